/**
 * Writes TypeScript statements that send and read an event type's metadata, as a team's program might. They
 * follow the old shape only loosely, and the compiler decides which of them are valid.
 */
import fc from 'fast-check';

export const NAMES = ['a', 'b', 'c', 'kind'];

const SCALARS = {
  string: ['"x"', '"y"'],
  integer: ['1'],
  number: ['1.5'],
  boolean: ['true'],
  null: ['null'],
};
const ANYTHING = ['"x"', '7', 'true', 'null', '[1]', '{ a: 1 }'];
const FREE_OBJECT = { kind: 'object', fields: [], others: { kind: 'any' } };

const membersOf = (shape) => (shape.kind === 'union' ? shape.of : [shape]);

/** An object that allows other keys gets some, with any type. */
function literalOf(shape) {
  switch (shape.kind) {
    case 'literal':
      return fc.constant(JSON.stringify(shape.value));
    case 'array':
      return fc.array(literalOf(shape.items), { maxLength: 2 }).map((items) => `[${items}]`);
    case 'tuple':
      return fc.tuple(...shape.of.map(literalOf)).map((items) => `[${items}]`);
    case 'union':
      return shape.of.length === 0 ? fc.constant('null') : fc.oneof(...shape.of.map(literalOf));
    case 'object': {
      const others = shape.others && (shape.fields.length === 0 ? shape.others : { kind: 'any' });
      const values = Object.fromEntries([
        ...(others ? NAMES.map((name) => [name, literalOf(others)]) : []),
        ...shape.fields.map((field) => [field.name, literalOf(field.shape)]),
      ]);
      const requiredKeys = shape.fields.filter(({ required }) => required).map(({ name }) => name);
      return fc
        .record(values, { requiredKeys })
        .map((record) => `{ ${Object.entries(record).map(([name, value]) => `${name}: ${value}`)} }`);
    }
    default:
      return fc.constantFrom(...(SCALARS[shape.kind] ?? ANYTHING));
  }
}

/** Returns a type of the program's own for the shape. Each object is an interface, added to `interfaces`. */
function ownTypeOf(shape, interfaces) {
  const of = (part) => ownTypeOf(part, interfaces);
  if (shape.kind === 'literal') return JSON.stringify(shape.value);
  if (shape.kind === 'array') return `Array<${of(shape.items)}>`;
  if (shape.kind === 'tuple') return `[${shape.of.map(of)}]`;
  if (shape.kind === 'union') return shape.of.map(of).join(' | ') || 'never';
  if (shape.kind !== 'object') return { any: 'unknown', integer: 'number' }[shape.kind] ?? shape.kind;
  const fields = shape.fields.map((field) => `${field.name}${field.required ? '' : '?'}: ${of(field.shape)}`);
  return `Own${interfaces.push(`interface Own${interfaces.length + 1} { ${fields} }`)}`;
}

/** Returns the statements that read the variable `v<depth>`. None of them handles every value or every case. */
function readsOf(shape, depth) {
  const value = `v${depth}`;
  const readPart = (access, part) =>
    readsOf(part, depth + 1).map(
      (read) => `{ const v${depth + 1} = ${value}${access}; if (v${depth + 1} !== undefined) ${read} }`,
    );
  const members = membersOf(shape);
  const kinds = members.map((member) =>
    member.kind === 'literal'
      ? typeof member.value
      : ({ any: 'unknown', integer: 'number', array: 'unknown[]', tuple: 'unknown[]' }[member.kind] ??
        member.kind),
  );
  const reads = [`use<${kinds.join(' | ') || 'never'}>(${value});`];
  for (const { value: literal } of members.filter(({ kind }) => kind === 'literal'))
    reads.push(`use(${value} === ${JSON.stringify(literal)});`);
  for (const member of members) {
    const parts =
      member.kind === 'array'
        ? readPart('[5]', member.items)
        : member.kind === 'tuple'
          ? [
              `use<${member.of.length}>(${value}.length);`,
              ...member.of.flatMap((item, index) => readPart(`[${index}]`, item)),
            ]
          : [];
    reads.push(...parts.map((read) => `if (Array.isArray(${value})) ${read}`));
  }
  const objects = members.filter(({ kind }) => kind === 'object');
  const fields = objects.flatMap((object) => object.fields);
  const fieldReads = [
    ...fields.flatMap(({ name, shape: part }) => readPart(`.${name}`, part)),
    ...objects.flatMap(({ others, fields: own }) =>
      others ? readPart('.other', own.length === 0 ? others : { kind: 'any' }) : [],
    ),
  ];
  const tests = fields.flatMap(({ name, shape: part }) => [
    `"${name}" in ${value}`,
    ...membersOf(part).flatMap((member) =>
      member.kind === 'literal' ? `${value}.${name} === ${JSON.stringify(member.value)}` : [],
    ),
  ]);
  const isObject = `typeof ${value} === "object" && ${value} !== null && !Array.isArray(${value})`;
  for (const test of new Set(['true', ...(objects.length > 1 ? tests : [])]))
    reads.push(...fieldReads.map((read) => `if (${isObject} && ${test}) ${read}`));
  return [...new Set(reads)];
}

/** Returns lines that use `client`, `isEvent` and `use`. `shape` is undefined for a type without a schema. */
export function statementsFor(eventType, shape = FREE_OBJECT, seed = 0) {
  const send = (metadata) =>
    `void client.submitInteractionEvent({ widgetId: "w", eventType: "${eventType}", metadata: ${metadata} });`;
  const interfaces = [];
  const ownType = ownTypeOf(shape, interfaces);
  return [
    ...new Set(fc.sample(literalOf(shape), { numRuns: 6, seed }).map(send)),
    `{ ${interfaces.join(' ')} ${send(`null as unknown as ${ownType}`)} }`,
    `(event: InteractionEvent) => { if (!isEvent(event, "${eventType}")) return; const v0 = event.metadata;`,
    ...readsOf(shape, 0),
    '};',
  ];
}
