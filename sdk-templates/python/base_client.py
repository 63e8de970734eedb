"""What every generated method is built on."""

from __future__ import annotations

import http.client
import json
from collections.abc import Mapping
from contextlib import closing
from typing import TypedDict
from urllib.parse import urlsplit

from .encoding import _encode_json, _encode_path, _encode_query
from .errors import IhfError, _error_of_reply


class RequestOptions(TypedDict, total=False):
    """Settings for one call."""

    timeout: float


class _BaseClient:
    def __init__(self, base_url: str, bearer_token: str | None = None) -> None:
        """`base_url` is the hub's address, with or without `/api/v2`. The registry lists need no token."""
        self._url = urlsplit(base_url.rstrip("/").removesuffix("/api/v2") + "/api/v2")
        self._headers = {"Authorization": f"Bearer {bearer_token}"} if bearer_token else {}

    def _call(
        self,
        method: str,
        path: str,
        *,
        params: Mapping[str, object] | None = None,
        query: Mapping[str, object] | None = None,
        body: Mapping[str, object] | None = None,
        form: Mapping[str, object] | None = None,
        options: RequestOptions | None = None,
    ) -> object:
        target = f"{self._url.path}{_encode_path(path, params or {})}?{_encode_query(query or {})}".rstrip(
            "?"
        )
        payload = None if body is None else _encode_json(body)
        media_type = "application/json"
        if form is not None:
            payload, media_type = _encode_query(form).encode(), "application/x-www-form-urlencoded"
        connect = http.client.HTTPSConnection if self._url.scheme == "https" else http.client.HTTPConnection
        try:
            with closing(connect(self._url.netloc, timeout=(options or {}).get("timeout", 30))) as connection:
                connection.request(method, target, payload, {**self._headers, "Content-Type": media_type})
                response = connection.getresponse()
                content = response.read()
        except (OSError, http.client.HTTPException) as cause:
            raise IhfError(f"The hub could not be reached: {cause}", "connection_error") from cause
        if response.status >= 300:
            raise _error_of_reply(response.status, response.getheader("X-Request-ID"), content)
        return json.loads(content) if content else None
