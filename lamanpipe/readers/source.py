"""The one place that opens a file and decodes its text."""

import codecs
import logging
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from lamanpipe.errors import InputError, quoted

MAX_BYTES = 8 * 2**20
MAX_LINES = 40_000

log = logging.getLogger("lamanpipe")

# UTF-32 comes first, as its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put a file, line or cell in front of any refusal."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Guard a library's parser, which may fail on a damaged file with any type of error."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        reason = quoted(str(error) or type(error).__name__, 120)
        raise InputError(f"not a readable {kind} file ({reason}). --input-format names another format") from error


@dataclass(frozen=True)
class Source:
    """The bytes of a file, and its name in messages."""

    name: str
    data: bytes
    encoding: str | None = None
    path: Path | None = None

    def note(self, message: str) -> None:
        """Tell the user what was assumed."""
        log.info("%s: %s", self.name, message)

    def warn(self, message: str) -> None:
        log.warning("%s: %s", self.name, message)

    @cached_property
    def text(self) -> str:
        """The decoded text, with every line end as a line feed."""
        text = self._decode().lstrip("\ufeff").rstrip("\x1a")
        if "\0" in text:
            raise InputError("this is not text: name its format with --input-format, or its encoding with --encoding")
        return text.replace("\r\n", "\n").replace("\r", "\n")

    def lines(self) -> list[str]:
        if self.text.count("\n") > MAX_LINES:
            raise InputError(f"too many lines: the limit is {MAX_LINES:,}")
        return self.text.split("\n")

    def _decode(self) -> str:
        encoding = self._marked_encoding() or self.encoding or self._wide_encoding()
        try:
            return self.data.decode(encoding or "utf-8")
        except LookupError:
            raise InputError(f"unknown --encoding {quoted(encoding)}: try utf-8, cp1252 or cp1251") from None
        except ValueError as error:
            if encoding:
                raise InputError(f"the text is not valid {encoding} ({error}): check --encoding") from None
        # Digits and separators are the same in every code page, so only names can come out wrong.
        self.note("the text is not UTF-8, so it was read as Windows-1252. If names look wrong, give --encoding")
        return self.data.decode("cp1252", errors="replace")

    def _marked_encoding(self) -> str | None:
        return next((encoding for mark, encoding in _MARKS.items() if self.data.startswith(mark)), None)

    def _wide_encoding(self) -> str | None:
        """UTF-16 without a mark shows in its zero bytes."""
        head = self.data[:400]
        for high, low, encoding in ((head[1::2], head[::2], "utf-16-le"), (head[::2], head[1::2], "utf-16-be")):
            if 2 * high.count(0) > len(high) and 0 not in low:
                return encoding
        return None


def load(location: str | os.PathLike[str], encoding: str | None = None) -> Source:
    """Read a file, or standard input for "-"."""
    if not isinstance(location, str | os.PathLike):
        raise InputError(f"expected the name of a file, not {quoted(location)}; Problem takes the points themselves")
    path = None if os.fspath(location) == "-" else Path(location)
    name = "standard input" if path is None else str(path)
    with at(name):
        data = _read(path)
        if len(data) > MAX_BYTES:
            raise InputError(f"the file is too large: the limit is {MAX_BYTES >> 20} MB")
        if not data.strip():
            raise InputError("the file is empty")
    return Source(name, data, encoding, path)


def _read(path: Path | None) -> bytes:
    try:
        if path is None:
            if hasattr(sys.stdin, "buffer"):
                return sys.stdin.buffer.read(MAX_BYTES + 1)
            return sys.stdin.read(MAX_BYTES + 1).encode() if sys.stdin else b""
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError("no such file") from None
    except (OSError, ValueError) as error:
        if path is not None and os.path.isdir(path):
            raise InputError("this is a folder, not a file") from None
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
