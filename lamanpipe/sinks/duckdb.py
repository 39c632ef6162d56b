"""The sink of one DuckDB file, which holds its tables, views and helpers, and so works alone."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyarrow as pa

from lamanpipe.errors import LamanpipeError
from lamanpipe.search.rows import TREE_SCHEMA, no_rows
from lamanpipe.sinks.base import Destination, Sink
from lamanpipe.sql import catalog
from lamanpipe.storage.folder import folder_at

DATABASE = "run.duckdb"
DATABASE_FILES = (DATABASE, f"{DATABASE}.wal")
_OLDEST_READER = "v1.3.0"
_ROWS_PER_INSERT = 1 << 19  # DuckDB spreads one insert over its threads only if it holds several row groups


class DuckDBSink(Sink):
    stores_tree = True
    _connection: catalog.Connection | None = None

    def open(self, destination: Destination, state: Any) -> None:
        self._folder = folder_at(destination.location)
        self._finished = False
        tables = ["frameworks", "tree"] if destination.tree_table == "stored" else ["frameworks"]
        self._rows: dict[str, int] = dict(state or dict.fromkeys(tables, 0))
        self._waiting: dict[str, list[pa.RecordBatch]] = {table: [] for table in tables}
        if state is None:
            for name in DATABASE_FILES:
                self._folder.delete(name)
        elif DATABASE not in self._folder.sizes():
            raise LamanpipeError(f"{self._folder.location} cannot go on, as {DATABASE} is missing")
        with self._database() as connection:
            connection.begin()
            if state is None:
                _create(connection, destination)
            for table, rows in self._rows.items():
                self._keep_first(connection, table, rows)

    @contextmanager
    def _database(self) -> Iterator[catalog.Connection]:
        import duckdb

        try:
            if self._connection is None:
                path = self._folder.path(DATABASE)
                self._connection = catalog.connect(path, storage_compatibility_version=_OLDEST_READER)
            yield self._connection
        except duckdb.Error as error:
            raise LamanpipeError(f"cannot write {self._folder.location}/{DATABASE}: {catalog.brief(error)}") from error

    def _keep_first(self, connection: catalog.Connection, table: str, rows: int) -> None:
        """The database commits before the manifest does, so it may be one checkpoint ahead."""
        [(stored,)] = connection.execute(f"SELECT count(*) FROM {table}").fetchall()
        if stored < rows:
            raise LamanpipeError(f"{self._folder.location} cannot go on, as {DATABASE} has lost rows of {table}")
        if stored > rows:
            newest = f"SELECT rowid FROM {table} ORDER BY rowid DESC LIMIT {stored - rows}"
            connection.execute(f"DELETE FROM {table} WHERE rowid IN ({newest})")

    def write(self, batch: pa.RecordBatch) -> None:
        self._take("frameworks", batch)

    def write_tree(self, batch: pa.RecordBatch) -> None:
        self._take("tree", batch)

    def _take(self, table: str, batch: pa.RecordBatch) -> None:
        waiting = self._waiting[table]
        waiting.append(batch)
        if sum(map(len, waiting)) >= _ROWS_PER_INSERT or sum(rows.nbytes for rows in waiting) >= 64 << 20:
            self._insert(table)

    def _insert(self, table: str) -> None:
        if self._waiting[table]:
            rows, self._waiting[table] = pa.Table.from_batches(self._waiting[table]), []
            with self._database() as connection:
                connection.register("incoming", rows)
                connection.execute(f"INSERT INTO {table} BY NAME SELECT * FROM incoming")
                connection.unregister("incoming")
            self._rows[table] += len(rows)

    def commit(self) -> dict[str, int]:
        for table in self._waiting:
            self._insert(table)
        with self._database() as connection:
            connection.commit()
            if self._finished:
                connection.execute("CHECKPOINT")  # empties the log, so that the file can be copied alone
            connection.begin()
        return dict(self._rows)

    def finish(self) -> None:
        self._finished = True

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()
            self._connection = None


def _create(connection: catalog.Connection, destination: Destination) -> None:
    catalog.define_problem(connection, destination.problem)
    catalog.create_table(connection, "frameworks", no_rows(destination.schema))
    if destination.tree_table == "stored":
        catalog.create_table(connection, "tree", no_rows(TREE_SCHEMA))
    catalog.define_views(connection, destination.schema, destination.tree_table)
