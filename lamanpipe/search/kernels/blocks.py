"""Circuits without a pebble game, for triangulations that many frameworks share.

In a circuit every point has more than `freedom` edges. A *block* is a set of points with that property
in a triangulation, perhaps with one edge more, and with enough edges to be rigid. Small triangulations
have few blocks. A framework's circuit is then the part of it inside all its rigid blocks that hold the
new edge: one pass of popcounts, without a branch.
"""

from lamanpipe.native import (
    Array,
    Int16,
    Int32,
    PerPoint,
    PointSet,
    Ref,
    SlotSet,
    Struct,
    bit,
    kernel,
    lowest,
    members,
    only,
    point,
    size,
)
from lamanpipe.search.kernels.pebbles import Graph, all_slots, induced
from lamanpipe.search.kernels.plane import Plane

MOST_BLOCKS = 512  # beyond this a pebble game is quicker
_MOST_SURPLUS = 8  # edges beyond a framework's; each about doubles the blocks
_PATIENCE = 24  # questions that the pebble game answers first
_LANES = 8  # lists are padded to whole vector registers
_NEVER = -1


class Shelf(Struct):
    """Where the blocks of one triangulation or one move are."""

    asked: Int32
    first: Int32
    end: Int32


class Core(Struct):
    points: PointSet
    kept: PointSet  # in all the smaller cores that are yet to come


class Blocks(Struct):
    plane: Ref[Plane]
    inside: Array[SlotSet]
    rigid_at: Array[Int16]  # the edges of a framework inside the block, if it is rigid there
    count: int
    capacity: int
    neighbours: PerPoint[PointSet]
    stack: PerPoint[Core]


@kernel
def _peeled(blocks: Blocks, points: PointSet, suspects: PointSet, kept: PointSet) -> PointSet:
    """Drop points with too few neighbours until none is left, or return nothing if a kept one would go."""
    while suspects:
        weak = points ^ points
        for v in members(suspects):
            weak |= only(point(v), size(blocks.neighbours[v] & points) <= blocks.plane.freedom)
        if weak & kept:
            return points ^ points
        points ^= weak
        suspects ^= suspects
        for v in members(weak):
            suspects |= blocks.neighbours[v] & points
    return points


@kernel
def _find_neighbours(blocks: Blocks, graph: Graph, a: int, b: int) -> PointSet:
    """Of the graph with the edge ab, unless a = b. Return all points."""
    everyone = point(0) ^ point(0)
    for v in range(blocks.plane.points):
        blocks.neighbours[v] = 0
        everyone |= point(v)
    for slot in range(graph.slots):
        blocks.neighbours[graph.tail[slot]] |= point(graph.head[slot])
        blocks.neighbours[graph.head[slot]] |= point(graph.tail[slot])
    blocks.neighbours[a] |= only(point(b), a != b)
    blocks.neighbours[b] |= only(point(a), a != b)
    return everyone


@kernel
def _put(blocks: Blocks, inside: SlotSet, rigid_at: int) -> None:
    blocks.inside[blocks.count], blocks.rigid_at[blocks.count] = inside, rigid_at
    blocks.count += 1


@kernel
def _list_blocks(blocks: Blocks, graph: Graph, a: int, b: int) -> bool:
    """Visit each core once, by the first point that it lacks of a larger one. False if there are too many."""
    plane, ends = blocks.plane, only(point(a) | point(b), a != b)
    everyone = _find_neighbours(blocks, graph, a, b)
    points, kept, depth = _peeled(blocks, everyone, everyone, ends), ends, 0
    for _ in range(MOST_BLOCKS):
        inside = induced(plane, graph, points) & all_slots(graph)
        rigid_at = plane.freedom * size(points) - plane.trivial
        if points and size(inside) + (a != b) > rigid_at:
            _put(blocks, inside, rigid_at)
        blocks.stack[depth].points, blocks.stack[depth].kept = points, kept
        points ^= points
        while not points:
            core = blocks.stack[depth]
            if core.points != core.kept & core.points:
                v, kept = lowest(core.points & ~core.kept), core.kept
                points = _peeled(blocks, core.points ^ point(v), core.points & blocks.neighbours[v], kept)
                core.kept |= point(v)
            elif depth:
                depth -= 1
            else:
                return True
        depth += 1
    return False


@kernel
def has_room(blocks: Blocks) -> bool:
    return blocks.count + MOST_BLOCKS + _LANES <= blocks.capacity


@kernel
def is_stocked(blocks: Blocks, shelf: Shelf, graph: Graph, a: int, b: int) -> bool:
    """Count a question about the graph with the edge ab, or alone if a = b, and list its blocks once that pays."""
    if shelf.asked > _PATIENCE:
        return True
    shelf.asked += shelf.asked != _NEVER
    if shelf.asked > _PATIENCE:
        shelf.first = blocks.count
        if graph.slots <= blocks.plane.rank + _MOST_SURPLUS and has_room(blocks) and _list_blocks(blocks, graph, a, b):
            while blocks.count % _LANES:
                _put(blocks, bit(0), -1)
        else:
            shelf.asked, blocks.count = _NEVER, shelf.first
        shelf.end = blocks.count
    return shelf.asked > _PATIENCE


@kernel
def circuit_in_blocks(blocks: Blocks, shelf: Shelf, edges: SlotSet, slot: SlotSet) -> SlotSet:
    """The circuit in a framework of a slot of its triangulation, or with no slot, of the shelf's own edge."""
    inside, rigid_at, outside = blocks.inside, blocks.rigid_at, edges ^ edges
    for i in range(shelf.first, shelf.end):
        outside |= only(~inside[i], (size(inside[i] & edges) == rigid_at[i]) & (inside[i] & slot == slot))
    return edges & ~outside
