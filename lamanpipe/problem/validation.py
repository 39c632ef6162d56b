"""Refusals of points and bars that make no problem, and plain reasons why a problem has no framework."""

from __future__ import annotations

from collections import Counter
from itertools import combinations
from typing import TYPE_CHECKING

from lamanpipe.errors import InputError, listed, quoted
from lamanpipe.problem.families import FAMILIES, PebbleGame, independent_part
from lamanpipe.problem.geometry import between, cross, turn
from lamanpipe.problem.numbers import as_text

if TYPE_CHECKING:
    from lamanpipe.problem.model import Problem

MAX_COMMON_DIGITS = 400
MAX_LABEL_LENGTH = 100


def check_labels(labels: tuple[str, ...], points: int) -> None:
    if len(labels) != points:
        raise InputError(f"there are {len(labels)} labels for {points} points")
    for number, label in enumerate(labels):
        if not label or len(label) > MAX_LABEL_LENGTH or not label.isprintable():
            raise InputError(
                f"the label {quoted(label)} of point {number} must be 1 to {MAX_LABEL_LENGTH} printable characters"
            )
        if (first := labels.index(label)) != number:
            raise InputError(f"points {first} and {number} (counted from 0) both have the label {quoted(label)}")


def check_points(problem: Problem) -> None:
    grid, labels = problem._grid, problem.labels
    for number, point in enumerate(grid):
        if (first := grid.index(point)) != number:
            x, y = map(as_text, problem.points[number])
            raise InputError(f"points {labels[first]} and {labels[number]} are duplicates: both are at ({x}, {y})")
    if not any(turn(grid[0], grid[1], point) for point in grid):
        raise InputError(f"all points lie on one line ({listed(labels)}), so there is no framework in the plane")
    if max(map(max, grid)) >= 10**MAX_COMMON_DIGITS:
        raise InputError(
            f"over a common denominator the coordinates need more than {MAX_COMMON_DIGITS} digits: round them"
        )


def check_required(problem: Problem) -> None:
    grid, name = problem._grid, problem._bar_name
    for u, v in problem.required:
        if (u, v) in problem.forbidden:
            raise InputError(f"the bar {name(u, v)} is both required and forbidden")
        if inside := [label for label, p in zip(problem.labels, grid, strict=True) if between(grid[u], grid[v], p)]:
            raise InputError(f"the required bar {name(u, v)} passes through point {listed(inside)}: split it there")
    for (a, b), (c, d) in combinations(problem.required, 2):
        if cross(grid[a], grid[b], grid[c], grid[d]):
            raise InputError(f"the required bars {name(a, b)} and {name(c, d)} cross")
    family = FAMILIES[problem.family]
    game = PebbleGame(family, len(grid))
    for bar in problem.required:
        if crowded := sorted(game.add(*bar)):
            fault = "close a cycle on" if problem.family == "tree" else "over-brace"
            raise InputError(
                f"the required bars {fault} the points {listed((problem.labels[v] for v in crowded), 30)}: "
                f"{len(crowded)} points take at most {family.rank(len(crowded))} bars, and {name(*bar)} is one more"
            )


def why_empty(problem: Problem) -> str | None:
    """A plain reason why the allowed bars hold no framework, if there is one."""
    if not problem._restricted:
        return None
    for bar in problem.required:
        if not problem._allows(*bar):
            return f"the required bar {problem._bar_name(*bar)} is too long or not among the allowed bars"
    family, points = FAMILIES[problem.family], len(problem.points)
    degree = Counter(end for bar in problem._usable for end in bar)
    if lonely := [label for point, label in enumerate(problem.labels) if degree[point] < family.freedom]:
        needed = "no allowed bar" if family.freedom == 1 else f"fewer than {family.freedom} allowed bars"
        return f"{needed} at point {listed(lonely)}"
    if (rank := len(independent_part(family, points, problem._usable))) < family.rank(points):
        return f"only {rank} of the allowed bars are independent, and a framework needs {family.rank(points)}"
    return None
