"""Excel workbooks, through openpyxl."""

import io
import zipfile
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from lamanpipe.errors import InputError, import_extra, listed, quoted, unknown
from lamanpipe.readers.cells import is_number
from lamanpipe.readers.content import Content
from lamanpipe.readers.layout import header_index
from lamanpipe.readers.options import ReadOptions
from lamanpipe.readers.point_table import read_table
from lamanpipe.readers.source import MAX_BYTES, Source, parsing
from lamanpipe.readers.table import HEAD_ROWS, Row, Stored, Table, check_size

ZIP_MAGIC = b"PK\x03\x04"
MAX_SHEET_ROWS = 5_000
_MAX_PARTS = 1_000
_LAST_ROW = 2**20


def read_xlsx(source: Source, options: ReadOptions) -> Content:
    def is_headed(head: Table) -> bool:
        return header_index(head, options) is not None

    return read_table(read_sheet(source, options.sheet, is_headed, is_number, "Choose one with --sheet"), options)


def read_sheet(
    source: Source, name: str | None, is_headed: Callable[[Table], bool], is_value: Callable[[str], bool], advice: str
) -> Table:
    """The named sheet, else the only one with the right header, else the only one with rows of values."""
    openpyxl = import_extra("openpyxl", "xlsx", "reading an xlsx file")
    with parsing("xlsx"):
        archive = _unpacked(source.data)
        book = openpyxl.load_workbook(io.BytesIO(archive), read_only=True, data_only=True, keep_links=False)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        if name is not None:
            title = _named(list(sheets), name)
        else:
            shown = [title for title, sheet in sheets.items() if sheet.sheet_state == "visible"]
            heads = [Table(source, list(islice(_rows(sheets[title]), HEAD_ROWS)), sheet=title) for title in shown]
            title = _likely(heads, is_headed, is_value, advice)
            if len(sheets) > 1:
                source.note(f"read the sheet {quoted(title)}")
        rows = list(_rows(sheets[title]))
        if b"</f>" in archive or b":f>" in archive:
            book = openpyxl.load_workbook(io.BytesIO(archive), read_only=True, keep_links=False)
            rows = list(_rows(sheets[title], formulas=book[title]))
    return Table(source, rows, sheet=title)


def _unpacked(data: bytes) -> bytes:
    """The archive without compression, so that openpyxl never inflates more than the limit."""
    plain = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as packed, zipfile.ZipFile(plain, "w") as copy:
        parts = packed.infolist()
        if len(parts) > _MAX_PARTS or sum(part.file_size for part in parts) > MAX_BYTES:
            raise InputError(f"the workbook is too large: the limit is {MAX_BYTES >> 20} MB unpacked")
        if "[Content_Types].xml" not in packed.namelist():
            raise InputError("this archive is not an xlsx workbook: unpack it, or save it as xlsx or CSV")
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("the workbook is packed in a way that xlsx does not allow")
            with packed.open(part) as stream:
                content = stream.read(part.file_size)
            if b"<!ENTITY" in content.replace(b"\0", b""):
                raise InputError("the workbook defines XML entities, which xlsx does not allow")
            copy.writestr(part.filename, content)
    return plain.getvalue()


def _named(titles: list[str], name: str) -> str:
    for title in titles:
        if title.strip().casefold() == name.casefold():
            return title
    if name in [str(position + 1) for position in range(len(titles))]:
        return titles[int(name) - 1]
    raise unknown("--sheet", name, titles)


def _likely(
    heads: list[Table], is_headed: Callable[[Table], bool], is_value: Callable[[str], bool], advice: str
) -> str:
    def has_values(head: Table) -> bool:
        return any(sum(map(is_value, row.cells)) >= 2 for row in head.rows)

    found = (
        [head for head in heads if is_headed(head) and has_values(head)]
        or list(filter(has_values, heads))
        or list(filter(is_headed, heads))
        or [head for head in heads if head.rows]
    )
    if not found:
        raise InputError("the workbook is empty")
    if len(found) > 1:
        raise InputError(f"the table could be on any of the sheets {listed(quoted(h.sheet) for h in found)}. {advice}")
    return str(found[0].sheet)


def _rows(sheet: Any, formulas: Any = None) -> Iterator[Row]:
    """The rows, with each run of blank ones as one. `formulas` shows the cells whose result was never stored."""
    sheet.reset_dimensions()  # some writers state a wrong size
    if formulas is not None:
        formulas.reset_dimensions()
        typed = formulas.iter_rows(values_only=True)
    size = count = 0
    after_blank = True
    for number, cells in enumerate(islice(sheet.iter_rows(), _LAST_ROW), 1):
        entered = next(typed) if formulas is not None else [None] * len(cells)
        texts = [_text(cell, formula) for cell, formula in zip(cells, entered, strict=True)] if cells else []
        size += len(texts)
        while texts and not texts[-1]:
            texts.pop()
        if cells:
            count += bool(texts)
            check_size(len(texts), size)
        if count > MAX_SHEET_ROWS:
            raise InputError(f"sheet {quoted(sheet.title)} has too many rows: the limit is {MAX_SHEET_ROWS:,}")
        if texts or not after_blank:
            yield Row(number, texts)
        after_blank = not texts


def _text(cell: Any, formula: Any) -> str:
    value = cell.value
    if value is None:
        # A formula whose result is the empty text has the type "str".
        if formula is None or cell.data_type == "str":
            return ""
        return formula if isinstance(formula, str) else "=..."
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(value)
    return str(value).strip()
