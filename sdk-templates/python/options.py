"""Settings for one call, and what hooks are given."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypedDict


class RequestOptions(TypedDict, total=False):
    """Settings for one call. Those that it leaves out are the client's."""

    timeout: float
    """Seconds for each attempt, its reply's body included."""
    max_retries: int
    idempotency_key: str
    """Every write gets a random one. Give your own to be safe across restarts of your program too."""
    headers: Mapping[str, str]


class FeedOptions(RequestOptions, total=False):
    """Settings for reading the feed."""

    follow: bool
    """Waits for new events at the end of the feed."""
    poll_interval: float
    """Seconds that it then waits between reads. The default is 1."""
    on_cursor: Callable[[str], object]
    """Gets the `after` to resume from, each time that a page has been handled."""


@dataclass
class HttpRequest:
    """One attempt, as a hook sees it. A hook may change its headers."""

    method: str
    target: str
    headers: dict[str, str] = field(repr=False)
    body: bytes = field(repr=False)


@dataclass
class HttpResponse:
    """A whole reply. The names of its headers are in lower case."""

    status: int
    headers: dict[str, str]
    body: bytes = field(repr=False)
    stream: Iterator[bytes] | None = field(default=None, repr=False)
    """In place of the body of an export."""
