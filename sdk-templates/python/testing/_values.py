"""JSON values as the hub, which is written in JavaScript, sees them."""

from __future__ import annotations

import json
import re
from decimal import Decimal
from typing import Any, TypeAlias

Json: TypeAlias = Any  # Parsed JSON: a value, a schema, or the package's rules.
Path: TypeAlias = tuple[str | int, ...]

JSON_TYPES = ("string", "integer", "number", "boolean", "null", "array", "object")
_TYPE_NAMES = {str: "string", bool: "boolean", int: "integer", list: "array", dict: "object"}


def parse(content: bytes) -> Json:
    """Parses JSON so that 1.0 is the integer 1, and keys that are array indexes come first."""
    return json.loads(
        content,
        parse_float=_as_double,
        parse_int=_as_double,
        object_pairs_hook=lambda pairs: dict(sorted(pairs, key=lambda pair: _key_order(pair[0]))),
    )


def _as_double(text: str) -> Json:
    return json.loads(number_text(float(text)))


def _key_order(key: str) -> int:
    return min(int(key), 2**32 - 1) if re.fullmatch("0|[1-9][0-9]{0,9}", key) else 2**32 - 1


def number_text(number: float) -> str:
    """Writes a number as JavaScript does."""
    if number == 0:
        return "0"
    text = repr(float(number)).removesuffix(".0")
    return format(Decimal(text), "f" if 1e-6 <= abs(number) < 1e21 else "e")


def type_of(value: Json) -> str:
    if isinstance(value, float):
        return "integer" if value.is_integer() else "number"
    return _TYPE_NAMES.get(type(value), "null")


def canonical_json(value: Json) -> str:
    """Gives equal values the same text. Python's `==` would not do, because it takes True for 1."""
    if isinstance(value, list):
        return "[" + ",".join(map(canonical_json, value)) + "]"
    if isinstance(value, dict):
        members = (f"{canonical_json(name)}:{canonical_json(part)}" for name, part in value.items())
        return "{" + ",".join(sorted(members, key=code_units)) + "}"
    if type_of(value) in ("integer", "number"):
        return number_text(value)
    return json.dumps(value, ensure_ascii=False)


def code_units(text: str) -> bytes:
    """Returns the text in UTF-16, in which JavaScript measures and sorts it."""
    return text.encode("utf-16-be", "surrogatepass")


def shortened(text: str, length: int) -> str:
    """Cuts a text off for a message, and replaces its unpaired surrogates."""
    units = code_units(text)
    kept = units[: 2 * length].decode("utf-16-be", "surrogatepass")
    return re.sub("[\ud800-\udfff]", "\ufffd", kept) + ("…" if len(units) > 2 * length else "")


def listed_values(schema: Json) -> Json:
    return [schema["const"]] if "const" in schema else schema.get("enum")


def types_of(schema: Json) -> list[str]:
    """Returns the types that a valid value may have. `number` also allows `integer`."""
    if isinstance(schema, bool):
        return list(JSON_TYPES) if schema else []
    limits = [types_of(part) for part in schema.get("allOf", [])]
    if "type" in schema:
        named = schema["type"] if isinstance(schema["type"], list) else [schema["type"]]
        limits.append([*named, "integer"] if "number" in named else named)
    if (values := listed_values(schema)) is not None:
        limits.append([type_of(value) for value in values])
    for keyword in ("anyOf", "oneOf"):
        if keyword in schema:
            limits.append([name for part in schema[keyword] for name in types_of(part)])
    return [name for name in JSON_TYPES if all(name in limit for limit in limits)]


def describe_types(types: list[str]) -> str:
    shown = [name for name in types if name != "integer" or "number" not in types]
    articles = {"null": "", "integer": "an ", "array": "an ", "object": "an "}
    return " or ".join(articles.get(name, "a ") + name for name in shown) or "left out"
