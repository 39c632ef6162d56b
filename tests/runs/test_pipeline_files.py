"""Pipeline files, and the examples in pipelines/."""

import json
import tomllib

import jsonschema
import pytest
from support import CHECKOUT, table_of

from lamanpipe import InputError, Predicate, frameworks, load_pipeline, open_run, verify

EXAMPLES = sorted((CHECKOUT / "pipelines").glob("*.toml"))
SQUARE = "[problem]\npoints = [[0, 0], [1, 0], [1, 1], [0, 1]]\n"
# Rows visited and kept. The cantilever's volume is that of two chords and a lattice of diagonals.
RESULTS = {
    "bridge": (99_698, 4),
    "cantilever": (12_918_960, 6),
    "pseudo-triangulations": (9916, 558),
    "roof": (165, 24),
}


@pytest.mark.parametrize("file", EXAMPLES, ids=lambda file: file.stem)
def test_example(file, cli, tmp_path):
    schema = json.loads((CHECKOUT / "schemas/pipeline.json").read_text())
    jsonschema.validate(tomllib.loads(file.read_text()), schema)
    summary = json.loads(cli("run", file, "--out", "run", "--json").stdout)
    assert (summary["visited"], summary["kept"]) == RESULTS[file.stem]
    assert verify(tmp_path / "run", complete=True).faults == []
    if file.stem == "cantilever":
        assert next(open_run(tmp_path / "run").batches())["volume"][0].as_py() == pytest.approx(300 / 235_000)


def test_the_example_predicates():
    roof = load_pipeline(CHECKOUT / "pipelines/roof.toml").problem
    for name, sql in (("uncrowded", "max_degree <= 5"), ("braced_ridge", "degree('F') >= 3")):
        by_sql = load_pipeline(
            CHECKOUT / "pipelines/roof.csv", problem={"require": "A-B,B-C,C-D"}, stages=[{"type": "where", "sql": sql}]
        )
        by_python = frameworks(roof, [Predicate(f"{CHECKOUT}/pipelines/rules.py:{name}")])
        assert table_of(by_python)["id"] == table_of(by_sql.batches())["id"]


def test_flags_override_the_file_and_paths_are_relative_to_it(cli, tmp_path):
    (tmp_path / "job").mkdir()
    (tmp_path / "job/points.csv").write_text((CHECKOUT / "pipelines/roof.csv").read_text())
    (tmp_path / "job/job.toml").write_text(
        '[problem]\ninput = "points.csv"\n[[stages]]\ntype = "top"\nk = 3\nby = "total_length"\n'
        '[output]\nsinks = ["duckdb"]\nout = "result"\n'
    )
    cli("run", "job/job.toml", "--top", 5, "--where", "max_degree < 6", "--require", "A-B", "--sink", "parquet")
    info = open_run(tmp_path / "job/result").info()
    assert (info["kept"], info["required"], info["sinks"]) == (5, ["A-B"], ["parquet"])
    assert [stage["name"] for stage in info["stages"]] == ["features", "where", "features", "top"]


def test_coordinates_in_a_file_are_exact(tmp_path):
    (tmp_path / "job.toml").write_text('[problem]\npoints = [[0.1, 0.3], [0.2, 0.6], [0.3, 0.9], ["1/3", 0]]\n')
    assert len(table_of(load_pipeline(tmp_path / "job.toml").batches())) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SQUARE + "requier = []", "problem: unknown key 'requier'. Did you mean 'require'"),
        (SQUARE + "[ouptut]", "Did you mean 'output'"),
        (SQUARE + '[[stages]]\ntype = "wher"', r"stages\[1\].type 'wher'. Did you mean 'where'"),
        (SQUARE + '[[stages]]\ntype = "top"\nk = 1', r"stages\[1\] needs the key 'by'"),
        (SQUARE + '[output]\nlimit = "5"', "output.limit must be a whole number"),
        (SQUARE + "max_length = ", "line 3"),
        ("[problem]", "needs either the key input"),
        ('[problem]\ninput = "absent.csv"', "absent.csv"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, message):
    (tmp_path / "job.toml").write_text(text + "\n")
    with pytest.raises(InputError, match=message):
        load_pipeline(tmp_path / "job.toml")
