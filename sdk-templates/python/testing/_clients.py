"""The real clients, with a fake hub in place of their connections."""

from __future__ import annotations

import asyncio
import json
from collections.abc import Callable
from dataclasses import dataclass

from ihf_client import (
    Annotation,
    AsyncIhfClient,
    AsyncReporter,
    HttpResponse,
    IhfClient,
    IhfError,
    InteractionEvent,
    NewInteractionEvent,
    Reporter,
    _AbortHandle,
    _Call,
    _hook_tasks,
    _Outbox,
    _split_after_error,
)

from ._hub import FakeHub

_BASE_URL = "http://fake.invalid"


@dataclass
class DroppedEvent:
    """An event that a reporter did not store, with the reason."""

    error: IhfError
    event: NewInteractionEvent


class _FakeClient:
    events: list[InteractionEvent]
    """The accepted events, oldest first. Sensitive values are as they were sent, without masks."""
    annotations: list[Annotation]
    """The accepted annotations, oldest first."""
    dropped: list[DroppedEvent]
    """The events that this client's reporters have dropped, oldest first."""

    def _start_hub(self) -> None:
        self._hub = FakeHub()
        self.events, self.annotations, self.dropped = self._hub.events, self._hub.annotations, []

    def _attempt(self, call: _Call, handle: _AbortHandle, may_renew: bool = True) -> HttpResponse | IhfError:
        path = call.target.removeprefix("/api/v2").partition("?")[0]
        status, body = self._hub.handle(call.method, path, call.content, call.headers.get("Idempotency-Key"))
        return HttpResponse(status, {"content-type": "application/json"}, body.encode())


class FakeIhfClient(_FakeClient, IhfClient):
    """A client that keeps events and annotations in memory. Other calls fail with `unsupported_by_fake`.

    Its reporters do not buffer. When `track` returns, the event is in `events` or in `dropped`.
    """

    def __init__(self) -> None:
        super().__init__(_BASE_URL, proxy="")
        self._start_hub()

    def _new_reporter(self, make_outbox: Callable[[], _Outbox]) -> Reporter:
        return Reporter(lambda: _ImmediateOutbox(make_outbox(), self.dropped))


class FakeAsyncIhfClient(_FakeClient, AsyncIhfClient):
    """A `FakeIhfClient` for asyncio."""

    def __init__(self) -> None:
        super().__init__(_BASE_URL, proxy="")
        self._start_hub()

    async def _try(self, call: _Call, handle: _AbortHandle) -> HttpResponse | IhfError:
        return self._attempt(call, handle)

    def _new_reporter(self, make_outbox: Callable[[], _Outbox]) -> AsyncReporter:
        return _FakeAsyncReporter(lambda: _ImmediateOutbox(make_outbox(), self.dropped), self._remember_loop)


class _FakeAsyncReporter(AsyncReporter):
    """`track` starts an async `on_error` as a task, so `flush` and `close` have to wait for that task."""

    async def flush(self) -> None:
        if asyncio.current_task() not in _hook_tasks:
            loop = asyncio.get_running_loop()
            await asyncio.gather(
                *(task for task in _hook_tasks.copy() if task.get_loop() is loop), return_exceptions=True
            )

    async def close(self, timeout: float = 30) -> None:
        self._close(timeout)
        await self.flush()


class _ImmediateOutbox(_Outbox):
    """Sends each event at once, as a batch of one. It starts no thread."""

    def __init__(self, real: _Outbox, dropped: list[DroppedEvent]) -> None:
        super().__init__(real._submit, 1, 0, 0, 1, real._on_error)
        self._dropped = dropped

    def start(self) -> None:
        pass

    def add(self, encoded: bytes) -> None:
        if self._closed:
            raise IhfError("The reporter is closed.", "reporter_closed")
        batch = [json.loads(encoded)]
        try:
            self._submit(batch, lambda _seconds: False)
        except IhfError as refusal:
            for error, events in _split_after_error(batch, refusal)[1]:
                self.drop(error, events)

    def drop(self, error: IhfError, events: list[NewInteractionEvent]) -> None:
        self._dropped.extend(DroppedEvent(error, event) for event in events)
        super().drop(error, events)
