import type { Contract } from '../contract/document.js';
import { getOwn, isObject, typeOfValue } from '../metadata/json-schema.js';
import { goScalar, goString } from './syntax.js';
import { goEvents, type GoStruct, type GoType, OTHERS_FIELD, typeText } from './types.js';

const QUALIFIER = 'ihf.';
const ANY: GoType = { kind: 'any' };

/**
 * Returns a Go expression on one line for an event's metadata, such as `ihf.CouponApplied{Percent: 10}`. The value
 * must match the event type's schema. A property for which the Go type has no place is left out.
 */
export function goMetadataLiteral(contract: Contract, eventType: string, metadata: object): string {
  const event = goEvents(contract).get(eventType);
  if (!event) throw new Error(`The contract has no event type ${eventType}.`);
  return QUALIFIER + event.name + elementsOf(event.type, metadata);
}

function literal(type: GoType, value: unknown): string {
  switch (type.kind) {
    case 'any':
      return untypedLiteral(value);
    case 'nullable':
      return value === null
        ? `${QUALIFIER}Null[${typeText(type.of, QUALIFIER)}]()`
        : genericCall('NonNull', type.of, value);
    case 'pointer':
      return ['struct', 'union'].includes(type.of.kind)
        ? `&${literal(type.of, value)}`
        : genericCall('Ptr', type.of, value);
    case 'enum': {
      const constant = type.constants.find((each) => each.value === value);
      return QUALIFIER + (constant?.name ?? `${type.name}(${untypedLiteral(value)})`);
    }
    case 'slice':
    case 'map':
    case 'struct':
    case 'union':
      return typeText(type, QUALIFIER) + elementsOf(type, value);
    default:
      return untypedLiteral(value);
  }
}

/** Go would infer `int` from a number, so the call names the type. */
function genericCall(name: string, type: GoType, value: unknown): string {
  const typeArgument = ['int64', 'float64', 'any'].includes(type.kind) ? `[${type.kind}]` : '';
  return `${QUALIFIER}${name}${typeArgument}(${literal(type, value)})`;
}

function untypedLiteral(value: unknown): string {
  if (value === null) return 'nil';
  if (typeof value === 'object')
    return literal({ kind: Array.isArray(value) ? 'slice' : 'map', of: ANY }, value);
  if (typeof value === 'number' && Math.abs(value) >= 2 ** 63) return value.toExponential();
  return goScalar(value as string | number | boolean);
}

/** Returns the braces of a composite literal, with what is between them. */
function elementsOf(type: GoType, value: unknown): string {
  const object = isObject(value) ? value : {};
  let elements: string[] = [];
  if (type.kind === 'slice' && Array.isArray(value)) elements = value.map((item) => element(type.of, item));
  if (type.kind === 'map')
    elements = Object.entries(object).map(([key, item]) => `${goString(key)}: ${element(type.of, item)}`);
  if (type.kind === 'struct') elements = fieldsOf(type, object);
  if (type.kind === 'union')
    elements = type.alternatives
      .filter(({ jsonType }) => jsonType === typeOfValue(value).replace('integer', 'number'))
      .map((alternative) => `${alternative.name}: ${literal(alternative.type, value)}`);
  return `{${elements.join(', ')}}`;
}

/** Inside a slice or a map, Go needs no type before the braces. */
const element = (type: GoType, value: unknown): string =>
  ['slice', 'map', 'struct', 'union'].includes(type.kind) ? elementsOf(type, value) : literal(type, value);

function fieldsOf({ fields, others }: GoStruct, object: Record<string, unknown>): string[] {
  const elements = fields.flatMap(({ name, jsonName, type, required }) => {
    const value = getOwn(object, jsonName);
    if (value === undefined) return [];
    // In an optional field, nil would mean unset.
    const needsNull = value === null && type.kind === 'any' && !required;
    return `${name}: ${literal(needsNull ? { kind: 'nullable', of: type } : type, value)}`;
  });
  const names = new Set(fields.map(({ jsonName }) => jsonName));
  const rest = Object.entries(object).filter(([key]) => !names.has(key));
  if (!others || rest.length === 0) return elements;
  return [...elements, `${OTHERS_FIELD}: ${literal({ kind: 'map', of: others }, Object.fromEntries(rest))}`];
}
