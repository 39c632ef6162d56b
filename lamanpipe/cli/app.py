"""Puts the commands together."""

import dataclasses
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from lamanpipe.cli import exporting, reading, searching
from lamanpipe.cli.terminal import reporting
from lamanpipe.version import __version__

COMMANDS: tuple[Callable[..., None], ...] = (
    searching.run,
    searching.count,
    searching.estimate,
    searching.sample,
    searching.check,
    reading.query,
    reading.info,
    reading.path,
    exporting.show,
    exporting.export,
    reading.verify,
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"lamanpipe {__version__}")
        raise typer.Exit


def _main(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """List every non-crossing minimally rigid (Laman) framework on a set of points.

    Try: lamanpipe run --sink parquet
    """


def _with_groups_spread(command: Callable[..., None]) -> Callable[..., None]:
    """A parameter that is a dataclass stands for its fields, so that commands share their options."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {name: p.annotation for name, p in own.items() if dataclasses.is_dataclass(p.annotation)}
    spread = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name in own
        for parameter in (inspect.signature(groups[name]).parameters.values() if name in groups else [own[name]])
    ]

    def call(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{field: values.pop(field) for field in inspect.signature(group).parameters})
        with reporting():
            command(**values)

    call.__doc__, call.__annotations__ = command.__doc__, {p.name: p.annotation for p in spread}
    vars(call)["__signature__"] = inspect.Signature(spread)
    return call


def build_app() -> typer.Typer:
    # Without rich, help comes twice as fast, and no user's text is ever read as markup.
    app = typer.Typer(rich_markup_mode=None, pretty_exceptions_enable=False, add_completion=False, no_args_is_help=True)
    app.callback(context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 110})(_main)
    for command in COMMANDS:
        app.command(command.__name__)(_with_groups_spread(command))
    return app
