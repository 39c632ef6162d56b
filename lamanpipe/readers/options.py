"""The options that settle how a file is read."""

import os
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from lamanpipe.errors import InputError, quoted, unknown
from lamanpipe.problem.numbers import as_text, exact
from lamanpipe.readers.source import at

_CHOICES = {"decimal": ("point", "comma"), "bars_as": ("required", "allowed", "ignored")}


@dataclass(frozen=True)
class ReadOptions:
    """Each field is a command-line flag, a key of a pipeline's [problem] table, and a keyword of `read_problem`."""

    input_format: str | None = None
    x_column: str | None = None
    y_column: str | None = None
    id_column: str | None = None
    sheet: str | None = None
    layer: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    bars: str | os.PathLike[str] | None = None
    bars_as: str = "required"
    snap: Any = None

    def __post_init__(self) -> None:
        for name in ("input_format", "x_column", "y_column", "id_column", "sheet", "layer", "encoding"):
            value = getattr(self, name)
            if isinstance(value, bool) or not isinstance(value, str | int | None):
                raise InputError(f"{flag(name)} must be text, not {quoted(value)}")
            if value is not None:  # a pipeline file gives a position as a number
                object.__setattr__(self, name, str(value).strip())
        for name, choices in _CHOICES.items():
            value = getattr(self, name)
            if value not in choices and (name, value) != ("decimal", None):
                raise unknown(f"{flag(name)} value", value, choices)
        if not isinstance(self.bars, str | os.PathLike | None):
            raise InputError(f"--bars names a file, not {quoted(self.bars)}: give the bars themselves with --require")
        snap_step(self.snap)


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def snap_step(snap: Any) -> Fraction | None:
    if snap is None:
        return None
    with at("--snap"):
        step = exact(snap)
    if step <= 0:
        raise InputError(f"--snap must be a positive step such as 0.001, not {as_text(step)}")
    return step
