"""Buffers events, and sends them in batches from a thread."""

from __future__ import annotations

import atexit
import json
import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from datetime import datetime, timezone
from typing import TYPE_CHECKING, cast

from .encoding import _encode_json, _given
from .errors import IhfError

if TYPE_CHECKING:
    from ihf_client import EventType, EventTypeName, NewInteractionEvent

_MAX_BATCH_BYTES = 5_000_000  # Below the hub's 5 MiB, with room for the envelope.
_log = logging.getLogger("ihf_client")


class Reporter:
    """Sends events in batches, one at a time and in order. Make one with `client.reporter()`."""

    def __init__(
        self,
        submit: Callable[[list[NewInteractionEvent]], object],
        batch_size: int,
        flush_interval: float,
        max_buffered: int,
        on_error: Callable[[IhfError, list[NewInteractionEvent]], object] | None,
    ) -> None:
        self._submit = submit
        self._batch_size = max(1, min(batch_size, 1000))
        self._flush_interval = flush_interval
        self._max_buffered = max_buffered
        self._on_error = on_error
        self._changed = threading.Condition()
        # Each event's JSON, with the time by which it is due.
        self._waiting: deque[tuple[bytes, float]] = deque()
        # Counts of events: taken in, stored or dropped, and waited for by a flush.
        self._tracked = self._settled = self._flush_through = 0
        self._closed = False
        self._thread = threading.Thread(target=self._run, name="ihf-reporter", daemon=True)
        self._thread.start()
        atexit.register(self.close)

    def track(
        self,
        widget_id: str,
        event_type: EventType | EventTypeName,
        view_context: str | None = None,
        metadata: Mapping[str, object] | None = None,
        *,
        occurred_at: str | datetime | None = None,
    ) -> None:
        """Returns at once and never raises. The event is copied; `occurred_at` defaults to now."""
        event = {
            "widgetId": widget_id,
            "eventType": event_type,
            "viewContext": view_context,
            "metadata": _given(metadata),
            "occurredAt": occurred_at or datetime.now(timezone.utc),
        }
        try:
            self._add(_encode_json(event))
        except IhfError as error:
            self._drop(error, [cast("NewInteractionEvent", {**event, "metadata": metadata or {}})])

    def flush(self) -> None:
        """Waits until every event tracked so far is stored, or has reached `on_error`."""
        with self._changed:
            self._flush_through = wanted = self._tracked
            self._changed.notify_all()
            # In `on_error` it would wait for itself, and after a fork for a thread that is gone.
            if self._thread.is_alive() and threading.current_thread() is not self._thread:
                self._changed.wait_for(lambda: self._settled >= wanted)

    def close(self) -> None:
        """Flushes, and takes no more events. It also runs when the program exits."""
        with self._changed:
            self._closed = True
        self.flush()
        atexit.unregister(self.close)

    def __enter__(self) -> Reporter:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def _add(self, encoded: bytes) -> None:
        with self._changed:
            if self._closed or not self._thread.is_alive():
                raise IhfError("The reporter is closed, or was made before a fork.", "reporter_closed")
            if self._tracked - self._settled >= self._max_buffered:
                raise IhfError(f"The reporter holds {self._max_buffered} events already.", "buffer_full")
            self._waiting.append((encoded, time.monotonic() + self._flush_interval))
            self._tracked += 1
            if len(self._waiting) in (1, self._batch_size):
                self._changed.notify_all()

    def _run(self) -> None:
        while batch := self._next_batch():
            self._send(batch)
            with self._changed:
                self._settled += len(batch)
                self._changed.notify_all()

    def _next_batch(self) -> list[NewInteractionEvent]:
        """Waits until a batch is due. It is empty once the reporter is closed and drained."""
        with self._changed:
            while not (
                self._closed or self._settled < self._flush_through or len(self._waiting) >= self._batch_size
            ):
                wait = self._waiting[0][1] - time.monotonic() if self._waiting else None
                if wait is not None and wait <= 0:
                    break
                self._changed.wait(wait)
            batch: list[bytes] = []
            size = 0
            while self._waiting and len(batch) < self._batch_size:
                size += len(self._waiting[0][0]) + 1
                if batch and size > _MAX_BATCH_BYTES:
                    break
                batch.append(self._waiting.popleft()[0])
        return [json.loads(encoded) for encoded in batch]

    def _send(self, batch: list[NewInteractionEvent]) -> None:
        while batch:
            try:
                self._submit(batch)
                return
            except Exception as cause:
                error = cause if isinstance(cause, IhfError) else IhfError(repr(cause), "invalid_argument")
            # The hub names the bad events, and the rest go again without them.
            items = error.body.get("details", {}).get("items", [])
            refused = {item["index"]: item for item in items if item["index"] < len(batch)}
            if not refused:
                self._drop(error, batch)
                return
            for index, item in refused.items():
                self._drop(
                    IhfError(item["error"], item["code"], error.status, error.request_id), [batch[index]]
                )
            batch = [event for index, event in enumerate(batch) if index not in refused]

    def _drop(self, error: IhfError, events: list[NewInteractionEvent]) -> None:
        try:
            if self._on_error:
                self._on_error(error, events)
            else:
                _log.error("Dropped %d events: %s", len(events), error)
        except Exception:
            _log.exception("The reporter's on_error raised.")
