"""The commands that turn a stored run into pictures and other files."""

from lamanpipe.cli.options import Location


def show(location: Location) -> None:
    """Draw frameworks, or the search tree."""


def export(location: Location) -> None:
    """Write frameworks in another format."""
