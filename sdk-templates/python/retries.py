"""Repeats what may succeed later."""

from __future__ import annotations

import random
import time
from collections.abc import Callable
from email.utils import parsedate_to_datetime

from .errors import IhfError
from .options import HttpResponse


def _with_retries(
    attempt: Callable[[], HttpResponse | IhfError], max_retries: int, max_retry_after: float
) -> HttpResponse:
    """Repeats an attempt with jittered backoff. The attempt returns its network error."""
    outcome = attempt()
    for retry in range(max_retries):
        wait = 0.0
        if isinstance(outcome, HttpResponse):
            wait = _retry_after(outcome)
            if not _is_passing(outcome) or wait > max_retry_after:
                break
        time.sleep(wait + min(0.25 * 2 ** min(retry, 5) * random.uniform(1, 2), 8))
        outcome = attempt()
    if isinstance(outcome, IhfError):
        raise outcome
    return outcome


def _is_passing(response: HttpResponse) -> bool:
    if response.status == 429:
        return "x-quota-resets-at" not in response.headers
    return response.status == 408 or response.status >= 500


def _retry_after(response: HttpResponse) -> float:
    header = response.headers.get("retry-after", "0")
    try:
        return (
            float(header)
            if header.isdigit()
            else max(parsedate_to_datetime(header).timestamp() - time.time(), 0)
        )
    except ValueError:
        return 0
