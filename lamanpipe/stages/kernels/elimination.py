"""Gaussian elimination on a small, sparse system with more equations than unknowns, in floats and modulo a prime."""

from lamanpipe.native import Array, Struct, kernel

_TINY = 1e-30  # stands in for a pivot that rounding has wiped out


class System(Struct):
    """Row i of the matrix starts at `start[i]`. Its unknowns' columns come first, then the right-hand sides."""

    equations: int
    unknowns: int
    columns: int
    start: Array[int]
    floats: Array[float]
    residues: Array[int]


@kernel
def lay_out(system: System, equations: int, unknowns: int, sides: int) -> None:
    system.equations, system.unknowns, system.columns = equations, unknowns, unknowns + sides
    for row in range(equations):
        system.start[row] = row * (unknowns + sides)


@kernel
def _bring_up_largest(system: System, column: int) -> int:
    cells, start = system.floats, system.start
    best, largest = column, 0.0
    for row in range(column, system.equations):
        value = abs(cells[start[row] + column])
        best, largest = (row, value) if value > largest else (best, largest)
    start[column], start[best] = start[best], start[column]
    if largest < _TINY:
        cells[start[column] + column] = _TINY
    return start[column]


@kernel
def triangulate(system: System) -> None:
    """Partial pivoting. Each pivot is left as its reciprocal."""
    cells, columns = system.floats, system.columns
    for column in range(system.unknowns):
        top = _bring_up_largest(system, column)
        cells[top + column] = inverse = 1.0 / cells[top + column]
        for row in range(column + 1, system.equations):
            here = system.start[row]
            if cells[here + column] != 0.0:
                factor = cells[here + column] * inverse
                for other in range(column + 1, columns):
                    cells[here + other] -= factor * cells[top + other]


@kernel
def substitute(system: System, side: int, solution: Array[float]) -> None:
    cells, unknowns = system.floats, system.unknowns
    for column in range(unknowns - 1, -1, -1):
        here = system.start[column]
        rest = cells[here + unknowns + side]
        for other in range(unknowns - 1, column, -1):
            rest -= cells[here + other] * solution[other]
        solution[column] = rest * cells[here + column]


@kernel
def has_full_rank(system: System, prime: int) -> bool:
    """Whether the columns of `residues` are independent modulo a prime below 2 ** 31."""
    cells, start = system.residues, system.start
    for column in range(system.unknowns):
        best = column
        while best < system.equations and cells[start[best] + column] == 0:
            best += 1
        if best == system.equations:
            return False
        start[column], start[best] = start[best], start[column]
        top = start[column]
        for row in range(best + 1, system.equations):
            here = start[row]
            if cells[here + column]:
                for other in range(column + 1, system.unknowns):
                    product = cells[here + other] * cells[top + column] - cells[top + other] * cells[here + column]
                    cells[here + other] = product % prime
    return True
