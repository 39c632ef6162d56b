"""Runs a pipeline into its folder: checks first, then claims, begins or resumes, and cleans up."""

import json
import shlex
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import UTC, datetime
from typing import Any

from lamanpipe.errors import InputError, LamanpipeError
from lamanpipe.problem import validation
from lamanpipe.runner import store
from lamanpipe.runner.driver import Driver
from lamanpipe.runner.jobs import Outlet, Plan
from lamanpipe.runner.pools import Pool, ThreadPool
from lamanpipe.runner.summary import Progress, Summary
from lamanpipe.search.engine import Engine
from lamanpipe.sinks.base import Destination, Sink
from lamanpipe.stages.chain import Chain
from lamanpipe.storage import manifest as manifests
from lamanpipe.storage.folder import Folder, LocalFolder, folder_at
from lamanpipe.storage.manifest import Manifest
from lamanpipe.version import __version__


def new_manifest(engine: Engine, chain: Chain, sinks: Sequence[Sink], tree: str, limit: int | None) -> Manifest:
    def described(step: Any) -> Any:
        try:
            return {"name": step.name, "settings": json.loads(json.dumps(step.settings(), default=str))}
        except (TypeError, ValueError) as error:
            raise InputError(f"the settings of {step.name} are not JSON: {error}") from None

    problem: Any = engine.problem._record()
    pipeline: Any = {
        "engine": engine.settings(),
        "stages": [described(stage) for stage in chain.stages],
        "sinks": [described(sink) for sink in sorted(sinks, key=lambda sink: sink.name)],
        "tree": tree,
        "limit": limit,
    }
    has_tree = engine.has_tree and tree != "none"
    reason = validation.why_empty(engine.problem)
    return Manifest(
        format="lamanpipe-run",
        format_version=1,
        lamanpipe_version=__version__,
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        state="running",
        seconds=0,
        fingerprint=manifests.fingerprint(problem, pipeline),
        problem=problem,
        pipeline=pipeline,
        has_parent_flips=engine.has_tree,
        tree_table="none" if not has_tree else "stored" if chain.drops_rows else "view",
        arrow_schema=manifests.encode_schema(chain.schemas[-1]),
        counts={
            "visited": 0,
            "kept": 0,
            "stages": [{"name": stage.name, "rows_in": 0, "rows_out": 0} for stage in chain.stages],
        },
        notes=[*engine.notes(), *([f"There is no framework: {reason}."] if reason else [])],
        sinks={},
        checkpoint=None,
    )


def launch(
    engine: Engine,
    chain: Chain,
    sinks: Sequence[Sink],
    manifest: Manifest,
    *,
    out: Any,
    workers: int | None,
    scheduler: str | None,
    resume: bool,
    overwrite: bool,
    progress: Callable[[Progress], None] | None,
) -> Summary:
    with ExitStack() as stack:
        pool, check_workers = _pool(workers, scheduler)
        stack.enter_context(closing(pool))
        folder = _folder(out, sinks)
        old = None
        if folder:
            stack.enter_context(_storage_errors(folder))
            stack.enter_context(folder.claim())
            old = store.existing_run(folder, resume, overwrite)
        resumed = old if resume and old and old["state"] != "deleting" else None
        if folder and resumed:
            store.check_unchanged(folder, resumed, manifest)
            manifest = resumed
        if not manifests.is_finished(manifest):
            check_workers(folder)
            if folder and not resumed:
                store.begin(folder, old, manifest)
            stack.enter_context(_resume_hint(folder, named=out is not None))
            _carry_out(engine, chain, sinks, folder, manifest, pool, progress)
        return Summary._of(folder.location if folder else None, manifest)


def _pool(workers: int | None, scheduler: str | None) -> tuple[Pool, Callable[[Folder | None], None]]:
    if scheduler is None:
        return ThreadPool(workers), lambda folder: None
    from lamanpipe.runner.cluster import ClusterPool

    cluster = ClusterPool(scheduler)
    return cluster, cluster.check_workers


def _folder(out: Any, sinks: Sequence[Sink]) -> Folder | None:
    names = {sink.name for sink in sinks}
    if out is None:
        return None if names == {"count"} else folder_at(store.new_location())
    folder = folder_at(out)
    if "duckdb" in names and not isinstance(folder, LocalFolder):
        raise InputError("the duckdb sink needs a local folder: use --sink parquet on object storage")
    return folder


def _carry_out(
    engine: Engine,
    chain: Chain,
    sinks: Sequence[Sink],
    folder: Folder | None,
    manifest: Manifest,
    pool: Pool,
    progress: Callable[[Progress], None] | None,
) -> None:
    if folder:
        store.sweep(folder, keep=manifest["checkpoint"]["top_files"] if manifest["checkpoint"] else [])
        store.write_problem(folder, engine.problem)
    destination = Destination(
        folder.location if folder else "", engine.problem, chain.schemas[-1], manifest["tree_table"]
    )
    with ExitStack() as open_sinks:
        for sink in sinks:
            open_sinks.enter_context(_opened(sink, destination, manifest["sinks"].get(sink.name)))
        stores_tree = manifest["tree_table"] == "stored" and any(sink.stores_tree for sink in sinks)
        plan = Plan(
            engine,
            chain,
            tuple(Outlet(sink.packer(), sink.stores_tree) for sink in sinks),
            tree=manifest["pipeline"]["tree"] if stores_tree else "none",
            with_edges=bool(chain.stages) or any(sink._reads_edges for sink in sinks),
        )
        Driver(plan, sinks, folder, manifest, progress).run(pool)
    pool.settle()
    if folder:
        manifests.write_manifest(folder, manifest)
        store.sweep(folder, keep=[])


@contextmanager
def _opened(sink: Sink, destination: Destination, state: Any) -> Iterator[None]:
    try:
        sink.open(destination, state)
        yield
    except BaseException:
        with suppress(Exception):  # the first failure is the one to report
            sink.close()
        raise
    sink.close()


@contextmanager
def _storage_errors(folder: Folder) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        failure = LamanpipeError(f"cannot write to {folder.location}: {error.strerror or error}")
        for note in getattr(error, "__notes__", ()):
            failure.add_note(note)
        raise failure from error


@contextmanager
def _resume_hint(folder: Folder | None, named: bool) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        if folder:
            flags = "--resume" if named else f"--out {shlex.quote(folder.location)} --resume"
            error.add_note(f"{folder.location} is unfinished. To go on, run the same command with {flags}")
        raise
