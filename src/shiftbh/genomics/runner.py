"""Runs the passes over a panel on threads or a cluster, under one progress bar."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import dataclass
from functools import partial
from threading import Event
from typing import TypeVar

from shiftbh._core.threads import stream, thread_count
from shiftbh._progress import progress_bar

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_COUNTED = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"


@dataclass(frozen=True)
class Runner:
    """Where chunks of the genome are computed, and whether to show how far they are."""

    workers: int | None = None
    executor: Executor | None = None
    progress: bool = False

    def map(
        self, stage: str, function: Callable[[Task], Answer], tasks: Iterable[Task], count: int
    ) -> Iterator[Answer]:
        """`function` of each of `count` tasks, in order. Both must be picklable."""
        with progress_bar(stage, self.progress, bar_format=_COUNTED) as report:
            report(0, count)
            for answer in stream(function, tasks, self.workers, self.executor):
                yield answer
                report(1, count)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Name a step that has no chunks to count."""
        with progress_bar(name, self.progress, bar_format="{desc} ...") as report:
            report(0, 1)
            yield

    @contextmanager
    def meanwhile(self, job: Callable[[Callable[[], bool]], Answer]) -> Iterator[Callable[[], Answer]]:
        """Start `job` on a spare thread, if there is one, and yield a function that waits for its answer.

        The job gets a function that says whether it is still needed: not after an error or Ctrl-C.
        """
        left = Event()
        task = partial(job, lambda: not left.is_set())
        if thread_count(self.workers) == 1:
            yield task
            return
        with ThreadPoolExecutor(1, thread_name_prefix="shiftbh") as pool:
            try:
                yield pool.submit(copy_context().run, task).result
            finally:
                left.set()

    def __reduce__(self) -> tuple[type["Runner"], tuple[int | None]]:
        # An executor cannot be pickled, and belongs to the process that made it.
        return Runner, (self.workers,)
