"""Chooses how to draw a sample."""

from dataclasses import dataclass

from lamanpipe.problem import Problem
from lamanpipe.search.engine import Engine


@dataclass(frozen=True)
class Sample:
    size: int
    seed: int = 0
    method: str = "auto"


def sampling_engine(problem: Problem, sample: Sample, workers: int | None) -> Engine:
    raise NotImplementedError
