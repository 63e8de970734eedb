"""Buffers events, and sends them in batches from a thread."""

from __future__ import annotations

import asyncio
import atexit
from collections.abc import Callable, Mapping
from datetime import datetime, timezone
from typing import TYPE_CHECKING, NoReturn, TypeVar, cast

from .encoding import _encode_json, _unset_if_none
from .errors import IhfError
from .outbox import _as_error, _Outbox
from .processes import _PerProcess
from .values import UNSET

if TYPE_CHECKING:
    from ihf_client import EventType, EventTypeName, NewInteractionEvent

_SameReporter = TypeVar("_SameReporter", bound="_BaseReporter")


class _BaseReporter:
    def __init__(self, make_outbox: Callable[[], _Outbox], on_use: Callable[[], None] = lambda: None) -> None:
        # Each process has its own buffer, so only the parent sends the events tracked before a fork.
        self._outboxes = _PerProcess(make_outbox)
        self._on_use = on_use
        self._closed = False
        # The thread starts now, because a program may track at exit, when Python 3.12 starts no threads.
        self._outboxes.get().start()
        atexit.register(self._close)

    def track(
        self,
        widget_id: str,
        event_type: EventType | EventTypeName,
        view_context: str | None = None,
        metadata: Mapping[str, object] | None = None,
        *,
        visitor_id: str | None = None,
        occurred_at: str | datetime | None = None,
        context: Mapping[str, str | float | bool] | None = None,
    ) -> None:
        """Returns immediately and never raises. The event is copied, and `occurred_at` defaults to now."""
        # This avoids a truth test, which can raise for a numpy or pandas value.
        is_now = occurred_at is None or (isinstance(occurred_at, str) and not occurred_at)
        event = {
            "widgetId": widget_id,
            "eventType": event_type,
            "viewContext": view_context,
            "metadata": _unset_if_none(metadata),
            "visitorId": _unset_if_none(visitor_id),
            "occurredAt": datetime.now(timezone.utc).isoformat() if is_now else occurred_at,
            "context": _unset_if_none(context),
        }
        self._on_use()
        outbox = self._outboxes.get()
        try:
            if self._closed:
                raise IhfError("The reporter is closed.", "reporter_closed")
            outbox.add(_encode_json(event))
        except Exception as cause:
            given = {name: value for name, value in event.items() if value is not UNSET}
            outbox.drop(_as_error(cause), [cast("NewInteractionEvent", {"metadata": {}, **given})])

    def __reduce__(self) -> NoReturn:
        # Nobody would close the copy that a task receives, and a pool may kill its workers at any time.
        raise TypeError(
            "Cannot pickle a reporter, because its buffered events belong to this process. Pass the client "
            "instead, and create and close a reporter in each process or task."
        )

    def __copy__(self: _SameReporter) -> _SameReporter:
        """A copy is the reporter itself, so that closing either one sends every event, and sends it once."""
        return self

    def __deepcopy__(self: _SameReporter, _memo: object) -> _SameReporter:
        return self

    def _close(self, timeout: float = 30) -> None:
        atexit.unregister(self._close)
        self._closed = True
        self._outboxes.get().close(timeout)


class Reporter(_BaseReporter):
    """Sends events in batches, one at a time and in order. Create one with `client.reporter()`."""

    def flush(self) -> None:
        """Waits until every event tracked so far has been stored or passed to `on_error`."""
        self._outboxes.get().flush(None)

    def close(self, timeout: float = 30) -> None:
        """Stops accepting events, and sends the buffered ones.

        Events that are still unsent after `timeout` seconds are dropped. This also runs when the program
        exits.
        """
        self._close(timeout)

    def __enter__(self) -> Reporter:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()


class AsyncReporter(_BaseReporter):
    """A `Reporter` whose `flush` and `close` must be awaited. `track` never waits, so it is not async."""

    async def flush(self) -> None:
        """Waits until every event tracked so far has been stored or passed to `on_error`."""
        outbox = self._outboxes.get()
        tracked_count = outbox.request_flush()
        while not outbox.has_settled(tracked_count):
            await asyncio.sleep(0.005)

    async def close(self, timeout: float = 30) -> None:
        """Stops accepting events, and sends the buffered ones.

        Events that are still unsent after `timeout` seconds are dropped.
        """
        await asyncio.to_thread(self._close, timeout)

    async def __aenter__(self) -> AsyncReporter:
        return self

    async def __aexit__(self, *_exception: object) -> None:
        await self.close()
