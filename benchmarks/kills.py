"""Kills runs at random moments, and checks that resuming loses and doubles nothing: kills.py [KILLS [SEED]]."""

import random
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import duckdb
from harness import COMMAND, agree, command, random_points, scratch

import lamanpipe

JOB = "run points.csv --where min_angle>1 --sink parquet --sink duckdb --sink count --resume --json --out"


def digests(folder: Path) -> list[Any]:
    summary = lamanpipe.open_run(folder).summary
    with duckdb.connect(folder / "run.duckdb", read_only=True) as connection:
        tables = ["frameworks", "tree", f"'{folder}/frameworks/*.parquet'", f"'{folder}/tree/*.parquet'"]
        sums = [connection.sql(f"SELECT count(*), sum(hash(t)) FROM {name} AS t").fetchall() for name in tables]
    return [summary.stages, summary.by_depth, *sums]


def main(wanted: int = 100, seed: int = 0) -> None:
    chance, kills, runs = random.Random(seed), 0, 0
    with scratch(random_points(11)) as folder:
        calm = command(folder, f"{JOB} calm")
        agree("whether the filter keeps a good part", 0.01 < calm.summary["kept"] / calm.summary["visited"] < 0.9, True)
        expected = digests(folder / "calm")
        while kills < wanted:
            words = [*COMMAND, *JOB.split(), "run", "--workers", str(chance.randint(1, 3))]
            try:
                subprocess.run(words, cwd=folder, check=True, stdout=subprocess.DEVNULL, timeout=chance.uniform(0.3, 5))
            except subprocess.TimeoutExpired:  # by SIGKILL
                if (kills := kills + 1) < wanted:
                    continue
                command(folder, f"{JOB} run")
            agree("the resumed run", digests(folder / "run"), expected)
            agree("faults", lamanpipe.verify(folder / "run").faults, [])
            shutil.rmtree(folder / "run")
            runs += 1
    print(f"{kills} kills over {runs} runs that keep {calm.summary['kept']:,} rows: each equals the undisturbed run.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
