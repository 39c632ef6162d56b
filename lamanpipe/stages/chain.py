"""Puts stages together: adds the features that they name, and works out the columns."""

import copy
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from lamanpipe.errors import InputError
from lamanpipe.problem import Problem
from lamanpipe.search.reverse import root_row
from lamanpipe.search.rows import framework_schema
from lamanpipe.stages.base import Stage
from lamanpipe.stages.features import FEATURES, Features
from lamanpipe.stages.plugin import PluginStage
from lamanpipe.stages.top import Top


def as_stage(given: Any) -> Stage:
    is_built_in = isinstance(given, Stage) and type(given).__module__.startswith("lamanpipe.")
    return given if is_built_in else PluginStage(given)


@dataclass(frozen=True)
class Chain:
    """Checked stages, none of them open, so that they can be sent to workers."""

    problem: Problem
    stages: tuple[Stage, ...]
    schemas: tuple[pa.Schema, ...]  # the input of each stage, then the output of the last

    @property
    def top(self) -> Top | None:
        return self.stages[-1] if self.stages and isinstance(self.stages[-1], Top) else None

    @property
    def drops_rows(self) -> bool:
        return any(stage.drops_rows for stage in self.stages)

    def opened(self) -> list[Stage]:
        """Copies, for one thread, of the stages that judge each row alone."""
        copies = [copy.copy(stage) for stage in self.stages if stage is not self.top]
        for stage, schema in zip(copies, self.schemas, strict=False):
            stage.open(self.problem, schema)
        return copies

    def sample_row(self) -> pa.RecordBatch:
        """The root with every column so far. Where a filter drops it, that filter's own columns are null."""
        row = root_row(self.problem)
        for stage, schema in zip(self.opened(), self.schemas[1:], strict=False):
            if len(schema) > row.num_columns:
                nulls = [pa.nulls(1, field.type) for field in list(schema)[row.num_columns :]]
                row = stage.process(row) or pa.RecordBatch.from_arrays([*row.columns, *nulls], schema=schema)
        return row


def build_chain(problem: Problem, given: Iterable[Stage]) -> Chain:
    """Raises InputError for any mistake that shows without searching."""
    chain = Chain(problem, (), (framework_schema(problem),))
    for stage in given:
        if chain.top:
            raise InputError(f"top must be the last stage, but {stage.name} comes after it")
        if missing := [name for name in FEATURES if name in stage._columns_named() - set(chain.schemas[-1].names)]:
            chain = _extended(chain, Features(*missing))
        chain = _extended(chain, stage)
    return chain


def _extended(chain: Chain, stage: Stage) -> Chain:
    trial = copy.copy(stage)
    schema = trial.open(chain.problem, chain.schemas[-1])
    if schema is None:
        assert isinstance(trial, PluginStage)
        schema = trial.learn_schema(chain.sample_row())
        stage = trial.closed()
    return Chain(chain.problem, (*chain.stages, stage), (*chain.schemas, schema))
