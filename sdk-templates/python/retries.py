"""Repeats what may succeed later."""

from __future__ import annotations

import random
import time
from email.utils import parsedate_to_datetime

from .errors import IhfError
from .options import HttpResponse

_MAX_WAIT = 2_000_000  # Seconds. Timers and sockets raise on infinity.


def _sleep(seconds: float) -> bool:
    time.sleep(seconds)
    return True


def _wait_after(outcome: HttpResponse | IhfError, retry: int, max_retry_after: float) -> float | None:
    """The seconds before another attempt, with jittered backoff, if one may succeed."""
    wait = _retry_after(outcome)
    if not _is_passing(outcome) or wait > max_retry_after:
        return None
    return wait + min(0.25 * 2.0 ** min(retry, 5) * random.uniform(1, 2), 8)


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
