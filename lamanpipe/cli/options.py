"""The groups of options that commands share. Each group knows its place in a pipeline file."""

from dataclasses import dataclass
from typing import Annotated, Any

from typer import Argument, Option

import lamanpipe

Text = str | None
Texts = list[str] | None
Whole = int | None


def option(metavar: str, explanation: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=explanation, show_default=False)


def switch(name: str, explanation: str) -> Any:
    return Option(name, help=explanation)


Source = Annotated[
    str, Argument(metavar="INPUT", help="A points file, - for standard input, or a pipeline file (.toml).")
]
Location = Annotated[str, Argument(metavar="DIR", help="A run's folder, or s3://BUCKET/PREFIX.")]
AsJson = Annotated[bool, switch("--json", "Print one JSON object.")]
Workers = Annotated[Whole, option("N", "Threads. Default: one for each core.")]


def _given(values: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None and value is not False}


def _items(texts: list[str]) -> list[str]:
    """Names may be repeated options, or one option with commas. A path keeps its commas."""
    return [item.strip() for text in texts for item in ([text] if ":" in text else text.split(","))]


@dataclass
class ProblemOptions:
    require: Annotated[Texts, option("A-B,...", "Bars that every framework holds, by label.")] = None
    family: Annotated[Text, option("laman|tree", "Laman frameworks (default), or spanning trees.")] = None
    forbid: Annotated[Texts, option("A-B,...", "Bars that no framework holds.")] = None
    allow: Annotated[Texts, option("A-B,...", "A ground structure: the only bars that may be used.")] = None
    max_length: Annotated[Text, option("L", "Allow only bars of at most this length.")] = None
    bars: Annotated[Text, option("FILE", "A table of members.")] = None
    bars_as: Annotated[Text, option("ROLE", "Bars in files are required (default), allowed or ignored.")] = None
    snap: Annotated[Text, option("STEP", "Round coordinates to this step, and merge points that then coincide.")] = None
    input_format: Annotated[Text, option("NAME", "text, xlsx, npy, parquet, json, dxf, tsplib or triangle.")] = None
    x_column: Annotated[Text, option("COLUMN", "The column of x: a header, or a position from 1.")] = None
    y_column: Annotated[Text, option("COLUMN", "The column of y.")] = None
    id_column: Annotated[Text, option("COLUMN", "The column of labels, or none.")] = None
    sheet: Annotated[Text, option("NAME", "The worksheet.")] = None
    layer: Annotated[Text, option("NAME,...", "The DXF layers.")] = None
    encoding: Annotated[Text, option("NAME", "The text encoding, such as cp1252.")] = None
    decimal: Annotated[Text, option("point|comma", "The decimal mark.")] = None

    def overrides(self) -> dict[str, Any]:
        return {key: ",".join(value) if isinstance(value, list) else value for key, value in _given(vars(self)).items()}


@dataclass
class TrussOptions:
    support: Annotated[Texts, option("A:KIND", "A support: xy or pin, y or roller, or x. Repeatable.")] = None
    load: Annotated[Texts, option("A:FX,FY", "A load on a joint. Repeatable.")] = None
    stress: Annotated[Text, option("S", "The allowed stress, for the column volume. Default: 1.")] = None
    forces: Annotated[bool, switch("--forces", "Store the bar forces, tension positive.")] = False

    def stages(self) -> list[dict[str, Any]]:
        given = _given({"supports": self.support, "loads": self.load, "stress": self.stress, "forces": self.forces})
        return [{"type": "statics", **given}] if given else []


@dataclass
class StageOptions:
    feature: Annotated[
        Texts, option("NAME", "Add total_length, max_length, min_angle, max_degree, pointed or triangles. Repeatable.")
    ] = None
    stage: Annotated[Texts, option("FILE.py:NAME", "A stage of your own, or an installed one. Repeatable.")] = None
    where: Annotated[Texts, option("SQL", "Keep the rows for which this expression is true. Repeatable.")] = None
    predicate: Annotated[Texts, option("FILE.py:FUNCTION", "Keep the rows that it accepts. Repeatable.")] = None
    top: Annotated[Whole, option("K", "Keep only the K rows with the smallest value of --by.")] = None
    by: Annotated[Text, option("COLUMN", "The column for --top.")] = None
    largest: Annotated[bool, switch("--largest", "Make --top keep the largest values.")] = False

    def stages(self) -> list[dict[str, Any]]:
        top = _given({"k": self.top, "by": self.by, "largest": self.largest})
        return [
            *([{"type": "features", "names": _items(self.feature)}] if self.feature else []),
            *({"type": "plugin", "name": name} for name in self.stage or ()),
            *({"type": "where", "sql": sql} for sql in self.where or ()),
            *({"type": "predicate", "function": function} for function in self.predicate or ()),
            *([{"type": "top", **top}] if top else []),
        ]


@dataclass
class OutputOptions:
    sink: Annotated[
        Texts, option("NAME", "parquet (default), duckdb, count, FILE.py:NAME or an installed one. Repeatable.")
    ] = None
    out: Annotated[Text, option("DIR", "A folder, or s3://BUCKET/PREFIX. Default: a new folder under runs/.")] = None
    tree: Annotated[Text, option("KEEP", "What a filter leaves of the tree: ancestors (default), full or none.")] = None
    limit: Annotated[Whole, option("N", "Stop once N rows have passed the filters.")] = None

    def overrides(self) -> dict[str, Any]:
        return _given(
            {"sinks": self.sink and _items(self.sink), "out": self.out, "tree": self.tree, "limit": self.limit}
        )


@dataclass
class RunOptions:
    workers: Workers = None
    scheduler: Annotated[Text, option("ADDRESS", "Run on the Dask cluster at tcp://HOST:PORT.")] = None
    resume: Annotated[bool, switch("--resume", "Finish the run in --out, or start it if there is none.")] = False
    overwrite: Annotated[bool, switch("--overwrite", "Replace the run in --out.")] = False


def pipeline_from(
    source: str | None, problem: ProblemOptions, *groups: TrussOptions | StageOptions, **output: Any
) -> "lamanpipe.Pipeline":
    stages = [stage for group in groups for stage in group.stages()]
    return lamanpipe.load_pipeline(source, problem=problem.overrides(), stages=stages, output=output)
