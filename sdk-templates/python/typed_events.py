"""Tells which events have the metadata that this SDK declares."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ihf_client import _SCHEMA_VERSIONS, EventType, EventTypeName


def is_event(
    event: Mapping[str, object],
    event_type: EventType | EventTypeName,
) -> bool:
    """Whether an event has this type and, if the type has a schema, passed a version that the SDK describes.

    That is the SDK's own version, or an earlier one from which no breaking change leads to it.
    """
    versions = _SCHEMA_VERSIONS.get(str(event_type))
    return event.get("eventType") == event_type and (
        versions is None or (event.get("schemaVersion") or 0) in versions
    )
