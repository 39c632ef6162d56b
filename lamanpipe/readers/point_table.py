"""A table -> points. Text, worksheets and arrays all come through here."""

import re
from collections import Counter

from lamanpipe.errors import InputError, listed, quoted
from lamanpipe.readers import headers
from lamanpipe.readers.cells import is_missing, is_number, read_numbers
from lamanpipe.readers.content import Content, check_count
from lamanpipe.readers.delimited import split_text
from lamanpipe.readers.labels import id_column, read_labels
from lamanpipe.readers.layout import NAME_COLUMNS, Layout, find_layout
from lamanpipe.readers.options import ReadOptions
from lamanpipe.readers.source import Source
from lamanpipe.readers.table import HEAD_ROWS, Row, Table


def read_text(source: Source, options: ReadOptions) -> Content:
    return read_table(split_text(source), options)


def read_table(table: Table, options: ReadOptions) -> Content:
    layout = find_layout(table, options)
    rows, bare = _point_rows(table, layout)
    if not rows:
        raise InputError("found no points below the header")
    _check_widths(table, layout, rows)
    columns = layout.coordinates
    if len(filled := [column for column in columns if any(row.cell(column) for row in rows)]) == 2:
        columns = filled
    points = read_numbers(table, rows, columns, options.decimal)
    column = id_column(table, layout, rows, options.id_column)
    if column is None:
        return Content(points, hint=NAME_COLUMNS)
    for row in bare:
        if row.cell(column):
            raise InputError(f"{table.place(row)}: point {quoted(row.cell(column))} has no coordinates")
    return Content(points, read_labels(table, rows, column), hint=NAME_COLUMNS)


def _point_rows(table: Table, layout: Layout) -> tuple[list[Row], list[Row]]:
    """The rows of points, and those without coordinates. A damaged row counts as a point, to be refused later."""
    points: list[Row] = []
    bare: list[Row] = []
    footer: list[Row] = []
    is_apart = False
    span = layout.span(table.rows[layout.start : layout.start + HEAD_ROWS])
    ids = [column for column in span if headers.is_id(layout.header.cell(column))]
    for row in table.rows[layout.start :]:
        cells = [row.cell(column) for column in layout.coordinates]
        own = [cell for cell in row.cells[span.start : max(layout.coordinates) + 1] if cell]
        if table.headed:
            points.append(row)
        elif not own:
            bare.append(row)
            is_apart = True
        elif points and headers.names_axes(cells):
            raise InputError(f"{table.place(row)}: a second table of points starts here. Keep one, or join them")
        elif points and (is_apart or footer) and _is_header(cells, own):
            table.source.note(f"another table starts at {table.place(row)}, and was not read")
            break
        elif points and (_is_total([own[0], *map(row.cell, ids)]) or _is_remark(table, row, own, is_apart)):
            footer.append(row)
        elif not any(cells):
            bare.append(row)
        elif footer:
            raise InputError(
                f"{table.place(footer[0])}: {quoted(' '.join(footer[0].cells).strip())} stands between rows of "
                "numbers, which may be one table or two. Remove it, or the rows below it"
            )
        else:
            points.append(row)
            is_apart = False
        check_count(len(points))
    if footer:
        has_numbers = any(is_number(row.cell(column)) for row in footer for column in layout.coordinates)
        tell = table.source.warn if has_numbers else table.source.note
        tell(f"skipped as text or totals: {listed(map(table.place, footer), 4)}")
    return points, bare


def _is_header(cells: list[str], own: list[str]) -> bool:
    return len(own) > 1 and not any(is_missing(cell) or re.match(r"\W*\d", cell) for cell in cells + own)


def _is_total(names: list[str]) -> bool:
    return any(map(headers.is_summary, names))


def _is_remark(table: Table, row: Row, own: list[str], is_apart: bool) -> bool:
    text = " ".join(row.cells) if table.separator == " " else own[0]
    words = text.split()
    if (len(own) > 1 and table.separator != " ") or is_missing(text) or sum(map(is_number, words)) > 1:
        return False
    if table.separator == " " and any(map(is_number, words)) and ":" not in text:
        return False
    return bool(re.match(r"[^\W\d]{3}", text)) and (is_apart or ":" in text or len(words) > 3)


def _check_widths(table: Table, layout: Layout, rows: list[Row]) -> None:
    """A stray separator shifts numbers into the wrong column, and shows only in the length of its row."""
    if not table.separator:
        return
    width = len(layout.header.cells) or Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    usual = max((sum(map(is_number, row.cells)) for row in rows if len(row.cells) <= width), default=width)
    for row in rows:
        has_more = table.separator == "," and len(row.cells) == width + 1 and sum(map(is_number, row.cells)) > usual
        if has_more or is_number(row.cell(width)):
            advice = "Quote numbers that hold a comma, or name" if table.separator == "," else "Name"
            raise InputError(
                f"{table.place(row)}: {len(row.cells)} values in a table of {width} columns "
                f"({quoted(table.separator.join(row.cells))}). {advice} every column in a header"
            )
