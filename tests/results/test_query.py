"""SQL on stored runs, and the way through their trees."""

import csv
import io
import json
import subprocess
import sys

import networkx as nx
import pytest
from support import all_rows, grid, random_points

from lamanpipe import InputError, Pipeline, Problem, Statics, Where, open_run


@pytest.fixture(params=["parquet", "duckdb"])
def run(request, seven, tmp_path):
    folder = tmp_path / "it's [a] run*"
    Pipeline(seven, sinks=[request.param]).run(folder)
    return open_run(folder)


def column(run, sql):
    return run.query(sql).column(0).to_pylist()


def test_the_helpers_agree_with_the_view_of_bars(run):
    with_bar = column(run, "SELECT id FROM bars WHERE a = 'B' AND b = 'F' ORDER BY id")
    assert column(run, "SELECT id FROM frameworks WHERE has_edge('F', 'B')") == with_bar != []
    degrees = column(run, "SELECT count(*) FROM bars WHERE 'G' IN (a, b) GROUP BY id ORDER BY id")
    assert column(run, "SELECT degree('G') FROM frameworks") == degrees


def test_the_tree_macros_agree_with_networkx(run, seven):
    tree = nx.DiGraph((row["parent_id"], row["id"]) for row in all_rows(seven).to_pylist()[1:])
    node = max((node for node in tree if len(nx.ancestors(tree, node)) == 2), key=tree.out_degree)
    assert column(run, f"FROM ancestors({node})") == nx.shortest_path(tree, 0, node)[:-1]
    assert column(run, f"FROM children({node})") == sorted(tree[node])
    assert column(run, f"FROM subtree({node})") == sorted({node, *nx.descendants(tree, node)})


@pytest.mark.parametrize(("start", "end"), [(0, 789), (400, 123), (55, 55)])
def test_a_path_turns_one_framework_into_the_other(run, start, end):
    bars, at = set(run.framework(start).bars), start
    for flip in run.path(start, end):
        assert (flip.source, flip.removed in bars, flip.added in bars) == (at, True, False)
        bars, at = bars - {flip.removed} | {flip.added}, flip.target
    assert (bars, at) == (set(run.framework(end).bars), end)
    assert run.path(end) == run.path(0, end)


def test_a_query_cannot_change_the_run(run):
    with pytest.raises(InputError):
        run.query("DELETE FROM frameworks")
    run.query("DROP VIEW frameworks")
    assert column(run, "SELECT count(*) FROM frameworks") == [790]


def test_selections(run):
    def ids(*where, **more):
        return [node for batch in run.batches(*where, **more) for node in batch["id"].to_pylist()]

    assert ids(ids=[9, 2, 5]) == [9, 2, 5]
    assert ids("id % 100 = 1", order_by="id DESC", limit=2) == [701, 601]
    for bad, message in [({"ids": [790]}, "no framework with the id 790"), ({"order_by": "1; SELECT 1"}, "sort keys")]:
        with pytest.raises(InputError, match=message):
            ids(**bad)


def test_bars_have_their_forces(tmp_path):
    statics = Statics(["0:pin", "1:roller"], ["2:0,-2"], forces=True)
    Pipeline(Problem([(0, 0), (2, 0), (1, -1)]), [statics]).run(tmp_path)
    assert column(open_run(tmp_path), "SELECT force FROM bars WHERE a = '0' AND b = '1'") == [pytest.approx(-1)]


def test_the_tree_commands_explain_rows_without_flips(cli, tmp_path):
    Pipeline(Problem(grid(3, 3), max_length=1.5), [Where("true")]).run(tmp_path / "run")
    assert json.loads((tmp_path / "run/manifest.json").read_text())["has_parent_flips"] is False
    for command in (["path", "run", 1], ["show", "run", "--tree"], ["query", "run", "FROM ancestors(1)"]):
        assert "have no parent flip" in cli(*command, code=2).stderr


def test_text_stays_text_in_every_format(cli, tmp_path):
    labels = ["=1+1", 'say "a,b"', "[bold]ü[/]", "-5"]
    Pipeline(Problem(grid(2, 2), labels=labels)).run(tmp_path / "run")
    sql = "SELECT label, [point, NULL] AS list, 'nan'::DOUBLE AS odd, chr(27) AS escape FROM points"
    as_json, as_csv, table = (cli("query", "run", sql, "--format", form).stdout for form in ("json", "csv", "table"))
    assert json.loads(as_json)[1] == {"label": labels[1], "list": [1, None], "odd": None, "escape": "\x1b"}
    assert [row["label"] for row in csv.DictReader(io.StringIO(as_csv))] == ["'=1+1", *labels[1:]]
    assert all(label in table for label in labels)
    assert "\x1b" not in table


def test_a_large_result_streams_and_may_be_cut_short(tmp_path):
    Pipeline(Problem(random_points(6, seed=1))).run(tmp_path)
    sql = "SELECT * FROM range(100000000000)"
    with subprocess.Popen(
        [sys.executable, "-m", "lamanpipe", "query", tmp_path, sql, "--format", "csv"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as process:
        assert process.stdout.readline() + process.stdout.readline() == b"range\n0\n"
        process.stdout.close()
        assert (process.wait(60), process.stderr.read()) == (0, b"")
