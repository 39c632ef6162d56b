import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings
from support import shrink_tasks

from lamanpipe import Problem

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def cli(tmp_path):
    """Runs the real command in a scratch folder, and checks its exit code."""

    def run(*arguments, code=0, **more):
        command = [sys.executable, "-m", "lamanpipe", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, **{"cwd": tmp_path, "timeout": 200, **more})
        assert done.returncode == code, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run


@pytest.fixture
def write_points(tmp_path):
    def write(points, labels=None, name="points.csv"):
        rows = zip(labels or range(len(points)), points, strict=True)
        (tmp_path / name).write_text("id,x,y\n" + "".join(f"{label},{x},{y}\n" for label, (x, y) in rows))
        return tmp_path / name

    return write


@pytest.fixture
def small_tasks(monkeypatch):
    """Makes a small problem behave as a long run does: many tasks, shards, ledger pages and checkpoints."""
    shrink_tasks(monkeypatch.setattr)


@pytest.fixture
def seven():
    """790 frameworks."""
    points = [(137, 582), (867, 821), (782, 64), (261, 120), (507, 779), (460, 483), (667, 388)]
    return Problem(points, labels="ABCDEFG")
