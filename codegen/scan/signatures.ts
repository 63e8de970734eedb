import { type Contract, refName, type Schema } from '../contract/document.js';
import { snakeCase } from '../identifiers.js';
import { withoutMetadata } from '../metadata/contract.js';
import { pythonArguments } from '../python/client.js';
import { sdkMethods } from '../sdk-method.js';
import { ENUMS, type Kind } from './references.js';

/** The arguments of a method that take a type or a widget. Names are in snake case, whatever the language. */
export interface Signature {
  /** `events` stands for a list of events. */
  takes: Map<string, Kind | 'events'>;
  /** The names of the arguments that may be given by position. */
  positional: string[];
}

export const EVENT: Signature = {
  takes: new Map([['event_type', 'eventTypes']]),
  positional: ['widget_id', 'event_type'],
};

export const IS_EVENT: Signature = { ...EVENT, positional: ['event', 'event_type'] };

/** The methods of the browser API, which also take a widget's slug. */
export const BROWSER = {
  track: { takes: new Map([...EVENT.takes, ['widget', 'widgets']]), positional: ['widget', 'event_type'] },
  feedback: {
    takes: new Map([
      ['widget', 'widgets'],
      ['category', 'annotationCategories'],
    ]),
    positional: ['widget'],
  },
} satisfies Record<string, Signature>;

function kindOf(schema: Schema | undefined): Kind | undefined {
  if (!schema) return undefined;
  if (schema.$ref) return ENUMS.get(refName(schema.$ref));
  return [schema.items, ...(schema.anyOf ?? [])].map(kindOf).find(Boolean);
}

export interface SdkDescription {
  /** The contract's title, by which its generated documents are recognised. */
  title: string;
  /** The clients' methods that take a type, by their names in snake case. */
  signatures: Map<string, Signature>;
}

export function describeSdk(filled: Contract): SdkDescription {
  const contract = withoutMetadata(filled);
  const signatures = new Map([['new_interaction_event', EVENT]]);
  for (const method of sdkMethods(contract)) {
    const args = pythonArguments(contract, method);
    const takes: Signature['takes'] = new Map();
    for (const { identifier, schema, in: place } of args) {
      const kind = method.sends === 'events' && place === 'body' ? 'events' : kindOf(schema);
      if (kind) takes.set(identifier, kind);
    }
    const positional = args.filter((arg) => arg.positional).map(({ identifier }) => identifier);
    for (const id of [method.id, method.iterator?.id])
      if (id && takes.size > 0) signatures.set(snakeCase(id), { takes, positional });
  }
  return { title: contract.info.title, signatures };
}
