"""Users' own stages and sinks."""

import json
import os
import subprocess
import sys

import pyarrow as pa
import pyarrow.compute as pc
import pytest
from support import grid, table_of

from lamanpipe import InputError, LamanpipeError, Pipeline, Sink, Stage, Where, frameworks, open_run, verify

PLUGIN = """
from pathlib import Path
import pyarrow.compute as pc
import lamanpipe

def doubled(batch):
    return batch.append_column("twice", pc.multiply(batch["depth"], 2))

class Total(lamanpipe.Sink):
    def open(self, destination, state):
        self.file, self.total = Path(destination.location) / "total.txt", state or 0
    def write(self, batch):
        self.total += pc.sum(batch["twice"]).as_py()
    def commit(self):
        self.file.write_text(str(self.total))
        return self.total
"""
PROJECT = """
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"
[project]
name = "extra-steps"
version = "1"
entry-points."lamanpipe.stages".doubled = "extra_steps:doubled"
entry-points."lamanpipe.sinks".total = "extra_steps:Total"
[tool.hatch.build.targets.wheel]
only-include = ["extra_steps.py"]
"""


@pytest.mark.parametrize("installed", [False, True])
def test_a_stage_and_a_sink_by_file_or_by_entry_point(cli, write_points, tmp_path, installed):
    (tmp_path / "source").mkdir()
    (tmp_path / "source/extra_steps.py").write_text(PLUGIN)
    stage, sink = "source/extra_steps.py:doubled", "source/extra_steps.py:Total"
    if installed:
        (tmp_path / "source/pyproject.toml").write_text(PROJECT)
        pip = [sys.executable, "-m", "pip", "install", "-q", "--no-index", "--no-build-isolation"]
        subprocess.run([*pip, "--target", tmp_path / "site", tmp_path / "source"], check=True)
        stage, sink = "doubled", "total"
    flags = ["--stage", stage, "--where", "twice > 2", "--sink", sink, "--sink", "parquet", "--out", "run", "--json"]
    done = cli("run", write_points(grid(3, 3)), *flags, env={**os.environ, "PYTHONPATH": str(tmp_path / "site")})
    rows = open_run(tmp_path / "run").query("SELECT count(*) AS n, sum(depth) AS depths FROM frameworks").to_pylist()[0]
    assert json.loads(done.stdout)["kept"] == rows["n"] > 0
    assert int((tmp_path / "run/total.txt").read_text()) == 2 * rows["depths"]


def test_a_stage_class_gets_the_problem_and_may_promise_to_keep_all(seven, tmp_path):
    class Points(Stage):
        drops_rows = False

        def open(self, problem, schema):
            self.points = len(problem.points)

        def process(self, batch):
            return batch.append_column("points", pa.array([self.points] * len(batch)))

    Pipeline(seven, [Points()]).run(tmp_path)
    assert open_run(tmp_path).query("SELECT sum(points) AS n FROM frameworks")["n"][0].as_py() == 7 * 790
    assert not (tmp_path / "tree").exists()


def test_a_stage_may_reorder_its_rows(seven):
    assert table_of(frameworks(seven, [lambda batch: batch.sort_by("depth")])) == table_of(frameworks(seven))


@pytest.mark.parametrize(
    ("stage", "message"),
    [
        (lambda batch: None, "must return a pyarrow.RecordBatch"),
        (lambda batch: batch.drop_columns("edges"), "must return the columns"),
        (lambda batch: pa.concat_batches([batch, batch]), "repeated or changed an id"),
        (lambda batch: batch.set_column(0, "id", pc.add(batch["id"], 5)), "repeated or changed an id"),
        ("nowhere", "unknown stage"),
        ("missing.py:f", "cannot read"),
    ],
)
def test_a_faulty_stage_is_named(seven, stage, message):
    with pytest.raises(InputError, match=message):
        list(frameworks(seven, [stage]))


def test_a_function_is_a_sink(seven, tmp_path, small_tasks):
    seen = []
    Pipeline(seven, sinks=[seen.append]).run(tmp_path, workers=3)
    assert table_of(seen) == table_of(frameworks(seven))


def test_a_sink_that_keeps_the_protocol_gets_each_row_once(seven, tmp_path, small_tasks):
    stored, failures = [], [300, 200, 100]

    class Fragile(Sink):
        def open(self, destination, state):
            del stored[state or 0 :]

        def write(self, batch):
            stored.extend(batch["id"].to_pylist())
            if failures and len(stored) > failures[-1]:
                raise ConnectionError(failures.pop())

        def commit(self):
            return len(stored)

    pipeline = Pipeline(seven, [Where("depth % 3 > 0")], [Fragile(), "parquet"])
    for _ in range(3):
        with pytest.raises(LamanpipeError, match="the sink Fragile raised ConnectionError"):
            pipeline.run(tmp_path, resume=True)
    pipeline.run(tmp_path, resume=True)
    assert stored == table_of(pipeline.batches())["id"].to_pylist()
    assert verify(tmp_path).ok
