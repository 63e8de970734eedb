"""Tells whether a text is an ECMAScript pattern outside Unicode mode, for the format `regex`."""

from __future__ import annotations

import re

from ._values import code_units

_TOKEN = re.compile(
    r"""(?P<quantifier>(?:[*+?]|\{(?P<least>\d+)(?:,(?P<most>\d*))?\})\??)
      | (?P<assertion>[|^$]|\\[bB])
      | (?P<opening>\((?:\?(?:[:=!]|<[=!]|<(?P<name>[^>]*)>))?)
      | \[\^?(?P<members>(?:\\.|[^\]\\])*)\]
      | \\k(?=<(?P<reference>[^>]*)>) | \\. | .""",
    re.ASCII | re.DOTALL | re.VERBOSE,
)
_MEMBER = r"\\(?:x[\da-fA-F]{2}|u[\da-fA-F]{4}|c\w|[0-3][0-7]{0,2}|[4-7][0-7]?|[^c])|."
_MEMBER_OR_RANGE = re.compile(f"({_MEMBER})(?:-({_MEMBER}))?", re.ASCII | re.DOTALL)
_CONTROL_ESCAPES = {"b": 8, "t": 9, "n": 10, "v": 11, "f": 12, "r": 13}


def is_valid_pattern(text: str) -> bool:
    tokens = list(_TOKEN.finditer(text))
    names = [token["name"] for token in tokens if token["name"] is not None]
    if len(set(names)) < len(names) or not all(name.replace("$", "_").isidentifier() for name in names):
        return False
    open_groups: list[str] = []
    can_repeat = False
    for token in tokens:
        source = token[0]
        if source in ("\\", "[") or (source == ")" and not open_groups):
            return False
        if token["quantifier"] and (
            not can_repeat or float(token["least"] or 0) > float(token["most"] or "inf")
        ):
            return False
        if token["members"] and not _is_valid_class(token["members"], bool(names)):
            return False
        # `\k` is an ordinary letter unless the pattern has named groups.
        if source == "\\k" and names and token["reference"] not in names:
            return False
        can_repeat = not (token["quantifier"] or token["assertion"] or token["opening"])
        if token["opening"]:
            open_groups.append(source)
        elif source == ")":
            can_repeat = open_groups.pop() not in ("(?<=", "(?<!")
    return not open_groups


def _is_valid_class(members: str, has_named_groups: bool) -> bool:
    # Outside Unicode mode, each half of a surrogate pair is a character.
    units = code_units(members)
    halves = "".join(chr(256 * high + low) for high, low in zip(units[::2], units[1::2], strict=True))
    for first, last in _MEMBER_OR_RANGE.findall(halves):
        if has_named_groups and "\\k" in (first, last):
            return False
        is_range = last and not any(re.fullmatch(r"\\[dDsSwW]", end) for end in (first, last))
        if is_range and _code_of(first) > _code_of(last):
            return False
    return True


def _code_of(member: str) -> int:
    if len(member) == 1:
        return ord(member)
    if member[1] in "01234567":
        return int(member[1:], 8)
    if len(member) == 2:
        return _CONTROL_ESCAPES.get(member[1], ord(member[1]))
    return ord(member[2]) % 32 if member[1] == "c" else int(member[2:], 16)
