"""Lets a client be copied, and be sent to another process."""

from __future__ import annotations

import copy
import io
import pickle
import sys
from typing import TypeVar

_Copy = TypeVar("_Copy", bound="_Picklable")
# These arguments of a client are the caller's own objects. Each is kept in an attribute with a leading "_".
_HOOKS = ("on_request", "on_response")
_SHARED_BY_COPIES = (*_HOOKS, "ssl_context")


class _Picklable:
    """A pickle holds a client's settings and credentials, but not its connections, threads or token."""

    def _state(self) -> dict[str, object]:
        return dict(vars(self))

    def __getstate__(self) -> dict[str, object]:
        state = self._state()
        refusal = f"Cannot pickle this {type(self).__name__}, because"
        if state.get("_ssl_context") is not None:
            raise TypeError(
                f"{refusal} Python cannot pickle its ssl_context. Create the client in each process, or name "
                "a private authority's certificate in the environment variable SSL_CERT_FILE instead."
            )
        for name in _HOOKS:
            if cause := _pickling_error(state.get(f"_{name}")):
                raise TypeError(
                    f"{refusal} its {name} hook cannot be pickled ({cause}). Use a function that is defined "
                    "at the top level of a module, or create the client in each process."
                ) from cause
        return state

    # Without the next two methods, `copy` would use `__getstate__`, and refuse what it can simply share.

    def __copy__(self: _Copy) -> _Copy:
        duplicate = object.__new__(type(self))
        vars(duplicate).update(self._state())
        return duplicate

    def __deepcopy__(self: _Copy, memo: dict[int, object]) -> _Copy:
        duplicate = memo[id(self)] = object.__new__(type(self))
        for name, value in self._state().items():
            is_shared = name.removeprefix("_") in _SHARED_BY_COPIES
            vars(duplicate)[name] = value if is_shared else copy.deepcopy(value, memo)
        return duplicate


class _TrialPickler(pickle.Pickler):
    def persistent_id(self, value: object) -> str | None:
        """Skips a client, which a hook may refer back to, and what only `multiprocessing` can pickle."""
        is_skipped = isinstance(value, _Picklable) or type(value).__module__.startswith("multiprocessing.")
        return "skipped" if is_skipped else None


def _pickling_error(hook: object) -> Exception | None:
    """Pickles a hook on trial, because the error of the real attempt would not mention the client."""
    # cloudpickle and dill can pickle a lambda, and one of them may be the caller. joblib, Ray and Spark each
    # have their own copy of cloudpickle.
    if hook is None or any(name.rpartition(".")[2] in ("cloudpickle", "dill") for name in list(sys.modules)):
        return None
    try:
        _TrialPickler(io.BytesIO()).dump(hook)
    except Exception as error:
        return error
    return None
