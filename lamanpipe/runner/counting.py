"""Exact counts, without listing."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

from lamanpipe.problem import Problem
from lamanpipe.runner.forecast import SizeGuess
from lamanpipe.runner.pools import Job, Outcome, ThreadPool, Worker
from lamanpipe.runner.schedule import Schedule
from lamanpipe.runner.summary import Progress
from lamanpipe.search.cells import CellWalk, work_per_call
from lamanpipe.search.tasks import Frontier, Path


class Share(NamedTuple):
    """One task of a count: `total` frameworks, from `path` on in the order of the walk."""

    path: Path
    total: int


@dataclass(frozen=True)
class _Census:
    problem: Problem
    purpose: str

    def worker(self) -> Worker:
        walk = CellWalk(self.problem, self.purpose)

        def run(job: Job, cancelled: Callable[[], bool]) -> Outcome:
            walk.start(job.task.path)
            walk.advance(work_per_call(self.problem))
            return Outcome(1, True, walk.remainder(), Share(job.task.path, walk.total))

        return run


def shares(problem: Problem, workers: int | None, purpose: str = "count") -> Iterator[Share]:
    """The tasks of a count, each a few hundredths of a second, in an order that depends on the problem alone."""
    with closing(ThreadPool(workers)) as pool:
        for outcome in Schedule(pool, _Census(problem, purpose), Frontier(), budget=1):
            yield outcome.result


def count(
    problem: Problem,
    *,
    triangulations: bool = False,
    workers: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> int:
    """The exact number of frameworks; or of the triangulations that hold the required bars and only allowed ones.

    >>> from lamanpipe import Problem
    >>> grid = Problem([(x, y) for x in range(3) for y in range(3)])
    >>> count(grid), count(grid, triangulations=True)
    (500, 64)
    """
    total, began, guess = 0, time.monotonic(), SizeGuess(problem)
    for share in shares(problem, workers, "triangulations" if triangulations else "count"):
        total += share.total
        if progress:
            seconds = max(time.monotonic() - began, 1e-6)
            expected = None if triangulations else guess.after(seconds)
            progress(Progress(total, total, seconds, min(total, 10**300) / seconds, expected))
    return total
