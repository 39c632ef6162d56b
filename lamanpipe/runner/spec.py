"""The shape of a pipeline file."""

from typing import Annotated, Any, Literal, NotRequired, TypedDict

_Label = str | int
_Number = float | str
_Bars = str | list[str | list[_Label]]
_LoadCase = dict[str, list[_Number]]


class ProblemSpec(TypedDict, total=False):
    input: Annotated[str, "a points file"]
    points: Annotated[list[list[_Number]], "[x, y] pairs, in place of input"]
    labels: Annotated[list[_Label], "a name for each of those points"]
    family: Literal["laman", "tree"]
    require: Annotated[_Bars, 'bars that every framework holds, as "A-B" or ["A", "B"]']
    forbid: Annotated[_Bars, "bars that no framework holds"]
    allow: Annotated[_Bars, "a ground structure: the only bars that may be used"]
    max_length: Annotated[_Number, "the length of the longest allowed bar"]
    bars: Annotated[str, "a file with a table of members"]
    bars_as: Annotated[Literal["required", "allowed", "ignored"], "what the bars from files are"]
    input_format: str
    x_column: _Label
    y_column: _Label
    id_column: _Label
    sheet: _Label
    layer: str
    encoding: str
    decimal: Literal["point", "comma"]
    snap: Annotated[_Number, "round the coordinates to multiples of this"]


class FeaturesSpec(TypedDict):
    type: Literal["features"]
    names: list[str]


class StaticsSpec(TypedDict):
    type: Literal["statics"]
    supports: Annotated[dict[str, str] | list[str], "by label: xy, pin, y, roller or x"]
    loads: NotRequired[Annotated[_LoadCase | list[_LoadCase | str], "[fx, fy] by label; a list of such for load cases"]]
    stress: NotRequired[_Number]
    forces: NotRequired[Annotated[bool, "store the bar forces"]]


class WhereSpec(TypedDict):
    type: Literal["where"]
    sql: str


class PredicateSpec(TypedDict):
    type: Literal["predicate"]
    function: Annotated[str, "FILE.py:FUNCTION"]


class PluginSpec(TypedDict):
    type: Literal["plugin"]
    name: Annotated[str, "FILE.py:NAME, or the name of an entry point"]
    options: NotRequired[Annotated[dict[str, Any], "keyword arguments"]]


class TopSpec(TypedDict):
    type: Literal["top"]
    k: int
    by: str
    largest: NotRequired[bool]


StageSpec = FeaturesSpec | StaticsSpec | PluginSpec | WhereSpec | PredicateSpec | TopSpec
STAGE_ORDER = ("features", "statics", "plugin", "where", "predicate", "top")


class SinkSpec(TypedDict):
    name: str
    options: NotRequired[Annotated[dict[str, Any], "keyword arguments"]]


class OutputSpec(TypedDict, total=False):
    sinks: Annotated[list[str | SinkSpec], "parquet, duckdb, count, FILE.py:NAME or the name of an entry point"]
    out: Annotated[str, "a folder, or s3://BUCKET/PREFIX"]
    tree: Literal["ancestors", "full", "none"]
    limit: int


class PipelineSpec(TypedDict):
    problem: ProblemSpec
    stages: NotRequired[Annotated[list[StageSpec], "in the order in which they run"]]
    output: NotRequired[OutputSpec]
