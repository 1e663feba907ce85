"""Fails when Python has a function, an argument or a default that R lacks, or the other way round."""

import ast
import inspect
import re
from collections import defaultdict

import pytest

import shiftbh
from tests.r.conftest import BINDINGS, SCRIPTS

R_CLASSES = {
    "Result": "shiftbh_result",
    "FdrBounds": "shiftbh_bounds",
    "ScreenResult": "shiftbh_screen",
    "Loci": "shiftbh_loci",
}
R_FUNCTIONS = {"by": "benjamini_yekutieli"}
# Python has the first two as methods.
R_ONLY = {"most_false", "write_report", "install_shiftbh"}
R_ARGUMENTS = {"rng": "seed"}
# As in p.adjust, a matrix is by default one family.
R_DEFAULTS = {"axis": None}
R_CONSTANTS = {"": inspect.Parameter.empty, "NULL": None, "TRUE": True, "FALSE": False}
FUNCTIONS = sorted(
    set(shiftbh.__all__) - set(R_CLASSES) - {"InputError", "NotApplicableError", "ShiftbhWarning"}
)


@pytest.fixture(scope="module")
def r_signatures(reticulate):
    signatures = defaultdict(list)
    for line in reticulate.output(SCRIPTS / "signatures.R").splitlines():
        function, argument, default = line.split("\t")
        value = R_CONSTANTS[default] if default in R_CONSTANTS else ast.literal_eval(default)
        signatures[function].append((argument, value))
    return dict(signatures)


def as_r_signature(function):
    """The arguments and defaults that R should have: the positional ones, the dots, and then the options."""
    positional, options = [], []
    for name, parameter in inspect.signature(function).parameters.items():
        if name != "executor":
            group = options if parameter.kind is parameter.KEYWORD_ONLY else positional
            group.append((R_ARGUMENTS.get(name, name), R_DEFAULTS.get(name, parameter.default)))
    return positional + [("...", inspect.Parameter.empty)] * bool(options) + options


def test_the_same_functions_are_exported(r_signatures):
    assert set(r_signatures) == {R_FUNCTIONS.get(name, name) for name in FUNCTIONS} | R_ONLY


@pytest.mark.parametrize("name", FUNCTIONS)
def test_arguments_and_defaults_agree(name, r_signatures):
    assert r_signatures[R_FUNCTIONS.get(name, name)] == as_r_signature(getattr(shiftbh, name))


@pytest.mark.parametrize("name", R_CLASSES)
def test_every_field_of_a_class_is_in_the_help(name):
    pages = [page.read_text(encoding="utf-8") for page in (BINDINGS / "man").glob("*.Rd")]
    (page,) = [page for page in pages if f"\\alias{{print.{R_CLASSES[name]}}}" in page]
    fields = {field for field in getattr(shiftbh, name).__dataclass_fields__ if not field.startswith("_")}
    assert fields <= set(re.findall(r"\\item\{(\w+)\}", page.partition("\\value")[2]))


def test_the_versions_agree():
    assert f"\nVersion: {shiftbh.__version__}\n" in (BINDINGS / "DESCRIPTION").read_text()
