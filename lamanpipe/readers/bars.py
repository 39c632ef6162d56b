"""The bars that files give, as pairs of labels in the role that the user chose."""

from dataclasses import dataclass, field

from lamanpipe.errors import InputError, listed, quoted
from lamanpipe.readers.cells import plain_label
from lamanpipe.readers.content import Content, Member, counted
from lamanpipe.readers.members import read_members
from lamanpipe.readers.options import ReadOptions
from lamanpipe.readers.source import Source, at, load

Ends = tuple[str, str]


@dataclass
class FileBars:
    required: set[Ends] = field(default_factory=set)
    allowed: set[Ends] | None = None
    forbidden: set[Ends] = field(default_factory=set)


def file_bars(source: Source, content: Content, names: dict[str, str], options: ReadOptions) -> FileBars:
    """`names` maps each label in the file to the one that its point has after merging."""
    result = FileBars()
    if options.bars_as == "ignored":
        if content.bars or content.allowed or content.forbidden or options.bars is not None:
            source.note("the bars in files were ignored")
        return result
    bars = _taken(source, content.bars, names, options.bars_as)
    if options.bars is not None:
        table = load(options.bars, options.encoding)
        with at(table.name):
            members = read_members(table, list(names))
        if content.labels is None:
            table.note("the points have no ids, so they are numbered from 0")
        bars |= _taken(table, members, names, options.bars_as)
    result.forbidden = _taken(source, content.forbidden, names, "forbidden")
    if content.allowed is not None:
        result.allowed = _taken(source, content.allowed, names, "allowed")
    if options.bars_as == "required":
        result.required = bars
    elif bars or result.allowed is not None:
        result.allowed = bars | (result.allowed or set())
    else:
        raise InputError(f"{source.name} has no bars for --bars-as allowed: give a member table with --bars")
    return result


def _taken(source: Source, members: list[Member], names: dict[str, str], role: str) -> set[Ends]:
    bars: set[Ends] = set()
    shrunk = 0
    for place, *ends in members:
        labels = [end if end in names else plain_label(end) for end in ends]
        for end, label in zip(ends, labels, strict=True):
            if label not in names:
                fault = f"unknown point {quoted(end)}" if end else "the bar has only one end"
                raise InputError(f"{source.name}: {place}: {fault}: the labels are {listed(names)}")
        if labels[0] == labels[1]:
            raise InputError(f"{source.name}: {place}: the bar {'-'.join(labels)} joins a point to itself")
        a, b = sorted(names[label] for label in labels)
        if a == b:
            shrunk += 1
        else:
            bars.add((a, b))
    if shrunk:
        source.note(f"dropped {counted(shrunk, 'bar')} between points that were merged")
    if bars:
        repeats = len(members) - shrunk - len(bars)
        once = f", not counting {counted(repeats, 'repeat')}" if repeats else ""
        source.note(f"took {counted(len(bars), 'bar')} as {role}{once}; --bars-as changes that")
    return bars
