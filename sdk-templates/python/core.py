"""The code that both clients share: their settings, and how to make one attempt at a call."""

from __future__ import annotations

import gzip
import re
import ssl
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Generic, TypeVar, cast
from uuid import uuid4

from .addresses import _hub_url, _proxy_for
from .connections import _AbortHandle, _Connections
from .credentials import _sign_call, _TokenCache
from .encoding import _encode_json, _encode_path, _encode_query, _unset_if_none
from .errors import IhfError, _invalid_argument
from .options import HttpRequest, HttpResponse, RequestOptions
from .outbox import _Outbox
from .pickling import _Picklable
from .processes import _PerProcess
from .replies import _parse
from .retries import _MAX_WAIT, _retry_delay, _sleep

if TYPE_CHECKING:
    from ihf_client import SDK_VERSION, NewInteractionEvent, Token

_GZIP_FROM_BYTES = 8192
_ReporterType = TypeVar("_ReporterType")


@dataclass
class _Call:
    """The values that all attempts at a call share."""

    method: str
    target: str
    headers: dict[str, str]
    content: bytes
    payload: bytes
    signed: bool
    stream: bool
    timeout: float
    max_retries: int


class _Core(_Picklable, Generic[_ReporterType]):
    def __init__(
        self,
        base_url: str,
        bearer_token: str | None = None,
        *,
        client_id: str | None = None,
        client_secret: str | None = None,
        scope: str | None = None,
        signing_secret: str | None = None,
        service_name: str = "ihf-client",
        timeout: float = 30,
        max_retries: int = 3,
        max_retry_after: float = 61,
        headers: Mapping[str, str] | None = None,
        on_request: Callable[[HttpRequest], object] | None = None,
        on_response: Callable[[HttpResponse, HttpRequest], object] | None = None,
        ssl_context: ssl.SSLContext | None = None,
        proxy: str | None = None,
    ) -> None:
        """Creates a client. Any number of threads or tasks can share it, and it is safe across a fork.

        A client can be pickled, so a process pool can receive it. The pickle contains its credentials.

        Args:
            base_url: The hub's address, with or without `/api/v2`.
            bearer_token: An API key or an access token. Listing the registries does not require one.
            client_id: Use this with `client_secret` and `scope` instead of `bearer_token`. The client then
                fetches and renews its own tokens.
            signing_secret: If the consumer has one, its DELETE and batch calls are signed with it.
            timeout: The timeout of each attempt in seconds, including reading the response body.
            max_retries: The maximum number of retries after a network error, a timeout, 408, 429 or 5xx.
            max_retry_after: If `Retry-After` asks for more seconds than this, the call fails immediately.
            on_request: Runs before each attempt. It may change the request's headers.
            on_response: Runs after each attempt that received a response.
            proxy: An HTTP proxy's URL, or "" for none. The default follows `HTTPS_PROXY`, `HTTP_PROXY` and
                `NO_PROXY`.
        """
        # A secret that was read from a file often ends in a line break.
        self._bearer, secret, self._signing_secret = (
            (text or "").strip() for text in (bearer_token, client_secret, signing_secret)
        )
        url = _hub_url(base_url)
        if re.search(r"[^\x21-\x7e]", self._bearer):
            raise _invalid_argument("bearer_token", "has characters that are invalid in a key or token")
        if bool(client_id) != bool(secret) or (client_id and self._bearer):
            raise _invalid_argument(
                "client_id and client_secret", "must be used together, and without bearer_token"
            )

        grant = {
            "grant_type": "client_credentials",
            "client_id": client_id,
            "client_secret": secret,
            "scope": _unset_if_none(scope),
        }
        # Partial functions are used because a lambda could not be pickled.
        fetch_token = partial(self._fetch_token, grant)
        chosen_proxy = _proxy_for(url, proxy)
        self._tokens = _PerProcess(partial(_TokenCache, fetch_token)) if client_id else None
        self._prefix = url.path
        self._connections = _PerProcess(partial(_Connections, url, chosen_proxy, ssl_context))
        self._ssl_context = ssl_context
        self._service_name = service_name
        self._timeout, self._max_retries, self._max_retry_after = timeout, max_retries, max_retry_after
        self._headers = {
            "Accept-Encoding": "gzip",
            "User-Agent": "ihf-client-python",
            "X-IHF-SDK": f"ihf-client-python/{SDK_VERSION}",
            **(headers or {}),
        }
        self._on_request, self._on_response = on_request, on_response

    def reporter(
        self,
        *,
        batch_size: int = 100,
        flush_interval: float = 10,
        retry_for: float = 300,
        max_buffered: int = 10_000,
        on_error: Callable[[IhfError, list[NewInteractionEvent]], object] | None = None,
    ) -> _ReporterType:
        """Creates a reporter, which buffers events and sends them in batches.

        Args:
            batch_size: A batch is sent when it has this many events. The maximum is 1,000.
            flush_interval: A batch is also sent when its first event has waited this many seconds. The
                default keeps a reporter within the default daily quota.
            retry_for: While the hub is unavailable, a batch is retried until its first event is this many
                seconds old.
            max_buffered: The maximum number of buffered events, including those being sent. Further events
                are dropped.
            on_error: Called with the reason and the events whenever events are dropped. The default logs.
        """

        def submit(events: list[NewInteractionEvent], pause: Callable[[float], bool]) -> object:
            options: RequestOptions = {"max_retries": sys.maxsize}
            path, body = "/interaction-events/batch", {"events": events}
            return self._complete(self._prepare("POST", path, body=body, signed=True, options=options), pause)

        report = on_error and (lambda error, events: self._run_hook(on_error, error, events))
        return self._new_reporter(
            lambda: _Outbox(submit, batch_size, flush_interval, retry_for, max_buffered, report)
        )

    def _new_reporter(self, make_outbox: Callable[[], _Outbox]) -> _ReporterType:
        raise NotImplementedError

    def _fetch_token(self, grant: Mapping[str, object]) -> Token:
        call = self._prepare("POST", "/token", form=grant, options={"max_retries": 0})
        return cast("Token", self._complete(call))

    def _run_hook(self, hook: Callable[..., object], *arguments: object) -> None:
        hook(*arguments)

    def _prepare(
        self,
        method: str,
        path: str,
        *,
        params: Mapping[str, object] | None = None,
        query: Mapping[str, object] | None = None,
        body: Mapping[str, object] | None = None,
        form: Mapping[str, object] | None = None,
        signed: bool = False,
        options: RequestOptions | None = None,
        stream: bool = False,
    ) -> _Call:
        options = options or {}
        timeout = min(options.get("timeout", self._timeout), _MAX_WAIT)
        target = f"/api/v2{_encode_path(path, params or {})}?{_encode_query(query or {})}".rstrip("?")
        headers = {
            name.title(): value for name, value in {**self._headers, **options.get("headers", {})}.items()
        }
        content = b""
        if body is not None:
            content, headers["Content-Type"] = _encode_json(body), "application/json"
        elif form is not None:
            content, headers["Content-Type"] = (
                _encode_query(form).encode(),
                "application/x-www-form-urlencoded",
            )
        if method != "GET":
            # All attempts share one key, so that a write whose response was lost is not stored twice.
            headers.setdefault("Idempotency-Key", options.get("idempotency_key") or uuid4().hex)
        for name, value in headers.items():
            if re.search(r"[^\t\x20-\xff]", name + value):
                raise _invalid_argument(f"The header {name}", "has characters that HTTP cannot carry")
        payload = content
        if len(content) >= _GZIP_FROM_BYTES:
            payload, headers["Content-Encoding"] = gzip.compress(content, 4), "gzip"
        max_retries = options.get("max_retries", self._max_retries)
        return _Call(method, target, headers, content, payload, signed, stream, timeout, max_retries)

    def _attempt(self, call: _Call, handle: _AbortHandle, may_renew: bool = True) -> HttpResponse | IhfError:
        """Makes one blocking attempt. A transient error is returned rather than raised."""
        tokens = self._tokens.get() if self._tokens and call.target != "/api/v2/token" else None
        request = HttpRequest(call.method, self._prefix + call.target, dict(call.headers), call.payload)
        # Failing to get a token counts as a failed attempt, so the call's timeout and retries apply.
        token = tokens.get(call.timeout) if tokens else self._bearer
        if isinstance(token, IhfError):
            return token
        if token:
            request.headers["Authorization"] = f"Bearer {token}"
        if call.signed and self._signing_secret:
            request.headers.update(
                _sign_call(call.method, call.target, call.content, self._signing_secret, self._service_name)
            )
        if self._on_request:
            self._run_hook(self._on_request, request)
        outcome = self._connections.get().send(request, call.timeout, call.stream, handle)
        if isinstance(outcome, IhfError):
            return outcome
        if self._on_response:
            self._run_hook(self._on_response, outcome, request)
        if outcome.status != 401 or not tokens or not may_renew:
            return outcome
        tokens.invalidate(token)
        return self._attempt(call, handle, may_renew=False)

    def _complete(self, call: _Call, pause: Callable[[float], bool] = _sleep) -> object:
        """Blocks and retries until the call has a final response, or until `pause` returns False."""
        outcome = self._attempt(call, _AbortHandle())
        for retry in range(call.max_retries):
            wait = _retry_delay(outcome, retry, self._max_retry_after)
            if wait is None or not pause(wait):
                break
            outcome = self._attempt(call, _AbortHandle())
        return _parse(outcome)
