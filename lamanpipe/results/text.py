"""Streams rows as an aligned table, CSV or JSON. Columns of numbers are converted without Python objects."""

import json
import math
import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

_FORMULA = re.compile(r"[=@\t\r]|[+-](?![0-9.]+(e[+-]?[0-9]+)?$)")
_WIDEST_PADDING = 60


def _is_list(kind: pa.DataType) -> bool:
    return pa.types.is_list(kind) or pa.types.is_fixed_size_list(kind)


def _is_number(kind: pa.DataType) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)


def _plain(value: Any) -> Any:
    """JSON has no NaN, no infinity and no decimal."""
    if isinstance(value, Decimal):
        return int(value) if value == value.to_integral_value() else float(value)
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


def _joined(*parts: Any, between: str = "") -> pa.Array:
    return pc.binary_join_element_wise(*parts, between)


def _as_json(column: pa.Array) -> pa.Array:
    """Nulls stay null."""
    if pa.types.is_floating(column.type):
        column = pc.if_else(pc.is_finite(column), column, None)
    if _is_number(column.type) or pa.types.is_boolean(column.type):
        return column.cast(pa.string())
    if _is_list(column.type) and len(column):
        lists = pa.concat_arrays([column.cast(pa.list_(column.type.value_type))])  # drops a slice's offset
        items = pa.ListArray.from_arrays(lists.offsets, _as_json(lists.values).fill_null("null"), mask=lists.is_null())
        return _joined("[", pc.binary_join(items, ", "), "]")
    values = column.to_pylist()
    texts = [None if value is None else json.dumps(_plain(value), default=str, ensure_ascii=False) for value in values]
    return pa.array(texts, pa.string())


def _as_text(column: pa.Array) -> pa.Array:
    if pa.types.is_nested(column.type):
        return _as_json(column)
    if _is_number(column.type) or pa.types.is_boolean(column.type):
        return column.cast(pa.string())
    return pa.array([None if value is None else str(value) for value in column.to_pylist()], pa.string())


def _csv_text(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    text = "'" + text if _FORMULA.match(text) else text
    return '"' + text.replace('"', '""') + '"' if not text or re.search(r'[",\r\n]', text) else text


def _csv_cells(column: pa.Array) -> pa.Array:
    cells = _as_text(column)
    if pa.types.is_nested(column.type):
        cells = _joined('"', pc.replace_substring(cells, '"', '""'), '"')
    elif not (_is_number(column.type) or pa.types.is_boolean(column.type)):
        cells = pa.array([None if text is None else _csv_text(text) for text in cells.to_pylist()], pa.string())
    return cells.fill_null("")


def as_csv(schema: pa.Schema, batches: Iterable[pa.RecordBatch]) -> Iterator[str]:
    yield ",".join(map(_csv_text, schema.names)) + "\n"
    for batch in filter(len, batches):
        lines = _joined(*map(_csv_cells, batch.columns), between=",").to_pylist()
        yield "\n".join(line or '""' for line in lines) + "\n"


def _json_objects(batch: pa.RecordBatch) -> list[str]:
    keys = [json.dumps(name, ensure_ascii=False) + ": " for name in batch.schema.names]
    members = (
        _joined(key, _as_json(column).fill_null("null")) for key, column in zip(keys, batch.columns, strict=True)
    )
    return _joined("{", _joined(*members, between=", "), "}").to_pylist()


def as_json_lines(schema: pa.Schema, batches: Iterable[pa.RecordBatch]) -> Iterator[str]:
    for batch in filter(len, batches):
        yield "\n".join(_json_objects(batch)) + "\n"


def as_json(schema: pa.Schema, batches: Iterable[pa.RecordBatch]) -> Iterator[str]:
    opening = "["
    for batch in filter(len, batches):
        yield opening + ",\n ".join(_json_objects(batch))
        opening = ",\n "
    yield "[]\n" if opening == "[" else "]\n"


def _visible(text: str) -> str:
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def as_table(schema: pa.Schema, batches: Iterable[pa.RecordBatch]) -> Iterator[str]:
    """The first batch sets the widths."""
    names = [_visible(name) for name in schema.names]
    widths: list[int] = []

    def line(cells: Iterable[str]) -> str:
        triples = zip(cells, widths, schema.types, strict=True)
        return (
            "  ".join(cell.rjust(n) if _is_number(kind) else cell.ljust(n) for cell, n, kind in triples).rstrip() + "\n"
        )

    def header(columns: Iterable[list[str]]) -> str:
        for name, cells in zip(names, columns, strict=True):
            widths.append(max(len(name), min(_WIDEST_PADDING, max(map(len, cells), default=0))))
        return line(names) + line("-" * width for width in widths)

    for batch in filter(len, batches):
        columns = [list(map(_visible, _as_text(column).fill_null("NULL").to_pylist())) for column in batch.columns]
        yield ("" if widths else header(columns)) + "".join(map(line, zip(*columns, strict=True)))
    if not widths:
        yield header([] for _ in names)
