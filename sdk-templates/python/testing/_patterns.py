"""Matches ECMAScript patterns, which the package has as parsed trees.

The module `re` gives other meanings to `\\d`, `\\s` and `$`, lacks `\\p` and most lookbehinds, and can
backtrack for hours. This matcher follows all the positions that a match may have reached at once.
"""

from __future__ import annotations

import re
from bisect import bisect_right

from ._rules import RULES
from ._values import Json

_WORD_CHARACTER = re.compile(r"\w", re.ASCII)


def matches(tree: Json, text: str) -> bool:
    """As in JSON Schema, a match anywhere in the text counts."""
    return bool(_Search(text).advance(tree, set(range(len(text) + 1)), 1))


class _Search:
    def __init__(self, text: str) -> None:
        self._text = text
        self._lookarounds: dict[int, set[int]] = {}

    def advance(self, tree: Json, starts: set[int], direction: int) -> set[int]:
        """Returns the positions at which matches from `starts` end. The direction -1 reads backwards."""
        kind, *parts = tree
        if not starts:
            return starts
        if kind == "sequence":
            for part in parts[0][::direction]:
                starts = self.advance(part, starts, direction)
            return starts
        if kind == "either":
            return {end for part in parts[0] for end in self.advance(part, starts, direction)}
        if kind == "repeat":
            return self._repeat(parts[0], parts[1], parts[2], starts, direction)
        if kind == "character":
            return {at + direction for at in starts if self._accepts(tree, at if direction > 0 else at - 1)}
        return {at for at in starts if self._holds(tree, at)}

    def _repeat(
        self, element: Json, least: int, most: int | None, starts: set[int], direction: int
    ) -> set[int]:
        count = 0
        while starts and count < least:
            starts, count = self.advance(element, starts, direction), count + 1
        reached = set(starts)
        while starts and (most is None or count < most):
            starts, count = self.advance(element, starts, direction) - reached, count + 1
            reached |= starts
        return reached

    def _accepts(self, tree: Json, index: int) -> bool:
        if not 0 <= index < len(self._text):
            return False
        _, is_negated, ranges, sets = tree
        point = ord(self._text[index])
        is_member = any(first <= point <= last for first, last in ranges) or any(
            _is_in_set(name, point) for name in sets
        )
        return is_member is not is_negated

    def _holds(self, tree: Json, at: int) -> bool:
        kind, text = tree[0], self._text
        if kind in ("start", "end"):
            return at == (0 if kind == "start" else len(text))
        if kind == "word":
            before, after = at > 0 and _WORD_CHARACTER.match(text, at - 1), _WORD_CHARACTER.match(text, at)
            return (bool(before) != bool(after)) is not tree[1]
        if id(tree) not in self._lookarounds:
            # A lookahead is read backwards, so one search finds every position at which it holds.
            everywhere = set(range(len(text) + 1))
            self._lookarounds[id(tree)] = self.advance(tree[2], everywhere, -1 if kind == "lookahead" else 1)
        return (at in self._lookarounds[id(tree)]) is not tree[1]


def _is_in_set(name: str, point: int) -> bool:
    ranges: list[list[int]] = RULES["characterSets"][name]
    index = bisect_right(ranges, point, key=lambda bounds: bounds[0])
    return index > 0 and point <= ranges[index - 1][1]
