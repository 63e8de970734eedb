"""The routes of a hub that store events and annotations, in memory."""

from __future__ import annotations

import json
import threading
from dataclasses import replace
from datetime import datetime, timezone

from ._envelope import canonical_time, envelope_problems, masked_context, retired_problems, storage_problems
from ._problems import ApiError, Problem, raise_if_any
from ._rules import RULES, metadata_rules
from ._schemas import violations_of
from ._sensitive import masked, sensitive_part
from ._values import Json, parse

_BATCH_PATH = "/interaction-events/batch"
_MAX_PROBLEMS_PER_EVENT = 4  # The hub reports this many problems of each event in a batch of several.

# All hubs share the lock, so that a hub holds nothing that cannot be pickled.
_lock = threading.Lock()


class FakeHub:
    def __init__(self) -> None:
        self.events: list[Json] = []
        self.annotations: list[Json] = []
        self._completed: dict[str, tuple[str, str]] = {}
        self._record_count = 0

    def handle(self, method: str, path: str, content: bytes, idempotency_key: str | None) -> tuple[int, str]:
        """Returns the status and the JSON of the reply. `path` is below `/api/v2`."""
        try:
            if method != "POST" or path not in RULES["routes"]:
                raise ApiError(
                    "unsupported_by_fake",
                    f"FakeIhfClient only stores events and annotations, so it cannot {method} {path}. "
                    "Stub this method, or use a real hub.",
                )
            _check_size(content, RULES["routes"][path]["bodyLimit"])
            with _lock:
                return 201, self._write_once(path, parse(content), (idempotency_key or "").strip(" \t"))
        except ApiError as error:
            return RULES["statuses"].get(error.body["code"], 400), json.dumps(error.body)

    def _write_once(self, path: str, body: Json, key: str) -> str:
        if unstorable := storage_problems(body):
            malformed = envelope_problems(RULES["routes"][path]["body"], body) if path == _BATCH_PATH else []
            return json.dumps(self._write(path, body, unstorable + malformed))
        if not 1 <= len(key) <= 255:
            raise_if_any([Problem(("Idempotency-Key",), "must have 1 to 255 characters")])
        fingerprint = json.dumps([path, body])
        if key not in self._completed:
            reply = self._write(path, body, envelope_problems(RULES["routes"][path]["body"], body))
            self._completed[key] = (fingerprint, json.dumps(reply))
        first_fingerprint, first_reply = self._completed[key]
        if first_fingerprint != fingerprint:
            raise ApiError("idempotency_conflict", "This Idempotency-Key was used for a different request.")
        return first_reply

    def _write(self, path: str, body: Json, malformed: list[Problem]) -> Json:
        if path == _BATCH_PATH:
            return self._write_batch(body, malformed)
        raise_if_any(malformed)
        if path == "/annotations":
            return self._write_annotation(body)
        problems, schema_version = _check_event(body)
        raise_if_any(problems)
        event = self._store_event(body, schema_version)
        return {**event, "metadata": masked(event["eventType"], event["metadata"])}

    def _write_batch(self, batch: Json, malformed: list[Problem]) -> Json:
        skipped = {problem.event_index for problem in malformed}
        if None in skipped:
            raise_if_any(malformed)
        events = batch["events"]
        limit = _MAX_PROBLEMS_PER_EVENT if len(events) > 1 else None
        checked = {index: _check_event(event) for index, event in enumerate(events) if index not in skipped}
        refused = [
            replace(problem, path=("events", index, *problem.path))
            for index, (problems, _) in checked.items()
            for problem in problems[:limit]
        ]
        raise_if_any(malformed + refused)
        stored = [self._store_event(events[index], version) for index, (_, version) in checked.items()]
        return {"data": [{"id": event["id"]} for event in stored]}

    def _store_event(self, sent: Json, schema_version: int | None) -> Json:
        event = {**self._new_record(sent), "eventType": sent["eventType"], "schemaVersion": schema_version}
        event["occurredAt"] = canonical_time(sent.get("occurredAt", "")) or event["createdAt"]
        self.events.append(event)
        return event

    def _write_annotation(self, sent: Json) -> Json:
        raise_if_any(retired_problems("annotationCategories", sent["category"], ("category",)))
        annotation = {
            **self._new_record(sent),
            "category": sent["category"],
            "body": sent["body"],
            "status": "new",
        }
        self.annotations.append(annotation)
        return annotation

    def _new_record(self, sent: Json) -> dict[str, Json]:
        """Returns the fields that events and annotations have in common."""
        self._record_count += 1
        return {
            "id": _id_of(self._record_count),
            "hubId": _id_of(0),
            "widgetId": sent["widgetId"].lower(),
            "viewContext": sent.get("viewContext"),
            "metadata": sent.get("metadata", {}),
            "context": masked_context(sent.get("context", {})),
            "visitorId": sent.get("visitorId"),
            "createdAt": datetime.now(timezone.utc).isoformat(timespec="milliseconds").replace("+00:00", "Z"),
        }


def _id_of(count: int) -> str:
    """Ids are counted rather than random, so that a test can take a snapshot of them."""
    return f"00000000-0000-7000-8000-{count:012}"


def _check_event(event: Json) -> tuple[list[Problem], int | None]:
    """Returns the problems of a well-formed event, and the version of the schema that it has passed."""
    event_type, metadata = event["eventType"], event.get("metadata", {})
    retired, rules = retired_problems("eventTypes", event_type, ("eventType",)), metadata_rules(event_type)
    if retired or not rules:
        return retired, None
    if "broken" in rules:
        message = f"cannot be checked, since the schema of {event_type} {rules['broken']}"
        return [Problem(("metadata",), message, "invalid_metadata")], None
    problems = []
    for path, message in violations_of(rules["schema"], metadata):
        shown = sensitive_part(event_type, metadata, path) or path
        wording = f"has a part that {message}" if len(shown) < len(path) else message
        problems.append(Problem(("metadata", *shown), wording, "invalid_metadata"))
    return problems if rules["isEnforced"] else [], None if problems else rules["version"]


def _check_size(content: bytes, limit: int) -> None:
    if len(content) > limit:
        size = f"{limit // 2**10} KiB" if limit < 2**20 else f"{limit // 2**20} MiB"
        # A real client compresses a body of this size.
        raise ApiError("payload_too_large", f"The body is larger than {size} after decompression.")
