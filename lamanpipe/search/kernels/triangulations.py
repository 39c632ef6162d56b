"""A bounded cache of constrained Delaunay triangulations, each with its moves.

The *pinned* edges of a triangulation T are the required and the illegal ones: T(L) = T exactly when
pinned(T) <= L <= T. A *move* is an edge outside T that crosses no pinned edge, and that is the
largest illegal edge once it is inserted. Every flip from a framework of T to a child adds a move.

Among many points a triangulation has too many moves to keep, and a framework can use few of them.
Moves are then found *on demand*, for one framework at a time, in the same order.
"""

from lamanpipe.native import (
    Array,
    Int16,
    Int32,
    PerSlot,
    PointSet,
    Ref,
    SlotSet,
    Struct,
    bit,
    has,
    highest,
    kernel,
    members,
    only,
    point,
)
from lamanpipe.search.kernels.blocks import Shelf
from lamanpipe.search.kernels.mesh import (
    OUTSIDE,
    Mesh,
    apex,
    insert_edge,
    is_illegal,
    set_apex,
    set_slot,
    sides,
    slot_of,
    wrap_delaunay,
)
from lamanpipe.search.kernels.pebbles import Graph, all_slots, append_edge, clear_graph
from lamanpipe.search.kernels.plane import edge_number, left_of

ROOT = 0
UNLINKED = -1


class Triangulation(Struct):
    pinned: SlotSet
    illegal: SlotSet
    first_move: int
    end_move: int
    shelf: Shelf
    graph: Graph
    left: PerSlot[Int16]  # the apexes on both sides of tail -> head
    right: PerSlot[Int16]


class Move(Struct):
    crossed: SlotSet
    a: Int16
    b: Int16
    gate_right: Int16  # the first edge that a -> b crosses
    gate_left: Int16
    target: Int32  # the triangulation that it leads to, found on first use
    added_slot: Int16
    shelf: Shelf
    first_new_slot: Int32


class Gate(Struct):
    """An edge that some point looks through, with the points that it may see beyond."""

    crossed: SlotSet
    touched: SlotSet  # the edges of all triangles on the way
    window: PointSet
    right: Int16
    left: Int16


class Triangulations(Struct):
    mesh: Ref[Mesh]
    hull_start: int  # a hull edge, with the inside on its left
    hull_end: int
    records: Array[Triangulation]
    record_count: int
    record_capacity: int
    moves: Array[Move]
    move_count: int
    move_capacity: int
    on_demand: bool
    walls: SlotSet  # a move may cross only one of these
    new_slots: Array[Int16]  # for each linked move, where each slot goes; crossed edges give theirs to new ones
    new_slot_count: int
    new_slot_capacity: int
    buckets: Array[Int32]  # an open hash table of record numbers plus one
    bucket_mask: int
    in_mesh: int  # the record that the mesh holds
    gates: PerSlot[Gate]


@kernel
def has_room(cache: Triangulations) -> bool:
    """Whether one more triangulation fits, with the most moves that it could have."""
    points = cache.mesh.plane.points
    fits = cache.record_count < cache.record_capacity and cache.new_slot_count + 3 * points < cache.new_slot_capacity
    return fits and cache.move_count + points * points // 2 < cache.move_capacity


@kernel
def new_slot(cache: Triangulations, move: Move, slot: int) -> int:
    """The number that a slot has in the target of a linked move."""
    return cache.new_slots[move.first_new_slot + slot]


@kernel
def _restore(mesh: Mesh, record: Triangulation, slots: SlotSet) -> None:
    for slot in members(slots):
        u, v = record.graph.tail[slot], record.graph.head[slot]
        set_apex(mesh, u, v, record.left[slot])
        set_apex(mesh, v, u, record.right[slot])
        set_slot(mesh, u, v, slot)


@kernel
def _append(mesh: Mesh, record: Triangulation, u: int, v: int) -> int:
    slot = append_edge(mesh.plane, record.graph, u, v)
    record.left[slot], record.right[slot] = apex(mesh, u, v), apex(mesh, v, u)
    set_slot(mesh, u, v, slot)
    return slot


@kernel
def _is_move(mesh: Mesh, record: Triangulation, move: Move, touched: SlotSet) -> bool:
    """Whether the edge makes every larger illegal edge legal, which it can do only beside its cavity."""
    edge = edge_number(mesh.plane, move.a, move.b)
    larger = rest = record.illegal
    while rest and record.graph.edge[highest(rest)] > edge:
        if not has(touched, highest(rest)):
            return False
        rest ^= bit(highest(rest))
    larger ^= rest
    if not larger:
        return True
    insert_edge(mesh, move.a, move.b, move.gate_right, move.gate_left)
    all_legal = True
    for slot in members(larger):
        all_legal = all_legal and not is_illegal(mesh, record.graph.tail[slot], record.graph.head[slot])
    _restore(mesh, record, touched)
    return all_legal


@kernel
def _push_gate(
    cache: Triangulations, record: Triangulation, count: int, right: int, left: int, window: PointSet, behind: Gate
) -> int:
    slot = slot_of(cache.mesh, right, left)
    if not window or has(record.pinned, slot) or (has(cache.walls, slot) and behind.crossed & cache.walls):
        return count
    gate = cache.gates[count]
    gate.crossed, gate.touched = behind.crossed | bit(slot), behind.touched
    gate.window, gate.right, gate.left = window, right, left
    return count + 1


@kernel
def _look_through(cache: Triangulations, record: Triangulation, a: int, right: int, left: int) -> None:
    """Add the moves from a to higher points that leave through the edge opposite a in one triangle."""
    mesh, plane = cache.mesh, cache.mesh.plane
    here = cache.gates[0]  # the stack starts above it
    here.crossed, here.touched = 0, sides(mesh, right, left, a) | bit(slot_of(mesh, right, left))
    window = left_of(plane, a, right) & left_of(plane, left, a) & -point(a)
    count = _push_gate(cache, record, 1, right, left, window, here)
    while count > 1:
        count -= 1
        cache.gates[0] = cache.gates[count]
        b = apex(mesh, here.left, here.right)
        here.touched |= sides(mesh, here.left, here.right, b)
        if has(here.window, b):
            move = cache.moves[cache.move_count]
            move.crossed, move.a, move.b, move.target = here.crossed, a, b, UNLINKED
            move.gate_right, move.gate_left, move.shelf.asked = right, left, 0
            cache.move_count += _is_move(mesh, record, move, here.touched)
        count = _push_gate(cache, record, count, here.right, b, here.window & left_of(plane, b, a), here)
        count = _push_gate(cache, record, count, b, here.left, here.window & left_of(plane, a, b), here)


@kernel
def _find_moves(cache: Triangulations, record: Triangulation) -> None:
    record.first_move = cache.move_count
    for slot in members(all_slots(record.graph) & ~record.pinned):
        u, v = record.graph.tail[slot], record.graph.head[slot]
        if record.left[slot] != OUTSIDE and record.right[slot] != OUTSIDE:
            _look_through(cache, record, record.left[slot], u, v)
            _look_through(cache, record, record.right[slot], v, u)
    record.end_move = cache.move_count


@kernel
def _lay_out(cache: Triangulations, number: int) -> None:
    if cache.in_mesh != number:
        _restore(cache.mesh, cache.records[number], all_slots(cache.records[number].graph))
        cache.in_mesh = number


@kernel
def find_moves_for(cache: Triangulations, number: int, framework: SlotSet) -> None:
    """Give the record just the moves that cross at most one edge of this framework. The cache must have room."""
    _lay_out(cache, number)
    cache.walls = framework
    _find_moves(cache, cache.records[number])


@kernel
def _same_edges(one: Graph, other: Graph) -> bool:
    different = 0
    for slot in range(one.slots):
        different |= one.edge[slot] ^ other.edge[slot]
    return different == 0


@kernel
def _intern(cache: Triangulations) -> int:
    """The number of the triangulation just written behind the last record. If it is new, keep it."""
    record = cache.records[cache.record_count]
    code = 0
    for slot in members(record.illegal):
        code = (code + record.graph.edge[slot] + 1) * 0x2545F491 & 0xFFFFFFFF
    bucket = code >> 8 & cache.bucket_mask
    while cache.buckets[bucket] and not _same_edges(record.graph, cache.records[cache.buckets[bucket] - 1].graph):
        bucket = (bucket + 1) & cache.bucket_mask
    if not cache.buckets[bucket]:
        record.shelf.asked = 0
        if not cache.on_demand:
            _find_moves(cache, record)
        cache.record_count += 1
        cache.buckets[bucket] = cache.record_count
    cache.in_mesh = cache.buckets[bucket] - 1
    return cache.in_mesh


@kernel
def reset(cache: Triangulations) -> None:
    """Forget everything but the root: the Delaunay triangulation constrained by the required edges."""
    mesh, plane, root = cache.mesh, cache.mesh.plane, cache.records[ROOT]
    cache.record_count = cache.move_count = cache.new_slot_count = 0
    for bucket in range(cache.bucket_mask + 1):
        cache.buckets[bucket] = 0
    for pair in range(plane.points * plane.points):
        mesh.apex[pair] = OUTSIDE
    wrap_delaunay(mesh, cache.hull_start, cache.hull_end)
    clear_graph(plane, root.graph)
    root.pinned = root.illegal = 0
    for u in range(plane.points):
        for v in members(plane.visible[u] & -point(u)):
            if apex(mesh, u, v) != OUTSIDE or apex(mesh, v, u) != OUTSIDE:
                root.pinned |= only(bit(_append(mesh, root, u, v)), has(plane.required[u], v))
    _intern(cache)


@kernel
def _sort_fresh_edges(mesh: Mesh) -> None:
    fresh = mesh.fresh
    for i in range(1, mesh.fresh_count):
        u, v = fresh[i].start, fresh[i].end
        while i and (fresh[i - 1].start > u or (fresh[i - 1].start == u and fresh[i - 1].end > v)):
            fresh[i] = fresh[i - 1]
            i -= 1
        fresh[i].start, fresh[i].end = u, v


@kernel
def _merge_edges(cache: Triangulations, old: Triangulation, move: Move, new: Triangulation) -> None:
    """List the old edges that were not crossed and the fresh ones, in edge order."""
    mesh, slots, first = cache.mesh, cache.new_slots, cache.new_slot_count
    move.first_new_slot, cache.new_slot_count = first, first + old.graph.slots
    _sort_fresh_edges(mesh)
    clear_graph(mesh.plane, new.graph)
    taken, kept = 0, all_slots(old.graph) & ~move.crossed
    for crossed in members(move.crossed):
        u, v = mesh.fresh[taken].start, mesh.fresh[taken].end
        edge = edge_number(mesh.plane, u, v)
        for slot in members(kept):
            if old.graph.edge[slot] > edge:
                break
            slots[first + slot] = _append(mesh, new, old.graph.tail[slot], old.graph.head[slot])
            kept ^= bit(slot)
        slots[first + crossed] = _append(mesh, new, u, v)
        taken += 1  # noqa: SIM113 (kernels have no enumerate)
    for slot in members(kept):
        slots[first + slot] = _append(mesh, new, old.graph.tail[slot], old.graph.head[slot])


@kernel
def _pin(cache: Triangulations, old: Triangulation, move: Move, new: Triangulation) -> None:
    """Inserting an edge makes no other edge illegal, and frees only edges whose triangles it changes."""
    mesh = cache.mesh
    move.added_slot = slot_of(mesh, move.a, move.b)
    new.pinned = new.illegal = bit(move.added_slot)
    for slot in members(old.pinned):
        now = new_slot(cache, move, slot)
        if not has(old.illegal, slot):
            new.pinned |= bit(now)
        elif (new.left[now] == old.left[slot] and new.right[now] == old.right[slot]) or is_illegal(
            mesh, new.graph.tail[now], new.graph.head[now]
        ):
            new.pinned |= bit(now)
            new.illegal |= bit(now)


@kernel
def link(cache: Triangulations, source: int, move: Move) -> None:
    """Find the triangulation that a move of `source` leads to. The cache must have room."""
    old, new = cache.records[source], cache.records[cache.record_count]
    _lay_out(cache, source)
    insert_edge(cache.mesh, move.a, move.b, move.gate_right, move.gate_left)
    _merge_edges(cache, old, move, new)
    _pin(cache, old, move, new)
    move.target = _intern(cache)
