"""Sets of small numbers as bits. In a kernel each of these is an instruction or two.

`& | ^ ~ -`, `==` and truth work on sets as on Python's integers, and 0 is the empty set.
"""

from collections.abc import Iterator

from lamanpipe.native.structs import PointSet, SlotSet


def bit(slot: int) -> SlotSet:
    """The set of one slot."""
    return 1 << slot


def point(number: int) -> PointSet:
    """The set of one point."""
    return 1 << number


def has(items: int, item: int) -> bool:
    return bool(items >> item & 1)


def only(items: int, condition: bool) -> int:
    """The set if the condition holds, else the empty set, without a branch."""
    return items if condition else 0


def size(items: int) -> int:
    return items.bit_count()


def several(items: int) -> bool:
    return items.bit_count() > 1


def lowest(items: int) -> int:
    """The smallest member of a set that is not empty."""
    return (items & -items).bit_length() - 1


def highest(items: int) -> int:
    """The largest member, or -1."""
    return items.bit_length() - 1


def without_lowest(items: int) -> int:
    return items & (items - 1)


def members(items: int) -> Iterator[int]:
    """
    >>> list(members(0b10110))
    [1, 2, 4]
    """
    while items:
        yield lowest(items)
        items = without_lowest(items)
