"""Supports and loads: reading them, and the reactions that balance them."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import combinations
from typing import Any, NamedTuple

from lamanpipe.errors import InputError, listed, quoted, unknown
from lamanpipe.problem import Problem
from lamanpipe.problem.geometry import between
from lamanpipe.problem.numbers import exact

MAX_LOAD_CASES = 64

Vector = tuple[Fraction, Fraction]
LoadCase = dict[str, Vector]

_KINDS = {"xy": "xy", "pin": "xy", "y": "y", "roller": "y", "x": "x"}
_AXES = {"x": (Fraction(1), Fraction(0)), "y": (Fraction(0), Fraction(1))}
_WHAT_WORKS = "Use a pin and a roller that stops it turning, two pins, or three independent one-way supports."


class Reaction(NamedTuple):
    point: int
    direction: Vector


def read_supports(given: Mapping[Any, str] | Iterable[str] | str) -> dict[str, str]:
    """By label, the axes that are held.

    >>> read_supports(["A:pin", "B:roller", "C:x", "C:y"])
    {'A': 'xy', 'B': 'y', 'C': 'xy'}
    """
    pairs = given.items() if isinstance(given, Mapping) else (_split(text, "support", "A:pin") for text in _all(given))
    supports: dict[str, str] = {}
    for label, kind in pairs:
        label, kind = str(label).strip(), str(kind).strip().lower()
        if kind not in _KINDS:
            raise InputError(f"the support at {quoted(label)}: {unknown('kind', kind, _KINDS)}")
        supports[label] = "".join(sorted({*supports.get(label, ""), *_KINDS[kind]}))
    return supports


def read_loads(given: Any) -> list[LoadCase]:
    """Each mapping is a load case, and all texts together are one. Loads on one joint add up."""
    items = [given] if isinstance(given, Mapping) else _all(given)
    cases = [list(item.items()) for item in items if isinstance(item, Mapping)]
    texts = [_split(item, "load", "A:0,-10") for item in items if not isinstance(item, Mapping)]
    if texts or not cases:
        cases.insert(0, [(label, vector.split(",")) for label, vector in texts])
    if len(cases) > MAX_LOAD_CASES:
        raise InputError(f"there are {len(cases)} load cases, and the limit is {MAX_LOAD_CASES}")
    return [_load_case(case) for case in cases]


def _all(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _split(text: Any, what: str, example: str) -> tuple[str, str]:
    label, _, value = str(text).rpartition(":")
    if not isinstance(text, str) or not label:
        raise InputError(f"write a {what} like {example}, not {quoted(text)}")
    return label, value


def _load_case(pairs: list[tuple[Any, Any]]) -> LoadCase:
    case: LoadCase = {}
    for label, vector in pairs:
        label = str(label).strip()
        try:
            if len(parts := _all(vector)) != 2:
                raise InputError("it must be two numbers, FX,FY, with decimal points")
            x, y = case.get(label, (0, 0))
            case[label] = (x + exact(parts[0]), y + exact(parts[1]))
        except InputError as error:
            raise InputError(f"the load at {quoted(label)}: {error}") from None
    return case


def joint(problem: Problem, label: str, what: str) -> int:
    try:
        return problem.point_number(label)
    except InputError as error:
        raise InputError(f"the {what} at {quoted(label)}: {error}") from None


def ground_link(problem: Problem, supports: dict[str, str]) -> tuple[int, int] | None:
    """The pair of points, if the supports are two pins."""
    if list(supports.values()) != ["xy", "xy"]:
        return None
    u, v = sorted(joint(problem, label, "support") for label in supports)
    grid = problem._grid
    if inside := [label for label, p in zip(problem.labels, grid, strict=True) if between(grid[u], grid[v], p)]:
        raise InputError(
            f"two pins are linked by the ground, and the link {problem._bar_name(u, v)} would pass through point "
            f"{listed(inside)}. Remove that point, pin two neighbours, or use a pin and a roller."
        )
    return u, v


def reactions(problem: Problem, supports: dict[str, str]) -> list[Reaction]:
    """Three independent reactions. Of two pins, the second acts only across their link: the ground takes the rest."""
    held = [
        Reaction(joint(problem, label, "support"), _AXES[axis]) for label, axes in supports.items() for axis in axes
    ]
    if link := ground_link(problem, supports):
        (ax, ay), (bx, by) = (problem.points[end] for end in link)
        return [*held[:2], Reaction(held[2].point, (ay - by, bx - ax))]
    named = listed(f"{label}:{axes}" for label, axes in supports.items()) or "none"
    if not any(_determinant(*(_wrench(problem, *one) for one in three)) for three in combinations(held, 3)):
        why = "they give fewer than 3 reactions" if len(held) < 3 else "their reactions are parallel or meet in a point"
        raise InputError(f"the supports ({named}) leave the truss loose, as {why}. {_WHAT_WORKS}")
    if len(held) > 3:
        raise InputError(
            f"the supports ({named}) make the truss statically indeterminate, with {len(held)} reactions. {_WHAT_WORKS}"
        )
    return held


def balanced(problem: Problem, held: list[Reaction], case: LoadCase) -> list[Vector]:
    """The load and the reaction at each point, exactly, by Cramer's rule."""
    forces = [(joint(problem, label, "load"), load) for label, load in case.items()]
    total = tuple(-sum(_wrench(problem, *force)[i] for force in forces) for i in range(3))
    wrenches = [_wrench(problem, *reaction) for reaction in held]
    for i, (point, (x, y)) in enumerate(held):
        size = _determinant(*wrenches[:i], total, *wrenches[i + 1 :]) / _determinant(*wrenches)
        forces.append((point, (size * x, size * y)))
    sums = [(Fraction(0), Fraction(0))] * len(problem.points)
    for point, (x, y) in forces:
        sums[point] = (sums[point][0] + x, sums[point][1] + y)
    return sums


def _wrench(problem: Problem, point: int, force: Vector) -> tuple[Fraction, ...]:
    x, y = problem.points[point]
    return *force, x * force[1] - y * force[0]


def _determinant(*rows: tuple[Any, ...]) -> Fraction:
    a, b, c = rows
    return Fraction(sum(a[i] * (b[i - 2] * c[i - 1] - b[i - 1] * c[i - 2]) for i in range(3)))
