import { type Contract, resolve, type Schema, schemaRef } from '../contract/document.js';
import { pythonMember } from '../identifiers.js';
import { type TypedEvent, typedEvents } from '../metadata/contract.js';
import type { Shape } from '../metadata/shape.js';
import { registryEnums } from '../registry.js';
import { indent } from '../text.js';
import { annotation } from './annotations.js';
import { emitExplainingTypes, EXPLAINING, IGNORE_MISC } from './error-overloads.js';

/**
 * The parameter that marks a function as needing overloads. In Python, only overloads can make one argument's
 * type depend on another's value, and only a union can do so for the keys of a dict.
 */

const ANY_EVENT_TYPE = 'event_type: EventType | EventTypeName';

/**
 * mypy compares every pair of overloads, and reports an error at 50 overloads. A schema needs two, and a
 * function has four more.
 */
const MAX_SCHEMAS_TO_COMPARE = 22;
const MYPY_IGNORE_HEADER = `# This file has too many overloads for mypy to compare. mypy still checks the programs that call them.
# mypy: ignore-errors

`;

const OVERLOADS_HEADER = `# Some overloads in this file exist only so that a type checker names the field that is wrong.
# mypy: disable-error-code="overload-cannot-match"
# pyright: reportOverlappingOverload=false, reportInvalidTypeVarUse=false, reportRedeclaration=false

`;

const namesOf = (types: string[]): string =>
  `Literal[${types.map((type) => `EventType.${pythonMember(type)}, "${type}"`).join(', ')}]`;

const mayBeEmpty = (shape: Shape): boolean =>
  shape.kind === 'union'
    ? shape.of.some(mayBeEmpty)
    : shape.kind === 'object' && !shape.fields.some(({ required }) => required);

function untypedOf(contract: Contract, typed: TypedEvent[]): string[] {
  const usedNames = new Set(typed.map(({ eventType }) => eventType));
  const { members = [] } = registryEnums(contract).find(({ name }) => name === 'EventType') ?? {};
  return members.map(({ value }) => value).filter((name) => !usedNames.has(name));
}

/**
 * Emits types for the type checker only: `NewInteractionEvent` as a union with a member for each schema, and
 * the types that `is_event` narrows an event to.
 */
export function emitTypedEvents(contract: Contract): string {
  const typed = typedEvents(contract);
  const base = (name: string, record: string, use: 'sent' | 'read'): string => {
    const { properties = {}, required = [] } = resolve<Schema>(contract, schemaRef(record));
    const fields = (isRequired: boolean): string =>
      Object.entries(properties)
        .filter(
          ([key]) =>
            key !== 'eventType' &&
            key !== 'metadata' &&
            (use === 'read' || required.includes(key)) === isRequired,
        )
        .map(([key, part]) => `    ${key}: ${annotation(contract, part, use, record)}\n`)
        .join('');
    return `class ${name}Base(TypedDict):\n${fields(true)}\nclass ${name}(${name}Base, total=False):\n${fields(false) || '    pass\n'}`;
  };
  const sent = (name: string, types: string[], metadata: string, optional: boolean): string =>
    `class ${name}(_Sent):\n    eventType: ${namesOf(types)}\n    metadata: ${optional ? `NotRequired[${metadata}]` : metadata}\n`;

  const untyped = untypedOf(contract, typed);
  const members = [
    ...(untyped.length > 0 ? ['_SentUntyped'] : []),
    ...typed.map(({ name }) => `_Sent_${name}`),
  ];
  const definitions = [
    'from typing_extensions import NotRequired\n',
    base('_Sent', 'NewInteractionEvent', 'sent'),
    base('_Stored', 'InteractionEvent', 'read'),
    ...(untyped.length > 0 ? [sent('_SentUntyped', untyped, 'Mapping[str, Any]', true)] : []),
    ...typed.flatMap(({ eventType, name, shape }) => [
      sent(`_Sent_${name}`, [eventType], name, mayBeEmpty(shape)),
      `class _Stored_${name}(_Stored):\n    eventType: str\n    metadata: ${name}\n`,
    ]),
    `NewInteractionEvent: TypeAlias = Union[${members.join(', ')}]  # noqa: UP007\n`,
    emitExplainingTypes({ typed, untyped, namesOf }),
  ];
  return indent(definitions.join('\n'), 4);
}

/** One overload of a function. Without `result`, it returns what the function returns. */
interface Signature {
  parameters: string[];
  result?: string;
}

/** Adds overloads to `is_event`, and to every function that takes an event type and metadata. */
export function withOverloads(source: string, contract: Contract): string {
  const typed = typedEvents(contract);
  if (typed.length === 0) return source;
  const untyped = untypedOf(contract, typed);

  const definition = /^( *)((?:async )?def) (\w+)\(\n((?:\1 {4}.*,\n)+)\1\) -> (.*):\n/gm;
  const header = OVERLOADS_HEADER + (typed.length > MAX_SCHEMAS_TO_COMPARE ? MYPY_IGNORE_HEADER : '');
  return (header + source).replace(
    definition,
    (whole, margin: string, keyword: string, name: string, lines: string, result: string) => {
      const parameters = lines.trim().replace(/,$/, '').split(/,\n */);
      const signatures = overloadsOf(name, parameters, typed, untyped);
      if (signatures.length === 0) return whole;
      const overloads = signatures.map(
        (overload) =>
          `@overload\n${keyword} ${name}(${overload.parameters.join(', ')}) -> ${overload.result ?? result}: ...\n`,
      );
      // The overloads that explain errors have parameter types that the implementation does not accept.
      const implementation = whole
        .replace(/^( *metadata: ).*?(?= = )/m, '$1Any')
        .replace('(\n', `(${IGNORE_MISC}\n`);
      return `${indent(`if TYPE_CHECKING:\n${indent(overloads.join(''), 4)}`, margin.length)}\n${implementation}`;
    },
  );
}

function overloadsOf(
  name: string,
  parameters: string[],
  typed: TypedEvent[],
  untyped: string[],
): Signature[] {
  const typeIndex = parameters.indexOf(ANY_EVENT_TYPE);
  const metadataIndex = parameters.findIndex((parameter) => parameter.startsWith('metadata:'));
  const withType = (eventType: string): string[] => parameters.with(typeIndex, eventType);
  const withNames = (types: string[]): string[] => withType(`event_type: ${namesOf(types)}`);
  if (name === 'is_event')
    return [
      ...typed.map((type) => ({
        parameters: withNames([type.eventType]),
        result: `TypeGuard[_Stored_${type.name}]`,
      })),
      { parameters },
    ];
  if (typeIndex === -1 || metadataIndex === -1) return [];

  return [
    ...typed.flatMap(({ eventType, name: metadata, shape }) =>
      mayBeEmpty(shape)
        ? // Pyright names no field of a union, and reports the last of the closest overloads.
          [`${metadata} | None = None`, `${metadata} = ...`].map((type) =>
            withNames([eventType]).with(metadataIndex, `metadata: ${type}`),
          )
        : withRequired(withNames([eventType]), metadataIndex, `metadata: ${metadata}`),
    ),
    ...(untyped.length > 0 ? [withNames(untyped)] : []),
    ...withRequired(withType(EXPLAINING.eventType), metadataIndex, EXPLAINING.metadata),
    withType(EXPLAINING.eventTypeWithoutMetadata).toSpliced(metadataIndex, 1),
  ].map((list) => ({ parameters: list }));
}

/**
 * Returns the two parameter lists in which the parameter at `index` is required. A required parameter cannot
 * follow one with a default. So the caller either passes it by keyword, or also passes every parameter before it.
 */
function withRequired(parameters: string[], index: number, required: string): string[][] {
  const [before, after] = [parameters.slice(0, index), parameters.slice(index + 1)];
  return [
    [...before, '*', required, ...after.filter((parameter) => parameter !== '*')],
    [...before.map((parameter) => parameter.replace(/ = .*/, '')), required, ...after],
  ];
}
