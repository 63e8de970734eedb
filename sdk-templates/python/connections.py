"""Connections that are kept open and shared between threads."""

from __future__ import annotations

import gzip
import http.client
import os
import selectors
import socket
import ssl
import threading
import zlib
from collections.abc import Iterator
from contextlib import suppress
from urllib.parse import SplitResult

from .errors import IhfError
from .options import HttpRequest, HttpResponse

_MAX_IDLE_CONNECTIONS = 16


class _Connections:
    def __init__(self, url: SplitResult, ssl_context: ssl.SSLContext | None) -> None:
        self._host = url.netloc
        self._tls = (ssl_context or ssl.create_default_context()) if url.scheme == "https" else None
        self._lock = threading.Lock()
        self._idle: list[tuple[int, http.client.HTTPConnection]] = []

    def send(self, request: HttpRequest, timeout: float, stream: bool = False) -> HttpResponse | IhfError:
        """One exchange within `timeout` seconds in all. A network error is returned, to be retried.

        With `stream`, the body of a success is left to be read, and `timeout` then bounds each silence.
        """
        connection = self._take(timeout)
        expired = threading.Event()
        sockets: list[socket.socket] = []

        def cut_off() -> None:
            # A socket's own timeout starts anew with each byte, so a reply that drips would never meet it.
            expired.set()
            for open_socket in sockets:
                with suppress(OSError):
                    open_socket.shutdown(socket.SHUT_RDWR)

        watchdog = threading.Timer(timeout, cut_off)
        watchdog.daemon = True
        with suppress(RuntimeError):  # Python 3.12 starts no thread at exit; the socket's timeout remains.
            watchdog.start()
        try:
            if connection.sock is None:
                connection.connect()
            sockets.append(connection.sock)
            connection.sock.settimeout(timeout)
            response = None if expired.is_set() else _exchange(connection, request, stream)
            if response is None or expired.is_set():
                raise TimeoutError
        except (OSError, EOFError, http.client.HTTPException, zlib.error) as cause:
            connection.close()
            if expired.is_set() or isinstance(cause, TimeoutError):
                return IhfError(f"The hub did not answer within {timeout} s.", "timeout")
            return IhfError(f"The hub at {self._host} could not be reached: {cause!r}", "connection_error")
        finally:
            watchdog.cancel()
        if not response.stream:
            self._put_back(connection)
        return response

    def close(self) -> None:
        with self._lock:
            idle, self._idle = self._idle, []
        for _, connection in idle:
            connection.close()

    def _take(self, timeout: float) -> http.client.HTTPConnection:
        with self._lock:
            while self._idle:
                pid, connection = self._idle.pop()
                # After a fork, a connection is still the parent's.
                if pid == os.getpid() and not _was_closed(connection.sock):
                    return connection
                connection.close()
        if self._tls:
            return http.client.HTTPSConnection(self._host, timeout=timeout, context=self._tls)
        return http.client.HTTPConnection(self._host, timeout=timeout)

    def _put_back(self, connection: http.client.HTTPConnection) -> None:
        with self._lock:
            if connection.sock is not None and len(self._idle) < _MAX_IDLE_CONNECTIONS:
                self._idle.append((os.getpid(), connection))
                return
        connection.close()

    def __del__(self) -> None:
        for _, connection in self._idle:
            connection.close()


def _stream(connection: http.client.HTTPConnection, reply: http.client.HTTPResponse) -> Iterator[bytes]:
    inflater = zlib.decompressobj(31) if reply.getheader("content-encoding") == "gzip" else None
    try:
        # Not readline, which takes a reply that breaks off for one that has ended.
        while chunk := reply.read1(65536):
            yield inflater.decompress(chunk) if inflater else chunk
        if reply.length or (inflater and not inflater.eof):
            raise EOFError
    except (OSError, EOFError, http.client.HTTPException, zlib.error) as cause:
        code = "timeout" if isinstance(cause, TimeoutError) else "connection_error"
        raise IhfError("The export broke off.", code) from cause
    finally:
        reply.close()
        connection.close()


def _exchange(connection: http.client.HTTPConnection, request: HttpRequest, stream: bool) -> HttpResponse:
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
    """An idle connection has something to read only if the other end has closed it."""
    with selectors.DefaultSelector() as selector:
        selector.register(idle_socket, selectors.EVENT_READ)
        return bool(selector.select(0))
