"""Fills the tables of a Plane that would take Python too long."""

from lamanpipe.native import entry, has, kernel, members, point
from lamanpipe.search.kernels.plane import Plane, crosses, orientation


@kernel
def _fill_sides(plane: Plane) -> None:
    n = plane.points
    for a in range(n):
        for b in range(a + 1, n):
            for c in range(n):
                side = orientation(plane, a, b, c)
                if side:
                    plane.left[a * n + b if side > 0 else b * n + a] |= point(c)


@kernel
def _hide_crossed(plane: Plane, a: int, b: int) -> None:
    for c in members(plane.left[a * plane.points + b]):
        for d in members(plane.visible[c] & plane.left[b * plane.points + a]):
            if crosses(plane, a, b, c, d):
                plane.visible[c] ^= point(d)
                plane.visible[d] ^= point(c)


@entry
def survey(plane: Plane) -> int:
    """Fill `left`, and take the edges that cross a required one out of `visible`."""
    _fill_sides(plane)
    for a in range(plane.points):
        for b in range(a + 1, plane.points):
            if has(plane.required[a], b):
                _hide_crossed(plane, a, b)
    return 0
