"""The features of frameworks. Each entry fills `values` with one number for each row."""

from lamanpipe.native import (
    Array,
    Int16,
    PerPoint,
    PointSet,
    Ref,
    Struct,
    entry,
    highest,
    kernel,
    members,
    only,
    point,
    size,
)
from lamanpipe.search.kernels.plane import Plane, left_of


class Segment(Struct):
    length: float
    u: Int16
    v: Int16
    place_at_u: Int16  # counter-clockwise, among all segments from u
    place_at_v: Int16


class Measures(Struct):
    plane: Ref[Plane]
    segments: Array[Segment]  # by edge number
    bearing: Array[float]  # in degrees, by point * points + place
    edges: Array[Int16]
    values: Array[float]
    around: PerPoint[PointSet]


@kernel
def _bar(state: Measures, row: int, number: int) -> Segment:
    return state.segments[state.edges[row * state.plane.rank + number]]


@kernel
def _gather(state: Measures, row: int, by_place: bool) -> None:
    """Fill `around` with each point's neighbours, or with the places of its bars."""
    for v in range(state.plane.points):
        state.around[v] = 0
    for number in range(state.plane.rank):
        bar = _bar(state, row, number)
        u, v = bar.u, bar.v
        state.around[u] |= point(bar.place_at_u if by_place else v)
        state.around[v] |= point(bar.place_at_v if by_place else u)


@entry
def total_length(state: Measures, rows: int) -> int:
    """Knuth's two-sum keeps each rounding error, so that mirror images get the same total."""
    for row in range(rows):
        total = lost = 0.0
        for number in range(state.plane.rank):
            length = _bar(state, row, number).length
            rounded = total + length
            taken = rounded - total
            lost += (total - (rounded - taken)) + (length - taken)
            total = rounded
        state.values[row] = total + lost
    return 0


@entry
def max_length(state: Measures, rows: int) -> int:
    for row in range(rows):
        longest = 0.0
        for number in range(state.plane.rank):
            longest = max(longest, _bar(state, row, number).length)
        state.values[row] = longest
    return 0


@entry
def min_angle(state: Measures, rows: int) -> int:
    n = state.plane.points
    for row in range(rows):
        _gather(state, row, True)
        smallest = 360.0
        for v in range(n):
            before = state.bearing[v * n + highest(state.around[v])] - 360.0
            for place in members(state.around[v]):
                smallest = min(smallest, state.bearing[v * n + place] - before)
                before = state.bearing[v * n + place]
        state.values[row] = smallest
    return 0


@entry
def max_degree(state: Measures, rows: int) -> int:
    for row in range(rows):
        _gather(state, row, False)
        most = 0
        for v in range(state.plane.points):
            most = max(most, size(state.around[v]))
        state.values[row] = most
    return 0


@kernel
def _if_first_bar(state: Measures, a: int, b: int) -> PointSet:
    """The point a, if all its other bars lie strictly to the left of a -> b."""
    return only(point(a), state.around[a] & ~left_of(state.plane, a, b) == point(b))


@entry
def pointed(state: Measures, rows: int) -> int:
    for row in range(rows):
        _gather(state, row, False)
        sharp = point(0) ^ point(0)
        for number in range(state.plane.rank):
            bar = _bar(state, row, number)
            sharp |= _if_first_bar(state, bar.u, bar.v) | _if_first_bar(state, bar.v, bar.u)
        state.values[row] = size(sharp) == state.plane.points
    return 0


@entry
def triangles(state: Measures, rows: int) -> int:
    for row in range(rows):
        _gather(state, row, False)
        sides = 0
        for number in range(state.plane.rank):
            bar = _bar(state, row, number)
            sides += size(state.around[bar.u] & state.around[bar.v])
        state.values[row] = sides // 3
    return 0
