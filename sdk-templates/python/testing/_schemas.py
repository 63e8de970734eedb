"""Checks metadata against a schema, with the verdicts and the messages of the hub's own validator."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

from ._formats import has_format
from ._patterns import matches
from ._rules import RULES
from ._values import Json, Path, canonical_json, describe_types, number_text, shortened, type_of, types_of

_MAX_VIOLATIONS = 20


class Violation(NamedTuple):
    path: Path
    message: str


class _Result(NamedTuple):
    violations: list[Violation]
    evaluated: set[str | int]
    """The value's names or indexes that some keyword has checked, for the unevaluated keywords."""


def violations_of(schema: Json, value: Json) -> list[Violation]:
    return _check(schema, value).violations


def _check(schema: Json, value: Json) -> _Result:
    if isinstance(schema, bool):
        return _Result([] if schema else [Violation((), "is not allowed")], set())
    check, violations = _Check(schema, value), list[Violation]()
    # The unevaluated keywords come last, because they apply to what all the others have left.
    for keyword in sorted(schema, key=lambda name: name.startswith("unevaluated")):
        violations.extend(check.keyword(keyword, schema[keyword]))
    return _Result(violations[:_MAX_VIOLATIONS], check.evaluated)


def _count(count: int, noun: str) -> str:
    return f"{number_text(count)} {noun}{'' if count == 1 else 's'}"


def _is_multiple(value: float, unit: float) -> bool:
    """Uses the decimal values, because in floating point 19.99 is not a multiple of 0.01."""
    return Fraction(repr(value)) % Fraction(repr(unit)) == 0


_NUMBER_RULES: dict[str, tuple[str, Callable[[float, float], bool]]] = {
    "minimum": ("at least", operator.ge),
    "maximum": ("at most", operator.le),
    "exclusiveMinimum": ("more than", operator.gt),
    "exclusiveMaximum": ("less than", operator.lt),
    "multipleOf": ("a multiple of", _is_multiple),
}
_SIZE_NOUNS = {
    ("string", "Length"): "character",
    ("array", "Items"): "item",
    ("object", "Properties"): "field",
}


def _unmet_requirement(keyword: str, argument: Json, value: Json) -> str | None:
    """Checks a keyword that has no schema inside it. The result completes the words "The value must"."""
    kind = type_of(value)
    if keyword == "type" and kind not in (types := types_of({"type": argument})):
        return f"be {describe_types(types)}"
    if keyword in ("enum", "const"):
        keys = dict.fromkeys(map(canonical_json, argument if keyword == "enum" else [argument]))
        if canonical_json(value) not in keys:
            return f"be {'one of ' if len(keys) > 1 else ''}{shortened(', '.join(keys), 200) or 'left out'}"
    if keyword in _NUMBER_RULES and kind in ("integer", "number"):
        words, is_met = _NUMBER_RULES[keyword]
        return None if is_met(value, argument) else f"be {words} {number_text(argument)}"
    if noun := _SIZE_NOUNS.get((kind, keyword[3:])):
        if keyword.startswith("min") and len(value) < argument:
            return f"have at least {_count(argument, noun)}"
        if keyword.startswith("max") and len(value) > argument:
            return f"have at most {_count(argument, noun)}"
    if keyword == "pattern" and kind == "string" and not matches(RULES["patterns"][argument], value):
        return f"match the pattern {shortened(argument, 200)}"
    if keyword == "format" and not has_format(argument, value):
        return f"have the format {argument}"
    if keyword == "uniqueItems" and argument and kind == "array":
        return None if len(set(map(canonical_json, value))) == len(value) else "have no item twice"
    return None


class _Check:
    """The check of one value against one schema. The violations' paths are relative to the value."""

    def __init__(self, schema: Json, value: Json) -> None:
        self._schema, self._value = schema, value
        self.evaluated: set[str | int] = set()

    def keyword(self, keyword: str, argument: Json) -> Iterator[Violation]:
        if requirement := _unmet_requirement(keyword, argument, self._value):
            yield Violation((), f"must {requirement}")
        yield from self._branches(keyword, argument)
        if isinstance(self._value, list):
            yield from self._items(keyword, argument)
        if isinstance(self._value, dict):
            yield from self._presence(keyword, argument)
            yield from self._fields(keyword, argument)

    def _apply(self, schema: Json) -> list[Violation]:
        violations, evaluated = _check(schema, self._value)
        self.evaluated |= evaluated
        return violations

    def _descend(self, schema: Json, step: str | int) -> Iterator[Violation]:
        self.evaluated.add(step)
        for path, message in violations_of(schema, self._value[step]):
            yield Violation((step, *path), message)

    def _branches(self, keyword: str, argument: Json) -> Iterator[Violation]:
        if keyword == "allOf":
            for part in argument:
                yield from self._apply(part)
        elif keyword in ("anyOf", "oneOf"):
            yield from self._alternatives(argument, exactly_one=keyword == "oneOf")
        elif keyword == "not" and not violations_of(argument, self._value):
            yield Violation((), "is not allowed")
        elif keyword == "if":
            violations, evaluated = _check(argument, self._value)
            if not violations:
                self.evaluated |= evaluated
            yield from self._apply(self._schema.get("else" if violations else "then", True))

    def _alternatives(self, parts: list[Json], exactly_one: bool) -> Iterator[Violation]:
        """If no alternative matches, this reports the one with the fewest violations."""
        kind = type_of(self._value)
        results = [_check(part, self._value) for part in parts if kind in types_of(part)]
        passed = [result for result in results if not result.violations]
        if passed:
            self.evaluated.update(*(result.evaluated for result in passed))
            if exactly_one and len(passed) > 1:
                yield Violation((), "fits more than one alternative of its schema")
        elif not results:
            yield Violation((), f"must be {describe_types(types_of({'anyOf': parts}))}")
        else:
            nearest = min(results, key=lambda result: len(result.violations))
            self.evaluated |= nearest.evaluated
            if len(results) > 1 and kind != "object":
                yield Violation((), "fits no alternative of its schema")
            else:
                yield from nearest.violations

    def _items(self, keyword: str, argument: Json) -> Iterator[Violation]:
        indexes = range(len(self._value))
        if keyword == "prefixItems":
            for index, part in zip(indexes, argument, strict=False):
                yield from self._descend(part, index)
        elif keyword == "items":
            for index in indexes[len(self._schema.get("prefixItems", [])) :]:
                yield from self._descend(argument, index)
        elif keyword == "unevaluatedItems":
            for index in indexes:
                if index not in self.evaluated:
                    yield from self._descend(argument, index)
        elif keyword == "contains":
            found = [index for index in indexes if not violations_of(argument, self._value[index])]
            self.evaluated.update(found)
            least, most = self._schema.get("minContains", 1), self._schema.get("maxContains", len(found))
            matching = 'matching the schema in "contains"'
            if len(found) < least:
                yield Violation((), f"must have at least {_count(least, 'item')} {matching}")
            if len(found) > most:
                yield Violation((), f"must have at most {_count(most, 'item')} {matching}")

    def _presence(self, keyword: str, argument: Json) -> Iterator[Violation]:
        if keyword == "required":
            yield from (Violation((name,), "is required") for name in argument if name not in self._value)
        elif keyword == "dependentRequired":
            for present in filter(self._value.__contains__, argument):
                message = f"is required when {shortened(canonical_json(present), 200)} is present"
                yield from (
                    Violation((name,), message) for name in argument[present] if name not in self._value
                )
        elif keyword == "dependentSchemas":
            for present in filter(self._value.__contains__, argument):
                yield from self._apply(argument[present])

    def _fields(self, keyword: str, argument: Json) -> Iterator[Violation]:
        if keyword == "properties":
            for name in filter(argument.__contains__, self._value):
                yield from self._descend(argument[name], name)
        elif keyword == "patternProperties":
            for source, part in argument.items():
                for name in self._value:
                    if matches(RULES["patterns"][source], name):
                        yield from self._descend(part, name)
        elif keyword == "additionalProperties":
            yield from self._others(argument, [name for name in self._value if not self._is_declared(name)])
        elif keyword == "unevaluatedProperties":
            yield from self._others(argument, [name for name in self._value if name not in self.evaluated])
        elif keyword == "propertyNames":
            for name in self._value:
                for _, message in violations_of(argument, name):
                    yield Violation((), f"has a key that {message}")

    def _is_declared(self, name: str) -> bool:
        return name in self._schema.get("properties", {}) or any(
            matches(RULES["patterns"][source], name) for source in self._schema.get("patternProperties", {})
        )

    def _others(self, schema: Json, names: list[str]) -> Iterator[Violation]:
        self.evaluated.update(names)
        for name in names:
            if schema is False:
                yield Violation((name,), "is not a field of this event type")
            else:
                yield from self._descend(schema, name)
