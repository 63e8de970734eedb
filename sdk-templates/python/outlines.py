"""Compares metadata with an outline, the part of a metadata type that safe changes of its schema preserve."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

# An outline is parsed JSON. A text is the name of a JSON type, `any` or the mask. A list holds alternatives.
_Outline: TypeAlias = "str | list[_Outline] | dict[str, Any]"


def _fits_outline(value: object, outline: _Outline) -> bool:
    """Returns whether a value has the outline's fields and JSON types.

    It may have further keys, and enum values and union cases that the outline does not know.
    """
    if isinstance(outline, str):
        return _fits_scalar(value, outline)
    if isinstance(outline, list):
        return any(_fits_outline(value, alternative) for alternative in outline)
    if "items" in outline:
        return isinstance(value, list) and all(_fits_outline(item, outline["items"]) for item in value)
    if "tuple" in outline:
        # The length of a tuple is a bound, which a safe change may widen.
        return isinstance(value, list) and all(map(_fits_outline, value, outline["tuple"]))
    if not isinstance(value, Mapping):
        return False
    if "cases" in outline:
        return any(
            _fits_case(value, value.get(name), outline["cases"], values_by_case)
            for name, values_by_case in outline["discriminators"]
        )
    if "values" in outline:
        # The hub masks an `email` or a `phone` that the schema does not declare, whatever its type.
        return all(
            _fits_outline(part, outline["values"]) or (part == "***" and key.lower() in ("email", "phone"))
            for key, part in value.items()
        )
    return all(
        _fits_outline(value[name], field) if name in value else not is_required
        for name, field, is_required in outline["fields"]
    )


def _fits_scalar(value: object, name: str) -> bool:
    if name == "any":
        return True
    if isinstance(value, str):
        return name == "string" or name == value == "***"
    if isinstance(value, bool):
        return name == "boolean"
    if isinstance(value, int | float):
        # A large integer arrives as 1e+21, which Python reads as a float.
        return name == "number" or (name == "integer" and value % 1 == 0)
    return value is None and name == "null"


def _fits_case(value: object, tag: object, cases: list[_Outline], values_by_case: list[list[object]]) -> bool:
    """An object must fit the case that its discriminator names. A new case may have any fields."""
    if not isinstance(tag, str | int | float):
        return False
    for case, values in zip(cases, values_by_case, strict=True):
        # In Python, True equals 1.
        if any(known == tag and isinstance(known, bool) == isinstance(tag, bool) for known in values):
            return _fits_outline(value, case)
    return True
