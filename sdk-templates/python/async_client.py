"""The base class of `AsyncIhfClient`.

Blocking work runs in a thread, so both clients share their HTTP code and need no dependencies. Waiting
between attempts uses no thread, and cancelling a call closes its connection.
"""

from __future__ import annotations

import asyncio
import contextvars
import inspect
from collections.abc import AsyncIterator, Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cached_property, partial
from typing import Any, TypeVar

from .connections import _AbortHandle
from .core import _Call, _Core
from .errors import IhfError, _timed_out
from .options import FeedOptions, HttpResponse
from .outbox import _Outbox
from .processes import _PerProcess
from .replies import _is_at_end, _next_query, _parse, _read_records
from .reporter import AsyncReporter
from .retries import _MAX_WAIT, _retry_delay

_MAX_ATTEMPTS_AT_ONCE = 100
_AsyncSelf = TypeVar("_AsyncSelf", bound="_AsyncBaseClient")
_Result = TypeVar("_Result")


class _AsyncBaseClient(_Core[AsyncReporter]):
    _loop: asyncio.AbstractEventLoop | None = None

    async def close(self) -> None:
        """Closes the idle connections. A later call opens a new one."""
        self._connections.get().close()

    async def __aenter__(self: _AsyncSelf) -> _AsyncSelf:
        return self

    async def __aexit__(self, *_exception: object) -> None:
        await self.close()

    @cached_property
    def _threads(self) -> _PerProcess[ThreadPoolExecutor]:
        """A separate pool, so that a stalled hub cannot use up the event loop's default executor."""
        return _PerProcess(partial(ThreadPoolExecutor, _MAX_ATTEMPTS_AT_ONCE, "ihf-client"))

    def _state(self) -> dict[str, object]:
        """A copy finds its own event loop when it is first used."""
        return {**super()._state(), "_loop": None}

    async def _in_thread(self, work: Callable[[], _Result]) -> _Result:
        self._loop = asyncio.get_running_loop()
        return await self._loop.run_in_executor(self._threads.get(), contextvars.copy_context().run, work)

    def _new_reporter(self, make_outbox: Callable[[], _Outbox]) -> AsyncReporter:
        return AsyncReporter(make_outbox, self._remember_loop)

    def _remember_loop(self) -> None:
        with suppress(RuntimeError):
            self._loop = asyncio.get_running_loop()

    def _run_hook(self, hook: Callable[..., object], *arguments: object) -> None:
        """Runs a hook. An async hook runs on the program's event loop, or on a new loop if that has ended."""
        result = hook(*arguments)
        if not inspect.iscoroutine(result):
            return
        # `track` calls hooks on the loop's own thread, which cannot wait for them, so they become tasks.
        with suppress(RuntimeError):
            task = asyncio.get_running_loop().create_task(result)
            _hook_tasks.add(task)
            task.add_done_callback(_hook_tasks.discard)
            return
        if self._loop and self._loop.is_running():
            asyncio.run_coroutine_threadsafe(result, self._loop).result(min(self._timeout, _MAX_WAIT))
        else:
            asyncio.run(result)

    async def _try(self, call: _Call, handle: _AbortHandle) -> HttpResponse | IhfError:
        """Makes one attempt. The timeout includes the wait for a thread."""
        try:
            return await asyncio.wait_for(self._in_thread(lambda: self._attempt(call, handle)), call.timeout)
        except asyncio.TimeoutError:
            handle.abort()
            return _timed_out(call.timeout)
        except BaseException:
            handle.abort()
            raise

    # Any is used because `parts` are the arguments of `_prepare`, and the results are parsed JSON.

    async def _send(self, method: str, path: str, **parts: Any) -> tuple[Any, _AbortHandle]:
        # Encoding a large batch would block the event loop.
        call = (
            await asyncio.to_thread(self._prepare, method, path, **parts)
            if "body" in parts
            else self._prepare(method, path, **parts)
        )
        outcome = await self._try(call, handle := _AbortHandle())
        for retry in range(call.max_retries):
            wait = _retry_delay(outcome, retry, self._max_retry_after)
            if wait is None:
                break
            await asyncio.sleep(wait)
            outcome = await self._try(call, handle := _AbortHandle())
        return _parse(outcome), handle

    async def _call(self, method: str, path: str, **parts: Any) -> Any:
        return (await self._send(method, path, **parts))[0]

    async def _every_page(
        self, path: str, query: Mapping[str, object] | None, **parts: Any
    ) -> AsyncIterator[Any]:
        while query is not None:
            page = await self._call("GET", path, query=query, **parts)
            for record in page["data"]:
                yield record
            query = _next_query(query, page)

    async def _every_line(self, path: str, **parts: Any) -> AsyncIterator[Any]:
        chunks, handle = await self._send("GET", path, stream=True, **parts)
        record_lists = _read_records(chunks)
        try:
            while (records := await self._in_thread(lambda: next(record_lists, None))) is not None:
                for record in records:
                    yield record
        finally:
            handle.abort()

    async def _every_event(
        self, path: str, query: Mapping[str, object], options: FeedOptions | None
    ) -> AsyncIterator[Any]:
        options = options or {}
        while True:
            page = await self._call("GET", path, query=query, options=options)
            for record in page["data"]:
                yield record
            query = {**query, "after": page["meta"]["next_cursor"]}
            saved = options["on_cursor"](page["meta"]["next_cursor"]) if "on_cursor" in options else None
            if inspect.isawaitable(saved):
                await saved
            if _is_at_end(page):
                if not options.get("follow"):
                    return
                await asyncio.sleep(options.get("poll_interval", 1))


# An event loop keeps only weak references to its tasks, so this set keeps them alive.
_hook_tasks: set[asyncio.Task[object]] = set()
