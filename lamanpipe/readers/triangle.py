"""Triangle's .node and .poly files: sections that each start with their count."""

import re
from collections.abc import Iterator

from lamanpipe.errors import InputError, quoted
from lamanpipe.problem.numbers import exact
from lamanpipe.readers.content import Content, Member, check_count, counted
from lamanpipe.readers.options import ReadOptions
from lamanpipe.readers.source import Source, at, load

Record = tuple[str, list[str]]


def is_triangle(source: Source) -> bool:
    """Whether the text starts with a vertex count, a dimension of 2 and two flags, and then numbers its vertices."""
    records = _records(source)
    _, first = next(records, ("", []))
    if not re.fullmatch("[0-9]{1,6} 2 [0-9]{1,2} [01]", " ".join(first)) or int(first[0]) < 3:
        return False
    ids = [fields[0] for _, (_, fields) in zip(range(int(first[0])), records, strict=False)]
    return any(ids == [str(base + number) for number in range(int(first[0]))] for base in (0, 1))


def read_triangle(source: Source, options: ReadOptions) -> Content:
    records = _records(source)
    content = _vertices(records)
    if not content.points and source.path and source.path.suffix.lower() == ".poly":
        nodes = load(source.path.with_suffix(".node"), options.encoding)
        source.note(f"the points come from {nodes.name}")
        with at(nodes.name):
            content = _vertices(_records(nodes))
    for place, fields in _section(records, "segment"):
        if len(fields) not in (3, 4):
            raise InputError(f"{place}: expected a segment's number and its two ends, not {_shown(fields)}")
        content.bars.append(Member(place, fields[1], fields[2]))
    for kind in ("hole", "region"):
        if ignored := _section(records, kind):
            source.note(f"ignored {counted(len(ignored), kind)}: bars may run anywhere between the points")
    if extra := next(records, None):
        raise InputError(f"{extra[0]}: {_shown(extra[1])} follows the last section")
    return content


def _records(source: Source) -> Iterator[Record]:
    for number, line in enumerate(source.lines(), 1):
        if fields := line.partition("#")[0].split():
            yield f"line {number}", fields


def _vertices(records: Iterator[Record]) -> Content:
    place, fields = next(records, ("line 1", []))
    given = _counts(place, fields, 4, "the number of vertices, the dimension, and the attribute and marker counts")
    count, dimension, attributes, markers = given + [0, 2, 0, 0][len(given) :]
    check_count(count)
    if dimension not in (2, 3) and count:
        raise InputError(f"{place}: the dimension must be 2 or 3, not {dimension}")
    points, labels = [], []
    for place, fields in _take(records, count, "vertex"):
        with at(place):
            if not 1 + dimension <= len(fields) <= 1 + dimension + attributes + markers:
                raise InputError(f"expected a vertex's number and {dimension} coordinates, not {_shown(fields)}")
            points.append(tuple(map(exact, fields[1 : 1 + dimension])))
            labels.append(fields[0])
    return Content(points, labels)


def _section(records: Iterator[Record], kind: str) -> list[Record]:
    if (first := next(records, None)) is None:
        return []
    return _take(records, _counts(*first, 2, f"the number of {kind}s (check the count above)")[0], kind)


def _counts(place: str, fields: list[str], most: int, meaning: str) -> list[int]:
    if not 1 <= len(fields) <= most or not all(re.fullmatch("[0-9]{1,18}", field) for field in fields):
        raise InputError(f"{place}: expected {meaning}, not {_shown(fields)}")
    return list(map(int, fields))


def _take(records: Iterator[Record], count: int, kind: str) -> list[Record]:
    taken = [record for _, record in zip(range(count), records, strict=False)]
    if len(taken) < count:
        raise InputError(f"the file announces {count} {kind} lines, and ends after {len(taken)}")
    return taken


def _shown(fields: list[str]) -> str:
    return quoted(" ".join(fields))
