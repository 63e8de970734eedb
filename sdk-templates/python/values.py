"""Converts Python values to JSON types."""

from __future__ import annotations

import dataclasses
import json
import math
from collections.abc import Mapping, Sequence, Set, ValuesView
from datetime import date, datetime, timedelta
from datetime import time as time_of_day
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network
from pathlib import PurePath
from typing import Any, Final
from uuid import UUID

from .errors import _invalid_argument


class Unset(Enum):
    """The default of an argument for which None means null."""

    UNSET = 0


UNSET: Final = Unset.UNSET

# These types are sent as text, from which their constructors can recreate them.
_AS_TEXT = (UUID, Decimal, Fraction, PurePath, IPv4Address, IPv6Address, IPv4Network, IPv6Network)


def _to_json_value(value: object, path: str = "", parents: tuple[int, ...] = ()) -> object:
    """Returns a copy made of JSON types. A value that has no lossless form raises an error with its path."""
    if value is None or type(value) is str or type(value) is bool:
        return value
    if id(value) in parents:
        raise _invalid_argument(path, "contains itself")
    if len(parents) > 100:
        raise _invalid_argument(path[:60], "is nested too deeply")
    parents = (*parents, id(value))
    value = _unwrapped(value)
    if value is None or isinstance(value, (str, bool)):
        return value
    if isinstance(value, (int, float)):
        return _number(value, path)
    if isinstance(value, Mapping):
        return _mapping(value, path, parents)
    if isinstance(value, (Sequence, Set, ValuesView)) and not isinstance(
        value, (bytes, bytearray, memoryview)
    ):
        items = [_to_json_value(item, f"{path}[{index}]", parents) for index, item in enumerate(value)]
        return sorted(items, key=_set_order) if isinstance(value, (set, frozenset)) else items
    if isinstance(value, _AS_TEXT):
        return str(value)
    # Metadata may hold a local time, but the API's own fields need a time zone.
    if isinstance(value, datetime) and value.utcoffset() is None and ".metadata" not in f".{path}":
        raise _invalid_argument(path, "is a datetime without a time zone")
    if isinstance(value, (date, time_of_day)):
        return value.isoformat()
    if isinstance(value, timedelta):
        return _duration(Decimal(value // timedelta(microseconds=1)).scaleb(-6))
    raise _invalid_argument(path, f"is of type {type(value).__name__}, which JSON cannot carry")


def _number(value: float, path: str) -> object:
    if isinstance(value, float):
        if not math.isfinite(value):
            raise _invalid_argument(path, f"is {value}, which JSON cannot carry; send None")
        return value
    if value.bit_length() > 1023:
        raise _invalid_argument(path, "is a number too large for JSON")
    # The hub rejects an integer that a double cannot represent, so such an integer is sent as text.
    return value if abs(value) <= 2**53 or Decimal(repr(float(value))) == value else str(value)


def _mapping(value: Mapping[object, object], path: str, parents: tuple[int, ...]) -> dict[str, object]:
    result: dict[str, object] = {}
    for key, item in value.items():
        name = _to_json_value(key, path, parents)
        if not isinstance(name, (str, int, float)):
            raise _invalid_argument(
                path, f"has a key of type {type(key).__name__}, but JSON keys are strings"
            )
        name = name if isinstance(name, str) else json.dumps(name)
        if name in result:
            raise _invalid_argument(path, "has two keys with the same text")
        if item is not UNSET:
            result[name] = _to_json_value(item, f"{path}.{name}" if path else name, parents)
    return result


def _set_order(item: object) -> tuple[float, str]:
    return (item, "") if isinstance(item, (int, float)) else (math.inf, json.dumps(item))


def _duration(seconds: Decimal) -> str:
    return f"{'-' if seconds < 0 else ''}PT{abs(seconds).normalize():f}S"


# Any is used below because these libraries are recognised by name, so that none has to be imported.


def _unwrapped(value: Any) -> object:
    """Returns the plain value of an enum, a dataclass, a Pydantic model, or a numpy or pandas object."""
    if type(value).__module__ == "builtins":
        return value
    if isinstance(value, Enum):
        return _unwrapped(value.value)
    libraries = {kind.__module__.partition(".")[0] for kind in type(value).__mro__}
    if "pandas" in libraries:
        return _from_pandas(value)
    if "numpy" in libraries:
        return _from_numpy(value)
    if "pydantic" in libraries and hasattr(value, "model_dump"):
        return value.model_dump(mode="json", by_alias=True)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {part.name: getattr(value, part.name) for part in dataclasses.fields(value)}
    return value


def _from_numpy(value: Any) -> object:
    if not hasattr(value, "ndim"):
        return value
    if value.ndim > 0:
        return list(value)
    if type(value).__name__ == "MaskedConstant":
        return None
    is_array = hasattr(value, "__len__") and not issubclass(type(value), (str, bytes))
    scalar = value[()] if is_array else value
    kind = value.dtype.kind
    if kind == "O":
        return _unwrapped(scalar)
    if kind in "Mm" and scalar.item() is None:
        return None
    # `item` would give a bare number for nanoseconds, and 0.10000000149 for a float32's 0.1.
    if kind == "M":
        return str(scalar)
    if kind == "m" and value.dtype.name.endswith("[ns]"):
        return _duration(Decimal(scalar.item()).scaleb(-9))
    if kind == "f":
        return str(scalar) if value.dtype.itemsize > 8 else float(str(scalar))
    return scalar.item()


def _from_pandas(value: Any) -> object:
    kind = type(value).__name__
    if kind in ("NAType", "NaTType"):
        return None
    if isinstance(value, timedelta):
        return _from_numpy(value.to_timedelta64())  # type: ignore[attr-defined]
    if not hasattr(value, "isna"):
        return value
    # pandas represents a missing value as NaN, which is sent as null.
    cells = value.astype(object)
    if not hasattr(value, "items"):
        return [None if missing else cell for cell, missing in zip(cells, value.isna(), strict=True)]
    cells = cells.where(value.notna(), None)
    is_numbered = list(value.index) == list(range(len(value)))
    if value.ndim == 2:
        return (cells if is_numbered else cells.reset_index()).to_dict("records")
    if is_numbered:
        return list(cells)
    return dict(cells.items()) if value.index.is_unique else list(cells.items())
