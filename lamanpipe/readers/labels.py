"""Which column of a table names its points."""

from lamanpipe.errors import InputError, quoted
from lamanpipe.readers import headers
from lamanpipe.readers.cells import counts_up, is_number, plain_label, whole_numbers
from lamanpipe.readers.layout import Layout, describe_column, find_column
from lamanpipe.readers.table import Row, Table


def id_column(table: Table, layout: Layout, rows: list[Row], option: str | None) -> int | None:
    if option:
        return None if option.casefold() == "none" else find_column(layout.header, option, "--id-column")
    others = [column for column in layout.span(rows) if column not in layout.coordinates]
    ranks = {column: _rank(layout, rows, column) for column in others}
    ranked = sorted((rank, column) for column, rank in ranks.items() if rank is not None)
    if not ranked:
        return None
    column = ranked[0][1]
    if len(ranked) > 1 or not headers.is_id(layout.header.cell(column)):
        table.source.note(f"the labels come from {describe_column(layout.header, column)}; --id-column changes that")
    return column


def read_labels(table: Table, rows: list[Row], column: int) -> list[str]:
    labels = [row.cell(column) for row in rows]
    if whole_numbers(labels):
        labels = list(map(plain_label, labels))
    for number, (row, label) in enumerate(zip(rows, labels, strict=True)):
        first = labels.index(label)
        if not label or first != number:
            fault = f"{quoted(label)} is also on {table.place(rows[first])}" if label else "is empty"
            raise InputError(
                f"{table.place(row, column)}: the label {fault}. "
                "Name another column with --id-column, or number the points with --id-column none"
            )
    return labels


def _rank(layout: Layout, rows: list[Row], column: int) -> int | None:
    """How well a column would serve as ids, best first."""
    name, cells = layout.header.cell(column), [row.cell(column) for row in rows]
    is_distinct = all(cells) and len(set(cells)) == len(cells)
    is_left = column < min(layout.coordinates)
    if not any(cells) or headers.axis(name) or headers.is_remark(name):
        return None
    if headers.is_id(name) and is_distinct:
        return 0 if headers.words(name) == ("label",) else 1
    if headers.is_id(name):
        return 2 if is_left else None  # faulty ids are refused, not replaced by numbers
    if not is_distinct:
        return None
    if not all(map(is_number, cells)):
        return 3 if is_left or not layout.header.cells or (name and headers.is_index(name)) else None
    if counts_up(cells, gaps=True) and is_left and not headers.is_index(name):
        return 4
    return 5 if headers.is_index(name) and whole_numbers(cells) and (is_left or name) else None
