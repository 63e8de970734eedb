"""Checks whether an event has the metadata type that this SDK declares."""

from __future__ import annotations

import functools
import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, cast

from .outlines import _fits_outline, _Outline

if TYPE_CHECKING:
    from ihf_client import _METADATA_OUTLINES, _SCHEMA_VERSIONS, EventType, EventTypeName


def is_event(
    event: Mapping[str, object],
    event_type: EventType | EventTypeName,
) -> bool:
    """Returns whether an event has this type, passed its schema, and has metadata that this SDK describes.

    It stays true across safe changes of the schema, so the metadata may hold keys, enum values and union
    cases that are newer than this SDK. For a type without a schema, only the type is compared.
    """
    if event.get("eventType") != event_type:
        return False
    versions = _SCHEMA_VERSIONS.get(str(event_type))
    if versions is None:
        return True
    version = event.get("schemaVersion")
    if not isinstance(version, int) or version < versions.start:
        return False
    # The number of a later version does not tell whether the change was safe, so the metadata decides.
    return (
        version in versions
        or "metadata" not in event
        or _fits_outline(event["metadata"], _outline_of(str(event_type)))
    )


@functools.cache
def _outline_of(event_type: str) -> _Outline:
    return cast("_Outline", json.loads(_METADATA_OUTLINES[event_type]))
