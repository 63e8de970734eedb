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
 * - In a batch, `Sized` does not satisfy the bound of `_Metadata`, so mypy infers that for each event anew.
 * - `_SentWithAnyMetadata` is recursive, because mypy otherwise checks each event of a list against the common
 *   type of all of them, and accepts wrong metadata.
 * - `_checked_by_mypy` keeps other TypedDicts, whose metadata would go unchecked, from matching.
 * - `_Event` accepts events that already have a type. A caller such as `asyncio.to_thread` needs that, because
 *   mypy gives it only the first overload. Without `_NoEvent` beside it, mypy would try it for a dict literal.
 *
 * Pyright finds the closest overload by itself. It gets stand-ins that match no call.
 */

export const IGNORE_MISC = '  # type: ignore[misc, unused-ignore]';

/** The parameters of the generic overloads, in place of `event_type` and `metadata`. */
export const EXPLAINING = {
  eventType: 'event_type: _EventTypeWith[_Metadata] | Sequence[_RegisteredEventType]',
  metadata: 'metadata: _Metadata | _Unused',
  eventTypeWithoutMetadata: 'event_type: Sequence[_EventTypeThatNeedsNoMetadata]',
  events: 'events: Sequence[_SentWithAnyMetadata | _SentWithoutMetadata | _Event | _NoEvent]',
};

export interface ExplainedTypes {
  typed: TypedEvent[];
  untyped: string[];
  /** The event types whose metadata may be omitted. */
  withoutMetadata: string[];
  /** Returns the `Literal` of some event types. */
  namesOf: (types: string[]) => string;
}

export function emitExplainingTypes({ typed, untyped, withoutMetadata, namesOf }: ExplainedTypes): string {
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
_Event = TypeVar("_Event", bound=NewInteractionEvent)
_NoEvent = TypeVar("_NoEvent", bound="_RegisteredEventType")

class _RegisteredEventType: ...

class _EventTypeThatNeedsNoMetadata: ...

class _SentWithoutMetadata(_Sent):
    eventType: ${withoutMetadata.length > 0 ? namesOf(withoutMetadata) : '_EventTypeThatNeedsNoMetadata'}

MYPY = False
if MYPY:
    from typing_extensions import ReadOnly

    class _EventTypeWith(Protocol[_Metadata]):${IGNORE_MISC}
${indent(rows.join(''), 8)}
    class _SentWithMetadata(_Sent, Generic[_Metadata, _Unused]):
        eventType: ReadOnly[_EventTypeWith[_Metadata]]
        metadata: ReadOnly[_Metadata | _Unused]
        _checked_by_mypy: NotRequired[NoReturn]

else:
    class _EventTypeWith(Generic[_Metadata]): ...

    class _SentWithMetadata(Generic[_Metadata, _Unused]): ...

_SentWithAnyMetadata: TypeAlias = _SentWithMetadata[Sized | list["_SentWithAnyMetadata"], Sized]  # type: ignore[type-var, unused-ignore]
`;
}
