"""Turns a method's arguments into a path, a query and a body."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from enum import Enum
from typing import Final
from urllib.parse import quote, urlencode
from uuid import UUID

from .errors import IhfError


class _TextEnum(str, Enum):
    """An enum whose members are, and print as, their text."""

    def __str__(self) -> str:
        return str(self.value)


class Unset(Enum):
    """The default of an argument for which None means null."""

    UNSET = 0


UNSET: Final = Unset.UNSET


def _given(value: object) -> object:
    """For an argument that cannot be null, None means that it is left out."""
    return UNSET if value is None else value


def _invalid_argument(path: str, problem: str) -> IhfError:
    return IhfError(f"{path} {problem}.", "invalid_argument")


def _plain(value: object, path: str = "", parents: tuple[int, ...] = ()) -> object:
    """A copy made of JSON's own types. What JSON would drop or change is an error that says where."""
    if isinstance(value, Enum):
        return _plain(value.value, path, parents)
    if isinstance(value, float) and not math.isfinite(value):
        raise _invalid_argument(path, f"is {value}, which JSON cannot carry")
    if isinstance(value, int) and value.bit_length() > 1024:
        raise _invalid_argument(path, "is a number too large for JSON")
    if value is None or isinstance(value, (str, int, float)):
        return value
    if isinstance(value, UUID):
        return str(value)
    if isinstance(value, datetime):
        if value.utcoffset() is None:
            raise _invalid_argument(path, "is a datetime without a time zone")
        return value.isoformat()
    if isinstance(value, date):
        return value.isoformat()
    if id(value) in parents:
        raise _invalid_argument(path, "contains itself")
    if len(parents) > 100:
        raise _invalid_argument(path[:60], "is nested too deeply")
    parents = (*parents, id(value))
    if isinstance(value, Mapping):
        for key in value:
            if not isinstance(key, str):
                raise _invalid_argument(path, f"has the key {key!r}, but JSON keys are strings")
        return {
            key: _plain(item, f"{path}.{key}" if path else key, parents)
            for key, item in value.items()
            if item is not UNSET
        }
    if isinstance(value, Sequence) and not isinstance(value, (bytes, bytearray, memoryview)):
        return [_plain(item, f"{path}[{index}]", parents) for index, item in enumerate(value)]
    raise _invalid_argument(path, f"is of type {type(value).__name__}, which JSON cannot carry")


def _encode_json(body: object) -> bytes:
    return json.dumps(_plain(body), separators=(",", ":")).encode()


def _text(value: object) -> str:
    if isinstance(value, list):
        return ",".join(map(_text, value))
    return value if isinstance(value, str) else json.dumps(value)


def _encode_query(query: Mapping[str, object]) -> str:
    return urlencode(
        {name: _text(_plain(value, name)) for name, value in query.items() if value is not UNSET}
    )


def _encode_path(template: str, params: Mapping[str, object]) -> str:
    segments = {}
    for name, value in params.items():
        segment = _plain(value, name)
        # An empty or dotted segment would address another route.
        if not isinstance(segment, (str, int)) or segment in ("", ".", ".."):
            raise _invalid_argument(name, "is missing or empty")
        segments[name] = quote(str(segment), safe="")
    return template.format_map(segments)
