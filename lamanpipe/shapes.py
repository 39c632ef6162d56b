"""Checks JSON and TOML against a TypedDict, and writes the same TypedDict as a JSON Schema."""

from decimal import Decimal
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NotRequired, Union, get_args, get_origin, get_type_hints, is_typeddict

from lamanpipe.errors import InputError, quoted, unknown

_JSON_TYPES: dict[Any, tuple[str, str, tuple[type, ...]]] = {
    bool: ("boolean", "true or false", (bool,)),
    int: ("integer", "a whole number", (int,)),
    float: ("number", "a number", (int, float, Decimal)),
    str: ("string", "text", (str,)),
    list: ("array", "a list", (list, tuple)),
    dict: ("object", "a table", (dict,)),
    NoneType: ("null", "null", (NoneType,)),
}


def _bare(hint: Any) -> Any:
    return _bare(get_args(hint)[0]) if get_origin(hint) in (Annotated, NotRequired) else hint


def _choices(hint: Any) -> list[Any]:
    hint = _bare(hint)
    if get_origin(hint) in (Union, UnionType):
        return [choice for member in get_args(hint) for choice in _choices(member)]
    return [hint]


def _json_type(hint: Any) -> tuple[str, str, tuple[type, ...]]:
    if get_origin(hint) is Literal:
        return _JSON_TYPES[type(get_args(hint)[0])]
    return _JSON_TYPES[dict if is_typeddict(hint) else get_origin(hint) or hint]


def _keys(table: Any) -> dict[str, Any]:
    return get_type_hints(table, include_extras=True)


def check(value: Any, hint: Any, place: str = "") -> None:
    """Raise InputError, naming the key, unless the value has this shape."""
    choices = _choices(hint)
    if Any in choices:
        return
    fitting = [choice for choice in choices if type(value) in _json_type(choice)[2]]
    if not fitting:
        wanted = " or ".join(dict.fromkeys(_json_type(choice)[1] for choice in choices))
        raise InputError(f"{place or 'the file'} must be {wanted}, not {quoted(value)}")
    hint = _by_type_key(value, fitting, place) if len(fitting) > 1 and is_typeddict(fitting[0]) else fitting[0]
    if is_typeddict(hint):
        _check_table(value, hint, place)
    elif get_origin(hint) is Literal and value not in get_args(hint):
        raise unknown(place, value, map(str, get_args(hint)))
    elif get_origin(hint) is list:
        for number, item in enumerate(value, 1):
            check(item, get_args(hint)[0], f"{place}[{number}]")
    elif get_origin(hint) is dict:
        for key, item in value.items():
            check(item, get_args(hint)[1], f"{place}.{key}")


def _by_type_key(value: dict[str, Any], tables: list[Any], place: str) -> Any:
    by_name = {get_args(_bare(_keys(table)["type"]))[0]: table for table in tables}
    if "type" not in value:
        _check_key_names(value, {key: None for table in tables for key in _keys(table)}, place)
        raise InputError(f"{place} needs the key 'type', one of: {', '.join(by_name)}")
    if not isinstance(value["type"], str) or value["type"] not in by_name:
        raise unknown(f"{place}.type", value["type"], by_name)
    return by_name[value["type"]]


def _check_key_names(value: dict[str, Any], keys: dict[str, Any], place: str) -> None:
    for key in value:
        if key not in keys:
            raise InputError(f"{place + ': ' if place else ''}{unknown('key', key, keys)}")


def _check_table(value: dict[str, Any], table: Any, place: str) -> None:
    _check_key_names(value, _keys(table), place)
    for key, hint in _keys(table).items():
        if key in value:
            check(value[key], hint, f"{place}.{key}".lstrip("."))
        elif key in table.__required_keys__:
            raise InputError(f"{place or 'the file'} needs the key {quoted(key)}")


def json_schema(hint: Any) -> dict[str, Any]:
    """An `Annotated` text becomes the description."""
    origin, arguments = get_origin(hint), get_args(hint)
    if hint is Any:
        return {}
    if origin is NotRequired:
        return json_schema(arguments[0])
    if origin is Annotated:
        return {"description": arguments[1], **json_schema(arguments[0])}
    if origin in (Union, UnionType):
        return {"anyOf": [json_schema(member) for member in arguments]}
    if origin is Literal:
        return {"enum": list(arguments)}
    schema: dict[str, Any] = {"type": _json_type(hint)[0]}
    if is_typeddict(hint):
        schema["properties"] = {key: json_schema(member) for key, member in _keys(hint).items()}
        schema |= {"required": sorted(hint.__required_keys__), "additionalProperties": False}
    elif origin is list:
        schema["items"] = json_schema(arguments[0])
    elif origin is dict:
        schema["additionalProperties"] = json_schema(arguments[1])
    return schema
