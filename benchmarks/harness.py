"""Point sets, and ways to time and report."""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")
Points = list[tuple[int, int]]

COMMAND = [sys.executable, "-m", "lamanpipe"]


class Finished(NamedTuple):
    seconds: float
    megabytes: float
    output: str

    @property
    def summary(self) -> Any:
        return json.loads(self.output)


def turn(a: tuple[int, int], b: tuple[int, int], c: tuple[int, int]) -> int:
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def random_points(n: int, seed: int = 2) -> Points:
    """Up to 16 points have no three on a line."""
    chance, span = random.Random(seed), 1000 if n <= 16 else 10**6
    while True:
        points = [(chance.randrange(span), chance.randrange(span)) for _ in range(n)]
        if n > 16 or all(turn(*three) for three in combinations(points, 3)):
            return points


def grid(columns: int, rows: int) -> Points:
    return [(x, y) for x in range(columns) for y in range(rows)]


def convex(n: int) -> Points:
    return [(i, i * i) for i in range(n)]


def timed(function: Callable[[], T], repeats: int = 1) -> tuple[float, T]:
    """The shortest time, which other work on the machine has disturbed least."""
    times = []
    for _ in range(repeats):
        began, result = time.perf_counter(), function()
        times.append(time.perf_counter() - began)
    return min(times), result


@contextmanager
def scratch(points: Points) -> Iterator[Path]:
    """A folder that holds points.csv."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "points.csv").write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in points))
        yield Path(folder)


def command(folder: Path, line: str, **environment: str) -> Finished:
    """Run lamanpipe as a whole process. A small one starts it, as a child's peak memory begins at its parent's."""
    peak = "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
    peak += "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)"
    words = [sys.executable, "-S", "-c", peak, *COMMAND, *line.split()]
    options: Any = {"cwd": folder, "env": os.environ | environment, "capture_output": True, "text": True}
    seconds, done = timed(lambda: subprocess.run(words, **options))
    if done.returncode:
        sys.exit(done.stderr)
    return Finished(
        seconds, int(done.stderr.split()[-1]) * (1 if sys.platform == "darwin" else 1024) / 1e6, done.stdout
    )


def agree(what: str, ours: Any, theirs: Any) -> None:
    if ours != theirs:
        sys.exit(f"{what}: lamanpipe gives {ours}, and the other {theirs}")


def table(*header: str) -> None:
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)


def row(*cells: Any) -> None:
    print(f"| {' | '.join(map(_cell, cells))} |", flush=True)


def _cell(value: str | float) -> str:
    if isinstance(value, float):
        return f"{float(f'{value:.3g}'):,.0f}" if value >= 100 else f"{value:.2g}" if value < 10 else f"{value:.0f}"
    return f"{value:,}" if isinstance(value, int) else str(value)
