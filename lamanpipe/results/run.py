"""A stored run."""

import logging
import operator
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

import pyarrow as pa

from lamanpipe.errors import InputError, LamanpipeError, check_whole, listed
from lamanpipe.framework import Framework
from lamanpipe.problem import Problem
from lamanpipe.results.database import open_database
from lamanpipe.runner.forecast import bytes_stored
from lamanpipe.runner.summary import Summary
from lamanpipe.sql import catalog
from lamanpipe.storage.folder import folder_at
from lamanpipe.storage.manifest import MANIFEST, decode_schema, is_finished, read_manifest

log = logging.getLogger("lamanpipe")

_BATCH_ROWS = 1 << 16


class Flip(NamedTuple):
    """One step through the search tree, with bars as labels."""

    source: int
    target: int
    removed: tuple[str, str]
    added: tuple[str, str]


class Run:
    """A run as it stood when it was opened. Reading never changes it, and it holds no file open between calls."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        self._folder = folder_at(location)
        manifest = read_manifest(self._folder)
        if manifest is None or manifest["state"] == "deleting":
            raise InputError(f"there is no run in {self._folder.location}: it has no {MANIFEST}, or is being replaced")
        self._manifest = manifest
        self.location = self._folder.location
        self.summary = Summary._of(self.location, manifest)
        if not is_finished(manifest):
            log.warning("%s is unfinished: this is what it has stored so far.", self.location)

    def __repr__(self) -> str:
        return f"<Run {self.location}: {self.summary.kept:,} frameworks>"

    @cached_property
    def problem(self) -> Problem:
        try:
            return Problem._from_record(dict(self._manifest["problem"]))
        except (ValueError, LookupError, ArithmeticError) as error:
            raise InputError(f"{self.location}/{MANIFEST} is damaged: {error}") from None

    @cached_property
    def schema(self) -> pa.Schema:
        """The columns of the table `frameworks`."""
        return decode_schema(self._manifest["arrow_schema"])

    def info(self) -> dict[str, Any]:
        """A description, as JSON."""
        manifest, problem = self._manifest, self.problem
        return {
            **vars(self.summary),
            **{key: manifest[key] for key in ("state", "created", "format_version", "fingerprint", "has_parent_flips")},
            "family": problem.family,
            "points": len(problem.points),
            "required": [problem._bar_name(*bar) for bar in problem.required],
            "columns": self.schema.names,
            "pipeline": manifest["pipeline"],
            "tree_table": manifest["tree_table"],
            "bytes": bytes_stored(self._folder, manifest),
        }

    def connect(self) -> catalog.Connection:
        """A new DuckDB connection with the run's tables, views and helpers."""
        return open_database(self._folder, self._manifest, self.problem)

    def query(self, sql: str) -> pa.Table:
        """The whole result of a query."""
        return self.stream(sql).read_all()

    def stream(self, sql: str) -> pa.RecordBatchReader:
        """The result of a query, batch by batch."""
        connection = self.connect()
        with self._sql_errors():
            if not connection.extract_statements(sql):
                raise InputError("the query is empty")
            if (result := connection.sql(sql)) is None:  # COPY, say
                return pa.RecordBatchReader.from_batches(pa.schema([]), [])
            reader = result.to_arrow_reader(_BATCH_ROWS)

        def batches() -> Iterator[pa.RecordBatch]:
            with connection, self._sql_errors():
                yield from reader

        return pa.RecordBatchReader.from_batches(reader.schema, batches())

    def batches(
        self,
        where: str | None = None,
        *,
        ids: Iterable[int] | None = None,
        order_by: str | None = None,
        limit: int | None = None,
    ) -> Iterator[pa.RecordBatch]:
        """Stored rows with the run's schema: those that meet a SQL condition and have one of the ids.

        They come in the order of `order_by`, a SQL sort key; else of `ids`; else by id.
        """
        selection = self._selection(where, ids, order_by, limit)
        return (batch.cast(self.schema) for batch in self.stream(selection) if len(batch))

    def framework(self, id: int) -> Framework:
        """The stored framework with this id."""
        return next(Framework.from_batch(next(self.batches(ids=[id])), self.problem))

    def path(self, id: int, to: int | None = None) -> list[Flip]:
        """The flips from the root to a node of the search tree, or from one node to another through the tree."""
        self._need_tree()
        with self.connect() as connection, self._sql_errors():
            down = self._lineage(connection, id if to is None else to)
            up = down[:1] if to is None else self._lineage(connection, id)
        shared = sum(a == b for a, b in zip(up, down, strict=False))
        labels, ends = self.problem.labels, self.problem.edge_ends

        def bar(edge: int) -> tuple[str, str]:
            return labels[ends[edge, 0]], labels[ends[edge, 1]]

        undone = [Flip(node, parent, bar(added), bar(removed)) for node, parent, added, removed in up[shared:]]
        done = [Flip(parent, node, bar(removed), bar(added)) for node, parent, added, removed in down[shared:]]
        return undone[::-1] + done

    def _lineage(self, connection: catalog.Connection, node: int | None) -> list[tuple[Any, ...]]:
        """One look-up for each level, which reads only the row groups that may hold the id."""
        rows: list[tuple[Any, ...]] = []
        while node is not None:
            check_whole("an id", node, 0)
            found = connection.execute(
                f"SELECT id, parent_id, added_edge, removed_edge FROM tree WHERE id = {int(node)}"
            )
            if not (row := found.fetchall()) or (row[0][1] or 0) > node - (row[0][1] is not None):
                raise InputError(f"the tree of {self.location} has no node {node}")
            rows += row
            node = row[0][1]
        return rows[::-1]

    def _need_tree(self) -> None:
        if self._manifest["tree_table"] == "none":
            raise InputError(self._why_no_tree())

    def _why_no_tree(self) -> str:
        if self._manifest["has_parent_flips"]:
            return f"{self.location} has no search tree, as it was run with --tree none."
        return f"{self.location} has no search tree. {self._manifest['notes'][0]}"

    def _selection(self, where: str | None, ids: Iterable[int] | None, order_by: str | None, limit: int | None) -> str:
        conditions = [f"({self._one_expression(where)}\n)"] if where is not None else []
        order = f"{order_by}\n, id" if order_by else None
        if ids is not None:
            wanted = self._stored_ids(ids)
            conditions.append(f"id IN ({wanted or 'NULL'})")
            order = order or f"list_position([{wanted}]::BIGINT[], id)"
        if limit is not None:
            check_whole("--limit", limit, 0)
        clauses = {"WHERE": " AND ".join(conditions), "ORDER BY": order, "LIMIT": None if limit is None else str(limit)}
        return " ".join(["SELECT * FROM frameworks", *(f"{word} {text}" for word, text in clauses.items() if text)])

    def _one_expression(self, sql: str) -> str:
        import duckdb

        with self._sql_errors():
            duckdb.SQLExpression(sql)
        return sql

    def _stored_ids(self, ids: Iterable[int]) -> str:
        ids = list(ids)
        for node in ids:
            check_whole("an id", node, 0)
        wanted = ", ".join(str(operator.index(node)) for node in ids)
        found = self.query(f"SELECT id FROM frameworks WHERE id IN ({wanted or 'NULL'})")["id"].to_pylist()
        if missing := sorted(set(ids) - set(found)):
            raise InputError(f"{self.location} has no framework with the id {listed(missing)}")
        return wanted

    @contextmanager
    def _sql_errors(self) -> Iterator[None]:
        import duckdb

        try:
            yield
        except duckdb.InterruptException:
            raise KeyboardInterrupt from None
        except (duckdb.IOException, duckdb.OutOfMemoryException) as error:
            raise LamanpipeError(catalog.brief(error)) from None
        except (duckdb.Error, pa.ArrowException, OSError) as error:
            message = catalog.brief(error)
            if isinstance(error, duckdb.BinderException):
                message += f"\nThe table frameworks has: {', '.join(self.schema.names)}"
            about_tree = any(f"name {name} " in message for name in ("tree", "ancestors", "children", "subtree"))
            raise InputError(
                self._why_no_tree() if about_tree and self._manifest["tree_table"] == "none" else message
            ) from None


def open_run(location: str | os.PathLike[str]) -> Run:
    """Open the run in a folder or under `s3://BUCKET/PREFIX`, finished or not."""
    return Run(location)
