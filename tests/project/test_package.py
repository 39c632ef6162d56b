"""The package as a whole: its layers, its public names and its wheel."""

import ast
import os
import subprocess
import sys

import pytest
from support import CHECKOUT

import lamanpipe

LAYERS = [
    *("version", "errors", "units", "shapes", "native", "problem", "readers", "reference", "framework", "usercode"),
    *("search", "arrays", "storage", "sql", "stages", "sinks", "runner", "results", "__init__", "cli", "__main__"),
]
EXTRAS = ("matplotlib", "openpyxl", "ezdxf", "networkx", "pyrigi", "distributed", "cloudpickle", "pandas", "scipy")


def imported_layers(source):
    for node in ast.walk(ast.parse(source.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for package, layer, *_ in (f"{prefix}{alias.name}.__init__".split(".") for alias in node.names):
                if package == "lamanpipe":
                    yield layer if layer in LAYERS else "__init__"


def test_imports_go_one_way():
    upward = [
        (str(source), layer)
        for source in (CHECKOUT / "lamanpipe").rglob("*.py")
        for layer in imported_layers(source)
        if LAYERS.index(layer) > LAYERS.index(source.relative_to(CHECKOUT).parts[1].removesuffix(".py"))
    ]
    assert upward == []


@pytest.mark.parametrize("name", sorted(set(lamanpipe.__all__) - {"__version__"}))
def test_public_names_load_and_are_documented(name):
    assert getattr(lamanpipe, name).__doc__


def test_the_wheel_runs_outside_the_checkout_and_without_extras(tmp_path):
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-index", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--target", tmp_path / "site", CHECKOUT], check=True)
    script = f"""
import sys
sys.modules.update(dict.fromkeys({EXTRAS}))
import lamanpipe.cli
assert "site" in lamanpipe.__file__.split({os.sep!r}), lamanpipe.__file__
lamanpipe.cli.main()
"""

    def run(*arguments):
        environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
        command = [sys.executable, "-c", script, *arguments]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)

    done = run("run", "--sink", "parquet", "--sink", "duckdb", "--where", "min_angle > 10", "--out", "run")
    assert done.returncode == 0, done.stderr
    assert run("verify", "run").returncode == 0
    assert "pip install '.[plot]'" in run("show", "run").stderr
