"""The formats that the hub checks in metadata, which are those of the npm package ajv-formats."""

from __future__ import annotations

import calendar
import re
import string
from collections.abc import Callable

from ._pattern_syntax import is_valid_pattern
from ._patterns import matches
from ._rules import RULES
from ._values import Json, type_of

_ASCII_LOWER_CASE = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)
_DATE = re.compile(r"(\d{4})-(\d\d)-(\d\d)", re.ASCII)
_TIME = re.compile(r"(\d\d):(\d\d):(\d\d(?:\.\d+)?)([zZ]|([+-])(\d\d)(?::?(\d\d))?)?", re.ASCII)
_DATE_TIME_SEPARATOR = re.compile("[tT\t-\r \xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000\ufeff]")
_BASE64 = re.compile("(?:[A-Za-z0-9+/]{4})*(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?")


def has_format(name: str, value: Json) -> bool:
    """A format ignores values of other types, and an unknown format is not checked."""
    if name in ("int32", "int64") and type_of(value) in ("integer", "number"):
        return type_of(value) == "integer" and (name == "int64" or -(2**31) <= value < 2**31)
    if not isinstance(value, str):
        return True
    if pattern := RULES["formats"].get(name):
        return matches(
            pattern["tree"], value.translate(_ASCII_LOWER_CASE) if pattern["ignoresCase"] else value
        )
    return name not in _TEXT_FORMATS or _TEXT_FORMATS[name](value)


def _is_date(text: str) -> bool:
    year, month, day = map(int, found.groups()) if (found := _DATE.fullmatch(text)) else (0, 0, 0)
    # The calendar repeats every 400 years, and Python has no year 0.
    return 1 <= month <= 12 and 1 <= day <= calendar.monthrange(year + 400, month)[1]


def _is_time(text: str, needs_zone: bool) -> bool:
    found = _TIME.fullmatch(text)
    if not found or (needs_zone and not found[4]):
        return False
    hour, minute, second = int(found[1]), int(found[2]), float(found[3])
    zone_hours, zone_minutes = int(found[6] or 0), int(found[7] or 0)
    if zone_hours > 23 or zone_minutes > 59:
        return False
    if hour <= 23 and minute <= 59 and second < 60:
        return True
    # A leap second is valid in the last minute of a day in UTC.
    sign = -1 if found[5] == "-" else 1
    utc_minute = minute - zone_minutes * sign
    utc_hour = hour - zone_hours * sign - (utc_minute < 0)
    return utc_hour in (23, -1) and utc_minute in (59, -1) and second < 61


def _is_date_time(text: str, needs_zone: bool) -> bool:
    parts = _DATE_TIME_SEPARATOR.split(text)
    return len(parts) == 2 and _is_date(parts[0]) and _is_time(parts[1], needs_zone)


def _is_uri(text: str) -> bool:
    """A URI is a URI reference that has a scheme and a host or path, and no quotation mark."""
    is_absolute = re.match("[A-Za-z][A-Za-z0-9+.-]*:[^?#]", text) is not None
    return is_absolute and '"' not in text and has_format("uri-reference", text)


_TEXT_FORMATS: dict[str, Callable[[str], bool]] = {
    "date": _is_date,
    "time": lambda text: _is_time(text, needs_zone=True),
    "iso-time": lambda text: _is_time(text, needs_zone=False),
    "date-time": lambda text: _is_date_time(text, needs_zone=True),
    "iso-date-time": lambda text: _is_date_time(text, needs_zone=False),
    "uri": _is_uri,
    # The hub accepts a text if any one of its lines is Base64.
    "byte": lambda text: any(map(_BASE64.fullmatch, re.split("[\n\r\u2028\u2029]", text))),
    "regex": lambda text: not re.search(r"[^\\]\\Z", text) and is_valid_pattern(text),
}
