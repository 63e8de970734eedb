"""The one exception that calls raise."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any


class IhfError(Exception):
    """Every failure of a call.

    Attributes:
        status: The HTTP status, or 0 when no reply came.
        code: One of the API's error codes, or one of the SDK's own: `connection_error`, `timeout`,
            `invalid_argument`, `unexpected_reply`, `buffer_full`, `reporter_closed`, `invalid_webhook`.
        request_id: The id to look for in the hub's log.
        body: The whole reply, with `details`, `value` and `suggestion` where it has them.
        headers: The reply's headers, by their names in lower case.
    """

    def __init__(
        self,
        message: str,
        code: str = "unexpected_reply",
        status: int = 0,
        request_id: str | None = None,
        body: Mapping[str, Any] | None = None,  # Any: parsed JSON.
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(message)
        self.code = code
        self.status = status
        self.request_id = request_id
        self.body = dict(body or {})
        self.headers = dict(headers or {})


def _invalid_argument(path: str, problem: str) -> IhfError:
    return IhfError(f"{path} {problem}.", "invalid_argument")


def _timed_out(seconds: float) -> IhfError:
    return IhfError(f"The hub did not answer within {seconds} s.", "timeout")


def _error_of_reply(status: int, headers: Mapping[str, str], content: bytes) -> IhfError:
    """The error for a reply that is not a success. A proxy's reply may hold anything."""
    try:
        parsed = json.loads(content)
    except ValueError:
        parsed = None
    body = parsed if isinstance(parsed, dict) else {}
    if "error_description" in body:  # The token endpoint has its code in `error`.
        body = {**body, "code": body.get("error"), "error": body["error_description"]}
    code, message, request_id = body.get("code"), body.get("error"), headers.get("x-request-id")
    if not isinstance(code, str) or not isinstance(message, str):
        message = message if isinstance(message, str) else f"The server answered {status}."
        return IhfError(message, "unexpected_reply", status, request_id, headers=headers)
    if str(body.get("value", "")) not in message:
        message += f": {body['value']}"
    if "hint" in body:
        message += f" ({body['hint']})"
    return IhfError(message, code, status, body.get("request_id", request_id), body, headers)
