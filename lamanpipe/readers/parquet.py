"""Parquet tables, such as a run's own points.parquet."""

from decimal import Decimal
from typing import Any

from lamanpipe.errors import InputError
from lamanpipe.readers.arrays import column_table, column_texts
from lamanpipe.readers.content import Content, check_count
from lamanpipe.readers.options import ReadOptions
from lamanpipe.readers.point_table import read_table
from lamanpipe.readers.source import Source, parsing
from lamanpipe.readers.table import Stored, check_size

_MAX_UNPACKED = 2**20


def read_parquet(source: Source, options: ReadOptions) -> Content:
    import pyarrow as pa
    import pyarrow.parquet as pq

    def texts(column: Any) -> list[str]:
        if pa.types.is_floating(column.type):
            return column_texts(column.to_numpy())
        return [_text(value) for value in column.to_pylist()]

    with parsing("Parquet"):
        file = pq.ParquetFile(pa.BufferReader(source.data))
        check_count(file.metadata.num_rows)
        check_size(file.metadata.num_columns, 0)
        groups = [file.metadata.row_group(group) for group in range(file.num_row_groups)]
        check_count(sum(group.num_rows for group in groups))
        if sum(group.total_byte_size for group in groups) > _MAX_UNPACKED:
            raise InputError(f"the table is too large: the limit is {_MAX_UNPACKED >> 20} MB unpacked")
        flat = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        table = file.read(columns=flat, use_threads=False)
        columns = [(name, texts(column)) for name, column in zip(table.column_names, table.columns, strict=True)]
    if not columns:
        raise InputError("found no points: expected columns of numbers, x and y")
    return read_table(column_table(source, columns), options)


def _text(value: object) -> str:
    if isinstance(value, int | Decimal) and not isinstance(value, bool):
        return Stored(value)
    return "" if value is None else str(value).strip()
