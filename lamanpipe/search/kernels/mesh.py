"""One triangulation, laid out for walking across it and for inserting an edge."""

from lamanpipe.native import Array, Int16, PerSlot, Ref, SlotSet, Struct, bit, has, kernel, members
from lamanpipe.search.kernels.plane import Plane, in_circle, left_of

OUTSIDE = -1


class Span(Struct):
    start: Int16
    end: Int16


class Mesh(Struct):
    """Tables of directed edges are indexed by a * points + b. Entries for edges not in the mesh are stale."""

    plane: Ref[Plane]
    apex: Array[Int16]  # the third corner of the triangle to the left of a -> b, or OUTSIDE
    slot: Array[Int16]
    fresh: PerSlot[Span]  # the edges that the last insertion made
    fresh_count: int
    left_chain: PerSlot[Int16]
    right_chain: PerSlot[Int16]
    todo: PerSlot[Span]


@kernel
def apex(mesh: Mesh, a: int, b: int) -> int:
    return mesh.apex[a * mesh.plane.points + b]


@kernel
def set_apex(mesh: Mesh, a: int, b: int, c: int) -> None:
    mesh.apex[a * mesh.plane.points + b] = c


@kernel
def slot_of(mesh: Mesh, a: int, b: int) -> int:
    return mesh.slot[a * mesh.plane.points + b]


@kernel
def set_slot(mesh: Mesh, a: int, b: int, slot: int) -> None:
    mesh.slot[a * mesh.plane.points + b] = mesh.slot[b * mesh.plane.points + a] = slot


@kernel
def sides(mesh: Mesh, a: int, b: int, c: int) -> SlotSet:
    """The edges from a and b to c."""
    return bit(slot_of(mesh, a, c)) | bit(slot_of(mesh, b, c))


@kernel
def is_illegal(mesh: Mesh, a: int, b: int) -> bool:
    """Whether a Delaunay flip would replace the edge."""
    left, right = apex(mesh, a, b), apex(mesh, b, a)
    return left != OUTSIDE and right != OUTSIDE and in_circle(mesh.plane, a, b, left, right)


@kernel
def _set_triangle(mesh: Mesh, a: int, b: int, c: int) -> None:
    set_apex(mesh, a, b, c)
    set_apex(mesh, b, c, a)
    set_apex(mesh, c, a, b)


@kernel
def _push(spans: Array[Span], count: int, start: int, end: int) -> int:
    spans[count].start, spans[count].end = start, end
    return count + 1


@kernel
def _delaunay_apex(plane: Plane, a: int, b: int) -> int:
    best = OUTSIDE
    for c in members(left_of(plane, a, b) & plane.visible[a] & plane.visible[b]):
        if best == OUTSIDE or in_circle(plane, a, b, best, c):
            best = c
    return best


@kernel
def wrap_delaunay(mesh: Mesh, a: int, b: int) -> None:
    """Grow the constrained Delaunay triangulation from the hull edge a -> b, into tables full of OUTSIDE."""
    waiting = _push(mesh.todo, 0, a, b)
    while waiting:
        waiting -= 1
        a, b = mesh.todo[waiting].start, mesh.todo[waiting].end
        c = _delaunay_apex(mesh.plane, a, b) if apex(mesh, a, b) == OUTSIDE else OUTSIDE
        if c != OUTSIDE:
            _set_triangle(mesh, a, b, c)
            waiting = _push(mesh.todo, _push(mesh.todo, waiting, c, b), a, c)


@kernel
def _fill_cavity(mesh: Mesh, chain: Array[Int16], start: int, end: int) -> None:
    """Triangulate the polygon to the left of chain[start] -> chain[end], by Anglada's method."""
    step = 1 if start < end else -1
    waiting = _push(mesh.todo, 0, start, end)
    while waiting:
        waiting -= 1
        start, end = mesh.todo[waiting].start, mesh.todo[waiting].end
        a, b, best = chain[start], chain[end], start + step
        other = best + step
        while other != end:
            if in_circle(mesh.plane, a, b, chain[best], chain[other]):
                best = other
            other += step
        _set_triangle(mesh, a, b, chain[best])
        if best != start + step:
            waiting = _push(mesh.todo, waiting, start, best)
            mesh.fresh_count = _push(mesh.fresh, mesh.fresh_count, min(a, chain[best]), max(a, chain[best]))
        if best != end - step:
            waiting = _push(mesh.todo, waiting, best, end)
            mesh.fresh_count = _push(mesh.fresh, mesh.fresh_count, min(b, chain[best]), max(b, chain[best]))


@kernel
def insert_edge(mesh: Mesh, a: int, b: int, right: int, left: int) -> None:
    """Insert the edge a < b, which leaves a between `right` and `left`, and re-triangulate what it crosses."""
    mesh.left_chain[0] = mesh.right_chain[0] = a
    mesh.left_chain[1], mesh.right_chain[1] = left, right
    lefts = rights = 2
    beyond = apex(mesh, left, right)
    while beyond != b:
        if has(left_of(mesh.plane, a, b), beyond):
            mesh.left_chain[lefts] = left = beyond
            lefts += 1
        else:
            mesh.right_chain[rights] = right = beyond
            rights += 1
        beyond = apex(mesh, left, right)
    mesh.left_chain[lefts] = mesh.right_chain[rights] = b
    mesh.fresh_count = _push(mesh.fresh, 0, a, b)
    _fill_cavity(mesh, mesh.left_chain, 0, lefts)
    _fill_cavity(mesh, mesh.right_chain, rights, 0)
