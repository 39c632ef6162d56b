import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings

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
