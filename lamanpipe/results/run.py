"""A stored run."""

import logging
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

import pyarrow as pa

from lamanpipe.errors import InputError, LamanpipeError, check_whole
from lamanpipe.framework import Framework
from lamanpipe.problem import Problem
from lamanpipe.results import branches
from lamanpipe.results.database import open_database
from lamanpipe.results.pictures.gallery import draw_gallery
from lamanpipe.results.pictures.sheet import Sheet
from lamanpipe.results.pictures.tree import draw_branches
from lamanpipe.results.selection import select
from lamanpipe.runner.forecast import bytes_stored
from lamanpipe.runner.summary import Summary
from lamanpipe.sql import catalog
from lamanpipe.storage.folder import folder_at
from lamanpipe.storage.manifest import MANIFEST, built_in_settings, decode_schema, has_top, is_finished, read_manifest

log = logging.getLogger("lamanpipe")

_BATCH_ROWS = 1 << 16
_MOST_DRAWINGS = 200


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
        return self._stream(self.connect(), sql)

    def _stream(self, connection: catalog.Connection, sql: str) -> pa.RecordBatchReader:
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

        They come in the order of `order_by`, a SQL sort key; else of `ids`; else by rank, or by id.
        """
        connection = self.connect()
        with self._sql_errors():
            sql = select(connection, where, ids, order_by, has_top(self._manifest)).rows(limit=limit)
        return (batch.cast(self.schema) for batch in self._stream(connection, sql) if len(batch))

    def framework(self, id: int) -> Framework:
        """The stored framework with this id."""
        return next(Framework.from_batch(next(self.batches(ids=[id])), self.problem))

    def path(self, id: int, to: int | None = None) -> list[Flip]:
        """The flips from the root to a node of the search tree, or from one node to another through the tree."""
        self._need_tree()
        with self.connect() as connection, self._sql_errors():
            down = branches.lineage(connection, id if to is None else to)
            up = down[:1] if to is None else branches.lineage(connection, id)
        shared = sum(a == b for a, b in zip(up, down, strict=False))
        labels, ends = self.problem.labels, self.problem.edge_ends

        def bar(edge: int) -> tuple[str, str]:
            return labels[ends[edge, 0]], labels[ends[edge, 1]]

        undone = [Flip(node, parent, bar(added), bar(removed)) for node, parent, added, removed in up[shared:]]
        done = [Flip(parent, node, bar(removed), bar(added)) for node, parent, added, removed in down[shared:]]
        return undone[::-1] + done

    def export(
        self,
        file: str | os.PathLike[str],
        where: str | None = None,
        *,
        format: str | None = None,
        ids: Iterable[int] | None = None,
        order_by: str | None = None,
        limit: int | None = None,
        overwrite: bool = False,
    ) -> int:
        """Write the rows that `batches` selects to a file, or "-" for standard output, and return their number.

        The format is "jsonl", "csv", "graph6", or "parquet" for graph learning; by default it goes by the suffix.
        """
        from lamanpipe.results.exports import export

        batches = self.batches(where, ids=ids, order_by=order_by, limit=limit)
        return export(self.problem, self.schema, batches, file, format, overwrite)

    def draw(
        self,
        file: str | os.PathLike[str],
        where: str | None = None,
        *,
        ids: Iterable[int] | None = None,
        order_by: str | None = None,
        limit: int = 12,
    ) -> None:
        """Draw the first `limit` of the rows that `batches` selects to an SVG, PNG or PDF file."""
        check_whole("--limit", limit, 1, _MOST_DRAWINGS)
        sheet = Sheet(file)
        rows, total = self._first_rows(where, ids, order_by, limit)
        statics = built_in_settings(self._manifest, "statics")
        top = built_in_settings(self._manifest, "top")
        named = [*re.findall(r"\w+", order_by or ""), top and top["by"], statics and "volume", *self.schema.names[6:]]
        plain = {field.name for field in self.schema if not pa.types.is_nested(field.type)} - {"id", "rank", "stable"}
        shown = [str(name) for name in dict.fromkeys(named) if name in plain][:2]
        draw_gallery(sheet, self.problem, rows, total, shown, statics)

    def draw_tree(
        self,
        file: str | os.PathLike[str],
        where: str | None = None,
        *,
        ids: Iterable[int] | None = None,
        order_by: str | None = None,
        root: int | None = None,
        limit: int = 20,
    ) -> None:
        """Draw up to `limit` nodes of the search tree: below `root`, or on the paths to the selected rows."""
        check_whole("--limit", limit, 1, _MOST_DRAWINGS)
        self._need_tree()
        sheet, is_selected = Sheet(file), (where, ids, order_by) != (None, None, None)
        if is_selected and root is not None:
            raise InputError("--root draws what is below a node, and a selection what is above: use one of them")
        rows, total = self._first_rows(where, ids, order_by, limit) if is_selected else (None, 0)
        with self.connect() as connection, self._sql_errors():
            if rows is None:
                part = branches.below(connection, self.problem, root or 0, limit)
            else:
                part = branches.leading_to(connection, self.problem, rows["id"].to_pylist(), total, limit)
        draw_branches(sheet, self.problem, part)

    def _first_rows(
        self, where: str | None, ids: Iterable[int] | None, order_by: str | None, limit: int
    ) -> tuple[pa.Table, int]:
        with self.connect() as connection, self._sql_errors():
            selection = select(connection, where, ids, order_by, has_top(self._manifest))
            if not (total := selection.count(connection)):
                raise InputError(f"there is nothing to draw: no framework of {self.location} is selected")
            return connection.sql(selection.rows(limit=limit)).to_arrow_table().cast(self.schema), total

    def _need_tree(self) -> None:
        if self._manifest["tree_table"] == "none":
            raise InputError(self._why_no_tree())

    def _why_no_tree(self) -> str:
        if self._manifest["has_parent_flips"]:
            return f"{self.location} has no search tree, as it was run with --tree none."
        return f"{self.location} has no search tree. {self._manifest['notes'][0]}"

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
