"""Which stored rows a user asks for, as SQL."""

import operator
from collections.abc import Iterable
from dataclasses import dataclass

from lamanpipe.errors import InputError, check_whole, listed
from lamanpipe.sql.catalog import Connection


@dataclass(frozen=True)
class Selection:
    condition: str
    order: str

    def rows(self, columns: str = "*", limit: int | None = None) -> str:
        if limit is not None:
            check_whole("--limit", limit, 0)
        clauses = {"WHERE": self.condition, "ORDER BY": self.order, "LIMIT": "" if limit is None else str(limit)}
        return " ".join([f"SELECT {columns} FROM frameworks", *(f"{w} {text}" for w, text in clauses.items() if text)])

    def count(self, connection: Connection) -> int:
        return connection.execute(Selection(self.condition, "").rows("count(*)")).fetchall()[0][0]


def select(
    connection: Connection, where: str | None, ids: Iterable[int] | None, order_by: str | None, ranked: bool
) -> Selection:
    """Shards and tables are in id order, so that order needs no sort."""
    import duckdb

    conditions, order = [], f"{order_by}\n, id" if order_by else ""
    if where is not None:
        duckdb.SQLExpression(where)  # refuses all but one expression
        conditions.append(f"({where}\n)")
    if ids is not None:
        wanted = _stored_ids(connection, list(ids))
        conditions.append(f"id IN ({wanted or 'NULL'})")
        order = order or f"list_position([{wanted}]::BIGINT[], id)"
    selection = Selection(" AND ".join(conditions), order or ("rank" if ranked else ""))
    if len(connection.extract_statements(selection.rows())) != 1:
        raise InputError("--order-by takes sort keys alone, such as: volume DESC")
    return selection


def _stored_ids(connection: Connection, ids: list[int]) -> str:
    for node in ids:
        check_whole("an id", node, 0)
    wanted = ", ".join(str(operator.index(node)) for node in ids)
    found = connection.execute(f"SELECT id FROM frameworks WHERE id IN ({wanted or 'NULL'})").fetchall()
    if missing := sorted(set(ids) - {node for (node,) in found}):
        raise InputError(f"the run has no framework with the id {listed(missing)}")
    return wanted
