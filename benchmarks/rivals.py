"""lamanpipe beside what a user would otherwise use, on one core. The results must agree."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pyarrow as pa
from harness import Points, agree, random_points, row, table, timed, turn
from numpy.typing import NDArray

import lamanpipe

Edge = tuple[int, int]


def _cross(points: Points, one: Edge, other: Edge) -> bool:
    a, b, c, d = (points[end] for end in (*one, *other))
    return turn(a, b, c) * turn(a, b, d) < 0 and turn(c, d, a) * turn(c, d, b) < 0


def _plane_sets(points: Points, chosen: list[Edge], rest: list[Edge], size: int) -> Iterator[list[Edge]]:
    if len(chosen) == size:
        yield chosen
        return
    for i in range(len(rest) - (size - len(chosen)) + 1):
        compatible = [edge for edge in rest[i + 1 :] if not _cross(points, edge, rest[i])]
        yield from _plane_sets(points, [*chosen, rest[i]], compatible, size)


def _with_pyrigi(points: Points) -> int:
    from pyrigi import Graph

    n = len(points)
    graphs = map(Graph, _plane_sets(points, [], list(combinations(range(n), 2)), 2 * n - 3))
    return sum(len(graph) == n and graph.is_min_rigid() for graph in graphs)


def _with_graphillion(points: Points) -> int:
    from graphillion import GraphSet, Universe

    edges = list(combinations(range(len(points)), 2))
    Universe.set_universe(edges)
    trees = GraphSet.trees(is_spanning=True)
    for pair in combinations(edges, 2):
        if _cross(points, *pair):
            trees = trees.non_supergraphs(GraphSet([list(pair)]))
    return sum(1 for _ in trees)


def _listed(problem: lamanpipe.Problem) -> int:
    return sum(map(len, lamanpipe.frameworks(problem, workers=1)))


def _volumes_by_numpy(
    problem: lamanpipe.Problem, batch: pa.RecordBatch, load: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Point 0 is pinned and point 1 is held in y. Random points leave no truss shaky."""
    ends, n = lamanpipe.edge_pairs(batch, problem), len(problem.points)
    steps = problem.coordinates[ends[..., 1]] - problem.coordinates[ends[..., 0]]
    lengths = np.linalg.norm(steps, axis=2)
    matrix, rows, bars = np.zeros((len(batch), n, 2, 2 * n - 3)), *np.indices(lengths.shape)
    matrix[rows, ends[..., 0], :, bars] = steps / lengths[..., None]
    matrix[rows, ends[..., 1], :, bars] = -steps / lengths[..., None]
    free = [2, *range(4, 2 * n)]
    forces = np.linalg.solve(matrix.reshape(len(batch), 2 * n, -1)[:, free], -load.ravel()[free, None])
    return (abs(forces[..., 0]) * lengths).sum(axis=1)


def rivals() -> None:
    table("job", "frameworks", "other tool", "its time, s", "lamanpipe, s", "ratio")
    for family, n, name, rival in (("laman", 8, "PyRigi", _with_pyrigi), ("tree", 9, "Graphillion", _with_graphillion)):
        points = random_points(n)
        rival(points[:4])
        theirs, expected = timed(lambda: rival(points))  # noqa: B023
        ours, found = timed(lambda: _listed(lamanpipe.Problem(points, family=family)), repeats=3)  # noqa: B023
        agree(name, found, expected)
        row(f"list, family {family}, {n} points", found, name, theirs, ours, theirs / ours)
    problem, load = lamanpipe.Problem(random_points(11)), np.zeros((11, 2))
    load[7] = (0, -10)
    batch = pa.concat_batches(lamanpipe.Pipeline(problem, sample=lamanpipe.Sample(100_000)).batches())
    statics = lamanpipe.Statics(["0:pin", "1:y"], {7: load[7]})
    statics.open(problem, batch.schema)
    ours, solved = timed(lambda: statics.process(batch), repeats=3)
    theirs, volumes = timed(lambda: _volumes_by_numpy(problem, batch, load), repeats=3)
    agree("volumes within 1e-6", int(np.isclose(solved["volume"], volumes, rtol=1e-6).sum()), len(batch))
    row("statics, 11 points", len(batch), "NumPy's batched solve", theirs, ours, theirs / ours)
