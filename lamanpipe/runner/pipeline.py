"""A problem, its stages and its sinks."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from typing import Any

import pyarrow as pa

from lamanpipe.errors import InputError, check_whole, unknown
from lamanpipe.problem import Problem
from lamanpipe.runner.holdings import Leaders
from lamanpipe.runner.jobs import Outlet, Plan
from lamanpipe.runner.launch import launch, new_manifest
from lamanpipe.runner.pools import ThreadPool
from lamanpipe.runner.sampling import Sample, sampling_engine
from lamanpipe.runner.schedule import Schedule
from lamanpipe.runner.summary import Progress, Summary
from lamanpipe.search.backtracking import Backtracking
from lamanpipe.search.engine import Engine
from lamanpipe.search.reverse import ReverseSearch
from lamanpipe.sinks import as_sink
from lamanpipe.stages.chain import Chain, as_stage, build_chain

TREE_CHOICES = ("ancestors", "full", "none")
_FIRST_ROWS = 256  # a stream starts with a small job, so that its first rows come at once


class Pipeline:
    """What to list, what to do with each row, and where to put it.

    Args:
        problem: the points and bars. Two pinned supports add their link to it; see the attribute.
        stages: in order; each a Stage, a function from batch to batch, `"FILE.py:NAME"` or an entry point's name.
        sinks: "parquet", "duckdb" or "count"; or a Sink, a function of a batch, or a name as for stages.
        tree: which nodes the table `tree` holds after filtering: "ancestors", "full" or "none".
        limit: stop once this many rows have passed the filters. A Top stage picks among those.
        sample: draw frameworks at random in place of listing them.
        out: the folder that `run` uses unless it is given another.
    """

    def __init__(
        self,
        problem: Problem,
        stages: Iterable[Any] = (),
        sinks: Iterable[Any] = ("parquet",),
        *,
        tree: str = "ancestors",
        limit: int | None = None,
        sample: Sample | None = None,
        out: str | os.PathLike[str] | None = None,
    ) -> None:
        if not isinstance(problem, Problem):
            raise InputError(f"a pipeline needs a lamanpipe.Problem, not {type(problem).__name__}")
        if tree not in TREE_CHOICES:
            raise unknown("--tree", tree, TREE_CHOICES)
        if limit is not None:
            check_whole("--limit", limit, 1)
        self.stages = tuple(map(as_stage, _several(stages)))
        for stage in self.stages:
            problem = stage._constrain(problem)
        self.problem, self.sinks = problem, tuple(_several(sinks))
        self.tree, self.limit, self.sample, self.out = tree, limit and int(limit), sample, out

    def run(
        self,
        out: str | os.PathLike[str] | None = None,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        resume: bool = False,
        overwrite: bool = False,
        progress: Callable[[Progress], None] | None = None,
    ) -> Summary:
        """Run into the sinks.

        Args:
            out: a folder or `s3://BUCKET/PREFIX`. By default a new folder under `runs/`; none for a bare count.
            workers: threads; by default one for each core. Rows and ids do not depend on it.
            scheduler: the address of a Dask scheduler whose workers take the place of threads.
            resume: finish the run in `out`, or start it if there is none.
            overwrite: replace the run in `out`.
            progress: called a few times a second.
        """
        out = self.out if out is None else out
        if resume and overwrite:
            raise InputError("--resume and --overwrite exclude each other")
        if resume and out is None:
            raise InputError("--resume needs --out, the folder of the run")
        sinks = [as_sink(sink) for number, sink in enumerate(self.sinks) if sink not in self.sinks[:number]]
        if not sinks or len({sink.name for sink in sinks}) < len(sinks):
            raise InputError("a run needs at least one sink, and no two of one name")
        chain = self._chain()
        engine = self._engine(workers)
        manifest = new_manifest(engine, chain, sinks, self.tree, self.limit)
        options: dict[str, Any] = {"workers": workers, "scheduler": scheduler, "resume": resume, "overwrite": overwrite}
        return launch(engine, chain, sinks, manifest, out=out, progress=progress, **options)

    def batches(self, *, workers: int | None = None) -> Iterator[pa.RecordBatch]:
        """The kept rows in id order, as a generator. The sinks are not used, and nothing is stored."""
        plan = Plan(self._engine(workers), self._chain(), (Outlet(None, stores_tree=False),))
        return _stream(plan, ThreadPool(workers), self.limit)

    def _chain(self) -> Chain:
        return build_chain(self.problem, self.stages)

    def _engine(self, workers: int | None) -> Engine:
        if self.sample:
            return sampling_engine(self.problem, self.sample, workers)
        return Backtracking(self.problem) if self.problem._restricted else ReverseSearch(self.problem)


def frameworks(
    problem: Problem, stages: Iterable[Any] = (), *, limit: int | None = None, workers: int | None = None
) -> Iterator[pa.RecordBatch]:
    """Every framework of a problem, as a generator of Arrow record batches in id order.

    >>> from lamanpipe import Problem
    >>> sum(len(batch) for batch in frameworks(Problem([(x, y) for x in range(3) for y in range(3)])))
    500
    """
    return Pipeline(problem, stages, limit=limit).batches(workers=workers)


def _several(given: Any) -> Iterable[Any]:
    return given if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _stream(plan: Plan, pool: ThreadPool, limit: int | None) -> Iterator[pa.RecordBatch]:
    engine, leaders = plan.engine, Leaders(plan.chain, None, []) if plan.chain.top else None
    with closing(pool):
        for outcome in Schedule(
            pool, plan, engine.frontier(), engine.budget, span=_FIRST_ROWS, quota=limit, bulky=True
        ):
            yield from (delivery.parcel for delivery in outcome.result.deliveries)
            if leaders:
                leaders.add(outcome.result)
    if leaders:
        yield from (batch for batch in leaders.ranked().to_batches() if len(batch))
