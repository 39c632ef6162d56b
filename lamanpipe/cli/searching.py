"""The commands that start from a problem."""

import json
from dataclasses import asdict
from typing import Annotated

from typer import Argument

import lamanpipe
from lamanpipe.cli import reports
from lamanpipe.cli.options import (
    AsJson,
    OutputOptions,
    ProblemOptions,
    RunOptions,
    Source,
    StageOptions,
    Text,
    TrussOptions,
    Whole,
    Workers,
    option,
    pipeline_from,
    switch,
)
from lamanpipe.cli.terminal import progress_display, say


def _run(pipeline: "lamanpipe.Pipeline", how: RunOptions, as_json: bool) -> None:
    with progress_display() as progress:
        summary = pipeline.run(progress=progress, **vars(how))
    for note in summary.notes:
        say(note)
    if as_json:
        print(json.dumps(asdict(summary)))
    else:
        reports.show_lines(reports.summary_lines(summary))


def run(
    *,
    source: Annotated[
        Text, Argument(metavar="INPUT", help="A points file, - or a pipeline file (.toml). Default: an example.")
    ] = None,
    output: OutputOptions,
    problem: ProblemOptions,
    truss: TrussOptions,
    stages: StageOptions,
    how: RunOptions,
    as_json: AsJson = False,
) -> None:
    """List every framework, through stages, into sinks."""
    _run(pipeline_from(source, problem, truss, stages, **output.overrides()), how, as_json)


def sample(
    *,
    source: Source,
    size: Annotated[int, option("K", "How many frameworks to draw, with replacement.")],
    seed: Annotated[int, option("S", "The same seed gives the same rows. Default: 0.")] = 0,
    method: Annotated[
        str, option("NAME", "exact, chain, or auto (default): exact where counting is feasible.")
    ] = "auto",
    sweeps: Annotated[
        Whole, option("N", "The length of each chain. Default: 4 for each point, from 32 to 256.")
    ] = None,
    output: OutputOptions,
    problem: ProblemOptions,
    truss: TrussOptions,
    stages: StageOptions,
    how: RunOptions,
    as_json: AsJson = False,
) -> None:
    """Draw frameworks at random, through stages, into sinks."""
    pipeline = pipeline_from(source, problem, truss, stages, **output.overrides())
    pipeline.sample = lamanpipe.Sample(size, seed, method, sweeps)
    _run(pipeline, how, as_json)


def estimate(
    *,
    source: Source,
    seed: Annotated[int, option("S", "Another seed gives an independent estimate. Default: 0.")] = 0,
    output: OutputOptions,
    problem: ProblemOptions,
    truss: TrussOptions,
    stages: StageOptions,
    workers: Workers = None,
    as_json: AsJson = False,
) -> None:
    """Estimate the frameworks, and a run's time and disk."""
    pipeline = pipeline_from(source, problem, truss, stages, **output.overrides())
    found = lamanpipe.estimate(pipeline, seed=seed, workers=workers)
    if as_json:
        print(json.dumps({**asdict(found), "exact": found.exact}))
    else:
        reports.show_lines(reports.estimate_lines(found))


def count(
    *,
    source: Source,
    triangulations: Annotated[bool, switch("--triangulations", "Count triangulations in place of frameworks.")] = False,
    problem: ProblemOptions,
    truss: TrussOptions,
    workers: Workers = None,
    as_json: AsJson = False,
) -> None:
    """Count the frameworks exactly, without listing them.

    Filters do not apply.
    """
    chosen = pipeline_from(source, problem, truss).problem
    with progress_display() as progress:
        total = lamanpipe.count(chosen, triangulations=triangulations, workers=workers, progress=progress)
    print(json.dumps({"triangulations" if triangulations else "frameworks": total}) if as_json else total)


def check(
    *,
    source: Source,
    draw: Annotated[Text, option("FILE", "Draw the problem to this SVG, PNG or PDF file.")] = None,
    problem: ProblemOptions,
    truss: TrussOptions,
    as_json: AsJson = False,
) -> None:
    """Show what was read from a file.

    That is the points, labels, bars, hull and collinear points.
    """
    pipeline = pipeline_from(source, problem, truss)
    found = lamanpipe.describe(pipeline.problem)
    if draw is not None:
        lamanpipe.draw_problem(pipeline, draw)
        say(f"Drew {draw}")
    if as_json:
        print(json.dumps(found))
    else:
        reports.show_lines(reports.problem_lines(found))
