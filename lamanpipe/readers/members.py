"""A member table -> bars."""

import re
from collections import Counter
from collections.abc import Sequence

from lamanpipe.errors import InputError, listed, quoted
from lamanpipe.readers import headers
from lamanpipe.readers.cells import counts_up, plain_label
from lamanpipe.readers.content import Member
from lamanpipe.readers.delimited import split_text
from lamanpipe.readers.source import Source
from lamanpipe.readers.table import HEAD_ROWS, Row, Table
from lamanpipe.readers.xlsx import ZIP_MAGIC, read_sheet

_NAME_ENDS = "Head the two columns 'from' and 'to'"


def read_members(source: Source, labels: Sequence[str]) -> list[Member]:
    known = frozenset(labels)

    def is_label(cell: str) -> bool:
        return cell in known or plain_label(cell) in known

    def ends(cells: list[str]) -> tuple[int, int] | None:
        columns = headers.end_columns(cells)
        return None if columns is None or all(is_label(cells[column]) for column in columns) else columns

    if source.data.startswith(ZIP_MAGIC):
        table = read_sheet(source, None, lambda head: any(ends(row.cells) for row in head.rows), is_label, _NAME_ENDS)
    else:
        table = split_text(source, is_label, ends)
    rows = [row for row in table.rows if not row.blank]
    for index, row in enumerate(rows[:HEAD_ROWS]):
        if columns := ends(row.cells):
            return _members(table, rows[index + 1 :], columns)
    full = [row for row in rows if sum(map(is_label, row.cells)) >= 2]
    if not full:
        return _written_out(table, rows, known)
    counts = Counter(column for row in full for column, cell in enumerate(row.cells) if is_label(cell))
    columns = _end_columns(sorted(column for column, count in counts.items() if 2 * count > len(full)), full)
    shapes = set(map(_shape, known))

    def is_bar(row: Row) -> bool:
        """A first bar between two unknown points must not pass for a header."""
        cells = [row.cell(column) for column in columns]
        return any(map(is_label, cells)) or shapes.issuperset(map(_shape, cells))

    start = next(index for index, row in enumerate(rows) if is_bar(row))
    if start:
        source.note(f"the bars start at {table.place(rows[start])}, in columns {columns[0] + 1} and {columns[1] + 1}")
    return _members(table, rows[start:], columns)


def _shape(label: str) -> str:
    return re.sub("[0-9]+", "0", re.sub("[A-Z]", "A", label))


def _end_columns(columns: list[int], rows: list[Row]) -> tuple[int, int]:
    """Member numbers look like labels too. They are told apart only where they cannot be ends."""
    if len(columns) == 3 and counts_up([row.cell(columns[0]) for row in rows]):
        first, second, _ = columns
        if any(row.cell(first) == row.cell(second) for row in rows):
            columns = columns[1:]
    if len(columns) != 2:
        found = listed(column + 1 for column in columns) or "none"
        raise InputError(f"cannot tell which columns hold the ends of the bars (labels are in: {found}). {_NAME_ENDS}")
    return columns[0], columns[1]


def _members(table: Table, rows: list[Row], columns: tuple[int, int]) -> list[Member]:
    members = [Member(table.place(row), row.cell(columns[0]), row.cell(columns[1])) for row in rows]
    if not (members := [member for member in members if member.start or member.end]):
        raise InputError("found no bars below the header")
    return members


def _written_out(table: Table, rows: list[Row], known: frozenset[str]) -> list[Member]:
    """Bars written as A-B. Labels may hold hyphens, so cut where both sides are labels."""
    members = []
    for row in rows:
        for cell in filter(None, row.cells):
            cuts = [(cell[:i].strip(), cell[i + 1 :].strip()) for i, letter in enumerate(cell[:256]) if letter == "-"]
            valid = [cut for cut in cuts if known.issuperset(cut)]
            if len(valid) == 1 or len(cuts) == 1:
                members.append(Member(table.place(row), *(valid or cuts)[0]))
            elif cuts or row is not rows[0]:
                raise InputError(
                    f"{table.place(row)}: {quoted(' '.join(row.cells))} does not name two points. "
                    f"The labels are {listed(sorted(known))}"
                )
    if not members:
        raise InputError(f"found no bars: expected rows of two labels out of {listed(sorted(known))}")
    return members
