"""The families of graphs that can be listed, and a plain test of independence for them."""

from collections.abc import Iterable
from dataclasses import dataclass

from lamanpipe.problem.geometry import Pair


@dataclass(frozen=True)
class Family:
    """The bases of a sparsity matroid: any k >= 2 points span at most `freedom * k - trivial` edges."""

    freedom: int
    trivial: int

    def rank(self, points: int) -> int:
        return self.freedom * points - self.trivial


FAMILIES = {"laman": Family(freedom=2, trivial=3), "tree": Family(freedom=1, trivial=1)}


class PebbleGame:
    """An independent set of edges, by the pebble game of Jacobs and Hendrickson.

    Each point has `freedom` pebbles, and each edge is paid for by its tail. A new edge is independent
    exactly when `trivial + 1` free pebbles can be brought to its ends.
    """

    def __init__(self, family: Family, points: int) -> None:
        self._family = family
        self._heads: list[list[int]] = [[] for _ in range(points)]

    def add(self, u: int, v: int) -> set[int]:
        """Add the edge and return the empty set, or return the points that it would over-brace."""
        while 2 * self._family.freedom - len(self._heads[u]) - len(self._heads[v]) <= self._family.trivial:
            if stuck := self._fetch_pebble(u, v):
                return stuck
        self._heads[u].append(v)
        return set()

    def _fetch_pebble(self, u: int, v: int) -> set[int]:
        """Reverse a path from u or v to a free pebble. If there is none, return the points reached."""
        came_from = {u: u, v: v}
        queue = [u, v]
        for tail in queue:
            for head in self._heads[tail]:
                if head in came_from:
                    continue
                came_from[head] = tail
                queue.append(head)
                if len(self._heads[head]) < self._family.freedom:
                    while came_from[head] != head:
                        self._heads[came_from[head]].remove(head)
                        self._heads[head].append(came_from[head])
                        head = came_from[head]
                    return set()
        return set(queue)


def independent_part(family: Family, points: int, edges: Iterable[Pair]) -> list[Pair]:
    """The edges that are independent of those before them."""
    game = PebbleGame(family, points)
    kept: list[Pair] = []
    for edge in edges:
        if len(kept) == family.rank(points):
            break
        if not game.add(*edge):
            kept.append(edge)
    return kept
