"""Notices that a table will not fit in memory. polars would abort the process, or the system kill it.

Only Linux says how much is left, so elsewhere nothing is checked.
"""

import re
from collections.abc import Iterator
from pathlib import Path

_PROC = Path("/proc")
_GROUPS = Path("/sys/fs/cgroup")
# The names of a control group's limit and use, and the key of its cache, in versions 2 and 1.
_GROUP_FILES = (
    ("", "memory.max", "memory.current", "file"),
    ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_cache"),
)
# Room for the blocks that are being parsed.
_MARGIN = 128 << 20


class MemoryWatch:
    """Testing a table takes at least as much memory again as holding it, so it may fill only half."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._held_at_start = _kilobytes("self/status", "VmRSS")

    def check(self, rows: int) -> None:
        held = _kilobytes("self/status", "VmRSS")
        if held is not None and self._held_at_start is not None:
            require_memory(self._name, held - self._held_at_start, f"after {rows:,} rows")


def require_memory(name: str, needed: int, when: str) -> None:
    free = free_bytes()
    if free is not None and free < needed + _MARGIN:
        raise MemoryError(
            f"{name} will not fit in memory: {when}, {max(free, 0) / 1e9:.2g} GB are left, and at least "
            f"{(needed + _MARGIN) / 1e9:.2g} GB more are needed; run it with more memory. For a table of "
            "p-values you can instead keep the rows below a fixed threshold, and give the number of tests"
        )


def free_bytes() -> int | None:
    """The least that the machine, the job's control groups and `ulimit -v` leave."""
    known = [_kilobytes("meminfo", "MemAvailable"), _free_addresses(), *_free_in_groups()]
    return min((free for free in known if free is not None), default=None)


def _free_addresses() -> int | None:
    limit = _number(_PROC / "self/limits", "Max address space")
    used = _kilobytes("self/status", "VmSize")
    return None if limit is None or used is None else limit - used


def _free_in_groups() -> Iterator[int]:
    """A scheduler such as Slurm puts its limit on a group above the process's own."""
    for controller, limit_file, use_file, cache_key in _GROUP_FILES:
        own = re.search(rf"^\d+:{controller}:/(.*)", _text(_PROC / "self/cgroup"), re.MULTILINE)
        if own is None:
            continue
        for group in (Path(own[1]), *Path(own[1]).parents):
            folder = _GROUPS / controller / group
            limit, used = _number(folder / limit_file), _number(folder / use_file)
            if limit is not None and used is not None:
                # The system gives up cached files before it kills anything.
                yield limit - used + (_number(folder / "memory.stat", cache_key) or 0)


def _kilobytes(file: str, key: str) -> int | None:
    count = _number(_PROC / file, f"{key}:")
    return None if count is None else 1024 * count


def _number(path: Path, key: str = "") -> int | None:
    found = re.search(rf"^{key}\s*(\d+)", _text(path), re.MULTILINE)
    return int(found[1]) if found else None


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
