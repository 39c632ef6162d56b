"""Reads a filter's SQL: which columns it names, and whether a row's fate could depend on anything but the row."""

import json
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from lamanpipe.errors import InputError
from lamanpipe.sql.catalog import brief, connect, literal

_STEADY_TABLES = {"points", "edges", "unnest", "range", "generate_series"}
_CLOCKS_AND_SESSIONS = {
    *("now", "today", "age", "ago", "localtime", "localtimestamp", "transaction_timestamp", "txid_current"),
    *("get_current_time", "get_current_timestamp", "getvariable", "getenv", "pg_sleep", "vector_type"),
    *(f"current_{what}" for what in ("date", "time", "timestamp", "localtime", "localtimestamp", "setting")),
}


def _nodes(tree: Any) -> Iterator[dict[str, Any]]:
    if isinstance(tree, dict):
        yield tree
    if isinstance(tree, dict | list):
        for branch in tree.values() if isinstance(tree, dict) else tree:
            yield from _nodes(branch)


@lru_cache(maxsize=64)
def names_in_filter(expression: str) -> frozenset[str]:
    """The lower-case names that the expression uses as columns. Raises InputError unless it can be a filter."""
    import duckdb

    with connect() as connection:
        try:
            duckdb.SQLExpression(expression)
        except duckdb.Error as error:
            raise InputError(f"it is not one SQL expression: {brief(error)}") from None
        statement = literal(f"SELECT ({expression}\n)")
        [(text,)] = connection.execute(f"SELECT json_serialize_sql({statement})").fetchall()
        volatile = connection.execute("SELECT function_name FROM duckdb_functions() WHERE stability = 'VOLATILE'")
        unsteady = ({name for (name,) in volatile.fetchall()} - {"error"}) | _CLOCKS_AND_SESSIONS
    parsed = json.loads(text)
    if parsed["error"]:
        raise InputError(f"it is not one SQL expression: {parsed['error_message']}")
    nodes = list(_nodes(parsed))
    tables = _STEADY_TABLES | {node["key"].lower() for node in nodes if isinstance(node.get("key"), str)}
    for node in nodes:
        if culprit := _unsteady_part(node, unsteady, tables):
            raise InputError(
                f"{culprit} would make the answer depend on batching or chance; use it in a query afterwards"
            )
    return frozenset(name.lower() for node in nodes for name in node.get("column_names", ()))


def _unsteady_part(node: dict[str, Any], functions: set[str], tables: set[str]) -> str | None:
    if node.get("class") == "WINDOW":
        return "a window function"
    if node.get("sample"):
        return "sampling"
    for name in (node.get("function_name", ""), *node.get("column_names", ())):
        if name.lower() in functions and (
            node["class"] == "FUNCTION" or name.lower().startswith(("current_", "local"))
        ):
            return f"{name}()"
    source = node.get("table_name") if node.get("type") == "BASE_TABLE" else None
    if node.get("type") == "TABLE_FUNCTION":
        source = node["function"]["function_name"]
    return f"reading {source}" if source and source.lower() not in tables else None
