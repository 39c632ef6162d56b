"""A Markov chain on frameworks. It is reversible, so the odds of a state set its limit.

A *flip* is the paper's: one bar in, one bar out, and no crossing. With all odds at their defaults the limit
is uniform. For estimates, a state's odds shrink with each *stray*, a bar that the anchor lacks. Where bars
are forbidden flips may not connect the frameworks, so an estimate also lets bars cross for a while, at a price.
"""

from lamanpipe.native import (
    Array,
    Int16,
    PerPoint,
    PointSet,
    Ref,
    Struct,
    entry,
    has,
    kernel,
    lowest,
    members,
    point,
    size,
)
from lamanpipe.search.kernels.pebbles import Game, Trail, exchange, new_game, rigid_span, try_add
from lamanpipe.search.kernels.plane import Plane, crosses, edge_number, left_of
from lamanpipe.search.kernels.status import DONE, PAUSED

NOISE_PER_STEP = 5
_MANY = 1 << 30


class Bar(Struct):
    u: Int16
    v: Int16


class State(Struct):
    neighbours: PerPoint[PointSet]
    game: Game
    strays: int
    crossings: int


class Phase(Struct):
    """The odds for some steps, and the state after them."""

    stray_odds: float
    crossing_odds: float
    strays: int
    crossings: int


class Markov(Struct):
    plane: Ref[Plane]
    candidates: Array[Bar]  # the bars that may come and go, shortest first
    count: int
    anchor: State
    now: State
    phases: Array[Phase]
    phase: int
    step: int  # within the phase
    noise: Array[float]  # uniform in [0, 1)
    noise_left: int
    work: int  # points looked at
    crossed: Bar
    leaving: Bar
    trail: Trail
    edges: Array[Int16]


@kernel
def _random(chain: Markov) -> float:
    chain.noise_left -= 1
    return chain.noise[chain.noise_left]


@kernel
def _toggle(state: State, a: int, b: int) -> None:
    state.neighbours[a] ^= point(b)
    state.neighbours[b] ^= point(a)


@kernel
def _count_crossed(chain: Markov, a: int, b: int, enough: int) -> int:
    """The bars that cross ab, or some number from `enough` up. One of them is left in `crossed`."""
    plane, found = chain.plane, 0
    if size(left_of(plane, a, b)) > size(left_of(plane, b, a)):
        a, b = b, a
    for c in members(left_of(plane, a, b)):
        chain.work += 1
        beyond = chain.now.neighbours[c] & left_of(plane, b, a) & left_of(plane, c, a) & left_of(plane, b, c)
        if beyond:
            chain.crossed.u, chain.crossed.v = c, lowest(beyond)
            found += size(beyond)
            if found >= enough:
                break
    return found


@kernel
def _free_neighbours(chain: Markov, v: int, span: PointSet, by_strays: bool) -> PointSet:
    anchored = chain.anchor.neighbours[v]
    return chain.now.neighbours[v] & span & (~anchored if by_strays else anchored & ~chain.plane.required[v])


@kernel
def _pick_leaving(chain: Markov, phase: Phase, span: PointSet) -> None:
    """A bar within the span that is not required, in proportion to the odds of what it leaves behind."""
    stray_ends = anchored_ends = 0
    for u in members(span):
        stray_ends += size(_free_neighbours(chain, u, span, True))
        anchored_ends += size(_free_neighbours(chain, u, span, False))
    is_stray = _random(chain) * (stray_ends + anchored_ends * phase.stray_odds) < stray_ends
    place = int(_random(chain) * (stray_ends if is_stray else anchored_ends))
    for u in members(span):
        others = _free_neighbours(chain, u, span, is_stray)
        if place < size(others):
            for _ in range(place):
                others ^= point(lowest(others))
            chain.leaving.u, chain.leaving.v = u, lowest(others)
            return
        place -= size(others)


@kernel
def _accepts(chain: Markov, odds: float, change: int) -> bool:
    """Metropolis' rule, for a state whose odds would be multiplied so many times by `odds`."""
    chance = 1.0
    for _ in range(change):
        chance *= odds
    return change <= 0 or _random(chain) < chance


@kernel
def _more_strays(chain: Markov, a: int, b: int) -> int:
    return int(has(chain.anchor.neighbours[chain.leaving.u], chain.leaving.v)) - int(has(chain.anchor.neighbours[a], b))


@kernel
def _try_exchange(chain: Markov, phase: Phase, a: int, b: int, crossed: int, is_flip: bool) -> None:
    """Put ab, which crosses so many bars, in place of the leaving one."""
    now, u, v = chain.now, chain.leaving.u, chain.leaving.v
    uncrossed = _count_crossed(chain, u, v, _MANY) if now.crossings else 0
    crossings = crossed - int(crosses(chain.plane, a, b, u, v)) - uncrossed
    if has(now.neighbours[u], v) and not (is_flip and uncrossed) and _accepts(chain, phase.crossing_odds, crossings):
        exchange(chain.plane, now.game, chain.trail, u, v, a, b)
        _toggle(now, u, v)
        _toggle(now, a, b)
        now.strays += _more_strays(chain, a, b)
        now.crossings += crossings


@kernel
def _step(chain: Markov, phase: Phase) -> None:
    """Offer a random bar. In a flip, one that crosses a bar replaces it; else any bar of its circuit may go."""
    bar = chain.candidates[int(_random(chain) * chain.count)]
    a, b = bar.u, bar.v
    chain.work += 4
    if has(chain.now.neighbours[a], b):
        return
    is_flip = phase.crossing_odds == 0 or _random(chain) < 0.5
    crossed = _count_crossed(chain, a, b, 2 if is_flip else _MANY)
    chain.leaving = chain.crossed
    if is_flip and crossed and (crossed > 1 or not _accepts(chain, phase.stray_odds, _more_strays(chain, a, b))):
        return
    span = rigid_span(chain.plane, chain.now.game, chain.trail, a, b)
    chain.work += 40 + 6 * size(span)
    if not (is_flip and crossed):
        _toggle(chain.now, a, b)  # it is in its own circuit, and may be the one to go
        _pick_leaving(chain, phase, span)
        _toggle(chain.now, a, b)
    if has(span, chain.leaving.u) and has(span, chain.leaving.v):
        _try_exchange(chain, phase, a, b, crossed, is_flip)


@entry
def wander(chain: Markov, phases: int, steps: int) -> int:
    """Take so many steps in each phase, pausing when the noise runs out."""
    while chain.phase < phases:
        phase = chain.phases[chain.phase]
        while chain.step < steps:
            if chain.noise_left < NOISE_PER_STEP:
                return PAUSED
            _step(chain, phase)
            chain.step += 1
        phase.strays, phase.crossings = chain.now.strays, chain.now.crossings
        chain.phase, chain.step = chain.phase + 1, 0
    return DONE


@kernel
def _take(chain: Markov, a: int, b: int, may_cross: bool) -> bool:
    crossed = _count_crossed(chain, a, b, _MANY if may_cross else 1)
    if (crossed and not may_cross) or not try_add(chain.plane, chain.now.game, chain.trail, a, b):
        return False
    _toggle(chain.now, a, b)
    chain.now.crossings += crossed
    return True


@entry
def find_anchor(chain: Markov) -> int:
    """Take the required bars, then short ones, then crossing ones if need be. Return how many there are."""
    plane, taken = chain.plane, 0
    new_game(plane, chain.now.game)
    for u in range(plane.points):
        for v in members(plane.required[u]):
            taken += u < v and _take(chain, u, v, False)
    for attempt in range(2 * chain.count):
        bar = chain.candidates[attempt % chain.count]
        if taken < plane.rank and not has(chain.now.neighbours[bar.u], bar.v):
            taken += _take(chain, bar.u, bar.v, attempt >= chain.count)
    chain.anchor = chain.now
    return taken


@entry
def restart(chain: Markov) -> int:
    """Go back to the anchor, and return its crossings."""
    chain.now = chain.anchor
    return chain.now.crossings


@entry
def write_bars(chain: Markov) -> int:
    place = 0
    for u in range(chain.plane.points):
        for v in members(chain.now.neighbours[u]):
            if u < v:
                chain.edges[place] = edge_number(chain.plane, u, v)
                place += 1
    return place
