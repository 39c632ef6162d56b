"""Predicates for the example pipelines."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

import lamanpipe


def uncrowded(batch: pa.RecordBatch, problem: lamanpipe.Problem) -> NDArray[np.bool_]:
    """At most five bars meet at any joint."""
    ends = lamanpipe.edge_pairs(batch, problem).reshape(len(batch), -1)
    return np.all([(ends == point).sum(axis=1) <= 5 for point in range(len(problem.points))], axis=0)


@lamanpipe.per_framework
def braced_ridge(framework: lamanpipe.Framework) -> bool:
    """The plain form: slower, but it judges one framework at a time."""
    return framework.degree("F") >= 3
