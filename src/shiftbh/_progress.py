"""The one progress bar."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

LONG_RUN = 2.0  # seconds

# Told how many units have just been done, and how many there are in all.
Report = Callable[[int, int], None]

_quiet: ContextVar[bool] = ContextVar("quiet", default=False)


@contextmanager
def quietly(is_quiet: bool) -> Iterator[None]:
    """`--quiet` hides every bar, whatever its caller asked for."""
    token = _quiet.set(is_quiet)
    try:
        yield
    finally:
        _quiet.reset(token)


@contextmanager
def progress_bar(name: str, shown: bool | None, delay: float = 0, **style: str) -> Iterator[Report]:
    """A bar on standard error, from the first report after `delay` seconds. `style` is tqdm's.

    With `shown` None, it appears only in a terminal or notebook, and once the run has proved long.
    """
    is_watched = "ipykernel" in sys.modules or (hasattr(sys.stderr, "isatty") and sys.stderr.isatty())
    if _quiet.get():
        shown = False
    elif shown is None:
        shown, delay = is_watched, LONG_RUN
    due, lock, done = time.monotonic() + delay, threading.Lock(), 0
    bar: Any = None

    def report(count: int, total: int) -> None:
        nonlocal bar, done
        with lock:
            done += count
            if bar is not None:
                bar.update(count)
            elif shown and sys.stderr is not None and time.monotonic() >= due:
                from tqdm import tqdm

                # A log file keeps every update, so it gets few.
                look: dict[str, Any] = {"mininterval": 0.1 if is_watched else LONG_RUN, **style}
                bar = tqdm(desc=name, total=total, initial=done, leave=False, **look)

    try:
        yield report
    finally:
        if bar is not None:
            bar.close()
