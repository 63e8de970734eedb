import { compileSchema, type Violation } from './check.js';
import { type MetadataSchema, SchemaError } from './json-schema.js';
import { readMetadataSchema } from './read.js';
import { MetadataLocation, sensitivePart } from './sensitive.js';
import { NEVER, type Shape, shapeOf } from './shape.js';

/** Everything that is derived from one event type's metadata schema. */
export interface MetadataRules {
  /** The reason why the schema is unusable, if it is. An unusable schema rejects every value. */
  broken?: string;
  schema: MetadataSchema;
  shape: Shape;
  acceptsEmpty: boolean;
  /** Returns the root location, from which the sensitive values can be found. */
  location(): MetadataLocation;
  /** Returns the violations in the metadata, and the number of steps that the check took. */
  check(metadata: object): { violations: Violation[]; steps: number };
}

/**
 * The limit on the work of checking one event: a base amount plus an amount for each character of its JSON,
 * up to a maximum. One step takes some tens of nanoseconds.
 */
const STEP_LIMIT = { base: 50_000, perCharacter: 50, max: 4_000_000 };

class StepLimitExceeded extends Error {}

const cache = new WeakMap<object, MetadataRules>();

/**
 * Returns the rules of a schema, cached for each schema object. An invalid schema does not throw, because it
 * may have been stored by SQL without validation. The validator is compiled on first use.
 */
export function rulesOf(input: object): MetadataRules {
  const rules = cache.get(input) ?? makeRules(input);
  cache.set(input, rules);
  return rules;
}

function makeRules(input: object): MetadataRules {
  try {
    const schema = readMetadataSchema(input);
    return rulesFor(schema, shapeOf(schema));
  } catch (error) {
    if (!(error instanceof SchemaError)) throw error;
    return { ...rulesFor({ not: {} }, NEVER), broken: error.message };
  }
}

/** Returns the rules of a schema that `readMetadataSchema` has already read. */
export function rulesFor(schema: MetadataSchema, shape: Shape): MetadataRules {
  let location: MetadataLocation | undefined;
  let violationsOf: ReturnType<typeof compileSchema> | undefined;
  const rootLocation = (): MetadataLocation => (location ??= new MetadataLocation([schema]));

  /**
   * Cuts a violation's path off at a sensitive value, because the keys inside that value are sensitive too.
   */
  function redactViolation({ path, message }: Violation, metadata: object): Violation {
    const shown = sensitivePart(rootLocation(), metadata, path) ?? path;
    return { path: shown, message: shown.length < path.length ? `has a part that ${message}` : message };
  }

  return {
    schema,
    shape,
    acceptsEmpty:
      !schema.required?.length &&
      compileSchema({ ...schema, properties: {} })({}, () => undefined).length === 0,
    location: rootLocation,
    check(metadata) {
      let steps = 0;
      let allowed: number | undefined;
      const countSteps = (more: number): void => {
        if ((steps += more) <= STEP_LIMIT.base) return;
        allowed ??= Math.min(
          STEP_LIMIT.base + STEP_LIMIT.perCharacter * JSON.stringify(metadata).length,
          STEP_LIMIT.max,
        );
        if (steps > allowed) throw new StepLimitExceeded();
      };
      try {
        const violations = (violationsOf ??= compileSchema(schema))(metadata, countSteps);
        return { violations: violations.map((violation) => redactViolation(violation, metadata)), steps };
      } catch (error) {
        if (!(error instanceof StepLimitExceeded)) throw error;
        return {
          violations: [{ path: [], message: 'takes too much work to check against its schema' }],
          steps,
        };
      }
    },
  };
}
