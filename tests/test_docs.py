"""The examples in the README, the manual and the docstrings run, and print what is shown beside them."""

import doctest
import inspect
import os
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from pkgutil import resolve_name

import pytest

import shiftbh

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(set((ROOT / "docs").glob("*.md")) - {ROOT / "docs/index.md"})]
SHIFTBH = [sys.executable, "-m", "shiftbh"]
RUNNERS = {
    "python": [sys.executable, "-W", "error::RuntimeWarning"],
    "r": [*SHIFTBH, "rscript"],
    "sh": ["bash", "-e"],
}
MARK = "end-of-example"
PRINT_MARK = {
    "python": f"print({MARK!r}); print({MARK!r}, file=__import__('sys').stderr)",
    "r": f"cat({MARK!r}); message({MARK!r})",
    "sh": f"echo {MARK}; echo {MARK} >&2",
}
PUBLIC = [f"{module.__name__}.{name}" for module in (shiftbh, shiftbh.plot) for name in module.__all__]


def examples(page, language):
    """Each block of code, and the block of text right after it, if there is one."""
    pattern = rf"^```{language}\n(.*?)^```\n(?:\n?```text\n(.*?)^```)?"
    return re.findall(pattern, page.read_text(), re.DOTALL | re.MULTILINE)


def shows(shown, printed):
    """White space does not count, and `...` stands for anything."""
    pattern = ".*".join(map(re.escape, "".join(shown.split()).split("...")))
    return re.fullmatch(pattern, "".join(printed.split())) is not None


def test_a_stale_figure_is_noticed():
    assert shows("found 14 ... loci", "found  14\nof 20 loci")
    assert not shows("found 14 ... loci", "found 15 of 20 loci")
    assert not shows("found 14", "found 140")


@pytest.fixture(scope="module")
def demo_output(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo") / "demo-output"
    subprocess.run([*SHIFTBH, "demo", "--out", folder], check=True, capture_output=True)
    return folder


@pytest.mark.parametrize(
    ("page", "language"),
    [(page, language) for page in PAGES for language in RUNNERS if examples(page, language)],
    ids=lambda value: getattr(value, "name", value),
)
def test_examples_run(page, language, demo_output, tmp_path):
    if language == "r" and not (shutil.which("R") and find_spec("rpy2")):
        pytest.skip("the R examples need R and rpy2")
    shutil.copytree(demo_output, tmp_path / "demo-output")
    script = tmp_path / f"examples.{language}"
    blocks = examples(page, language)
    script.write_text("".join(f"{code}{PRINT_MARK[language]}\n" for code, _ in blocks))
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    run = subprocess.run(
        [*RUNNERS[language], script],
        cwd=tmp_path,
        env={**os.environ, "PATH": path, "MPLBACKEND": "agg", "R_USER_CACHE_DIR": str(demo_output.parent)},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    outputs = zip(run.stdout.split(MARK)[:-1], run.stderr.split(MARK)[:-1], strict=True)
    for (code, shown), (out, err) in zip(blocks, outputs, strict=True):
        assert not shown or shows(shown, out) or shows(shown, err + out), f"{code}\nprints\n{err}{out}"


def described_parameters(docstring):
    """Only a line of its own describes a parameter. A mention in another's text does not."""
    section = re.split(r"\n\w[\w ]*\n---", docstring.partition("Parameters\n---")[2])[0]
    return {
        name
        for names in re.findall(r"^([\w, ]*\w) : ", section, re.MULTILINE)
        for name in names.strip().split(", ")
    }


@pytest.mark.parametrize("name", ["alpha", "p", "workers"])
def test_a_deleted_parameter_is_noticed(name):
    text = inspect.getdoc(shiftbh.bh)
    assert described_parameters(text) - described_parameters(text.replace(f"\n{name} : ", "\n    ")) == {name}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_stands_alone_and_its_examples_hold(name, demo_output, tmp_path, monkeypatch):
    item = resolve_name(name)
    text = inspect.getdoc(item)
    assert not re.search(r"(arguments are those|As for `)", text)
    if inspect.isfunction(item):
        assert ">>>" in text
        assert described_parameters(text) == set(inspect.signature(item).parameters)
    shutil.copytree(demo_output, tmp_path / "demo-output")
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for test in doctest.DocTestFinder().find(item, name, globs={}):
        runner.run(test)
    assert runner.failures == 0


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        file = page.parent / target if target else page
        assert file.exists(), target
        assert not anchor or anchor in anchors(file), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in PAGES[0].read_text()] == []
