"""The problem: what to list."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import combinations, islice
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from lamanpipe.errors import InputError, listed, quoted, unknown
from lamanpipe.problem import validation
from lamanpipe.problem.families import FAMILIES
from lamanpipe.problem.geometry import Pair, clear_pairs, squared_distance, whole_coordinates
from lamanpipe.problem.numbers import as_text, exact, square_root

MAX_POINTS = 256

Bar = str | Sequence[Any]
"""Two labels: `("A", "B")`, or `"A-B"`."""
Bars = str | Iterable[Bar]
"""Several bars, or their text: `"A-B,C-D"`."""


class Problem:
    """Points in the plane, and the bars that a framework must, may and may not have. Treat it as immutable.

    Arguments name points by label; a point without a label has its number as one.
    The attributes `required`, `forbidden`, `allowed` and `ground` hold pairs of point numbers.

    Args:
        points: (x, y) pairs or an n x 2 array. Floats mean their shortest decimal form; text is exact.
        labels: a name for each point.
        require: bars that every framework holds.
        family: "laman", or "tree" for non-crossing spanning trees.
        forbid: bars that no framework holds.
        allow: a ground structure: the only bars that may be used.
        max_length: the length of the longest allowed bar.
        ground: the link between two pinned supports: required, and allowed whatever its length.

    >>> square = Problem([(0, 0), (1, 0), (1, 1), (0, 1)], labels="ABCD", require="A-C")
    >>> square.required, square.edge_number("A", "C")
    (((0, 2),), 1)
    """

    def __init__(
        self,
        points: Iterable[Iterable[Any]],
        *,
        labels: Iterable[Any] | None = None,
        require: Bars = (),
        family: str = "laman",
        forbid: Bars = (),
        allow: Bars | None = None,
        max_length: Any = None,
        ground: Bar | None = None,
    ) -> None:
        if family not in FAMILIES:
            raise unknown("family", family, FAMILIES)
        self.family = family
        rows = _rows(points)
        self.labels = tuple(str(label).strip() for label in (range(len(rows)) if labels is None else labels))
        validation.check_labels(self.labels, len(rows))
        self.points = tuple(_exact_point(label, row) for label, row in zip(self.labels, rows, strict=True))
        validation.check_points(self)
        self.ground = None if ground is None else self._bar(ground)
        self.required = tuple(sorted({*self._bars(require), *([self.ground] if self.ground else [])}))
        self.forbidden = frozenset(self._bars(forbid))
        self.allowed = None if allow is None else frozenset(self._bars(allow))
        self.max_length = None if max_length is None else _positive_length(max_length)
        validation.check_required(self)

    def __repr__(self) -> str:
        return f"<Problem: {len(self.points)} points, {len(self.required)} required bars, family {self.family}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self._record() == other._record()

    def __hash__(self) -> int:
        return hash((self.points, self.required, self.family))

    @property
    def bars_per_framework(self) -> int:
        return FAMILIES[self.family].rank(len(self.points))

    @cached_property
    def coordinates(self) -> NDArray[np.float64]:
        """The points as an n x 2 array of the nearest floats."""
        return _read_only(np.array(self.points, dtype=np.float64))

    @cached_property
    def edge_ends(self) -> NDArray[np.int16]:
        """Row e holds the point numbers u < v of edge number e."""
        return _read_only(np.column_stack(np.triu_indices(len(self.points), 1)).astype(np.int16))

    @cached_property
    def edge_lengths(self) -> NDArray[np.float64]:
        """The length of each edge, by edge number."""
        top, bottom = (self._unit**2).as_integer_ratio()
        squares = (squared_distance(a, b) for a, b in combinations(self._grid, 2))
        return _read_only(np.array([square_root(square * top, bottom) for square in squares]))

    def point_number(self, label: Any) -> int:
        """The number of the point with this label."""
        try:
            return self._numbers[str(label).strip()]
        except KeyError:
            raise InputError(f"unknown point {quoted(label)}: the labels are {listed(self.labels)}") from None

    def edge_number(self, a: Any, b: Any) -> int:
        """The number of the edge between the points with these labels."""
        return self._edge(*self._bar((a, b)))

    # The rest is shared within the package.

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {label: number for number, label in enumerate(self.labels)}

    @cached_property
    def _grid(self) -> tuple[Pair, ...]:
        """A similar copy of the points with whole coordinates, for exact predicates."""
        return whole_coordinates(self.points)[0]

    @cached_property
    def _unit(self) -> Fraction:
        return whole_coordinates(self.points)[1]

    @cached_property
    def _clear(self) -> list[Pair]:
        return clear_pairs(self._grid)

    @cached_property
    def _usable(self) -> list[Pair]:
        """The allowed bars that pass through no point."""
        return [bar for bar in self._clear if self._allows(*bar)]

    @cached_property
    def _restricted(self) -> bool:
        """Whether some possible bar is ruled out, which breaks the paper's search tree."""
        has_rules = self.forbidden or self.allowed is not None or self.max_length is not None
        return bool(has_rules) and len(self._usable) < len(self._clear)

    @cached_property
    def _longest_square(self) -> int | None:
        return None if self.max_length is None else int((self.max_length / self._unit) ** 2)

    def _allows(self, u: int, v: int) -> bool:
        if (u, v) == self.ground:
            return True
        if (u, v) in self.forbidden or (self.allowed is not None and (u, v) not in self.allowed):
            return False
        return self._longest_square is None or squared_distance(self._grid[u], self._grid[v]) <= self._longest_square

    def _edge(self, u: int, v: int) -> int:
        """The edge number of the point numbers u < v."""
        return u * (2 * len(self.points) - u - 3) // 2 + v - 1

    def _bar_name(self, u: int, v: int) -> str:
        return f"{self.labels[u]}-{self.labels[v]}"

    def _bars(self, bars: Bars) -> Iterator[Pair]:
        if isinstance(bars, str):
            bars = [bar for bar in bars.split(",") if bar.strip()]
        return map(self._bar, bars)

    def _bar(self, bar: Bar) -> Pair:
        ends = self._split(bar) if isinstance(bar, str) else bar
        if not hasattr(ends, "__len__") or len(ends) != 2:
            raise InputError(f"a bar is two labels, such as {self._bar_name(0, 1)}, not {quoted(bar)}")
        try:
            u, v = sorted(map(self.point_number, ends))
        except InputError as error:
            raise InputError(f"bar {quoted('-'.join(map(str, ends)))}: {error}") from None
        if u == v:
            raise InputError(f"the bar {self._bar_name(u, v)} joins a point to itself")
        return u, v

    def _split(self, bar: str) -> list[str]:
        """Labels may hold hyphens, so cut where both sides are labels."""
        cuts = [[bar[:i].strip(), bar[i + 1 :].strip()] for i, letter in enumerate(bar) if letter == "-"]
        valid = [cut for cut in cuts if all(end in self._numbers for end in cut)]
        if len(valid) > 1:
            raise InputError(f"the bar {quoted(bar)} can be read in two ways: give it as a pair in a pipeline file")
        return valid[0] if valid else [end.strip() for end in bar.split("-")]

    def _with_ground(self, u: int, v: int) -> Self:
        return self._from_record({**self._record(), "ground": sorted((u, v))})

    def _record(self) -> dict[str, Any]:
        """The problem as JSON, exactly."""

        def pairs(bars: Iterable[Pair]) -> list[list[int]]:
            return [list(bar) for bar in sorted(bars)]

        return {
            "points": [[as_text(x), as_text(y)] for x, y in self.points],
            "labels": list(self.labels),
            "family": self.family,
            "required": pairs(self.required),
            "forbidden": pairs(self.forbidden),
            "allowed": None if self.allowed is None else pairs(self.allowed),
            "max_length": None if self.max_length is None else as_text(self.max_length),
            "ground": None if self.ground is None else list(self.ground),
        }

    @classmethod
    def _from_record(cls, record: dict[str, Any]) -> Self:
        labels = record["labels"]

        def named(pairs: list[list[int]]) -> list[Bar]:
            return [(labels[u], labels[v]) for u, v in pairs]

        return cls(
            [(Fraction(x), Fraction(y)) for x, y in record["points"]],
            labels=labels,
            family=record["family"],
            require=named(record["required"]),
            forbid=named(record["forbidden"]),
            allow=None if record["allowed"] is None else named(record["allowed"]),
            max_length=None if record["max_length"] is None else Fraction(record["max_length"]),
            ground=None if record["ground"] is None else named([record["ground"]])[0],
        )


def _rows(points: Any) -> list[Any]:
    if hasattr(points, "to_numpy"):  # a data frame iterates over its columns
        points = points.to_numpy()
    if isinstance(points, str) or not isinstance(points, Iterable):
        raise InputError(f"points must be (x, y) pairs, not {quoted(points)}; read_problem reads a file")
    rows = list(islice(points, MAX_POINTS + 1))
    if len(rows) > MAX_POINTS:
        raise InputError(f"too many points: the limit is {MAX_POINTS}")
    if len(rows) < 3:
        raise InputError(f"too few points: a framework needs at least 3, and there are {len(rows)}")
    return rows


def _exact_point(label: str, row: Any) -> tuple[Fraction, Fraction]:
    values = list(row) if isinstance(row, Iterable) and not isinstance(row, str) else [row]
    if len(values) != 2:
        raise InputError(f"point {label} must have 2 coordinates, and has {len(values)}")
    try:
        return exact(values[0]), exact(values[1])
    except InputError as error:
        raise InputError(f"point {label}: {error}") from None


def _positive_length(value: Any) -> Fraction:
    try:
        length = exact(value)
    except InputError as error:
        raise InputError(f"the maximum length: {error}") from None
    if length <= 0:
        raise InputError(f"the maximum length must be positive, not {as_text(length)}")
    return length


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array
