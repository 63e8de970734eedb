"""The problems of a request, and the error that the hub makes of them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from ._values import Json, Path, shortened


class ApiError(Exception):
    def __init__(self, code: str, message: str, extras: dict[str, Json] | None = None) -> None:
        super().__init__(message)
        self.body = {
            "error": message,
            "code": code,
            "request_id": "fake",
            "retryable": False,
            **(extras or {}),
        }


@dataclass
class Problem:
    path: Path
    message: str
    """Completes a sentence that starts with the path."""
    code: str = "validation_error"
    headline: str | None = None
    """The reply's `error`, where that is not the sentence above."""
    extras: dict[str, Json] = field(default_factory=dict)

    @property
    def field_name(self) -> str:
        steps = (f"[{step}]" if isinstance(step, int) else f".{shortened(step, 100)}" for step in self.path)
        return "".join(steps).removeprefix(".") or "body"

    @property
    def sentence(self) -> str:
        return f"{self.field_name} {self.message}{'' if self.message.endswith('?') else '.'}"

    @property
    def event_index(self) -> int | None:
        """The position in a batch of the event that has the problem."""
        is_in_batch = len(self.path) > 1 and self.path[0] == "events"
        return self.path[1] if is_in_batch and isinstance(self.path[1], int) else None

    def suggesting(self, suggestion: str | None) -> Problem:
        if suggestion:
            self.message += f"; did you mean {suggestion}?"
            self.extras["suggestion"] = suggestion
        return self


def raise_if_any(problems: list[Problem]) -> None:
    """The code is `validation_error` if any field is malformed, and otherwise that of the first problem."""
    if not problems:
        return
    lead = next((problem for problem in problems if problem.code == "validation_error"), problems[0])
    fields: dict[str, list[str]] = {}
    items: dict[int, Json] = {}
    for problem in problems:
        fields.setdefault(problem.field_name, []).append(problem.message)
        if (index := problem.event_index) is not None:
            items.setdefault(index, {"index": index, "code": problem.code, "error": problem.sentence})
    details: dict[str, Json] = {"fields": fields}
    if items:
        details["items"] = [items[index] for index in sorted(items)]
    others = f" See details.fields for {len(fields) - 1} more." if len(fields) > 1 else ""
    raise ApiError(lead.code, lead.headline or lead.sentence + others, {**lead.extras, "details": details})


def near_miss(text: str, choices: Iterable[str]) -> str | None:
    """Returns the choice that `text` most likely meant, if one is close enough."""
    if len(text) > 100:
        return None
    wanted = _comparable(text)
    best, best_distance = None, min(3, (len(wanted) + 2) // 3) + 1
    for choice in choices:
        other = _comparable(choice)
        if (
            abs(len(other) - len(wanted)) < best_distance
            and (gap := _distance(wanted, other)) < best_distance
        ):
            best, best_distance = choice, gap
    return best


def _comparable(name: str) -> memoryview:
    """Returns the name's UTF-16 code units, in lower case and without separators."""
    letters = "".join(letter for letter in name.lower() if letter not in "-_. ")
    return memoryview(letters.encode("utf-16-le", "surrogatepass")).cast("H")


def _distance(first: memoryview, second: memoryview) -> int:
    """Returns the Levenshtein distance."""
    row = list(range(len(second) + 1))
    for count, letter in enumerate(first, 1):
        above, row = row, [count]
        for index, other in enumerate(second):
            row.append(min(row[index] + 1, above[index + 1] + 1, above[index] + (letter != other)))
    return row[-1]
