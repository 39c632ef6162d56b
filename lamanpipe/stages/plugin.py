"""Users' own stages, and the checks on what they return."""

import copy
import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from lamanpipe.errors import InputError
from lamanpipe.problem import Problem
from lamanpipe.search.rows import to_arrow, to_numpy
from lamanpipe.stages.base import Stage
from lamanpipe.usercode import UserCode, given_problem


class PluginStage(Stage):
    """A Stage, its class or a plain function from batch to batch; or the name of one."""

    def __init__(self, given: Any, options: Mapping[str, Any] | None = None) -> None:
        self._code, self._options = UserCode.find("stage", given), dict(options or {})
        self._output: pa.Schema | None = None
        self._process: Callable[[pa.RecordBatch], Any]
        inner = self._instance()
        self.drops_rows = inner.drops_rows if isinstance(inner, Stage) else True

    @property
    def name(self) -> str:
        return self._code.name

    def settings(self) -> dict[str, Any]:
        inner = self._instance()
        own = inner.settings() if isinstance(inner, Stage) else {}
        return {**self._options, **own, "source": self._code.digest()}

    def _instance(self) -> Any:
        target = self._code.load()
        if not isinstance(target, Stage) and not callable(target):
            raise InputError(f"the stage {self.name} is neither a function nor a lamanpipe.Stage")
        with self._code.blamed(InputError):
            if inspect.isclass(target):
                return target(**self._options)
            return copy.copy(target) if isinstance(target, Stage) else partial(target, **self._options)

    def open(self, problem: Problem, schema: pa.Schema) -> pa.Schema | None:
        inner = self._instance()
        if isinstance(inner, Stage):
            self._process = inner.process
            with self._code.blamed(InputError):
                self._output = inner.open(problem, schema) or self._output
        else:
            self._process = given_problem(inner, problem)
        return self._output

    def learn_schema(self, sample: pa.RecordBatch) -> pa.Schema:
        """Find the output's columns from one row. Copies that are opened later are held to them."""
        self._output = self.process(sample).schema
        if untyped := [field.name for field in self._output if field.type == pa.null()]:
            raise self._code.mistake(f"returned the column {untyped[0]} without a type: give pyarrow.array one")
        return self._output

    def closed(self) -> "PluginStage":
        """A copy without the user's live objects, which need not survive the way to a worker."""
        stage = copy.copy(self)
        del stage._process
        return stage

    def process(self, batch: pa.RecordBatch) -> pa.RecordBatch:
        with self._code.blamed():
            result = self._process(batch)
        if isinstance(result, pa.Table):
            result = pa.RecordBatch.from_arrays(
                [column.combine_chunks() for column in result.columns], schema=result.schema
            )
        if not isinstance(result, pa.RecordBatch):
            raise self._code.mistake(f"must return a pyarrow.RecordBatch, but returned {type(result).__name__}")
        return self._in_id_order(batch, self._with_columns(batch.schema, result))

    def _with_columns(self, given: pa.Schema, result: pa.RecordBatch) -> pa.RecordBatch:
        names = result.schema.names
        if len({name.lower() for name in names}) < len(names):
            raise self._code.mistake(f"returned two columns of one name: {', '.join(names)}")
        schema = self._output or pa.schema(
            [*given, *(field for field in result.schema if field.name not in given.names)]
        )
        if set(names) != set(schema.names):
            raise self._code.mistake(f"must return the columns {', '.join(schema.names)}, not {', '.join(names)}")
        try:
            return result.select(schema.names).cast(schema)
        except (pa.ArrowException, ValueError) as error:
            raise self._code.mistake(f"changed the type of a column: {error}") from None

    def _in_id_order(self, batch: pa.RecordBatch, result: pa.RecordBatch) -> pa.RecordBatch:
        ids = to_numpy(result["id"])
        if (np.diff(ids) <= 0).any():
            result = result.take(to_arrow(np.argsort(ids)))
            ids = to_numpy(result["id"])
        if result["id"].null_count or (np.diff(ids) == 0).any() or not np.isin(ids, to_numpy(batch["id"])).all():
            raise self._code.mistake("may drop rows and add columns, but it repeated or changed an id")
        if not self.drops_rows and len(result) < len(batch):
            raise self._code.mistake("dropped rows although it sets drops_rows = False")
        return result
