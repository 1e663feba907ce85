#!/bin/sh
# Installs whatever the R tests need and this machine lacks: R, some R packages, and what rpy2 builds with.
# Where it cannot, it says that the R tests will be skipped, and exits with status 1.
set -u

has_r_package() {
    case " $installed " in *" $1 "*) ;; *) return 1 ;; esac
}

lacks_debian_package() {
    [ "$(dpkg-query --show --showformat '${db:Status-Status}' "$1" 2>/dev/null)" != installed ]
}

# Prints the Debian names of what is missing.
missing() {
    command -v Rscript >/dev/null || echo r-base-core
    installed=$(Rscript -e 'cat("", .packages(all.available = TRUE))' 2>/dev/null)
    for package in Matrix reticulate testthat lintr broom emmeans jsonlite knitr lme4 MASS multcomp nlme \
        rmarkdown sandwich survival future mgcv remotes rms survey; do
        has_r_package "$package" || echo "r-cran-$package" | tr '[:upper:]' '[:lower:]'
    done
    for package in limma Biobase DESeq2 edgeR SummarizedExperiment; do
        has_r_package "$package" || echo "r-bioc-$package" | tr '[:upper:]' '[:lower:]'
    done
    command -v pandoc >/dev/null || echo pandoc
    # rpy2 links against the libraries that R was built with. An R from elsewhere brings its own.
    if command -v dpkg-query >/dev/null && ! lacks_debian_package r-base-core || ! command -v R >/dev/null; then
        for package in r-base-dev libtirpc-dev; do
            if lacks_debian_package "$package"; then echo "$package"; fi
        done
    fi
}

wanted=$(missing)
[ -n "$wanted" ] || exit 0
"${0%/*}/apt_install.sh" $wanted

wanted=$(missing)
if [ -n "$wanted" ]; then
    echo "The R tests will be skipped. The R on the PATH lacks:" $wanted >&2
    exit 1
fi
