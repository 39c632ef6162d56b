"""A grid of text cells, from a text file, a worksheet or an array."""

from dataclasses import dataclass

from lamanpipe.errors import InputError
from lamanpipe.readers.source import Source

MAX_COLUMNS = 256
MAX_CELLS = 200_000
HEAD_ROWS = 100
"""A table starts within this many rows."""


class Stored(str):
    """The text of a number that the file stores as a number, so that no decimal mark is in doubt."""


@dataclass(frozen=True)
class Row:
    number: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def blank(self) -> bool:
        return not any(self.cells)


@dataclass(frozen=True)
class Table:
    """
    Args:
        separator: of a text table; " " stands for any run of spaces.
        sheet: the name of a worksheet.
        headed: whether the first row is known to be the header.
    """

    source: Source
    rows: list[Row]
    separator: str | None = None
    sheet: str | None = None
    headed: bool = False

    def place(self, row: Row, column: int | None = None) -> str:
        """A row or cell as its user would look for it."""
        if self.sheet is not None:
            where = f"row {row.number}" if column is None else f"cell {_letters(column)}{row.number}"
            return f"sheet {self.sheet!r}, {where}"
        where = f"{'line' if self.separator else 'row'} {row.number}"
        return where if column is None else f"{where}, column {column + 1}"


def check_size(columns: int, cells: int) -> None:
    if columns > MAX_COLUMNS or cells > MAX_CELLS:
        raise InputError(f"the table is too large: the limits are {MAX_COLUMNS} columns and {MAX_CELLS:,} cells")


def _letters(column: int) -> str:
    """
    >>> _letters(0), _letters(25), _letters(26)
    ('A', 'Z', 'AA')
    """
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
