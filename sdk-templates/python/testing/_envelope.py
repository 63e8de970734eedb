"""Checks a request's body against the contract, in the order and the words of the hub."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import datetime, timedelta

from ._problems import Problem, near_miss
from ._rules import RULES, TYPES
from ._sensitive import sensitive_part
from ._values import Json, Path, describe_types, shortened, type_of

_MAX_DEPTH = 32
_MAX_SUGGESTIONS = 20
_UUID = re.compile("[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}")
_RFC_3339 = re.compile(
    r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(?:\.(\d{1,6})\d*)?(?:Z|([+-])(\d\d)(?::?(\d\d))?)",
    re.ASCII | re.IGNORECASE,
)
_TIME_EXPECTED = "must be an ISO 8601 time with seconds and a zone, such as 2026-03-02T09:30:00Z"
_MASKED_CONTEXT_KEYS = ("email", "phone")
_UNSTORABLE_MASKED_VALUE = "cannot be stored as it is; send it once, as plain text"
_REGISTRIES = {"eventTypes": "event type", "annotationCategories": "annotation category"}
_REGISTRY_PATHS = {"eventTypes": "/event-types", "annotationCategories": "/annotation-categories"}


def canonical_time(text: str) -> str | None:
    """Returns a valid time in UTC with milliseconds, and with microseconds only if it has them."""
    found = _RFC_3339.fullmatch(text)
    if not found:
        return None
    day, clock, fraction, sign, hours, minutes = found.groups("0")
    if int(hours) > 23 or int(minutes) > 59 or clock >= "24":
        return None
    offset = timedelta(hours=int(hours), minutes=int(minutes)) * (-1 if sign == "-" else 1)
    try:
        utc = datetime.fromisoformat(f"{day}T{clock}") - offset
    except (ValueError, OverflowError):
        return None
    return f"{utc.isoformat()}.{fraction.ljust(6, '0').removesuffix('000')}Z"


def storage_problems(body: Json) -> list[Problem]:
    """Returns the texts that Postgres cannot store, and the values that are nested too deeply."""
    return [_redacted(problem, body) for problem in _unstorable(body, ())]


def _unstorable(value: Json, path: Path) -> Iterator[Problem]:
    if isinstance(value, str) and (reason := _why_unstorable(value)):
        yield Problem(path, reason)
    if not isinstance(value, (list, dict)):
        return
    start = _metadata_start(path[:3])
    if len(path) - start >= _MAX_DEPTH:
        yield Problem(path[: start or 1], f"is nested more than {_MAX_DEPTH} levels deep")
        return
    for step, part in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(step, str) and (reason := _why_unstorable(step)):
            yield Problem((*path, step), f"is a key that {reason}")
        yield from _unstorable(part, (*path, step))


def _metadata_start(path: Path) -> int:
    return path.index("metadata") + 1 if "metadata" in path else 0


def _why_unstorable(text: str) -> str | None:
    if "\0" in text:
        return "contains a NUL character (U+0000), which cannot be stored"
    return "contains broken Unicode (an unpaired surrogate)" if re.search("[\ud800-\udfff]", text) else None


def _redacted(problem: Problem, body: Json) -> Problem:
    """Cuts the path off at a sensitive value, because the keys inside that value are sensitive too."""
    start = 2 if len(problem.path) > 1 and isinstance(problem.path[1], int) else 0
    field, key, *_ = (*problem.path[start:], "", "")
    if field == "context" and str(key).lower() in _MASKED_CONTEXT_KEYS:
        return Problem(problem.path[: start + 2], _UNSTORABLE_MASKED_VALUE)
    start = _metadata_start(problem.path)
    if not start:
        return problem
    event = body
    for step in problem.path[: start - 1]:
        event = event[step]
    hidden = sensitive_part(event.get("eventType"), event["metadata"], problem.path[start:])
    if not hidden:
        return problem
    return Problem(problem.path[:start] + hidden, _UNSTORABLE_MASKED_VALUE)


def envelope_problems(schema: Json, body: Json) -> list[Problem]:
    problems = list(_check(schema, body, ()))
    for problem in problems[:_MAX_SUGGESTIONS]:
        for registry, path in _REGISTRY_PATHS.items():
            if problem.extras.get("registry") == f"/api/v2{path}":
                usable = (name for name, entry in TYPES[registry].items() if not entry["isRetired"])
                problem.suggesting(near_miss(problem.extras["value"], usable))
    return problems


def _check(schema: Json, value: Json, path: Path) -> Iterator[Problem]:
    if type_of(value) not in schema["types"]:
        yield Problem(path, f"must be {describe_types(schema['types'])}")
    elif isinstance(value, str):
        yield from _check_text(schema, value, path)
    elif isinstance(value, list):
        yield from _check_list(schema, value, path)
    elif isinstance(value, dict):
        yield from _check_fields(schema, value, path)


def _check_text(schema: Json, text: str, path: Path) -> Iterator[Problem]:
    if len(text) > schema.get("maxLength", len(text)):
        yield Problem(path, f"must not have more than {schema['maxLength']} characters")
    if "minLength" in schema and not text:
        yield Problem(path, "must not be empty")
    if schema.get("format") == "uuid" and not _UUID.fullmatch(text):
        yield Problem(path, "must be a UUID")
    if schema.get("format") == "date-time" and not canonical_time(text):
        yield Problem(path, _TIME_EXPECTED)
    if (registry := schema.get("registry")) and text not in TYPES[registry]:
        noun = _REGISTRIES[registry]
        code = f"unregistered_{noun.replace(' ', '_')}"
        extras = {"value": shortened(text, 100), "registry": f"/api/v2{_REGISTRY_PATHS[registry]}"}
        yield Problem(path, f"is not a registered {noun}", code, f"Unregistered {noun}", extras)


def _check_list(schema: Json, items: list[Json], path: Path) -> Iterator[Problem]:
    if len(items) > schema.get("maxItems", len(items)):
        yield Problem(path, f"must not have more than {schema['maxItems']} items")
    elif "minItems" in schema and not items:
        yield Problem(path, "must not be empty")
    elif "items" in schema:
        for index, item in enumerate(items):
            yield from _check(schema["items"], item, (*path, index))


def _check_fields(schema: Json, fields: dict[str, Json], path: Path) -> Iterator[Problem]:
    for name in schema.get("required", []):
        if name not in fields:
            yield Problem((*path, name), "is required")
    if "properties" not in schema:
        yield from _check_entries(schema, fields, path)
        return
    for name in fields:
        if name not in schema["properties"]:
            meant = near_miss(name, RULES["fieldNames"])
            problem = Problem((*path, name), "is not a field that can be set here")
            yield problem.suggesting(None if meant == name else meant)
    for name, part in schema["properties"].items():
        if name in fields:
            yield from _check(part, fields[name], (*path, name))


def _check_entries(schema: Json, entries: dict[str, Json], path: Path) -> Iterator[Problem]:
    if len(entries) > schema.get("maxProperties", len(entries)):
        yield Problem(path, f"must not have more than {schema['maxProperties']} properties")
    if "keys" in schema:
        for name in entries:
            for problem in _check(schema["keys"], name, ()):
                yield Problem(path, f"has a key that {problem.message}")
    if "values" in schema:
        for name, value in entries.items():
            yield from _check(schema["values"], value, (*path, name))


def masked_context(context: dict[str, Json]) -> dict[str, Json]:
    return {key: "***" if key.lower() in _MASKED_CONTEXT_KEYS else value for key, value in context.items()}


def retired_problems(registry: str, name: str, path: Path) -> list[Problem]:
    message = f"is the retired {_REGISTRIES[registry]} {name}, which can no longer be written"
    is_retired = TYPES[registry][name]["isRetired"]
    return [Problem(path, message, "retired_type", extras={"value": name})] if is_retired else []
