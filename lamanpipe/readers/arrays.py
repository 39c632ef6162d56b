"""NumPy's npy files."""

import io
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lamanpipe.errors import InputError
from lamanpipe.readers.content import Content, check_count
from lamanpipe.readers.options import ReadOptions
from lamanpipe.readers.point_table import read_table
from lamanpipe.readers.source import Source, parsing
from lamanpipe.readers.table import Row, Stored, Table, check_size


def read_npy(source: Source, options: ReadOptions) -> Content:
    with parsing("npy"):
        array = _load(source.data)
        if array.dtype.names:
            columns = [(name, column_texts(array[name])) for name in array.dtype.names]
        else:
            if _is_by_axis(array.shape):
                source.note(f"the array is {len(array)} x {array.shape[1]}, so each column was read as a point")
                array = array.T
            columns = [("", column_texts(column)) for column in array.T]
    return read_table(column_table(source, columns), options)


def column_texts(values: NDArray[Any]) -> list[str]:
    """NumPy's own scalars print their shortest form, so a float32 0.1 stays 0.1."""
    if values.dtype.kind in "iuf":
        return [Stored(value) for value in values]
    return [(value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip() for value in values]


def column_table(source: Source, columns: list[tuple[str, list[str]]]) -> Table:
    rows = zip(*([name, *cells] for name, cells in columns), strict=True)
    return Table(source, [Row(number, list(cells)) for number, cells in enumerate(rows)], headed=True)


def _is_by_axis(shape: tuple[int, ...]) -> bool:
    return len(shape) == 2 and ((shape[0] == 2 and shape[1] > 2) or (shape[0] == 3 and shape[1] > 4))


def _load(data: bytes) -> NDArray[Any]:
    """Check the header before NumPy allocates what it claims."""
    stream = io.BytesIO(data)
    layout = np.lib.format
    read_header = layout.read_array_header_1_0 if layout.read_magic(stream) == (1, 0) else layout.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        raise InputError("the array holds pickled objects, which are never loaded: save it with a numeric dtype")
    if len(shape) != (1 if dtype.names else 2) or min(shape) < 1:
        raise InputError(f"the array has the shape {shape}: expected n x 2 or n x 3")
    points, *columns = shape[::-1] if _is_by_axis(shape) else shape
    check_count(points)
    check_size(prod(columns) * len(dtype.names or "x"), 0)
    if prod(shape) * dtype.itemsize > len(data):
        raise InputError("the file is shorter than its header says")
    return np.load(io.BytesIO(data), allow_pickle=False)
