import { isObject, listedValues, type MetadataSchema, type Subschema } from '../metadata/json-schema.js';
import { FOR_ITEMS, FOR_OTHERS, IN_PLACE, subschemasOf } from './keywords.js';

const withInPlace = (schema: Subschema): MetadataSchema[] =>
  typeof schema === 'boolean' ? [] : [schema, ...subschemasOf(schema, IN_PLACE).flatMap(withInPlace)];

/**
 * What conditions and combinators say about one place in the metadata, apart from the schema at that place.
 *
 * A new optional field is safe because clients send only the fields that a schema describes. That does not
 * hold for a field that a `then` or an `allOf` already describes, because clients may send it today.
 */
export class DescribedFields {
  static readonly NONE = new DescribedFields([], false);

  readonly #schemas: MetadataSchema[];
  readonly #byName = new Map<string, Subschema[]>();
  /** Whether every key here is described, as in a map. */
  readonly #isMap: boolean;

  private constructor(
    private readonly subschemas: Subschema[],
    private readonly isInsideMap: boolean,
  ) {
    this.#schemas = subschemas.flatMap(withInPlace);
    this.#isMap =
      isInsideMap ||
      this.#schemas.some(
        (schema) => subschemasOf(schema, FOR_OTHERS).some(Boolean) || listedValues(schema)?.some(isObject),
      );
    for (const { properties = {}, required = [], dependentRequired = {}, dependentSchemas = {} } of this
      .#schemas) {
      const names = [
        required,
        Object.keys(dependentSchemas),
        Object.entries(dependentRequired).flat(2),
      ].flat();
      for (const name of [...names, ...Object.keys(properties)])
        if (!this.#byName.has(name)) this.#byName.set(name, []);
      for (const [name, part] of Object.entries(properties)) this.#byName.get(name)?.push(part);
    }
  }

  /** The names of the described fields, or true if every name is described. */
  get names(): string[] | true {
    return this.#isMap || [...this.#byName.keys()].sort();
  }

  /** Adds rules that apply at this place. */
  with(rules: MetadataSchema): DescribedFields {
    return new DescribedFields([...this.subschemas, rules], this.isInsideMap);
  }

  ofField(name: string): DescribedFields {
    return new DescribedFields(this.#byName.get(name) ?? [], this.#isMap);
  }

  ofOtherFields(): DescribedFields {
    return new DescribedFields([...this.#byName.values()].flat(), this.#isMap);
  }

  ofItems(): DescribedFields {
    return new DescribedFields(
      this.#schemas.flatMap((schema) => subschemasOf(schema, FOR_ITEMS)),
      this.isInsideMap,
    );
  }
}
