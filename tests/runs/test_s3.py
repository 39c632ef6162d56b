"""Runs in a bucket of moto's server, on loopback."""

import json

import boto3
import pytest
from moto.server import ThreadedMotoServer
from support import grid

from lamanpipe import InputError, LamanpipeError, Pipeline, Predicate, open_run, verify


@pytest.fixture(scope="module")
def endpoint():
    server = ThreadedMotoServer("127.0.0.1", port=0, verbose=False)
    server.start()
    yield "http://{}:{}".format(*server.get_host_and_port())
    server.stop()


@pytest.fixture
def bucket(endpoint, monkeypatch):
    settings = {"ACCESS_KEY_ID": "test", "SECRET_ACCESS_KEY": "test", "REGION": "us-east-1"}
    settings |= {"ENDPOINT_URL": endpoint, "ENDPOINT_URL_S3": endpoint, "EC2_METADATA_DISABLED": "true"}
    for name, value in settings.items():
        monkeypatch.setenv(f"AWS_{name}", value)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return boto3.resource("s3", endpoint_url=endpoint, region_name="us-east-1").create_bucket(Bucket="runs")


def test_the_commands_work_on_a_bucket(bucket, cli, write_points):
    cli("run", write_points(grid(3, 3)), "--where", "depth > 0", "--out", "s3://runs/grid")
    sql = "SELECT count(*) AS n, (SELECT count(*) FROM tree) AS nodes FROM frameworks WHERE degree('4') > 1"
    assert json.loads(cli("query", "s3://runs/grid", sql, "--format", "json").stdout) == [{"n": 499, "nodes": 500}]
    assert "499 kept of 500" in cli("info", "s3://runs/grid").stdout
    cli("verify", "s3://runs/grid")
    [shard] = bucket.objects.filter(Prefix="grid/frameworks/part")
    shard.put(Body=shard.get()["Body"].read()[:-9])
    assert shard.key.removeprefix("grid/") in cli("verify", "s3://runs/grid", code=1).stderr


def test_resume_and_overwrite_in_a_bucket(bucket, seven, small_tasks, tmp_path):
    armed = [True]

    def flaky(batch):
        if armed and batch["id"][0].as_py() > 200:
            raise TimeoutError(armed.pop())
        return batch["id"].to_numpy() % 3 == 0

    pipeline, location = Pipeline(seven, [Predicate(flaky)], limit=120), "s3://runs/a folder/seven"
    with pytest.raises(LamanpipeError, match="TimeoutError"):
        pipeline.run(location, resume=True)
    assert 0 < open_run(location).summary.kept < 120
    pipeline.run(location, resume=True)
    pipeline.run(tmp_path)
    for sql in ("FROM frameworks", "FROM tree ORDER BY id"):
        assert open_run(location).query(sql).to_pylist() == open_run(tmp_path).query(sql).to_pylist()
    assert verify(location, all_rows=True).faults == []
    bucket.put_object(Key="a folder/seven/notes.txt", Body=b"mine")
    Pipeline(seven, limit=5).run(location, overwrite=True)
    files = {item.key.removeprefix("a folder/seven/") for item in bucket.objects.filter(Prefix="a folder") if item.size}
    assert files == {
        "notes.txt",
        "manifest.json",
        "points.parquet",
        "edges.parquet",
        f"frameworks/part-{0:019}.parquet",
    }


def test_refusals(bucket, seven):
    with pytest.raises(InputError, match="there is no bucket absent"):
        Pipeline(seven).run("s3://absent/run")
    with pytest.raises(InputError, match="needs a local folder"):
        Pipeline(seven, sinks=["duckdb"]).run("s3://runs/database")
    with pytest.raises(InputError, match="there is no run"):
        open_run("s3://runs/nothing")
