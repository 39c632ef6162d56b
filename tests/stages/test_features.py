"""Features against networkx, SciPy, plain trigonometry and theory."""

import math
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from scipy.spatial import ConvexHull
from scipy.spatial.distance import pdist
from support import crowded_points, edge_sets, grid, random_points, table_of

from lamanpipe import Features, InputError, Problem, Where, frameworks
from lamanpipe.stages.features import FEATURES


def expected_features(points, edges):
    graph, lengths = nx.Graph(list(edges)), dict(zip(combinations(range(len(points)), 2), pdist(points), strict=True))
    gaps = []
    for v, (x, y) in enumerate(points):
        bearings = sorted(math.degrees(math.atan2(points[w][1] - y, points[w][0] - x)) for w in graph[v])
        gaps.append([b - a for a, b in pairwise([*bearings, bearings[0] + 360])])
    return {
        "total_length": pytest.approx(sum(lengths[edge] for edge in edges)),
        "max_length": pytest.approx(max(lengths[edge] for edge in edges)),
        "min_angle": pytest.approx(min(map(min, gaps))),
        "max_degree": max(degree for _, degree in graph.degree),
        "pointed": all(max(around) > 180 + 1e-9 for around in gaps),
        "triangles": sum(nx.triangles(graph).values()) // 3,
    }


def check_features(points, family, limit):
    rows = table_of(frameworks(Problem(points, family=family), [Features(*FEATURES)], limit=limit))
    for edges, row in zip(edge_sets(rows, len(points)), rows.select(list(FEATURES)).to_pylist(), strict=True):
        assert row == expected_features(points, edges)


@pytest.mark.parametrize("family", ["laman", "tree"])
@settings(max_examples=15)
@given(points=crowded_points(most=7))
def test_on_degenerate_points(family, points):
    check_features(points, family, limit=60)


@pytest.mark.parametrize("n", [23, 40])
def test_on_more_points(n):
    check_features(random_points(n, seed=n, span=10**5), "laman", limit=20)


def test_pointed_frameworks_are_pseudo_triangulations_and_so_hold_the_hull():
    points = random_points(8, seed=1)
    hull = {tuple(sorted(side)) for side in ConvexHull(points).simplices.tolist()}
    pointed = edge_sets(table_of(frameworks(Problem(points), [Where("pointed")])), 8)
    assert len(pointed) > 100
    assert all(hull <= edges for edges in pointed)
    assert not all(hull <= edges for edges in edge_sets(table_of(frameworks(Problem(points))), 8))


def test_only_what_is_asked_for_is_computed(seven):
    assert next(frameworks(seven)).schema.names[5:] == ["edges"]
    assert next(frameworks(seven, [Where("max_degree < 6")])).schema.names[5:] == ["edges", "max_degree"]


def test_angles_do_not_change_with_an_offset():
    near, far = (
        table_of(frameworks(Problem([(x + shift, y - shift) for x, y in grid(3, 3)]), [Features("min_angle")]))
        for shift in (0, 10**20)
    )
    assert near == far
    assert np.max(near["min_angle"]) == 45


def test_a_mistyped_feature_gets_the_nearest_name():
    with pytest.raises(InputError, match="Did you mean 'total_length'"):
        Features("total_lenght")
