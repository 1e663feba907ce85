"""Runs the benchmarks and prints their tables: `python -m benchmarks [SUITE ...]`."""

import argparse
import platform
import warnings
from importlib import import_module, metadata
from pathlib import Path

from shiftbh import ShiftbhWarning
from shiftbh._core.tails.kernels import INSTRUCTIONS
from shiftbh._core.threads import thread_count

SUITES = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))


def describe_machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in ("numpy", "scipy", "statsmodels"))
    processor = models[0] if models else platform.machine()
    hardware = f"{processor}, {thread_count(None)} cores, {INSTRUCTIONS}"
    return f"{hardware}; Python {platform.python_version()}, {versions}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(SUITES)}; default all")
    chosen = parser.parse_args().suites or SUITES
    if unknown := set(chosen) - set(SUITES):
        parser.error(f"no suite is called {min(unknown)}; choose from {', '.join(SUITES)}")
    # Several inputs are extreme by design.
    warnings.simplefilter("ignore", ShiftbhWarning)
    print(describe_machine())
    for suite in chosen:
        print(f"\n### {suite}\n\n| job | measured | target | detail |\n|---|---|---|---|")
        for row in import_module(f"benchmarks.bench_{suite}").rows():
            print(row, flush=True)


if __name__ == "__main__":
    main()
