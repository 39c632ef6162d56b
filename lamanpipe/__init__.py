"""List every non-crossing minimally rigid (Laman) framework on a set of points."""

import importlib
from typing import TYPE_CHECKING, Any

from lamanpipe.version import __version__

if TYPE_CHECKING:
    from lamanpipe import reference
    from lamanpipe.arrays import edge_index, edge_matrix, edge_pairs
    from lamanpipe.errors import InputError, LamanpipeError
    from lamanpipe.framework import Framework
    from lamanpipe.problem import Problem
    from lamanpipe.readers import describe, read_problem
    from lamanpipe.results.pictures.problem import draw_problem
    from lamanpipe.results.run import Run, open_run
    from lamanpipe.results.verifying import Verdict, verify
    from lamanpipe.runner.counting import count
    from lamanpipe.runner.estimating import Estimate, estimate
    from lamanpipe.runner.files import load_pipeline
    from lamanpipe.runner.pipeline import Pipeline, frameworks
    from lamanpipe.runner.sampling import Sample
    from lamanpipe.runner.summary import Progress, Summary
    from lamanpipe.sinks.base import Destination, Sink
    from lamanpipe.stages.base import Stage
    from lamanpipe.stages.features import Features
    from lamanpipe.stages.predicate import Predicate, per_framework
    from lamanpipe.stages.statics import Statics
    from lamanpipe.stages.top import Top
    from lamanpipe.stages.where import Where

# Names load on first use, so that `lamanpipe --help` imports neither NumPy nor pyarrow.
_HOMES = {
    "arrays": ("edge_index", "edge_matrix", "edge_pairs"),
    "errors": ("InputError", "LamanpipeError"),
    "framework": ("Framework",),
    "problem": ("Problem",),
    "readers": ("describe", "read_problem"),
    "results.pictures.problem": ("draw_problem",),
    "results.run": ("Run", "open_run"),
    "results.verifying": ("Verdict", "verify"),
    "runner.counting": ("count",),
    "runner.estimating": ("Estimate", "estimate"),
    "runner.files": ("load_pipeline",),
    "runner.pipeline": ("Pipeline", "frameworks"),
    "runner.sampling": ("Sample",),
    "runner.summary": ("Progress", "Summary"),
    "sinks.base": ("Destination", "Sink"),
    "stages.base": ("Stage",),
    "stages.features": ("Features",),
    "stages.predicate": ("Predicate", "per_framework"),
    "stages.statics": ("Statics",),
    "stages.top": ("Top",),
    "stages.where": ("Where",),
}

__all__ = [
    "Destination",
    "Estimate",
    "Features",
    "Framework",
    "InputError",
    "LamanpipeError",
    "Pipeline",
    "Predicate",
    "Problem",
    "Progress",
    "Run",
    "Sample",
    "Sink",
    "Stage",
    "Statics",
    "Summary",
    "Top",
    "Verdict",
    "Where",
    "__version__",
    "count",
    "describe",
    "draw_problem",
    "edge_index",
    "edge_matrix",
    "edge_pairs",
    "estimate",
    "frameworks",
    "load_pipeline",
    "open_run",
    "per_framework",
    "read_problem",
    "reference",
    "verify",
]


def __getattr__(name: str) -> Any:
    if name == "reference":
        return importlib.import_module("lamanpipe.reference")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"lamanpipe.{home}"), name)
    raise AttributeError(f"module 'lamanpipe' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
