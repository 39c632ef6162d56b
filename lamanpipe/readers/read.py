"""A file and its options -> Problem."""

import os
from typing import Any

from lamanpipe.errors import InputError
from lamanpipe.problem import Bar, Bars, Problem
from lamanpipe.problem.validation import check_labels
from lamanpipe.readers import plane
from lamanpipe.readers.bars import Ends, file_bars
from lamanpipe.readers.content import Content
from lamanpipe.readers.formats import read_content
from lamanpipe.readers.options import ReadOptions, snap_step
from lamanpipe.readers.roundoff import round_off_warning
from lamanpipe.readers.source import Source, at, load


def read_problem(
    source: str | os.PathLike[str],
    *,
    require: Bars = (),
    forbid: Bars = (),
    allow: Bars | None = None,
    max_length: Any = None,
    family: str = "laman",
    input_format: str | None = None,
    x_column: str | None = None,
    y_column: str | None = None,
    id_column: str | None = None,
    sheet: str | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    bars: str | os.PathLike[str] | None = None,
    bars_as: str = "required",
    snap: Any = None,
) -> Problem:
    """Read points, and any bars, from a file. What had to be assumed goes to the logger "lamanpipe".

    `require`, `forbid` and `allow` add to the file's bars. See `Problem` for them and the next two arguments.

    Args:
        source: a file, or "-" for standard input.
        input_format: a name in `FORMATS`. The default goes by suffix, then by content.
        x_column, y_column: a header, or a position counted from 1.
        id_column: likewise, or "none" to number the points from 0.
        sheet: a worksheet's name or position.
        layer: DXF layers, separated by commas.
        encoding: of text without a byte-order mark.
        decimal: "point" or "comma".
        bars: a member table, as text or xlsx.
        bars_as: what the bars in files are: "required", "allowed" (a ground structure) or "ignored".
        snap: a step to round every coordinate to. Points that then coincide are merged.

    Raises:
        InputError: if the file is unreadable or ambiguous, or makes no problem.
    """
    options = ReadOptions(
        input_format, x_column, y_column, id_column, sheet, layer, encoding, decimal, bars, bars_as, snap
    )
    if source == "-" == bars:
        raise InputError("standard input cannot hold both the points and --bars")
    file = load(source, options.encoding)
    with at(file.name):
        content = read_content(file, options)
        bare, names = _bare_problem(file, content, options)
    if warning := round_off_warning(bare):
        file.warn(warning)
    found = file_bars(file, content, names, options)

    def joined(own: set[Ends] | None, given: Bars | None) -> list[Bar]:
        return [
            *(own or ()),
            *((bare.labels[u], bare.labels[v]) for u, v in bare._bars(() if given is None else given)),
        ]

    if found.required:
        _check_file_bars(
            str(bars or file.name), Problem(bare.points, labels=bare.labels, family=family), found.required
        )
    return Problem(
        bare.points,
        labels=bare.labels,
        require=joined(found.required, require),
        forbid=joined(found.forbidden, forbid),
        allow=None if allow is None and found.allowed is None else joined(found.allowed, allow),
        max_length=max_length,
        family=family,
    )


def _bare_problem(file: Source, content: Content, options: ReadOptions) -> tuple[Problem, dict[str, str]]:
    """The problem without bars, and the label that each point of the file has in it."""
    points = content.points
    labels = [str(number) for number in range(len(points))] if content.labels is None else content.labels
    check_labels(tuple(labels), len(points))
    if step := snap_step(options.snap):
        points = plane.snapped(file, points, step)
    points = plane.flattened(file, points, labels, content.hint)
    names = plane.merged(file, points, labels) if step else {label: label for label in labels}
    kept = {label: point for label, point in zip(labels, points, strict=True) if names[label] == label}
    try:
        return Problem(kept.values(), labels=kept), names
    except InputError as error:
        if len(set(kept.values())) < len(kept) >= 3:
            raise InputError(f"{error}. Remove one, or merge them with --snap STEP") from None
        raise


def _check_file_bars(name: str, bare: Problem, required: set[Ends]) -> None:
    """A drawing is often a ground structure or a finished truss, so say how to take its bars another way."""
    try:
        Problem(bare.points, labels=bare.labels, family=bare.family, require=required)
    except InputError as error:
        raise InputError(
            f"{name}: {error}. Bars in files are required: --bars-as allowed makes them the bars to choose from, "
            "and --bars-as ignored leaves them out"
        ) from None
