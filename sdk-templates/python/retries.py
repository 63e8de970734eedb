"""Repeats what may succeed later."""

from __future__ import annotations

import random
import time
from collections.abc import Callable
from email.utils import parsedate_to_datetime

from .errors import IhfError
from .options import HttpResponse

_MAX_WAIT = 2_000_000  # Seconds. Timers and sockets raise on infinity.


def _sleep(seconds: float) -> bool:
    time.sleep(seconds)
    return True


def _with_retries(
    attempt: Callable[[], HttpResponse | IhfError],
    max_retries: int,
    max_retry_after: float,
    pause: Callable[[float], bool],
) -> HttpResponse:
    """Repeats an attempt with jittered backoff, while `pause` answers True. An attempt returns its error."""
    outcome = attempt()
    for retry in range(max_retries):
        wait = _retry_after(outcome)
        if not _is_passing(outcome) or wait > max_retry_after:
            break
        if not pause(wait + min(0.25 * 2 ** min(retry, 5) * random.uniform(1, 2), 8)):
            break
        outcome = attempt()
    if isinstance(outcome, IhfError):
        raise outcome
    return outcome


def _is_passing(response: HttpResponse | IhfError) -> bool:
    """The status is 0 where no reply came."""
    if response.status == 429:
        return "x-quota-resets-at" not in response.headers
    return response.status in (0, 408) or response.status >= 500


def _retry_after(response: HttpResponse | IhfError) -> float:
    header = response.headers.get("retry-after", "0")
    try:
        return (
            float(header)
            if header.isdigit()
            else max(parsedate_to_datetime(header).timestamp() - time.time(), 0)
        )
    except ValueError:
        return 0
