"""Tells a run how long it will be, and warns when that is days, or more than the disk holds."""

import logging
import math
import shutil
import threading
from contextlib import suppress

from lamanpipe.errors import LamanpipeError
from lamanpipe.problem import Problem
from lamanpipe.search.engine import Engine
from lamanpipe.storage.folder import Folder, LocalFolder
from lamanpipe.storage.manifest import Manifest
from lamanpipe.units import as_bytes, as_duration, as_rough_number

log = logging.getLogger("lamanpipe")

PATIENCE_SECONDS = 3.0
_LONG_SECONDS = 24 * 3600


class SizeGuess:
    """Estimates the number of frameworks in the background, but only for a job that is not over in moments."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._started = False
        self._frameworks: int | None = None

    def after(self, seconds: float) -> int | None:
        if seconds >= PATIENCE_SECONDS and not self._started:
            self._started = True
            threading.Thread(target=self._estimate, daemon=True).start()
        return self._frameworks

    def _estimate(self) -> None:
        from lamanpipe.search.size import estimate_size

        with suppress(LamanpipeError):  # a run does not fail for want of a forecast
            self._frameworks = estimate_size(self._problem).frameworks


class Forecast:
    """Reads the run's counts, its rate and its size on disk as they grow."""

    def __init__(self, engine: Engine, folder: Folder | None, manifest: Manifest) -> None:
        self._engine, self._folder, self._manifest = engine, folder, manifest
        self._guess = SizeGuess(engine.problem)
        self._judged = False

    def expected(self, seconds: float, rate: float) -> int | None:
        """The rows that the run will visit in all."""
        counts, limit = self._manifest["counts"], self._manifest["pipeline"]["limit"]
        passed = min(
            [
                counts["visited"],
                *(stage["rows_in" if stage["name"] == "top" else "rows_out"] for stage in counts["stages"]),
            ]
        )
        at_limit = limit * counts["visited"] // passed if limit and passed else None
        rows = self._engine.known_rows() or self._guess.after(seconds)
        rows = min(filter(None, (rows, at_limit)), default=None)
        settled = seconds >= PATIENCE_SECONDS and rate > 0
        if rows and settled and not self._judged and (self._engine.known_rows() or self._guess.after(seconds)):
            self._judged = True
            self._warn(min(rows, 10**250) - counts["visited"], rate)
        return rows

    def _warn(self, rows_left: int, rate: float) -> None:
        advice = "Require or forbid bars, pass --limit, or use lamanpipe sample."
        if rows_left / rate > _LONG_SECONDS:
            left, time_left = as_rough_number(rows_left), as_duration(rows_left / rate)
            log.warning("About %s frameworks are left, which at this rate takes %s. %s", left, time_left, advice)
        if isinstance(self._folder, LocalFolder) and self._manifest["checkpoint"]:
            needed = math.ceil(self._bytes_stored(self._folder) / self._manifest["counts"]["visited"] * rows_left)
            if needed > (free := shutil.disk_usage(self._folder.root).free):
                log.warning(
                    "The run needs about %s more of disk, and %s is free. %s", as_bytes(needed), as_bytes(free), advice
                )

    def _bytes_stored(self, folder: Folder) -> int:
        in_shards = (self._manifest["sinks"].get("parquet") or {}).get("bytes", 0)
        return in_shards + sum(size for name, size in folder.sizes().items() if name.startswith("run.duckdb"))
