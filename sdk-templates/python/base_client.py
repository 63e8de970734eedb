"""What every generated method is built on."""

from __future__ import annotations

import gzip
import json
import re
import ssl
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeVar, cast
from urllib.parse import urlsplit
from uuid import uuid4

from .connections import _Connections
from .credentials import _sign_call, _TokenCache
from .encoding import UNSET, _encode_json, _encode_path, _encode_query, _given, _invalid_argument
from .errors import IhfError, _error_of_reply
from .options import FeedOptions, HttpRequest, HttpResponse, RequestOptions
from .reporter import Reporter
from .retries import _MAX_WAIT, _sleep, _with_retries

if TYPE_CHECKING:
    from ihf_client import SDK_VERSION, NewInteractionEvent, Token

_GZIP_FROM_BYTES = 8192
_Self = TypeVar("_Self", bound="_BaseClient")


class _BaseClient:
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
    ) -> None:
        """One client can be shared by any number of threads.

        Args:
            base_url: The hub's address, with or without `/api/v2`.
            bearer_token: An API key or an access token. The registry lists need none.
            client_id: With `client_secret` and `scope`, in place of `bearer_token`: the client gets and
                renews its own tokens.
            signing_secret: If the consumer has one, its DELETE and batch calls are signed with it.
            timeout: Seconds for each attempt, its reply's body included.
            max_retries: Retries after a network error, a timeout, 408, 429 or 5xx.
            max_retry_after: A `Retry-After` of more seconds is not waited for: the call fails.
            on_request: Runs before each attempt. It may change the request's headers.
            on_response: Runs after each attempt that got a reply.
        """
        # A secret that was read from a file often ends in a line break.
        self._bearer, secret, self._signing_secret = (
            (text or "").strip() for text in (bearer_token, client_secret, signing_secret)
        )
        if not re.match(r"(?i)https?://[^/]", base_url):
            raise _invalid_argument("base_url", "must start with http:// or https://")
        if re.search(r"[^\x21-\x7e]", self._bearer):
            raise _invalid_argument("bearer_token", "has characters that no key or token has")
        if bool(client_id) != bool(secret) or (client_id and self._bearer):
            raise _invalid_argument("client_id and client_secret", "go together, in place of bearer_token")

        url = urlsplit(base_url.rstrip("/").removesuffix("/api/v2"))
        grant = {
            "grant_type": "client_credentials",
            "client_id": client_id,
            "client_secret": secret,
            "scope": _given(scope),
        }
        self._tokens = (
            _TokenCache(
                lambda: cast("Token", self._call("POST", "/token", form=grant, options={"max_retries": 0}))
            )
            if client_id
            else None
        )
        self._prefix = url.path
        self._connections = _Connections(url, ssl_context)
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
    ) -> Reporter:
        """A buffer that sends events in batches.

        Args:
            batch_size: A batch goes out when it has this many events, 1,000 at most.
            flush_interval: Or when its first event has waited this many seconds. The default stays within
                a default daily quota.
            retry_for: While the hub is away, a batch is retried until its first event is this old.
            max_buffered: Events held at most, those being sent included. Further ones are dropped.
            on_error: Gets every event that is dropped, with the reason. The default logs it.
        """

        def submit(events: list[NewInteractionEvent], pause: Callable[[float], bool]) -> object:
            return self._call(
                "POST",
                "/interaction-events/batch",
                body={"events": events},
                signed=True,
                options={"max_retries": sys.maxsize},
                pause=pause,
            )

        return Reporter(submit, batch_size, flush_interval, retry_for, max_buffered, on_error)

    def close(self) -> None:
        """Closes the connections that are kept open. A later call opens a new one."""
        self._connections.close()

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def _call(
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
        pause: Callable[[float], bool] = _sleep,
        stream: bool = False,
    ) -> object:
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
            # One key for all attempts, so that a write whose reply was lost is not stored again.
            headers.setdefault("Idempotency-Key", options.get("idempotency_key") or uuid4().hex)
        for name, value in headers.items():
            if re.search(r"[^\t\x20-\xff]", name + value):
                raise _invalid_argument(f"The header {name}", "has characters that HTTP cannot carry")
        payload = content
        if len(content) >= _GZIP_FROM_BYTES:
            payload, headers["Content-Encoding"] = gzip.compress(content, 4), "gzip"
        tokens = None if path == "/token" else self._tokens

        def attempt(may_renew: bool = True) -> HttpResponse | IhfError:
            request = HttpRequest(method, self._prefix + target, dict(headers), payload)
            # A token that could not be had is this attempt's failure, so the call's settings bound the wait.
            token = tokens.get(timeout) if tokens else self._bearer
            if isinstance(token, IhfError):
                return token
            if token:
                request.headers["Authorization"] = f"Bearer {token}"
            if signed and self._signing_secret:
                request.headers.update(
                    _sign_call(method, target, content, self._signing_secret, self._service_name)
                )
            if self._on_request:
                self._on_request(request)
            outcome = self._connections.send(request, timeout, stream)
            if isinstance(outcome, IhfError):
                return outcome
            if self._on_response:
                self._on_response(outcome, request)
            if outcome.status != 401 or not tokens or not may_renew:
                return outcome
            tokens.forget(token)
            return attempt(may_renew=False)

        return _parse(
            _with_retries(
                attempt, options.get("max_retries", self._max_retries), self._max_retry_after, pause
            )
        )

    # Any: these yield parsed JSON, which the generated method types.

    def _every_page(
        self,
        path: str,
        *,
        query: Mapping[str, object],
        params: Mapping[str, object] | None = None,
        options: RequestOptions | None = None,
    ) -> Iterator[Any]:
        while True:
            page: Any = self._call("GET", path, params=params, query=query, options=options)
            yield from page["data"]
            if not page["meta"]["next_cursor"]:
                return
            query = {**query, "page": UNSET, "cursor": page["meta"]["next_cursor"]}

    def _every_line(
        self, path: str, *, query: Mapping[str, object], options: RequestOptions | None = None
    ) -> Iterator[Any]:
        chunks = self._call("GET", path, query=query, options=options, stream=True)
        if not isinstance(chunks, Iterator):
            raise IhfError("The reply is not an export. Is base_url the hub's address?", "unexpected_reply")
        rest = b""
        for chunk in chunks:
            *lines, rest = (rest + chunk).split(b"\n")
            yield from json.loads(b"[" + b",".join(lines) + b"]")
        if rest:
            raise IhfError("The export broke off.", "connection_error")

    def _every_event(
        self, path: str, *, query: Mapping[str, object], options: FeedOptions | None = None
    ) -> Iterator[Any]:
        options = options or {}
        while True:
            page: Any = self._call("GET", path, query=query, options=options)
            yield from page["data"]
            meta = page["meta"]
            if "on_cursor" in options:
                options["on_cursor"](meta["next_cursor"])
            query = {**query, "after": meta["next_cursor"]}
            if meta["total"] < meta["per_page"]:
                if not options.get("follow"):
                    return
                time.sleep(options.get("poll_interval", 1))


def _parse(response: HttpResponse) -> object:
    request_id = response.headers.get("x-request-id")
    if response.status >= 300:
        raise _error_of_reply(response.status, response.headers, response.body)
    try:
        return response.stream or json.loads(response.body)
    except ValueError:
        message = "The reply is not JSON. Is base_url the hub's address?"
        raise IhfError(message, "unexpected_reply", response.status, request_id) from None
