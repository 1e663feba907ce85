#!/usr/bin/env bash
# Installs shiftbh in a new virtual environment outside the checkout, and runs its main commands there.
# Routes: wheel (built from the sdist), sdist, git (the last commit), oldest (the wheel with every dependency
# at its lower bound, where the tests run too), and r (the last commit, installed from R alone).
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
python=$checkout/.venv/bin/python
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
export R_USER_CACHE_DIR=$scratch

build() {
    [ -d dist ] || "$python" -m build --outdir dist "$checkout" >build.log 2>&1 || { cat build.log; exit 1; }
}

lower_bounds() {
    "$python" - "$checkout/pyproject.toml" <<'END'
import pathlib, re, sys, tomllib
project = tomllib.loads(pathlib.Path(sys.argv[1]).read_text())["project"]
extras = [line for name, lines in project["optional-dependencies"].items() if name not in ("dev", "docs", "r") for line in lines]
print(*(re.split("[,;]", line)[0].replace(">=", "==") for line in project["dependencies"] + extras))
END
}

rpy2=$("$python" "$checkout/tools/rpy2_requirement.py")

# A new library, a new home for R's data, and no shiftbh on the PATH.
from_r_alone() {
    mkdir r-library
    (
        export R_LIBS=$scratch/r-library R_USER_DATA_DIR=$scratch/r-data url=file://localhost$checkout
        PATH=${PATH//$checkout\/.venv\/bin:/}
        unset RETICULATE_PYTHON VIRTUAL_ENV
        Rscript -e 'url <- Sys.getenv("url"); remotes::install_git(url, subdir = "r-bindings", dependencies = FALSE,
            git = "external", quiet = TRUE); shiftbh::install_shiftbh(url); source("check.R")'
        Rscript check.R
    )
    echo "R installed both halves, and the R script ran"
}

cat >check.R <<'END'
library(shiftbh)
stopifnot(dbh(lm(mpg ~ wt + hp + qsec + drat, mtcars))$n_rejected == 1)
stopifnot(screen_features(t(iris[1:100, 1:4]), droplevels(iris$Species[1:100]))$n_rejected == 4)
END

for route in "$@"; do
    echo "== installing by the route: $route"
    case $route in
        wheel) build; wanted=("$(echo dist/*.whl)[r]") ;;
        sdist) build; wanted=("$(echo dist/*.tar.gz)[r]") ;;
        git) wanted=("shiftbh[r] @ git+file://localhost$checkout") ;;
        r) from_r_alone; continue ;;
        oldest) build; read -ra wanted <<<"$(lower_bounds)"; wanted+=("$(echo dist/*.whl)[dev]") ;;
        *) echo "no route is called $route; choose from wheel, sdist, git, r and oldest" >&2; exit 2 ;;
    esac
    "$python" -m venv "$route"
    "$route/bin/pip" install --quiet --disable-pip-version-check "${wanted[@]}" "$rpy2"
    "$route/bin/shiftbh" demo --out "$route/demo-output" >"$route/demo.log"
    test -s "$route/demo-output/screen/manhattan.png"
    "$route/bin/shiftbh" loci "$route/demo-output/gwas.tsv" --distinct --out "$route/loci" >"$route/loci.log"
    test -s "$route/loci/loci.bed"
    "$route/bin/shiftbh" features "$route/demo-output/counts.tsv" --samples "$route/demo-output/samples.tsv" \
        --test group --counts --out "$route/features" >"$route/features.log"
    test -s "$route/features/report.html"
    test -f "$route"/lib/python*/site-packages/shiftbh/py.typed
    "$route/bin/shiftbh" rscript check.R
    if [ "$route" = oldest ]; then
        # Older polars aborts the process on that test's file, a limit that docs/formats.md states.
        (cd "$checkout" && "$scratch/oldest/bin/pytest" --quiet ${IN_PARALLEL:-} -k "not damaged_parquet_prints")
    fi
    echo "the demo, shiftbh features, shiftbh loci and the R script ran"
done
