"""Writes a folder of results: all of its files, or none."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from contextvars import copy_context
from pathlib import Path
from typing import Any

import polars as pl

from shiftbh._display import as_json
from shiftbh._messages import naming_failures
from shiftbh.io.output import FilePath, atomic_path, check_output, write_table
from shiftbh.report.model import Figure, Report
from shiftbh.report.page import render_page
from shiftbh.report.strict import stop_if_strict

SUMMARY = "summary.json"
PAGE = "report.html"


def check_folder(folder: Path, inputs: Sequence[FilePath], names: Iterable[str]) -> None:
    """Refuse a folder that cannot take these files, the summary and the page. Call it before long work."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise NotADirectoryError(f"the output needs a folder, and {existing} is a file; choose another name")
    if not os.access(existing, os.W_OK):
        raise PermissionError(f"the output cannot be written: {existing} is read-only")
    if existing == folder:
        for name in (SUMMARY, PAGE, *names):
            check_output(folder / name, inputs)


@contextmanager
def _made(folder: Path) -> Iterator[None]:
    """The folders that this makes are removed again if the block fails."""
    new = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    try:
        yield
    except BaseException:
        with suppress(OSError):
            for path in new:
                path.rmdir()
        raise


def write_folder(
    folder: Path,
    inputs: Sequence[FilePath],
    *,
    tables: Mapping[str, pl.DataFrame | str],
    figures: Mapping[str, Callable[[Path], object]],
    summary: Mapping[str, Any],
    report: Report,
    page_only: Collection[str] = (),
    workers: int | None = None,
) -> None:
    """Write the tables, the figures, report.html and summary.json. If one fails, the earlier output is kept.

    A table is a frame or finished text. A figure is a function that saves it to a path; those named in
    `page_only` are drawn for the page and not kept. The summary and the page are written last, so that a
    list in `summary["warnings"]` takes in the warnings that writing gives.
    """
    stop_if_strict(summary)
    # No file takes its name until all are written, and the summary takes its name last.
    with _made(folder), ExitStack() as renames, ExitStack() as scratch:
        kept = [SUMMARY, PAGE, *tables, *(name for name in figures if name not in page_only)]
        paths = {name: renames.enter_context(atomic_path(folder / name, inputs)) for name in kept}
        for name in page_only:
            paths[name] = paths[PAGE].with_name(f"{paths[PAGE].name}.{name}")
            scratch.callback(paths[name].unlink, missing_ok=True)

        def page() -> str:
            shown = [item.file for part in report.sections for item in part.items if isinstance(item, Figure)]
            return render_page(
                report, {name: paths[name].read_bytes() for name in shown if name in paths}, summary
            )

        def draw() -> str:
            for name, save in figures.items():
                with naming_failures(folder / name):
                    save(paths[name])
            return page()

        n_warnings = len(summary.get("warnings", ()))

        # The long job stays on the calling thread, which hears Ctrl-C.
        with ThreadPoolExecutor(1) as pool:
            drawing = pool.submit(copy_context().run, draw)
            if workers == 1:
                drawing.result()
            for number, (name, table) in enumerate(tables.items()):
                with naming_failures(folder / name):
                    if isinstance(table, str):
                        paths[name].write_bytes(table.encode())
                    else:
                        # The later tables repeat ids of the first, and one warning is enough.
                        write_table(table, paths[name], warn_of_formulas=number == 0)
            html = drawing.result()
        if len(summary.get("warnings", ())) > n_warnings:
            html = page()
        with naming_failures(folder / PAGE):
            paths[PAGE].write_bytes(html.encode(errors="backslashreplace"))
        with naming_failures(folder / SUMMARY):
            paths[SUMMARY].write_text(as_json(summary) + "\n", encoding="ascii")
        # Only the main thread hears Ctrl-C, so on another the renames cannot be cut off half way.
        with ThreadPoolExecutor(1) as pool:
            pool.submit(renames.close).result()
