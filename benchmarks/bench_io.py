"""Reading ten million rows of association results, and a dense matrix as text."""

import gzip
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl
from openpyxl import Workbook
from scipy.special import ndtr

from benchmarks.measure import Row, longer

MILLION = 1_000_000
# Each read has a process of its own, so that the peak memory is its own. VmHWM, unlike ru_maxrss, is not
# inherited from the parent.
_READ = """
import re, sys, time, polars, shiftbh
bare = lambda path: polars.read_csv(path, separator="\\t")
read = bare if sys.argv[1] == "polars" else getattr(shiftbh, sys.argv[1])
start = time.perf_counter()
read(sys.argv[2])
print(time.perf_counter() - start, re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def fastgwa_text(count: int) -> tuple[bytes, bytes]:
    """The header and the rows."""
    rng = np.random.default_rng(0)
    z, se, bases = rng.normal(size=count), rng.uniform(0.001, 0.01, count), pl.Series(list("ACGT"))
    columns = {
        "CHR": np.sort(rng.integers(1, 23, count)),
        "SNP": "rs" + pl.Series(rng.integers(1, 10**9, count)).cast(pl.String),
        "POS": rng.integers(1, 2 * 10**8, count),
        "A1": bases.gather(rng.integers(0, 4, count)),
        "A2": bases.gather(rng.integers(0, 4, count)),
        "N": rng.integers(400_000, 450_000, count),
        "AF1": rng.random(count),
        "BETA": z * se,
        "SE": se,
        "P": 2 * ndtr(-np.abs(z)),
    }
    frame = pl.DataFrame(columns).with_columns(pl.col(pl.Float64).round_sig_figs(6))
    header, body = frame.write_csv(separator="\t").encode().split(b"\n", 1)
    return header + b"\n", body


def measure(reader: str, path: Path) -> tuple[float, float]:
    """Seconds, and the peak memory in GB."""
    run = subprocess.run([sys.executable, "-c", _READ, reader, path], capture_output=True, check=True)
    seconds, kilobytes = map(float, run.stdout.split())
    return seconds, kilobytes * 1024 / 1e9


def best_of_both(first: tuple[str, Path], second: tuple[str, Path]) -> list[float]:
    runs = [(measure(*first)[0], measure(*second)[0]) for _ in range(3)]
    return [min(times) for times in zip(*runs, strict=True)]


def odd_shape_rows(folder: Path) -> Iterator[Row]:
    rng, wide = np.random.default_rng(0), folder / "wide.tsv"
    table = pl.DataFrame(rng.random((2000, 4998)).round(4)).with_columns(
        id=pl.row_index(), p=rng.random(2000)
    )
    table.write_csv(wide, separator="\t")
    times = best_of_both(("read_sumstats", wide), ("polars", wide))
    yield longer("`read_sumstats`, 2,000 rows of 5,000 columns, against `polars.read_csv`", *times, at_most=5)

    book = Workbook()
    sheet = book.worksheets[0]
    for row in [("id", "p"), *table["id", "p"].rows()]:
        sheet.append(row)
    book.save(plain := folder / "plain.xlsx")
    sheet["XFD2"] = "note"
    book.save(stray := folder / "stray.xlsx")
    times = best_of_both(("read_sumstats", stray), ("read_sumstats", plain))
    yield longer("a workbook with a stray cell in column XFD, against the same without", *times, at_most=2)


def rows() -> Iterator[Row]:
    header, body = fastgwa_text(MILLION)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "input"
        for kind, pack in {"plain": bytes, "gzip": lambda data: gzip.compress(data, 4)}.items():
            path.write_bytes(pack(header) + pack(body) * 10)
            # They take turns, so that both meet the same slow spells.
            runs = [(measure("polars", path), measure("read_sumstats", path)) for _ in range(2)]
            (bare, _), (seconds, memory) = map(min, zip(*runs, strict=True))
            job = f"`read_sumstats`, 1e7 rows of fastGWA, {kind}"
            detail = f"{seconds:.3g} s against {bare:.3g} s; {memory:.3g} GB"
            yield Row(
                f"{job}, against a bare `polars.read_csv`",
                seconds / bare,
                "× as long",
                at_most=1.8,
                detail=detail,
            )
        np.savetxt(path, np.corrcoef(np.random.default_rng(0).normal(size=(3000, 100))), fmt="%.6g")
        yield Row("`read_corr`, 3,000 × 3,000 as text", measure("read_corr", path)[0], "s")
        yield from odd_shape_rows(Path(folder))
