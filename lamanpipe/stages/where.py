"""The filter written in SQL."""

from typing import Any

import numpy as np
import pyarrow as pa

from lamanpipe.errors import InputError, quoted
from lamanpipe.problem import Problem
from lamanpipe.search.rows import to_arrow, to_numpy, without_tree
from lamanpipe.sql.catalog import brief, connect, define_problem
from lamanpipe.sql.filters import names_in_filter
from lamanpipe.stages.base import Stage
from lamanpipe.stages.features import FEATURES
from lamanpipe.stages.statics import STATICS_COLUMNS


def available_columns(schema: pa.Schema) -> str:
    features = [name for name in FEATURES if name not in schema.names]
    statics = "" if "volume" in schema.names else f"\nWith --support and --load: {', '.join(STATICS_COLUMNS)}"
    return f"Available columns: {', '.join([*schema.names, *features])}{statics}"


class Where(Stage):
    """Keeps the rows for which a SQL expression is true. Features that it names are computed for it."""

    def __init__(self, sql: str) -> None:
        self.sql = sql

    def settings(self) -> dict[str, Any]:
        return {"sql": self.sql}

    def _columns_named(self) -> set[str]:
        try:
            return set(names_in_filter(self.sql))
        except InputError:
            return set()  # `open` reports it, with the columns

    def open(self, problem: Problem, schema: pa.Schema) -> pa.Schema:
        self._connection = connect(threads=1, enable_external_access=False)
        define_problem(self._connection, problem)
        try:
            names_in_filter(self.sql)
            self._try_out(problem, schema)
        except InputError as error:
            raise InputError(f"--where {quoted(self.sql, 200)}: {error}\n{available_columns(schema)}") from None
        return schema

    def _try_out(self, problem: Problem, schema: pa.Schema) -> None:
        """Unknown labels show only when the expression is evaluated, so evaluate it on a made-up row."""
        known = without_tree(problem, 0, np.arange(problem.bars_per_framework, dtype=np.int16)[None])
        columns = [known[f.name] if f.name in known.schema.names else pa.nulls(1, f.type) for f in schema]
        row = pa.RecordBatch.from_arrays(columns, schema=schema)
        self._select("id", row, f"WHERE ({self.sql}\n)")
        kind = self._select(f"({self.sql}\n)", row).schema.field(0).type
        if kind != pa.bool_():
            raise InputError(f"it must be true or false, but its type is {kind}")

    def process(self, batch: pa.RecordBatch) -> pa.RecordBatch:
        try:
            kept = to_numpy(self._select("id", batch, f"WHERE ({self.sql}\n)")["id"])
        except InputError as error:
            raise InputError(f"--where {quoted(self.sql, 200)}: {error}") from None
        mask = np.zeros(len(batch), dtype=bool)
        mask[np.searchsorted(to_numpy(batch["id"]), kept)] = True
        return batch.filter(to_arrow(mask))

    def _select(self, columns: str, batch: pa.RecordBatch, condition: str = "") -> pa.Table:
        import duckdb

        # A plain stream: given a table, DuckDB would push filters into pyarrow, whose rules for NaN and casts differ.
        self._connection.register("incoming", _Stream(batch))
        rows = "(SELECT * REPLACE (edges::SMALLINT[] AS edges) FROM incoming) AS frameworks"
        try:
            return self._connection.sql(f"SELECT {columns} FROM {rows} {condition}").to_arrow_table()
        except duckdb.Error as error:
            raise InputError(brief(error)) from None


class _Stream:
    def __init__(self, batch: pa.RecordBatch) -> None:
        self._table = pa.Table.from_batches([batch])

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any:
        return self._table.__arrow_c_stream__(requested_schema)
