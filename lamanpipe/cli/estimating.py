"""The command `estimate`."""

import json
from dataclasses import asdict
from typing import Annotated

import lamanpipe
from lamanpipe.cli.options import (
    AsJson,
    OutputOptions,
    ProblemOptions,
    Source,
    StageOptions,
    TrussOptions,
    Workers,
    option,
    pipeline_from,
)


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
    """Estimate the number of frameworks, and the time and disk for a run."""
    pipeline = pipeline_from(source, problem, truss, stages, **output.overrides())
    found = lamanpipe.estimate(pipeline, seed=seed, workers=workers)
    if as_json:
        print(json.dumps(asdict(found)))
    else:
        print(found)
