"""TSPLIB instances with coordinates."""

import re

from lamanpipe.errors import InputError, quoted
from lamanpipe.problem.numbers import exact
from lamanpipe.readers.content import Content, check_count
from lamanpipe.readers.options import ReadOptions
from lamanpipe.readers.source import Source, at

_SECTIONS = ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION")
_KEYWORD = re.compile(r"(EOF$|[A-Z_]+_SECTION|[A-Z_]+(?=\s*:))\s*:?\s*(.*)", re.I)


def is_tsplib(source: Source) -> bool:
    return any(section in source.text for section in (*_SECTIONS, "EDGE_WEIGHT_SECTION"))


def read_tsplib(source: Source, options: ReadOptions) -> Content:
    settings: dict[str, str] = {}
    sections: dict[str, list[tuple[int, str]]] = {}
    current = ""
    for number, line in enumerate(map(str.strip, source.lines()), 1):
        if keyword := _KEYWORD.match(line):
            current = keyword[1].upper()
            settings[current] = keyword[2]
        elif line:
            sections.setdefault(current, []).append((number, line))
    rows = next((sections[name] for name in _SECTIONS if name in sections), None)
    if rows is None:
        raise InputError("there are no coordinates: expected a NODE_COORD_SECTION")
    check_count(len(rows))
    points, labels = [], []
    for number, line in rows:
        with at(f"line {number}"):
            label, *values = line.split()
            if len(values) not in (2, 3):
                raise InputError(f"expected a node's number and its coordinates, not {quoted(line)}")
            points.append(tuple(map(exact, values)))
            labels.append((label.lstrip("0") or "0") if label.isdigit() else label)
    if settings.get("DIMENSION", str(len(rows))).lstrip("0") != str(len(rows)):
        raise InputError(f"DIMENSION is {quoted(settings['DIMENSION'])}, but {len(rows)} nodes have coordinates")
    if settings.get("EDGE_WEIGHT_TYPE", "").upper() == "GEO":
        source.note("latitudes and longitudes were taken as x and y in the plane, as written")
    if "FIXED_EDGES_SECTION" in settings:
        source.note("the tour's fixed edges were ignored; --require asks for bars")
    return Content(points, labels)
