import type { Contract } from '../contract/document.js';
import { pascalCase } from '../identifiers.js';
import { typedEvents } from '../metadata/contract.js';
import type { ObjectShape, Shape } from '../metadata/shape.js';
import { indent, quoted, wrap } from '../text.js';
import { quoteDocstring } from './docstring.js';

const EMPTY_KEY_NOTE = '  # pyright: ignore[reportGeneralTypeIssues]  # Pyright allows no empty key.';

const SCALARS = {
  any: 'object',
  string: 'str',
  integer: 'int',
  number: 'float',
  boolean: 'bool',
  null: 'None',
};

/**
 * Emits a type for the metadata of each event type that has a schema, and a type for each nested object. It
 * records the name of each class in `classNames`.
 */
export function emitMetadataTypes(contract: Contract, classNames = new Map<ObjectShape, string>()): string {
  const events = typedEvents(contract);
  const usedNames = new Set(Object.keys(contract.components.schemas));
  const definitions: string[] = [];

  function uniqueName(preferred: string): string {
    let name = preferred;
    for (let number = 2; usedNames.has(name); number++) name = `${preferred}${number}`;
    usedNames.add(name);
    return name;
  }

  /** `hint` is the preferred name, in case the shape needs a named type. */
  function typeOf(shape: Shape, hint: string): string {
    switch (shape.kind) {
      case 'literal':
        return literalOf(shape.value);
      // The type is list and not Sequence, because a str is also a Sequence.
      case 'array':
        return `list[${shape.items.kind === 'any' ? 'Any' : typeOf(shape.items, hint)}]`;
      case 'tuple':
        return `tuple[${shape.of.map((item) => typeOf(item, hint)).join(', ') || '()'}] | list[Any]`;
      case 'union':
        return unionOf(shape.of.map((member) => typeOf(member, hint)));
      case 'object':
        if (shape.fields.length > 0 || !shape.others) return typedDict(shape, uniqueName(hint));
        return `Mapping[str, ${shape.others.kind === 'any' ? 'Any' : typeOf(shape.others, hint)}]`;
      default:
        return SCALARS[shape.kind];
    }
  }

  /**
   * Uses TypedDict's functional syntax, because a class cannot have a field named `from` or `first name`.
   * Required and optional fields get separate bases, because Python 3.10 has no NotRequired.
   */
  function typedDict(shape: ObjectShape, name: string, description = ''): string {
    const { fields } = shape;
    classNames.set(shape, name);
    const part = (required: boolean): string => {
      const members = fields
        .filter((field) => field.required === required)
        .map(
          (field) =>
            `    ${quoted(field.name)}: ${typeOf(field.shape, name + pascalCase(field.name).slice(0, 40))},${field.name ? '' : EMPTY_KEY_NOTE}\n`,
        );
      const base = `_${name}_${required ? 'required' : 'optional'}`;
      definitions.push(
        `${base} = TypedDict("${base}", {\n${members.join('')}}${required ? '' : ', total=False'})\n`,
      );
      return base;
    };
    const bases = [true, false]
      .filter((required) => fields.some((field) => field.required === required))
      .map(part);
    const notes = fields.flatMap(({ name: key, schema }) =>
      schema.description ? `${quoted(key)}: ${schema.description}` : [],
    );
    const doc = quoteDocstring(
      [description, ...notes]
        .filter(Boolean)
        .map((text) => wrap(text, 96))
        .join('\n\n'),
    );
    definitions.push(`class ${name}(${bases.join(', ') || 'TypedDict'}):\n${indent(doc || 'pass\n', 4)}`);
    return name;
  }

  for (const {
    eventType,
    name,
    shape,
    description = `The metadata of an event of the type ${eventType}.`,
  } of events) {
    if (shape.kind === 'object' && (shape.fields.length > 0 || !shape.others))
      typedDict(shape, name, description);
    else definitions.push(`${name}: TypeAlias = ${typeOf(shape, name)}\n`);
  }
  return definitions.join('\n\n');
}

/** Python's Literal does not accept floats, so they get the type `float`. */
function literalOf(value: string | number | boolean): string {
  if (typeof value === 'boolean') return `Literal[${value ? 'True' : 'False'}]`;
  return typeof value === 'number' && !Number.isSafeInteger(value) ? 'float' : `Literal[${quoted(value)}]`;
}

function unionOf(members: string[]): string {
  const isLiteral = (type: string): boolean => type.startsWith('Literal[');
  const distinct = [...new Set(members)];
  const literals = distinct.filter(isLiteral).map((type) => type.slice('Literal['.length, -1));
  const others = distinct.filter((type) => !isLiteral(type));
  return (
    [...(literals.length > 0 ? [`Literal[${literals.join(', ')}]`] : []), ...others].join(' | ') || 'NoReturn'
  );
}
