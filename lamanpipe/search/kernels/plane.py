"""Exact geometry without big integers: products of coordinates are tabled as limbs, and only signs are taken."""

from lamanpipe.native import Array, Int32, PerPoint, PointSet, Struct, has, kernel

LIMB_BITS = 24
_LIMB = (1 << LIMB_BITS) - 1


class Plane(Struct):
    """What the kernels know of a problem. Tables of pairs are indexed by a * points + b."""

    points: int
    freedom: int  # pebbles per point
    trivial: int  # pebbles that a basis leaves free
    rank: int  # edges in a basis
    limbs: int
    dot: Array[Int32]  # a . b
    wedge: Array[Int32]  # a x b
    left: Array[PointSet]  # the points strictly left of a -> b
    required: PerPoint[PointSet]  # neighbours by required edges
    visible: PerPoint[PointSet]  # neighbours by edges that meet no point and no required edge


@kernel
def edge_number(plane: Plane, u: int, v: int) -> int:
    return (u * (2 * plane.points - u - 3) >> 1) + v - 1


@kernel
def left_of(plane: Plane, a: int, b: int) -> PointSet:
    return plane.left[a * plane.points + b]


@kernel
def separates(plane: Plane, a: int, b: int, c: int, d: int) -> bool:
    """Whether c and d lie strictly on different sides of the line ab."""
    left, right = left_of(plane, a, b), left_of(plane, b, a)
    return (has(left, c) & has(right, d)) | (has(left, d) & has(right, c))


@kernel
def crosses(plane: Plane, a: int, b: int, c: int, d: int) -> bool:
    return separates(plane, a, b, c, d) and separates(plane, c, d, a, b)


@kernel
def _limb(plane: Plane, table: Array[Int32], a: int, b: int, limb: int) -> int:
    return table[(limb * plane.points + a) * plane.points + b]


@kernel
def _area(plane: Plane, a: int, b: int, c: int, limb: int) -> int:
    """One limb of (b - a) x (c - a)."""
    wedge = plane.wedge
    return _limb(plane, wedge, a, b, limb) + _limb(plane, wedge, b, c, limb) + _limb(plane, wedge, c, a, limb)


@kernel
def _power(plane: Plane, a: int, b: int, c: int, limb: int) -> int:
    """One limb of (c - a) . (c - b)."""
    dot = plane.dot
    own = _limb(plane, dot, c, c, limb) + _limb(plane, dot, a, b, limb)
    return own - _limb(plane, dot, c, a, limb) - _limb(plane, dot, c, b, limb)


@kernel
def orientation(plane: Plane, a: int, b: int, c: int) -> int:
    """A number with the sign of the area of abc."""
    carry, remainder = 0, 0
    for limb in range(plane.limbs):
        carry += _area(plane, a, b, c, limb)
        remainder |= carry & _LIMB
        carry >>= LIMB_BITS
    return carry if carry else remainder


@kernel
def _circle_term(plane: Plane, a: int, b: int, c: int, d: int, i: int, j: int) -> int:
    return _power(plane, a, b, c, i) * _area(plane, a, b, d, j) - _power(plane, a, b, d, i) * _area(plane, a, b, c, j)


@kernel
def _long_circle_sign(plane: Plane, a: int, b: int, c: int, d: int) -> int:
    carry, remainder = 0, 0
    for place in range(2 * plane.limbs - 1):
        for i in range(max(0, place - plane.limbs + 1), min(place + 1, plane.limbs)):
            carry += _circle_term(plane, a, b, c, d, i, place - i)
        remainder |= carry & _LIMB
        carry >>= LIMB_BITS
    return carry if carry else remainder


@kernel
def in_circle(plane: Plane, a: int, b: int, c: int, d: int) -> bool:
    """Whether d is inside the circle through the counter-clockwise triangle abc.

    Of four points on a circle, the highest-numbered counts as outside the circle of the other three.
    """
    sign = _circle_term(plane, a, b, c, d, 0, 0) if plane.limbs == 1 else _long_circle_sign(plane, a, b, c, d)
    if sign:
        return sign > 0
    # Lifting a corner raises the triangle's plane on that corner's side of the opposite edge.
    top = max(max(a, b), max(c, d))
    if top == d or c == d:
        return False
    if top == a:
        return has(left_of(plane, b, c), d)
    return has(left_of(plane, c, a) if top == b else left_of(plane, a, b), d)
