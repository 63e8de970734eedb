"""State that does not cross a fork."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Generic, TypeVar

_Own = TypeVar("_Own")


class _PerProcess(Generic[_Own]):
    """A value for each process. In a child, the parent's threads are gone and its locks may be held for ever.

    It goes by the process id, since servers such as uWSGI fork without running Python's hooks.
    """

    def __init__(self, make: Callable[[], _Own]) -> None:
        self._make = make
        self._values: dict[int, _Own] = {}

    def get(self) -> _Own:
        """Threads that race may each make one, and all get the first."""
        pid = os.getpid()
        return self._values[pid] if pid in self._values else self._values.setdefault(pid, self._make())
