"""Access tokens and signed calls."""

from __future__ import annotations

import hmac
import threading
import time
from collections.abc import Callable
from typing import TYPE_CHECKING
from uuid import uuid4

if TYPE_CHECKING:
    from ihf_client import Token


class _TokenCache:
    """Keeps one access token, and renews it before it expires. Threads that need one share one request."""

    def __init__(self, fetch_token: Callable[[], Token]) -> None:
        self._fetch_token = fetch_token
        self._lock = threading.Lock()
        self._value = ""
        self._renew_at = 0.0

    def get(self) -> str:
        with self._lock:
            now = time.time()
            if now >= self._renew_at:
                token = self._fetch_token()
                self._value, self._renew_at = token["access_token"], now + token["expires_in"] * 0.9
            return self._value

    def forget(self, value: str) -> None:
        """The hub has refused this token, as after a rotation of its signing key."""
        with self._lock:
            if self._value == value:
                self._renew_at = 0.0


def _sign_call(method: str, target: str, body: bytes, secret: str, service_name: str) -> dict[str, str]:
    """The headers of a signed service call. Each attempt needs new ones, since a nonce is good once."""
    timestamp, nonce = str(int(time.time())), uuid4().hex
    message = "\n".join([method, target, timestamp, nonce, ""]).encode() + body
    return {
        "X-Service-Name": service_name,
        "X-Request-Timestamp": timestamp,
        "X-Request-Nonce": nonce,
        "X-Service-Signature": "sha256=" + hmac.new(secret.encode(), message, "sha256").hexdigest(),
    }
