"""The best rows by one column."""

from typing import Any

import numpy as np
import pyarrow as pa

from lamanpipe.errors import InputError, check_whole, quoted
from lamanpipe.problem import Problem
from lamanpipe.search.rows import described, to_arrow
from lamanpipe.stages.base import Stage
from lamanpipe.stages.where import available_columns

MAX_TOP = 10_000_000
RANK = described("rank", pa.int64(), "the place among the top rows, from 1")


class Top(Stage):
    """Keeps the `k` rows with the smallest, or the largest, values of a column. It must be the last stage.

    Ties go to the smaller id, and a row without a value is never kept. The column `rank` counts from 1.
    """

    def __init__(self, k: int, by: str, *, largest: bool = False) -> None:
        check_whole("--top", k, 1, MAX_TOP)
        self.k, self.by, self.largest = int(k), by, largest

    def settings(self) -> dict[str, Any]:
        return {"k": self.k, "by": self.by, "largest": self.largest}

    def _columns_named(self) -> set[str]:
        return {self.by}

    def open(self, problem: Problem, schema: pa.Schema) -> pa.Schema:
        if self.by not in schema.names:
            raise InputError(f"--by: unknown column {quoted(self.by)}\n{available_columns(schema)}")
        if pa.types.is_nested(schema.field(self.by).type):
            raise InputError(f"--by: the column {self.by} holds lists, which have no order")
        if RANK.name in schema.names:
            raise InputError("--top adds the column rank, and a stage has added one already")
        return schema.append(RANK)

    def process(self, batch: pa.RecordBatch | pa.Table) -> Any:
        """The best of these rows, in id order. The best of all rows are among the best of any parts."""
        import pyarrow.compute as pc

        has_value = pc.invert(pc.is_null(batch[self.by], nan_is_null=True))
        if not pc.all(has_value).as_py():
            batch = batch.filter(has_value)
        if len(batch) <= self.k:
            return batch
        best = pc.select_k_unstable(batch.select(list(dict.fromkeys([self.by, "id"]))), self.k, self._order())
        return batch.take(best.take(pc.sort_indices(best)))

    def ranked(self, best: pa.Table) -> pa.Table:
        import pyarrow.compute as pc

        ranks = np.empty(len(best), dtype=np.int64)
        ranks[pc.sort_indices(best, self._order()).to_pylist()] = np.arange(1, len(best) + 1)
        return best.append_column(RANK, to_arrow(ranks))

    def _order(self) -> list[tuple[str, str]]:
        first = (self.by, "descending" if self.largest else "ascending")
        return [first] if self.by == "id" else [first, ("id", "ascending")]
