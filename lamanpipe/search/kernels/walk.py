"""The reverse search: a depth-first walk of the paper's tree, which lists each node's children directly.

The *circuit* C(e) of an edge e outside the framework L is the part of L inside the smallest rigid set
that holds both ends of e. L - d + e is a basis exactly when d is in C(e).
"""

from lamanpipe.native import (
    Array,
    Int16,
    Int32,
    Ref,
    SlotSet,
    Struct,
    bit,
    entry,
    highest,
    kernel,
    lowest,
    members,
    several,
    without_lowest,
)
from lamanpipe.search.kernels.blocks import Blocks, circuit_in_blocks, is_stocked
from lamanpipe.search.kernels.blocks import has_room as has_shelf_room
from lamanpipe.search.kernels.pebbles import (
    Game,
    Trail,
    all_slots,
    exchange,
    extend_basis,
    induced,
    new_game,
    rigid_span,
    write_edges,
)
from lamanpipe.search.kernels.plane import Plane
from lamanpipe.search.kernels.status import DONE, FULL, NO_SUCH_CHILD, PAUSED
from lamanpipe.search.kernels.triangulations import (
    ROOT,
    UNLINKED,
    Move,
    Triangulation,
    Triangulations,
    find_moves_for,
    has_room,
    link,
    new_slot,
    reset,
)

STAY = -1


class Flip(Struct):
    """The way to one child."""

    move: Int32  # or STAY, for a flip inside the root's triangulation
    removed: Int16
    added: Int16  # only for STAY


class Node(Struct):
    """A framework on the path from the root. Its children are numbered from 0."""

    edges: SlotSet
    triangulation: int
    id: int
    first_flip: int
    end_flip: int
    end_move: int  # of those found on demand
    next: int
    stop: int
    added_edge: Int16
    removed_edge: Int16
    added_slot: Int16  # in its own triangulation
    removed_slot: Int16  # in its parent's
    has_game: bool
    game: Game


class Walk(Struct):
    """Between calls, the node at `depth` is the next to be listed."""

    plane: Ref[Plane]
    cache: Ref[Triangulations]
    blocks: Ref[Blocks]
    nodes: Array[Node]
    node_capacity: int
    depth: int
    flips: Array[Flip]
    flip_capacity: int
    root_edges: SlotSet
    trail: Trail
    next_id: int
    rows: int
    with_edges: bool
    parent_id: Array[int]
    added_edge: Array[Int16]
    removed_edge: Array[Int16]
    depths: Array[Int32]
    edges: Array[Int16]


@kernel
def _inherit_games(walk: Walk) -> None:
    """Many nodes never need a pebble game, so bring one down the path only when it is asked for."""
    known = walk.depth
    while not walk.nodes[known].has_game:
        known -= 1
    for depth in range(known, walk.depth):
        parent, node = walk.nodes[depth], walk.nodes[depth + 1]
        old, new = walk.cache.records[parent.triangulation].graph, walk.cache.records[node.triangulation].graph
        gone, come = node.removed_slot, node.added_slot
        node.game, node.has_game = parent.game, True
        exchange(walk.plane, node.game, walk.trail, old.tail[gone], old.head[gone], new.tail[come], new.head[come])


@kernel
def _circuit_by_pebbles(walk: Walk, node: Node, a: int, b: int) -> SlotSet:
    _inherit_games(walk)
    span = rigid_span(walk.plane, node.game, walk.trail, a, b)
    return node.edges & induced(walk.plane, walk.cache.records[node.triangulation].graph, span)


@kernel
def _slot_circuit(walk: Walk, node: Node, record: Triangulation, slot: int) -> SlotSet:
    if is_stocked(walk.blocks, record.shelf, record.graph, 0, 0):
        return circuit_in_blocks(walk.blocks, record.shelf, node.edges, bit(slot))
    return _circuit_by_pebbles(walk, node, record.graph.tail[slot], record.graph.head[slot])


@kernel
def _move_circuit(walk: Walk, node: Node, record: Triangulation, move: Move) -> SlotSet:
    if is_stocked(walk.blocks, move.shelf, record.graph, move.a, move.b):
        return circuit_in_blocks(walk.blocks, move.shelf, node.edges, bit(0) ^ bit(0))
    return _circuit_by_pebbles(walk, node, move.a, move.b)


@kernel
def _add_children(walk: Walk, node: Node, move: int, added: int, removable: SlotSet) -> None:
    for removed in members(removable):
        flip = walk.flips[node.end_flip]
        flip.move, flip.removed, flip.added = move, removed, added
        node.end_flip += 1


@kernel
def _list_moving_children(walk: Walk, node: Node) -> None:
    """The paper's second lemma on children: add a move, and remove an edge that no smaller one can replace."""
    record = walk.cache.records[node.triangulation]
    irreplaceable = node.edges & ~record.pinned  # as far as is known
    unasked = all_slots(record.graph) & ~node.edges
    for number in range(record.first_move, record.end_move):
        move = walk.cache.moves[number]
        crossed = move.crossed & node.edges
        removable = irreplaceable & crossed if crossed else irreplaceable
        if several(crossed) or not removable:
            continue
        removable &= _move_circuit(walk, node, record, move)
        while unasked and lowest(unasked) < highest(removable):
            irreplaceable &= ~(_slot_circuit(walk, node, record, lowest(unasked)) & -bit(lowest(unasked)))
            unasked = without_lowest(unasked)
            removable &= irreplaceable
        _add_children(walk, node, number, 0, removable)


@kernel
def _list_staying_children(walk: Walk, node: Node) -> None:
    """The paper's first lemma on children, for frameworks inside the root's triangulation."""
    record, root = walk.cache.records[ROOT], walk.root_edges
    irreplaceable = node.edges & root & ~record.pinned
    for slot in members(root & ~node.edges):
        irreplaceable &= ~(_slot_circuit(walk, node, record, slot) & -bit(slot))
    for slot in members(all_slots(record.graph) & ~root & -bit(highest(node.edges & ~root) + 1)):
        _add_children(walk, node, STAY, slot, _slot_circuit(walk, node, record, slot) & irreplaceable)


@kernel
def _list_children(walk: Walk, node: Node) -> None:
    node.end_flip = node.first_flip
    _list_moving_children(walk, node)
    if node.triangulation == ROOT:
        _list_staying_children(walk, node)
    node.next, node.stop = 0, node.end_flip - node.first_flip


@kernel
def _carry_over(walk: Walk, parent: Node, flip: Flip, child: Node) -> None:
    """Renumber the child's edges for its own triangulation. The missing edges are the fewer, so map those."""
    move, graph = walk.cache.moves[flip.move], walk.cache.records[parent.triangulation].graph
    if move.target == UNLINKED:
        link(walk.cache, parent.triangulation, move)
    edges = all_slots(graph) ^ bit(new_slot(walk.cache, move, flip.removed))
    for slot in members(all_slots(graph) & ~parent.edges):
        edges ^= bit(new_slot(walk.cache, move, slot))
    child.edges = edges | bit(move.added_slot)
    child.triangulation, child.added_slot = move.target, move.added_slot


@kernel
def _enter_next_child(walk: Walk, parent: Node) -> None:
    flip = walk.flips[parent.first_flip + parent.next]
    parent.next += 1
    walk.depth += 1
    child = walk.nodes[walk.depth]
    if flip.move == STAY:
        child.edges = parent.edges ^ bit(flip.removed) ^ bit(flip.added)
        child.triangulation, child.added_slot = ROOT, flip.added
    else:
        _carry_over(walk, parent, flip, child)
    child.removed_slot, child.has_game, child.first_flip = flip.removed, False, parent.end_flip
    child.removed_edge = walk.cache.records[parent.triangulation].graph.edge[flip.removed]
    child.added_edge = walk.cache.records[child.triangulation].graph.edge[child.added_slot]


@kernel
def _has_room(walk: Walk, node: Node) -> bool:
    record = walk.cache.records[node.triangulation]
    most_children = (record.end_move - record.first_move + record.graph.slots) * walk.plane.rank
    fits = node.first_flip + most_children <= walk.flip_capacity and walk.depth + 1 < walk.node_capacity
    return fits and has_room(walk.cache) and has_shelf_room(walk.blocks)


@kernel
def _demand_moves(walk: Walk, node: Node) -> bool:
    """Put the deepest node's moves after those of its ancestors. False if they might not fit."""
    walk.cache.move_count = walk.nodes[walk.depth - 1].end_move if walk.depth else 0
    if not has_room(walk.cache):
        return False
    find_moves_for(walk.cache, node.triangulation, node.edges)
    node.end_move = walk.cache.move_count
    return True


@kernel
def _write_row(walk: Walk, node: Node) -> None:
    row = walk.rows
    node.id = walk.next_id
    walk.parent_id[row] = walk.nodes[max(walk.depth - 1, 0)].id
    walk.added_edge[row], walk.removed_edge[row], walk.depths[row] = node.added_edge, node.removed_edge, walk.depth
    if walk.with_edges:
        write_edges(walk.cache.records[node.triangulation].graph, node.edges, walk.edges, row * walk.plane.rank)
    walk.rows, walk.next_id = row + 1, walk.next_id + 1


@entry
def clear(walk: Walk) -> int:
    """Empty the cache, and find the root: the first basis of its triangulation that holds the required edges."""
    reset(walk.cache)
    walk.blocks.count = 0
    root, record = walk.nodes[0], walk.cache.records[ROOT]
    new_game(walk.plane, root.game)
    root.edges = extend_basis(walk.plane, record.graph, root.game, walk.trail, record.pinned)
    root.edges |= extend_basis(walk.plane, record.graph, root.game, walk.trail, all_slots(record.graph) ^ root.edges)
    root.has_game, walk.root_edges = True, root.edges
    return PAUSED


@entry
def descend(walk: Walk, child: int, stop: int, node_id: int) -> int:
    """Go to a child without listing anything, and leave its siblings from `stop` on to others."""
    node = walk.nodes[walk.depth]
    if (walk.cache.on_demand and not _demand_moves(walk, node)) or not _has_room(walk, node):
        return FULL
    _list_children(walk, node)
    if not 0 <= child < stop <= node.stop:
        return NO_SUCH_CHILD
    node.next, node.stop, node.id = child, stop, node_id
    _enter_next_child(walk, node)
    return PAUSED


@entry
def advance(walk: Walk, rows: int) -> int:
    """List nodes until the buffers hold this many rows."""
    on_demand = walk.cache.on_demand
    while (not on_demand or _demand_moves(walk, walk.nodes[walk.depth])) and _has_room(walk, walk.nodes[walk.depth]):
        if walk.rows >= rows:
            return PAUSED
        node = walk.nodes[walk.depth]
        _write_row(walk, node)
        _list_children(walk, node)
        while node.next == node.stop:
            if walk.depth == 0:
                return DONE
            walk.depth -= 1
            node = walk.nodes[walk.depth]
        _enter_next_child(walk, node)
    return FULL
