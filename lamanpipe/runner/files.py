"""Builds a pipeline from a pipeline file or a points file, and from overrides."""

import codecs
import logging
import os
import tomllib
from collections.abc import Iterable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

from lamanpipe import shapes
from lamanpipe.errors import InputError, listed
from lamanpipe.problem import Problem
from lamanpipe.readers import read_problem
from lamanpipe.runner.pipeline import Pipeline
from lamanpipe.runner.spec import STAGE_ORDER, PipelineSpec
from lamanpipe.sinks import as_sink
from lamanpipe.stages.base import Stage
from lamanpipe.stages.features import Features
from lamanpipe.stages.plugin import PluginStage
from lamanpipe.stages.predicate import Predicate
from lamanpipe.stages.statics import Statics
from lamanpipe.stages.top import Top
from lamanpipe.stages.where import Where

log = logging.getLogger("lamanpipe")

MAX_PIPELINE_BYTES = 1 << 20
_EXAMPLE = {
    "points": [[0, 0], [4, 0], [8, 0], [12, 0], [3, 2], [6, 4], [9, 2], [6, 1]],
    "labels": list("ABCDEFGH"),
}
_PROBLEM_KEYS = {"points", "labels", "family", "require", "forbid", "allow", "max_length"}
_FLAGS_NEEDED = {"top": {"k": "--top K", "by": "--by COLUMN"}, "statics": {"supports": "--support"}}


def load_pipeline(
    source: str | os.PathLike[str] | None = None,
    *,
    problem: Mapping[str, Any] | None = None,
    stages: Iterable[Mapping[str, Any]] = (),
    output: Mapping[str, Any] | None = None,
) -> Pipeline:
    """The pipeline of a `.toml` file, the plain one on a points file, or, with no source, on a built-in example.

    `problem`, `stages` and `output` have the shape of the file's tables, and override them key by key. A stage
    overrides the file's first of its type and removes the others of that type; with none, it is added.
    """
    if source is None:
        log.info("No input was given, so this runs the built-in example: a roof with 8 joints, A to H.")
        spec: dict[str, Any] = {"problem": _EXAMPLE}
    elif os.fspath(source).lower().endswith(".toml"):
        spec = _read(Path(source))
    else:
        spec = {"problem": {"input": os.fspath(source)}}
    merged: dict[str, Any] = {
        "problem": {**spec["problem"], **(problem or {})},
        "stages": _overridden(spec.get("stages", []), [dict(stage) for stage in stages]),
        "output": {**spec.get("output", {}), **(output or {})},
    }
    shapes.check(merged, PipelineSpec)
    sinks = [
        sink if isinstance(sink, str) else as_sink(sink["name"], _with_floats(sink.get("options", {})))
        for sink in merged["output"].pop("sinks", ["parquet"])
    ]
    return Pipeline(_problem(merged["problem"]), map(_stage, merged["stages"]), sinks, **merged["output"])


def _read(path: Path) -> dict[str, Any]:
    try:
        with path.expanduser().open("rb") as stream:
            data = stream.read(MAX_PIPELINE_BYTES + 1)
        if len(data) > MAX_PIPELINE_BYTES:
            raise InputError("a pipeline file may be 1 MB at most")
        encoding = "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
        spec = tomllib.loads(data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n"), parse_float=Decimal)
        shapes.check(spec, PipelineSpec)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeError:
        raise InputError(f"{path}: this is not UTF-8 text; save it as UTF-8") from None
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None
    _anchor_paths(spec, path.expanduser().parent)
    return spec


def _anchor_paths(spec: dict[str, Any], base: Path) -> None:
    """Paths in a file are relative to that file."""

    def anchored(path: str) -> str:
        return path if path == "-" or "://" in path else str(base / Path(path.replace("\\", "/")).expanduser())

    def anchored_code(name: str) -> str:
        return anchored(name) if ":" in name else name

    output = spec.get("output", {})
    for table, key in ((spec["problem"], "input"), (spec["problem"], "bars"), (output, "out")):
        if key in table:
            table[key] = anchored(table[key])
    for stage in spec.get("stages", []):
        stage |= {key: anchored_code(stage[key]) for key in ("function", "name") if key in stage}
    for number, sink in enumerate(output.get("sinks", [])):
        output["sinks"][number] = (
            anchored_code(sink) if isinstance(sink, str) else sink | {"name": anchored_code(sink["name"])}
        )


def _overridden(stages: list[Any], overrides: list[dict[str, Any]]) -> list[Any]:
    for kind in dict.fromkeys(str(override.get("type")) for override in overrides):
        first, *others = (override for override in overrides if str(override.get("type")) == kind)
        types = [stage.get("type") for stage in stages]
        if kind in types:
            place = types.index(kind)
            first = first if kind == "plugin" else stages[place] | first
        else:  # before the first stage that may need its columns
            later = STAGE_ORDER[STAGE_ORDER.index(kind) + 1 :] if kind in STAGE_ORDER else ()
            place = next((number for number, name in enumerate(types) if name in later), len(stages))
        if missing := [flag for key, flag in _FLAGS_NEEDED.get(kind, {}).items() if key not in first]:
            raise InputError(f"the {kind} stage also needs {missing[0]}")
        stages = [*stages[:place], first, *others, *(stage for stage in stages[place:] if stage.get("type") != kind)]
    return stages


def _problem(table: dict[str, Any]) -> Problem:
    if ("input" in table) == ("points" in table):
        raise InputError("the table [problem] needs either the key input, a points file, or the key points")
    if "points" in table:
        if strays := sorted(table.keys() - _PROBLEM_KEYS):
            raise InputError(f"{listed(strays)} can be used only with a points file")
        return Problem(**table)
    if "labels" in table:
        raise InputError("labels go with the key points; a points file has its own")
    names = {key: str(table[key]) for key in ("x_column", "y_column", "id_column", "sheet") if key in table}
    options = {key: value for key, value in (table | names).items() if key != "input"}
    return read_problem(table["input"], **options)


def _stage(spec: dict[str, Any]) -> Stage:
    settings = {key: value for key, value in spec.items() if key != "type"}
    if spec["type"] == "features":
        return Features(*spec["names"])
    if spec["type"] == "plugin":
        return PluginStage(spec["name"], _with_floats(spec.get("options", {})))
    kinds: dict[str, Any] = {"statics": Statics, "where": Where, "predicate": Predicate, "top": Top}
    return kinds[spec["type"]](**settings)


def _with_floats(value: Any) -> Any:
    """Coordinates are read as exact decimals, but users' code expects TOML's floats."""
    if isinstance(value, dict):
        return {key: _with_floats(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_floats(item) for item in value]
    return float(value) if isinstance(value, Decimal) else value
