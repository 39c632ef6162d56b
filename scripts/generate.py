"""Writes schemas/ and docs/cli.md from the code. A test fails while they are out of date."""

import json
from pathlib import Path
from typing import Any

import pyarrow as pa
from typer.testing import CliRunner

from lamanpipe import Problem, shapes
from lamanpipe.cli.app import COMMANDS, build_app
from lamanpipe.runner.spec import PipelineSpec
from lamanpipe.search.rows import TREE_SCHEMA, framework_schema
from lamanpipe.sinks.count import Tally
from lamanpipe.sql.tables import EDGES_SCHEMA, POINTS_SCHEMA
from lamanpipe.stages.features import FEATURES
from lamanpipe.stages.statics import FORCES, STATICS_COLUMNS
from lamanpipe.stages.top import RANK
from lamanpipe.storage.manifest import FORMAT_VERSION, Manifest
from lamanpipe.storage.shards import Ledger


def _type_name(kind: pa.DataType) -> str:
    if pa.types.is_nested(kind):
        return f"{'fixed-size ' * pa.types.is_fixed_size_list(kind)}list of {kind.value_type}"
    return str(kind)


def _columns(fields: Any) -> list[dict[str, str]]:
    return [
        {"name": field.name, "type": _type_name(field.type), "description": field.metadata[b"description"].decode()}
        for field in fields
    ]


def _tables() -> dict[str, Any]:
    tables = {
        "frameworks": framework_schema(Problem([(0, 0), (1, 0), (0, 1)])),
        "tree": TREE_SCHEMA,
        "points": POINTS_SCHEMA,
        "edges": EDGES_SCHEMA,
    }
    added = {"features": FEATURES.values(), "statics": [*STATICS_COLUMNS.values(), FORCES], "top": [RANK]}
    return {
        "format_version": FORMAT_VERSION,
        "tables": {name: _columns(schema) for name, schema in tables.items()},
        "added_to_frameworks_by": {name: _columns(fields) for name, fields in added.items()},
    }


def _json_schema(title: str, shape: Any) -> dict[str, Any]:
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": title, **shapes.json_schema(shape)}


def _manifest() -> dict[str, Any]:
    schema = _json_schema(f"The manifest of a lamanpipe run, format version {FORMAT_VERSION}", Manifest)
    states = {"parquet": Ledger, "duckdb": dict[str, int], "count": Tally}
    schema["properties"]["sinks"]["properties"] = {name: shapes.json_schema(shape) for name, shape in states.items()}
    return schema


def _cli_reference() -> str:
    sections = ["# Commands\n\nGenerated from `--help` by `make generate`.\n"]
    for words in [[], *([command.__name__] for command in COMMANDS)]:
        said = CliRunner().invoke(build_app(), [*words, "--help"], prog_name="lamanpipe", terminal_width=110).output
        sections.append(f"## {' '.join(['lamanpipe', *words])}\n\n```text\n{said}```\n")
    return "\n".join(sections)


def generated_files() -> dict[str, str]:
    schemas = {"tables": _tables(), "manifest": _manifest(), "pipeline": _json_schema("A pipeline file", PipelineSpec)}
    files = {f"schemas/{name}.json": json.dumps(schema, indent=2) + "\n" for name, schema in schemas.items()}
    return files | {"docs/cli.md": _cli_reference()}


if __name__ == "__main__":
    for name, text in generated_files().items():
        (Path(__file__).parent.parent / name).write_text(text)
