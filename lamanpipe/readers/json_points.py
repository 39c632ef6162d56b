"""JSON: our own form, a bare list of points, and networkx's node-link form."""

import json
import re
from collections import Counter
from typing import Any

from lamanpipe.errors import InputError, listed, quoted, unknown
from lamanpipe.problem.numbers import exact
from lamanpipe.readers.content import Content, Member, Position, check_count
from lamanpipe.readers.options import ReadOptions
from lamanpipe.readers.source import MAX_LINES, Source, at

_OWN_KEYS = ("points", "labels", "required", "allowed", "forbidden")
_NODE_LINK_KEYS = ("nodes", "edges", "links", "directed", "multigraph", "graph")
# Keys that say nothing about the problem. The last two come from `describe`.
_REMARKS = ("$schema", "name", "title", "description", "comment", "units", "hull", "collinear")
_ID_KEYS = ("id", "label", "name")
_POSITION_KEYS = ("pos", "position")
_MAX_CONTAINERS = 4 * MAX_LINES


def read_json(source: Source, options: ReadOptions) -> Content:
    document = _parse(source.text)
    if isinstance(document, list):
        document = {"points": document}
    if not isinstance(document, dict):
        raise InputError('expected an object such as {"points": [[0, 0], [4, 0], [1, 3]]}')
    keys = _NODE_LINK_KEYS if "nodes" in document else _OWN_KEYS
    for key in document:
        if key not in keys and key not in _REMARKS and not key.startswith("_"):
            raise unknown("key", key, keys)
    return _node_link(document) if "nodes" in document else _own_form(source, document)


def _parse(text: str) -> Any:
    """Numbers stay text, so that none passes through a float."""
    if text.count("[") + text.count("{") > _MAX_CONTAINERS:
        raise InputError(f"too many lists and objects: the limit is {_MAX_CONTAINERS:,}")
    text = re.sub(r"^[ \t]*(?:```|//).*", "", text, flags=re.M)  # no JSON string spans lines
    try:
        return json.loads(text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        is_trailing = re.search(r",\s*[\]}]$", text[max(error.pos - 200, 0) : error.pos + 1])
        reason = "remove the comma after the last item" if is_trailing else error.msg
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {reason}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(result := dict(pairs)) < len(pairs):
        raise InputError(f"the key {quoted(Counter(key for key, _ in pairs).most_common(1)[0][0])} appears twice")
    return result


def _own_form(source: Source, document: dict[str, Any]) -> Content:
    if "points" not in document:
        raise InputError('there is no key "points" or "nodes"')
    items = document["points"]
    if isinstance(items, dict):
        check_count(len(items))
        if sorted(key.lower() for key in items) in (["x", "y"], ["x", "y", "z"]):
            raise InputError('"points" must hold one [x, y] for each point, not one list for each axis')
        items = [{"id": label, "pos": position} for label, position in items.items()]
    content = _points(items, "points")
    used = {*_ID_KEYS, *_POSITION_KEYS, "x", "y", "z"}
    if extra := {key for item in items if isinstance(item, dict) for key in item if key.lower() not in used}:
        source.note(f"ignored these keys of the points: {listed(map(quoted, sorted(extra)))}")
    if document.get("labels") is not None:
        if content.labels is not None:
            raise InputError('the points have labels of their own, so remove "labels"')
        with at("labels"):
            content.labels = [_label(label) for label in _list(document["labels"])]
    content.bars = _bars(document, "required")
    content.forbidden = _bars(document, "forbidden")
    content.allowed = None if document.get("allowed") is None else _bars(document, "allowed")
    return content


def _node_link(document: dict[str, Any]) -> Content:
    content = _points(document["nodes"], "nodes")
    content.bars = _bars(document, "edges") + _bars(document, "links")
    return content


def _points(items: Any, key: str) -> Content:
    with at(key):
        check_count(len(_list(items)))
    records = [{k.lower(): v for k, v in item.items()} if isinstance(item, dict) else {"pos": item} for item in items]
    id_key = next((name for name in _ID_KEYS if any(name in record for record in records)), None)
    points, labels = [], []
    for number, record in enumerate(records):
        with at(f"{key}[{number}]"):
            points.append(_position(record))
            if id_key and id_key not in record:
                raise InputError(f'there is no "{id_key}", which other points have')
            if id_key:
                labels.append(_label(record[id_key]))
    return Content(points, labels if id_key else None)


def _position(record: dict[str, Any]) -> Position:
    found = [record[key] for key in _POSITION_KEYS if key in record]
    found = [
        [value.get(axis) for axis in "xyz" if axis in value] if isinstance(value, dict) else value for value in found
    ]
    if "x" in record and "y" in record:
        found.append([record[axis] for axis in "xyz" if axis in record])
    if not found:
        raise InputError('there are no coordinates: give "pos", or "x" and "y"')
    positions = set()
    for values in found:
        if not isinstance(values, list) or len(values) not in (2, 3):
            raise InputError(f"expected [x, y], not {_shown(values)}")
        for value in values:
            if not isinstance(value, str):
                raise InputError(f"{_shown(value)} is not a number")
        positions.add(tuple(map(exact, values)))
    if len(positions) > 1:
        raise InputError('"pos" disagrees with "x" and "y": keep one')
    return positions.pop()


def _bars(document: dict[str, Any], key: str) -> list[Member]:
    with at(key):
        items = [] if document.get(key) is None else _list(document[key])
    members = []
    for number, item in enumerate(items):
        with at(place := f"{key}[{number}]"):
            if isinstance(item, dict) and "source" in item and "target" in item:
                item = [item["source"], item["target"]]
            elif isinstance(item, str):
                item = item.split("-")
            if not isinstance(item, list) or len(item) != 2:
                raise InputError(f'a bar is [a, b] or has "source" and "target", not {_shown(items[number])}')
            members.append(Member(place, *map(_label, item)))
    return members


def _label(value: Any) -> str:
    # networkx writes a tuple, such as a grid's node, as a list.
    parts = value if isinstance(value, list) else [value]
    if not all(isinstance(part, str) for part in parts):
        raise InputError(f"a label is text or a number, not {_shown(value)}")
    return "_".join(parts).strip()


def _list(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"expected a list, not {_shown(value)}")
    return value


def _shown(value: Any) -> str:
    if isinstance(value, list | dict):
        return f"{'a list' if isinstance(value, list) else 'an object'} of {len(value)}"
    return quoted(value) if isinstance(value, str) else json.dumps(value)
