"""The commands that turn a stored run into pictures and other files."""

from dataclasses import dataclass
from typing import Annotated, Any

import lamanpipe
from lamanpipe.cli.options import Location, Text, Texts, Whole, option, switch
from lamanpipe.cli.terminal import say
from lamanpipe.errors import InputError, quoted


@dataclass
class SelectionOptions:
    id: Annotated[Texts, option("ID,...", "The frameworks with these ids, in this order. Repeatable.")] = None
    where: Annotated[Text, option("SQL", "The frameworks for which this expression is true.")] = None
    order_by: Annotated[Text, option("SQL", "Sort keys, such as: total_length DESC. Default: rank, or id.")] = None

    def arguments(self) -> dict[str, Any]:
        words = [word for text in self.id or () for word in text.replace(",", " ").split()]
        if strays := [word for word in words if not word.isdecimal() or len(word) > 19]:
            raise InputError(f"--id takes whole numbers, not {quoted(strays[0])}")
        return {"ids": self.id and [int(word) for word in words], "where": self.where, "order_by": self.order_by}


def show(
    *,
    location: Location,
    out: Annotated[Text, option("FILE", "An SVG, PNG or PDF file. Default: gallery.png or tree.png in DIR.")] = None,
    tree: Annotated[bool, switch("--tree", "Draw the search tree; with a selection, the paths to it.")] = False,
    root: Annotated[Whole, option("ID", "Draw the search tree below this node.")] = None,
    selection: SelectionOptions,
    limit: Annotated[Whole, option("N", "The most drawings, up to 200. Default: 12, or 20 in a tree.")] = None,
) -> None:
    """Draw frameworks, or the search tree."""
    run, tree = lamanpipe.open_run(location), tree or root is not None
    folder = "." if location.startswith("s3://") else location.rstrip("/")
    file = f"{folder}/{'tree' if tree else 'gallery'}.png" if out is None else out
    arguments: dict[str, Any] = selection.arguments() | ({} if limit is None else {"limit": limit})
    if tree:
        run.draw_tree(file, root=root, **arguments)
    else:
        run.draw(file, **arguments)
    say(f"Drew {file}")


def export(
    *,
    location: Location,
    out: Annotated[str, option("FILE", "Where to write. Default: standard output.")] = "-",
    form: Annotated[
        Text, option("NAME", "jsonl, csv, graph6, or parquet for graph learning. Default: by the suffix.", "--format")
    ] = None,
    selection: SelectionOptions,
    limit: Annotated[Whole, option("N", "At most so many frameworks.")] = None,
    overwrite: Annotated[bool, switch("--overwrite", "Replace the file.")] = False,
) -> None:
    """Write frameworks in another tool's format."""
    rows = lamanpipe.open_run(location).export(
        out, format=form, limit=limit, overwrite=overwrite, **selection.arguments()
    )
    if out != "-":
        say(f"Wrote {rows:,} framework{'s' * (rows != 1)} to {out}")
