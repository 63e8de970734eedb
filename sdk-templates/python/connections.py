"""A pool of keep-alive connections that threads share."""

from __future__ import annotations

import gzip
import http.client
import selectors
import socket
import ssl
import threading
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import cast
from urllib.parse import SplitResult

from .addresses import _Proxy
from .errors import IhfError, _timed_out
from .options import HttpRequest, HttpResponse

_MAX_IDLE_CONNECTIONS = 16


class _AbortHandle:
    """Holds the socket of one attempt, so that another thread can abort the attempt."""

    def __init__(self) -> None:
        self.is_aborted = False
        self._lock = threading.Lock()
        self._socket: socket.socket | None = None

    def attach(self, open_socket: socket.socket | None) -> None:
        with self._lock:
            if self.is_aborted:
                raise TimeoutError
            self._socket = open_socket

    def abort(self) -> None:
        with self._lock, suppress(OSError):
            self.is_aborted = True
            if self._socket:
                self._socket.shutdown(socket.SHUT_RDWR)


class _Connections:
    def __init__(self, url: SplitResult, proxy: _Proxy | None, ssl_context: ssl.SSLContext | None) -> None:
        self._url, self._proxy, self._tls = url, proxy, ssl_context
        self._lock = threading.Lock()
        self._tls_lock = threading.Lock()
        self._idle: list[http.client.HTTPConnection] = []

    def send(
        self, request: HttpRequest, timeout: float, stream: bool, handle: _AbortHandle
    ) -> HttpResponse | IhfError:
        """Sends one request within `timeout` seconds. A network error is returned so that it can be retried.

        With `stream`, the body of a successful response is left unread, and `timeout` then limits the wait
        for each chunk.
        """
        connection = self._take() or self._open(timeout)
        if self._proxy and self._url.scheme == "http":
            target, headers = (
                f"http://{self._url.netloc}{request.target}",
                request.headers | self._proxy.headers,
            )
            request = HttpRequest(request.method, target, headers, request.body)
        # A socket's own timeout restarts with each byte, so it would never stop a very slow response.
        watchdog = threading.Timer(timeout, handle.abort)
        watchdog.daemon = True
        with suppress(RuntimeError):  # Python 3.12 starts no thread at exit; the socket's timeout remains.
            watchdog.start()
        try:
            if connection.sock is None:
                connection.connect()
            connected = cast("socket.socket", connection.sock)
            handle.attach(connected)
            connected.settimeout(timeout)
            response = _exchange(connection, request, stream)
            if not response.stream:
                handle.attach(None)
        except (OSError, EOFError, http.client.HTTPException, zlib.error) as cause:
            connection.close()
            if handle.is_aborted or isinstance(cause, TimeoutError):
                return _timed_out(timeout)
            via_proxy = f" through the proxy {self._proxy.host}:{self._proxy.port}" if self._proxy else ""
            message = f"The hub at {self._url.netloc} could not be reached{via_proxy}: {cause!r}"
            return IhfError(message, "connection_error")
        finally:
            watchdog.cancel()
        if not response.stream:
            self._release(connection)
        return response

    def close(self) -> None:
        with self._lock:
            idle, self._idle = self._idle, []
        for connection in idle:
            connection.close()

    def _take(self) -> http.client.HTTPConnection | None:
        with self._lock:
            while self._idle:
                connection = self._idle.pop()
                if not _was_closed(connection.sock):
                    return connection
                connection.close()
        return None

    def _open(self, timeout: float) -> http.client.HTTPConnection:
        proxy = self._proxy
        host, port = (proxy.host, proxy.port) if proxy else (self._url.netloc, None)
        if self._url.scheme == "http":
            return http.client.HTTPConnection(host, port, timeout=timeout)
        # The context is created on first use, because loading certificates would block an event loop.
        with self._tls_lock:
            self._tls = self._tls or ssl.create_default_context()
        connection = http.client.HTTPSConnection(host, port, timeout=timeout, context=self._tls)
        if proxy:
            connection.set_tunnel(self._url.netloc, headers=proxy.headers)
        return connection

    def _release(self, connection: http.client.HTTPConnection) -> None:
        with self._lock:
            if connection.sock is not None and len(self._idle) < _MAX_IDLE_CONNECTIONS:
                self._idle.append(connection)
                return
        connection.close()

    def __del__(self) -> None:
        for connection in self._idle:
            connection.close()


def _stream(connection: http.client.HTTPConnection, reply: http.client.HTTPResponse) -> Iterator[bytes]:
    inflater = zlib.decompressobj(31) if reply.getheader("content-encoding") == "gzip" else None
    try:
        # readline is avoided because it treats an interrupted response as a complete one.
        while chunk := reply.read1(65536):
            yield inflater.decompress(chunk) if inflater else chunk
        if reply.length or (inflater and not inflater.eof):
            raise EOFError
    except (OSError, EOFError, http.client.HTTPException, zlib.error) as cause:
        code = "timeout" if isinstance(cause, TimeoutError) else "connection_error"
        raise IhfError("The export was interrupted.", code) from cause
    finally:
        reply.close()
        connection.close()


def _exchange(connection: http.client.HTTPConnection, request: HttpRequest, stream: bool) -> HttpResponse:
    # A proxy may send 413 and close the connection before the body is sent. Its response is still readable.
    with suppress(BrokenPipeError, ConnectionResetError, ssl.SSLEOFError):
        connection.request(request.method, request.target, request.body or None, request.headers)
    reply = connection.getresponse()
    headers = {name.lower(): value for name, value in reply.getheaders()}
    if stream and reply.status == 200 and "ndjson" in headers.get("content-type", ""):
        return HttpResponse(reply.status, headers, b"", _stream(connection, reply))
    with reply:
        body = reply.read()
    return HttpResponse(
        reply.status, headers, gzip.decompress(body) if headers.get("content-encoding") == "gzip" else body
    )


def _was_closed(idle_socket: socket.socket) -> bool:
    """An idle connection is readable only if the other end has closed it."""
    with selectors.DefaultSelector() as selector:
        selector.register(idle_socket, selectors.EVENT_READ)
        return bool(selector.select(0))
