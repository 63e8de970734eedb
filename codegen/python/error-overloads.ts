import type { TypedEvent } from '../metadata/contract.js';
import { indent } from '../text.js';

/**
 * The types that make mypy name a wrong field.
 *
 * When no overload matches, mypy lists all of them, unless one looks similar with literals and type arguments
 * erased. It then reports the errors of that overload alone. Overloads for literal event types never look
 * similar, so each function gets generic overloads too, in which mypy infers the metadata's type from the
 * event type. They only explain errors: a right call also matches an overload that uses none of this.
 *
 * - `_EventTypeWith` is the table from event types to metadata types. An event type may be a plain string, so
 *   the protocol can only have a method of `str`. It has `maketrans`, the one generic method, which passes the
 *   type from the overload that `self` selects to `_Metadata`. The last overload fails for any other string.
 * - mypy infers nothing from an argument for a union of two type variables. With `_Metadata | _Unused`, the
 *   event type alone decides, and a dict literal is then checked as a TypedDict.
 * - `Sequence[...]` beside an event type accepts no string, but looks similar to one.
 *
 * Pyright finds the closest overload by itself. It gets a stand-in that matches no call. The batch method has no
 * overloads, because they would stop a subclass that overrides it from compiling.
 */

export const IGNORE_MISC = '  # type: ignore[misc, unused-ignore]';

/** The parameters of the generic overloads, in place of `event_type` and `metadata`. */
export const EXPLAINING = {
  eventType: 'event_type: _EventTypeWith[_Metadata] | Sequence[_RegisteredEventType]',
  metadata: 'metadata: _Metadata | _Unused',
  eventTypeWithoutMetadata: 'event_type: Sequence[_EventTypeThatNeedsNoMetadata]',
};

export interface ExplainedTypes {
  typed: TypedEvent[];
  untyped: string[];
  /** Returns the `Literal` of some event types. */
  namesOf: (types: string[]) => string;
}

export function emitExplainingTypes({ typed, untyped, namesOf }: ExplainedTypes): string {
  const row = (types: string[], metadata: string): string =>
    `@overload\ndef maketrans(self: ${namesOf(types)}, x: dict[int, ${metadata}], /) -> Mapping[int, _Metadata]: ...${IGNORE_MISC}\n`;
  const rows = [
    ...typed.map(({ eventType, name }) => row([eventType], name)),
    ...(untyped.length > 0 ? [row(untyped, 'Mapping[str, Any]')] : []),
    `@overload\ndef maketrans(self: None) -> None: ...${IGNORE_MISC}\n`,
  ];
  return `# The following types let mypy name the field that is wrong, where it would list every overload.
_Metadata = TypeVar("_Metadata", bound=Iterable[str], covariant=True)
_Unused = TypeVar("_Unused", bound=Iterable[str], covariant=True)

class _RegisteredEventType: ...

class _EventTypeThatNeedsNoMetadata: ...

MYPY = False
if MYPY:
    class _EventTypeWith(Protocol[_Metadata]):${IGNORE_MISC}
${indent(rows.join(''), 8)}
else:
    class _EventTypeWith(Generic[_Metadata]): ...
`;
}
