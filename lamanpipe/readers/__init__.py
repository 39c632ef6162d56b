"""Files -> Problem. Each format has one reader, listed in `formats.FORMATS`."""

from lamanpipe.readers.formats import FORMATS
from lamanpipe.readers.options import ReadOptions
from lamanpipe.readers.read import read_problem
from lamanpipe.readers.summary import describe

__all__ = ["FORMATS", "ReadOptions", "describe", "read_problem"]
