"""Finds the sensitive values in metadata. The hub masks them in its reply, and keeps them out of errors."""

from __future__ import annotations

import json
import re
from functools import cache

from ._rules import metadata_rules
from ._values import Json, Path, listed_values, type_of, types_of


def masked(event_type: str, metadata: Json) -> Json:
    root = _root_of(event_type)
    return root.masked(metadata) if root else metadata


def sensitive_part(event_type: Json, metadata: Json, path: Path) -> Path | None:
    """Returns the start of a path, up to the first sensitive value on it, or None if there is none."""
    location, value = _root_of(event_type) if isinstance(event_type, str) else None, metadata
    if not location:
        return None
    for index, step in enumerate(path):
        if isinstance(value, dict) and step not in value:
            return path[: index + 1]
        location, value = location.child(step), value[step]
        if location.hides(value):
            return path[: index + 1]
    return None


@cache
def _root_of(event_type: str) -> _Location | None:
    rules = metadata_rules(event_type)
    return _Location([rules["schema"]], False, []) if rules else None


class _Location:
    """A place in an event's metadata, with the schemas that any alternative or condition gives it."""

    def __init__(self, subschemas: list[Json], is_personal: bool, declarations: list[Json]) -> None:
        self._schemas = [schema for part in subschemas for schema in _with_branches(part)]
        self._is_personal = is_personal
        self._is_sensitive = any(
            schema.get("x-sensitive", _has_mark(schema.get("propertyNames"))) for schema in self._schemas
        )
        self._hides_text = is_personal and not any("string" in types_of(part) for part in declarations)
        # Where a sensitive value may be further down, a value of an unexpected type is masked as a whole.
        containers = {name for schema in self._schemas for name in _sensitive_containers(schema)}
        typed = [schema for schema in self._schemas if "type" in schema or listed_values(schema) is not None]
        self._expected_types = containers and containers.union(*map(types_of, typed))

    def hides(self, value: Json) -> bool:
        if self._hides_text and isinstance(value, str):
            return True
        is_unexpected = bool(self._expected_types) and type_of(value) not in self._expected_types
        return value is not None and (self._is_sensitive or is_unexpected)

    def child(self, step: str | int) -> _Location:
        parts = [part for schema in self._schemas for part in _schemas_at(schema, step)]
        if isinstance(step, int):
            return _Location(parts, self._is_personal, parts)
        is_personal = re.fullmatch("email|phone", step, re.ASCII | re.IGNORECASE) is not None
        declared = [
            schema["properties"][step] for schema in self._schemas if step in schema.get("properties", {})
        ]
        if is_personal and not declared:
            return _Location([{"x-sensitive": True}], False, [])
        return _Location(parts, is_personal, declared)

    def masked(self, container: Json) -> Json:
        def shown(step: str | int) -> Json:
            location = self.child(step)
            return "***" if location.hides(container[step]) else location.masked(container[step])

        if isinstance(container, list):
            return [shown(index) for index in range(len(container))]
        return {name: shown(name) for name in container} if isinstance(container, dict) else container


def _has_mark(schema: Json) -> bool:
    return '"x-sensitive": true' in json.dumps(schema)


def _with_branches(schema: Json) -> list[Json]:
    if not isinstance(schema, dict):
        return []
    branches = [
        *(part for keyword in ("anyOf", "oneOf", "allOf") for part in schema.get(keyword, [])),
        *(schema.get(keyword) for keyword in ("if", "then", "else")),
        *schema.get("dependentSchemas", {}).values(),
        _has_mark(schema.get("not")) and schema["not"],
    ]
    return [schema, *(inner for branch in branches for inner in _with_branches(branch))]


def _sensitive_containers(schema: Json) -> list[str]:
    others = schema.get("additionalProperties", schema.get("unevaluatedProperties"))
    items = schema.get("items", schema.get("unevaluatedItems"))
    inside = {
        "object": [
            *schema.get("properties", {}).values(),
            *schema.get("patternProperties", {}).values(),
            others,
        ],
        "array": [schema.get("prefixItems"), items, schema.get("contains")],
    }
    return [name for name, parts in inside.items() if _has_mark(parts)]


def _schemas_at(schema: Json, step: str | int) -> list[Json]:
    """Returns the parts of one schema that may apply to a property or an item."""
    keyword = "unevaluatedItems" if isinstance(step, int) else "unevaluatedProperties"
    unevaluated = not _is_always_evaluated(schema, step) and schema.get(keyword, False)
    if isinstance(step, int):
        first = schema.get("prefixItems", [])
        own = first[step] if step < len(first) else schema.get("items", unevaluated)
        return [own, schema.get("contains", False)]
    own = schema.get("properties", {}).get(step, schema.get("additionalProperties", unevaluated))
    return [own, *schema.get("patternProperties", {}).values()]


def _is_always_evaluated(schema: Json, step: str | int) -> bool:
    return isinstance(schema, dict) and (
        step in schema.get("properties", {})
        or step in range(len(schema.get("prefixItems", [])))
        or any(_is_always_evaluated(part, step) for part in schema.get("allOf", []))
    )
