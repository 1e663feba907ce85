"""The public interface is what interface.txt says. A released line there may never change or go."""

import dataclasses
import inspect
import json
import subprocess
import sys
from pathlib import Path

import numpy as np

import shiftbh
from shiftbh._arrays import Labelled
from shiftbh.cli import build_parser, main
from shiftbh.cli.simulate import STUDIES
from shiftbh.procedures.methods import METHODS
from tests.by_name import run_named, takes

# The keys of these mappings come from the user's data.
OPEN_MAPPINGS = ("columns", "untested", "not_tested", "groups")


def parameter_lines(path, function):
    """A parameter that may be positional has its place, which may not change either."""
    for place, parameter in enumerate(inspect.signature(function).parameters.values(), 1):
        kind = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"argument {place}"
        yield f"{path}, {kind}: {parameter.replace(annotation=parameter.empty)}"


def column_lines(table, columns):
    return (f"column {place:02} of {table}: {name}" for place, name in enumerate(columns, 1))


def python_lines():
    for module in (shiftbh, shiftbh.plot, shiftbh.r):
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            yield path
            if inspect.isclass(item) and issubclass(item, Exception):
                continue
            if not dataclasses.is_dataclass(item):
                yield from parameter_lines(path, item)
            if inspect.isclass(item):
                members = {*dir(item), *getattr(item, "__dataclass_fields__", ())}
                yield from (f"{path}.{member}" for member in members if not member.startswith("_"))
    arguments = {"z": [3, -1], "corr": np.eye(2)}
    for name in METHODS:
        estimated = {"cov": np.eye(2), "df": 9, "variances": 1} if takes(name, "x") else {}
        yield from (f"details of {name}: {key}" for key in run_named(name, **arguments, **estimated).details)
    found = shiftbh.screen_features(np.sin(np.arange(24.0) ** 2).reshape(2, 12), np.arange(12) % 2)
    yield from (f"result of screen_features: {name}" for name in dir(found) if not name.startswith("_"))
    labelled = Labelled([0.1], ["a"])
    tables = {
        "compare_methods": shiftbh.compare_methods(**arguments),
        "to_frame": shiftbh.bh(labelled).to_frame(),
        "find_loci": shiftbh.find_loci([1e-9], [1], ["1"]).to_frame(),
        "simulate_fdr": shiftbh.simulate_fdr([3, 0], np.eye(2), methods="bh", reps=2),
        "read_sumstats": shiftbh.read_sumstats("gwas.tsv"),
        "panel_ld": shiftbh.panel_ld("panel", ids=["rs1"]).variants,
    }
    for name, table in tables.items():
        yield from column_lines(name, table.columns)


def flag_lines():
    commands = build_parser()._subparsers._group_actions[0].choices
    for command, parser in commands.items():
        for action in parser._actions:
            default = "" if action.default in (None, "==SUPPRESS==") else f" = {action.default}"
            yield f"shiftbh {command} {' '.join(action.option_strings) or action.metavar}{default}"
    yield from (f"shiftbh simulate {number} {name}" for number, name in enumerate(STUDIES, 1))


def key_paths(value, prefix=""):
    if isinstance(value, list):
        for item in value:
            yield from key_paths(item, prefix)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield prefix + key
            if key not in OPEN_MAPPINGS:
                yield from key_paths(item, f"{prefix}{key}.")


def output_lines(capsys):
    Path("z.tsv").write_text("id\tz\na\t3\nb\t-1\n")
    Path("corr.txt").write_text("1 -0.5\n-0.5 1\n")
    commands = [
        "demo --out .",
        "test z.tsv --corr corr.txt --method gsbh --out decisions.tsv",
        "bounds --corr corr.txt",
        "screen gwas.tsv --panel panel --method by --out screen",
        "loci gwas.tsv --out loci",
        "features counts.tsv --samples samples.tsv --test group --counts --resamples 200 --out features",
        "simulate example --quick",
    ]
    for command in commands:
        assert main([*command.split(), "--json"]) == 0
        keys = key_paths(json.loads(capsys.readouterr().out))
        # The demo's report holds those of the three commands.
        own = (key for key in keys if not key.startswith(("screen.", "loci.", "features.")))
        yield from (f"JSON of {command.split()[0]}: {key}" for key in own)
    folders = [f"{folder}/{name}.tsv" for folder in ("screen", "loci") for name in ("variants", "loci")]
    for table in ("decisions.tsv", "example.tsv", "features/features.tsv", *folders):
        yield from column_lines(table, Path(table).read_text().splitlines()[0].split())
    yield from (
        f"file {path.as_posix()}"
        for folder in ("screen", "loci", "features")
        for path in Path(folder).iterdir()
    )


def test_the_interface_is_as_recorded(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    found = {*output_lines(capsys), *python_lines(), *flag_lines()}
    (tmp_path / "interface.txt").write_text("\n".join(sorted(found)) + "\n")
    recorded = set(Path(__file__).with_name("interface.txt").read_text().splitlines())
    assert recorded - found == set(), "programs that use these would break"
    assert found - recorded == set(), f"if these are meant to be public, record them from {tmp_path}"


def test_importing_loads_nothing_heavier_than_numpy():
    script = (
        "import sys, shiftbh; shiftbh.bh([0.1]); "
        "print(*{'scipy', 'polars', 'matplotlib', 'pandas', 'tqdm', 'rpy2'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == []


def test_the_version_is_the_same_everywhere():
    root = Path(__file__).parents[1]
    assert f"version: {shiftbh.__version__}\n" in (root / "CITATION.cff").read_text()
    assert f"Version: {shiftbh.__version__}\n" in (root / "r-bindings/DESCRIPTION").read_text()
