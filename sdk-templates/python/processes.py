"""State that is not shared with another process."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import lru_cache
from typing import Any, Generic, TypeVar
from uuid import uuid4

_Value = TypeVar("_Value")


class _PerProcess(Generic[_Value]):
    """Holds a separate value for each process.

    A forked child has none of its parent's threads, and inherited locks may never be released. Values are
    keyed by process id, because servers such as uWSGI fork without running Python's fork hooks.
    """

    def __init__(self, make: Callable[[], _Value]) -> None:
        self._make = make
        self._id = uuid4().hex
        self._values: dict[int, _Value] = {}

    def get(self) -> _Value:
        """Returns this process's value. Racing threads may each create one, but all get the same one."""
        pid = os.getpid()
        return self._values[pid] if pid in self._values else self._values.setdefault(pid, self._make())

    def __getstate__(self) -> tuple[str, Callable[[], _Value]]:
        return self._id, self._make

    def __setstate__(self, state: tuple[str, Callable[[], _Value]]) -> None:
        self._id, self._make = state
        self._values = _values_of_unpickled(self._id)

    def __deepcopy__(self, _memo: object) -> _PerProcess[_Value]:
        """Threads can share the value, so copies can too."""
        return self


@lru_cache(maxsize=64)
def _values_of_unpickled(_original_id: str) -> dict[int, Any]:  # Any: each id has its own type of value.
    """A pool unpickles a client again for each task. Those copies share one token and one connection pool."""
    return {}
