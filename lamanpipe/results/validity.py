"""Tests rows against the definition of a framework. Nothing here is shared with the compiled search."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from lamanpipe.problem import Problem
from lamanpipe.problem.families import FAMILIES, independent_part

_MOST_POINTS_FOR_SUBSETS = 12
_EDGES_AT_ONCE = 1 << 16

Edges = NDArray[np.int16]
Verdicts = NDArray[np.bool_]


def invalid_rows(problem: Problem, edges: Edges) -> Iterator[tuple[int, str]]:
    """The place of the first row with each kind of fault, and that fault."""
    in_range = (edges[:, 0] >= 0) & (edges[:, -1] < len(problem.edge_ends)) & (np.diff(edges) > 0).all(axis=1)
    if not in_range.all():
        yield int(np.argmin(in_range)), "its edges are not ascending edge numbers"
        return
    rows_at_once = _EDGES_AT_ONCE // len(problem.points) // (1 if len(problem.points) <= 64 else 32)
    for start in range(0, len(edges), rows_at_once):
        for fault, rows in _faults(problem, edges[start : start + rows_at_once]).items():
            if rows.any():
                yield start + int(np.argmax(rows)), fault


def _faults(problem: Problem, edges: Edges) -> dict[str, Verdicts]:
    used = np.flatnonzero(np.bincount(edges.ravel()))
    holds = np.zeros((len(edges), len(used)), dtype=np.float32)
    np.put_along_axis(holds, np.searchsorted(used, edges), 1, axis=1)
    ends = problem.edge_ends[used]
    bars, required, usable = [(u, v) for u, v in ends.tolist()], set(problem.required), set(problem._usable)
    return {
        "it lacks a required bar": holds @ np.array([bar in required for bar in bars]) < len(required),
        "a bar is not allowed, or passes through a point": holds @ np.array([bar not in usable for bar in bars]) > 0,
        "two of its bars cross": ((holds @ _crossings(problem, ends)) * holds).any(axis=1),
        "a part of it has too many bars": _dependent(problem, edges, ends, holds),
    }


def _crossings(problem: Problem, ends: Edges) -> NDArray[np.float32]:
    x, y = np.array(problem._grid, dtype=object).T
    a, b = ends[:, :1], ends[:, 1:]
    side = np.sign((x[b] - x[a]) * (y - y[a]) - (y[b] - y[a]) * (x - x[a])).astype(np.int8)
    separates = side[:, ends[:, 0]] * side[:, ends[:, 1]] < 0
    return (separates & separates.T).astype(np.float32)


def _dependent(problem: Problem, edges: Edges, ends: Edges, holds: NDArray[np.float32]) -> Verdicts:
    family, n = FAMILIES[problem.family], len(problem.points)
    if n > _MOST_POINTS_FOR_SUBSETS:
        rows = problem.edge_ends[edges].tolist()
        return np.array([len(independent_part(family, n, row)) < len(row) for row in rows])
    subsets = np.arange(1 << n)
    subsets = subsets[np.bitwise_count(subsets) > 2]
    inside = (subsets >> ends[:, :1] & subsets >> ends[:, 1:] & 1).astype(np.float32)
    most = family.freedom * np.bitwise_count(subsets).astype(np.float32) - family.trivial
    return np.asarray((holds @ inside > most).any(axis=1))
