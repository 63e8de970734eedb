"""The routes, types and schemas that the package was built with."""

from __future__ import annotations

import json
from importlib.resources import files

from ._values import Json

RULES: Json = json.loads(files(__name__.rpartition(".")[0]).joinpath("rules.json").read_bytes())

TYPES: dict[str, dict[str, Json]] = {
    registry: {entry["name"]: entry for entry in RULES[registry]}
    for registry in ("eventTypes", "annotationCategories")
}


def metadata_rules(event_type: Json) -> Json:
    """Returns an event type's schema with its settings, or None if the type has no schema."""
    return TYPES["eventTypes"].get(event_type, {}).get("metadata") if isinstance(event_type, str) else None
