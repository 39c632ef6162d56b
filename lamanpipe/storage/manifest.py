"""`manifest.json`: what a run is, and how far it has come. Replacing this file is what commits a checkpoint."""

import base64
import hashlib
import json
from typing import Annotated, Any, Literal, TypedDict, cast

import pyarrow as pa

from lamanpipe import shapes
from lamanpipe.errors import InputError
from lamanpipe.storage.folder import Folder

MANIFEST = "manifest.json"
FORMAT = "lamanpipe-run"
FORMAT_VERSION = 1

_Pairs = list[list[int]]


class ProblemRecord(TypedDict):
    points: Annotated[list[list[str]], "exact x and y, as decimals or fractions"]
    labels: list[str]
    family: Literal["laman", "tree"]
    required: Annotated[_Pairs, "pairs of point numbers, like all bars here"]
    forbidden: _Pairs
    allowed: Annotated[_Pairs | None, "the ground structure"]
    max_length: str | None
    ground: Annotated[list[int] | None, "the link between two pins"]


class StepRecord(TypedDict):
    name: str
    settings: dict[str, Any]


class PipelineRecord(TypedDict):
    engine: Annotated[dict[str, Any], "name, budget (rows in a full task) and, for a sample, how it was drawn"]
    stages: list[StepRecord]
    sinks: list[StepRecord]
    tree: Literal["ancestors", "full", "none"]
    limit: int | None


class StageCounts(TypedDict):
    name: str
    rows_in: int
    rows_out: int


class Counts(TypedDict):
    visited: Annotated[int, "rows that the engine produced"]
    kept: Annotated[int, "rows that came out of the last stage"]
    stages: list[StageCounts]


class Checkpoint(TypedDict):
    next_id: Annotated[int, "every row with a smaller id is stored"]
    paths: Annotated[list[str], "the open tasks in order; each is child, stop and id for each level"]
    position: Annotated[int, "rows of the first open task that are done"]
    next_number: Annotated[int, "the number that the next new task gets"]
    tree_ids: Annotated[list[int], "nodes on the open paths that the table tree holds already"]
    top_files: Annotated[list[str], "the best rows so far and their ancestors, as Arrow streams"]


class Manifest(TypedDict):
    format: Literal["lamanpipe-run"]
    format_version: Literal[1]
    lamanpipe_version: str
    created: Annotated[str, "ISO 8601, in UTC"]
    state: Annotated[
        Literal["running", "complete", "limited", "deleting"],
        "running: not finished, whether or not a process is at work; limited: finished at its limit",
    ]
    seconds: Annotated[float, "time spent, over all sittings"]
    fingerprint: Annotated[str, "SHA-256 of problem and pipeline"]
    problem: ProblemRecord
    pipeline: PipelineRecord
    has_parent_flips: Annotated[bool, "if false, parent_id, added_edge, removed_edge and depth are null"]
    tree_table: Annotated[Literal["view", "stored", "none"], "view: tree is the first five columns of frameworks"]
    arrow_schema: Annotated[str, "of the table frameworks, as an Arrow IPC message in base64"]
    counts: Counts
    notes: list[str]
    sinks: Annotated[dict[str, Any], "by name, what each sink last committed"]
    checkpoint: Annotated[Checkpoint | None, "null before the first rows and once finished"]


def fingerprint(problem: Any, pipeline: Any) -> str:
    return hashlib.sha256(json.dumps([problem, pipeline], sort_keys=True).encode()).hexdigest()


def encode_schema(schema: pa.Schema) -> str:
    return base64.b64encode(schema.serialize()).decode()


def decode_schema(text: str) -> pa.Schema:
    return pa.ipc.read_schema(pa.py_buffer(base64.b64decode(text)))


def is_finished(manifest: Manifest) -> bool:
    return manifest["state"] in ("complete", "limited")


def built_in_settings(manifest: Manifest, name: str) -> dict[str, Any] | None:
    """Those of the built-in stage with this name, if the run has one. A user's stage has a source."""
    found = (stage["settings"] for stage in manifest["pipeline"]["stages"] if stage["name"] == name)
    return next((settings for settings in found if "source" not in settings), None)


def has_top(manifest: Manifest) -> bool:
    """Whether the kept rows reach the sinks only at the end."""
    return built_in_settings(manifest, "top") is not None


def sink_names(manifest: Manifest) -> list[str]:
    return [sink["name"] for sink in manifest["pipeline"]["sinks"]]


def write_manifest(folder: Folder, manifest: Manifest) -> None:
    """One line for each key: people can read it, and the fast encoder does the work."""
    lines = ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in manifest.items())
    folder.write(MANIFEST, f"{{\n{lines}\n}}\n".encode())


def read_manifest(folder: Folder) -> Manifest | None:
    """None if there is no such file."""
    try:
        manifest = json.loads(folder.read(MANIFEST))
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise InputError(f"cannot read {folder.location}/{MANIFEST}: {error.strerror or error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{folder.location}/{MANIFEST} is damaged, or is not a run's: {error}") from None
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise InputError(f"{folder.location}/{MANIFEST} is not the manifest of a lamanpipe run")
    if manifest.get("format_version") != FORMAT_VERSION:
        raise InputError(
            f"{folder.location} has format version {manifest.get('format_version')}, "
            f"and this release reads version {FORMAT_VERSION}: upgrade lamanpipe"
        )
    try:
        shapes.check(manifest, Manifest)
    except InputError as error:
        raise InputError(f"{folder.location}/{MANIFEST} is damaged: {error}") from None
    return cast(Manifest, manifest)
