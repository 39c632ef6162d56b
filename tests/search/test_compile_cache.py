import os
import subprocess
import sys

import pytest

from lamanpipe.native import cache

SCRIPT = """
import logging, sys
logging.basicConfig(level=logging.INFO)
from lamanpipe import Problem
from lamanpipe.search.tables import visible_bars
print(len(visible_bars(Problem([(0, 0), (1, 0), (1, 1), (0, 1)], require="0-2"))), "numba" in sys.modules)
"""


def test_compiling_is_announced_happens_once_and_survives_a_damaged_file(tmp_path):
    def compiles():
        environment = {**os.environ, "LAMANPIPE_CACHE_DIR": str(tmp_path)}
        done = subprocess.run([sys.executable, "-c", SCRIPT], env=environment, capture_output=True, text=True)
        assert done.stdout == "5 False\n", done.stderr
        return "Compiling" in done.stderr

    assert compiles()
    assert not compiles()
    [code] = tmp_path.iterdir()
    code.write_bytes(code.read_bytes()[:-9])
    assert compiles()


@pytest.fixture
def no_home(tmp_path, monkeypatch):
    """A file where the home folder should be, which stops root too."""
    (tmp_path / "home").touch()
    for name in ("LAMANPIPE_CACHE_DIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))


def test_without_a_home_the_cache_is_a_private_temporary_folder(no_home, tmp_path):
    cache.write("code", b"abc")
    assert cache.read("code") == b"abc"
    assert (tmp_path / f"lamanpipe-{os.getuid()}").stat().st_mode & 0o077 == 0


def test_code_in_another_users_folder_is_not_run(no_home, tmp_path, monkeypatch):
    cache.write("code", b"abc")
    other = os.getuid() + 1
    (tmp_path / f"lamanpipe-{os.getuid()}").rename(tmp_path / f"lamanpipe-{other}")
    monkeypatch.setattr(os, "getuid", lambda: other)
    assert cache.read("code") is None
