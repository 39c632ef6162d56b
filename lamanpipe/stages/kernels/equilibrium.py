"""Bar forces under loads that the reactions already balance.

The method of joints solves every joint with two unknown bars. What is left, the *core*, goes to
elimination. A shaky core shows as a huge answer to a scrambled load, and modular arithmetic then decides.
"""

from lamanpipe.native import (
    Array,
    Int8,
    Int16,
    PerPoint,
    PerSlot,
    PointSet,
    Ref,
    SlotSet,
    Struct,
    bit,
    entry,
    has,
    highest,
    kernel,
    lowest,
    members,
    only,
    point,
    size,
)
from lamanpipe.search.kernels.plane import Plane, left_of
from lamanpipe.stages.kernels.elimination import System, has_full_rank, lay_out, substitute, triangulate

PRIMES = (2147483629, 2147483587)
_SUSPICIOUS = 1e5  # a shaky core answers with about 1e15


class Member(Struct):
    x: float  # the unit vector from u to v
    y: float
    weight: float  # length over stress; 0 for the ground
    u: Int16
    v: Int16


class Truss(Struct):
    plane: Ref[Plane]
    system: Ref[System]
    members: Array[Member]  # by edge number
    residues: Array[int]  # of the whole coordinates, by prime, point and axis
    scramble: Array[float]  # by point and axis
    cases: int
    loads: Array[float]  # by case, point and axis
    noise: float  # a smaller force is rounding error
    edges: Array[Int16]
    stable: Array[Int8]
    volume: Array[float]
    max_force: Array[float]
    forces: Array[float]  # by row, case and bar
    force_stride: int  # 0 if rows may overwrite each other's forces
    unbalanced: Array[float]  # like `loads`
    bars: PerSlot[Member]
    star: PerPoint[SlotSet]  # the bars at each joint whose forces are not known yet
    equation: PerPoint[Int16]  # each core joint's first
    solution: PerSlot[float]


@kernel
def _take_row(truss: Truss, row: int) -> None:
    plane = truss.plane
    for v in range(plane.points):
        truss.star[v] = 0
    for slot in range(plane.rank):
        truss.bars[slot] = bar = truss.members[truss.edges[row * plane.rank + slot]]
        truss.star[bar.u] |= bit(slot)
        truss.star[bar.v] |= bit(slot)
    for i in range(2 * truss.cases * plane.points):
        truss.unbalanced[i] = truss.loads[i]


@kernel
def _pass_on(truss: Truss, case: int, joint: int, bar: Member, pull: float) -> float:
    """A bar acts on `joint` with `pull` times its direction. Load its far end, and return its tension."""
    far = 2 * (case * truss.plane.points + bar.u + bar.v - joint)
    truss.unbalanced[far] -= pull * bar.x
    truss.unbalanced[far + 1] -= pull * bar.y
    return pull if bar.u == joint else -pull


@kernel
def _solve_joint(truss: Truss, joint: int, forces: int) -> bool:
    """False if its two bars lie on one line."""
    plane, first, second = truss.plane, lowest(truss.star[joint]), highest(truss.star[joint])
    one, other = truss.bars[first], truss.bars[second]
    a, b = one.u + one.v - joint, other.u + other.v - joint
    if not has(left_of(plane, joint, a) | left_of(plane, a, joint), b):
        return False
    sine = one.x * other.y - one.y * other.x
    inverse = 1.0 / sine if sine else 1e17
    for case in range(truss.cases):
        here, place = 2 * (case * plane.points + joint), forces + case * plane.rank
        x, y = truss.unbalanced[here], truss.unbalanced[here + 1]
        truss.forces[place + first] = _pass_on(truss, case, joint, one, (y * other.x - x * other.y) * inverse)
        truss.forces[place + second] = _pass_on(truss, case, joint, other, (x * one.y - y * one.x) * inverse)
    truss.star[joint] = 0
    truss.star[a] ^= bit(first)
    truss.star[b] ^= bit(second)
    return True


@kernel
def _solve_joints(truss: Truss, forces: int) -> PointSet:
    """Return the joints of the core, or none if the truss is shaky."""
    while True:
        core = ready = point(0) ^ point(0)
        for v in range(truss.plane.points):
            core |= only(point(v), size(truss.star[v]) > 0)
            ready |= only(point(v), size(truss.star[v]) == 2)
        if not ready:
            return core
        for joint in members(ready):
            if size(truss.star[joint]) == 2 and not _solve_joint(truss, joint, forces):
                return core ^ core


@kernel
def _number_equations(truss: Truss, core: PointSet) -> SlotSet:
    """Return the bars of the core."""
    bars, equations = bit(0) ^ bit(0), 0
    for joint in members(core):
        truss.equation[joint] = equations
        equations += 2
        bars |= truss.star[joint]
    lay_out(truss.system, equations, size(bars), truss.cases + 1)
    return bars


@kernel
def _fill_floats(truss: Truss, core: PointSet, bars: SlotSet) -> None:
    system, column = truss.system, 0
    cells, columns = system.floats, system.columns
    for i in range(system.equations * columns):
        cells[i] = 0.0
    for slot in members(bars):
        bar = truss.bars[slot]
        u, v = truss.equation[bar.u] * columns + column, truss.equation[bar.v] * columns + column
        cells[u], cells[u + columns], cells[v], cells[v + columns] = -bar.x, -bar.y, bar.x, bar.y
        column += 1
    for joint in members(core):
        for axis in range(2):
            sides = (truss.equation[joint] + axis) * columns + column
            for case in range(truss.cases):
                cells[sides + case] = truss.unbalanced[2 * (case * truss.plane.points + joint) + axis]
            cells[sides + truss.cases] = truss.scramble[2 * joint + axis]


@kernel
def _is_rigid_modulo(truss: Truss, bars: SlotSet, which: int) -> bool:
    system, column, first = truss.system, 0, 2 * which * truss.plane.points
    for i in range(system.equations * system.columns):
        system.residues[i] = 0
    for slot in members(bars):
        bar = truss.bars[slot]
        for axis in range(2):
            step = truss.residues[first + 2 * bar.v + axis] - truss.residues[first + 2 * bar.u + axis]
            system.residues[system.start[truss.equation[bar.u] + axis] + column] = -step
            system.residues[system.start[truss.equation[bar.v] + axis] + column] = step
        column += 1  # noqa: SIM113
    return has_full_rank(system, PRIMES[which])


@kernel
def _solve_core(truss: Truss, core: PointSet, forces: int) -> bool:
    """False if it is shaky."""
    system, bars = truss.system, _number_equations(truss, core)
    _fill_floats(truss, core, bars)
    triangulate(system)
    for case in range(truss.cases):
        substitute(system, case, truss.solution)
        column = 0
        for slot in members(bars):
            truss.forces[forces + case * truss.plane.rank + slot] = truss.solution[column]
            column += 1  # noqa: SIM113
    substitute(system, truss.cases, truss.solution)
    answer = 0.0
    for column in range(system.unknowns):
        answer += abs(truss.solution[column])
    return answer < _SUSPICIOUS or _is_rigid_modulo(truss, bars, 0) or _is_rigid_modulo(truss, bars, 1)


@kernel
def _weigh(truss: Truss, row: int, forces: int) -> None:
    rank, volume, max_force = truss.plane.rank, 0.0, 0.0
    for slot in range(rank):
        weight, largest = truss.bars[slot].weight, 0.0
        for case in range(truss.cases):
            force = truss.forces[forces + case * rank + slot]
            force = 0.0 if abs(force) < truss.noise or weight == 0.0 else force
            truss.forces[forces + case * rank + slot] = force
            largest = max(largest, abs(force))
        volume, max_force = volume + largest * weight, max(max_force, largest)
    truss.volume[row], truss.max_force[row] = volume, max_force


@entry
def solve(truss: Truss, rows: int) -> int:
    for row in range(rows):
        forces = row * truss.force_stride
        _take_row(truss, row)
        core = _solve_joints(truss, forces)
        truss.stable[row] = stable = size(core) > 0 and _solve_core(truss, core, forces)
        if stable:
            _weigh(truss, row, forces)
    return 0
