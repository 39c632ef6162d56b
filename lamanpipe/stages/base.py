"""The interface of a stage."""

from abc import ABC, abstractmethod
from typing import Any

import pyarrow as pa

from lamanpipe.problem import Problem


class Stage(ABC):
    """A step of a pipeline, which may drop rows and add columns.

    Its verdict on a row must depend on that row alone: batches vary in size, and a row may be seen twice.
    Each worker thread opens a shallow copy of its own, so what `open` sets needs no lock.
    """

    drops_rows = True
    """Set it to False if every row comes out: the table `tree` then needs no storage of its own."""

    @property
    def name(self) -> str:
        return type(self).__name__.lower()

    def open(self, problem: Problem, schema: pa.Schema) -> pa.Schema | None:
        """Get ready for batches of this schema, or raise InputError.

        Return the schema of the output. With None, the pipeline finds it by passing one framework through.
        """
        return None

    @abstractmethod
    def process(self, batch: pa.RecordBatch) -> pa.RecordBatch:
        """Return the rows to keep, with all their columns and any new ones. The batch is never empty."""

    def settings(self) -> dict[str, Any]:
        """What decides the output besides the code, as JSON. A run does not resume if this changes."""
        return {}

    def _columns_named(self) -> set[str]:
        """The columns that it may read. The pipeline computes those that are features and not there yet."""
        return set()

    def _constrain(self, problem: Problem) -> Problem:
        """The problem with whatever this stage requires of it."""
        return problem
