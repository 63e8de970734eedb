import { type Contract, ContractError, refName, resolve, type Schema } from './contract/document.js';
import { listOperations, type Operation } from './contract/operations.js';
import { snakeCase } from './identifiers.js';

/** One argument of an SDK method. Both SDKs take path, query and body values as one flat set of arguments. */
export interface Argument {
  /** The argument's name in the HTTP request. */
  name: string;
  in: 'path' | 'query' | 'body';
  required: boolean;
  description?: string;
  schema: Schema;
}

export interface SdkMethod extends Operation {
  args: Argument[];
  replyName: string;
  /** The name of the record, if the response is a page of records. */
  listOf?: string;
  /** The name of the record whose properties `fields` selects. */
  fieldsOf?: string;
  /** The name of the record, if the response is a stream of records. */
  exportOf?: string;
  /** For a list or a feed, the method that iterates over all its pages. */
  iterator?: { id: string; item: string; isFeed: boolean; doc: string };
  /** Set if the request body is one event, or contains only a list of events. */
  sends?: 'event' | 'events';
  /** The paragraphs of the method's doc comment. */
  doc: string[];
  deprecationNote?: string;
}

export function sdkMethods(contract: Contract): SdkMethod[] {
  // The operations of another product's protocol are for that product's libraries.
  const operations = listOperations(contract).filter(({ spec }) => !spec['x-protocol']);
  return operations.map((operation) => {
    const { spec, deprecation } = operation;
    const replyRef = operation.reply.schema?.$ref;
    if (!replyRef) throw new ContractError(operation.pointer, 'must reply with a named JSON schema');
    const item = spec['x-list-of'] ?? spec['x-feed-of'];
    return {
      ...operation,
      iterator:
        item === undefined
          ? undefined
          : {
              id: operation.id.replace(/^get/, 'iterate'),
              item,
              isFeed: 'x-feed-of' in spec,
              doc: `${spec.summary}, one by one through every page.`,
            },
      // An SDK returns an export as parsed records, so it does not offer the `format` parameter.
      args: argumentsOf(contract, operation).filter(
        ({ name }) => !(spec['x-export-of'] && name === 'format'),
      ),
      exportOf: spec['x-export-of'],
      sends: eventsSent(contract, operation),
      replyName: refName(replyRef),
      listOf: spec['x-list-of'],
      fieldsOf: spec['x-list-of'] ?? spec['x-show-of'],
      doc: [`${spec.summary}.`, spec.description.trim()],
      deprecationNote:
        deprecation &&
        `It ends on ${deprecation.sunset.toISOString().slice(0, 10)}; use ${deprecation.successor}.`,
    };
  });
}

function eventsSent(contract: Contract, { body }: Operation): SdkMethod['sends'] {
  const isEvent = (schema: Schema | undefined): boolean =>
    Boolean(schema && resolve(contract, schema)['x-sent-event']);
  if (!body || isEvent(body.schema)) return body && 'event';
  const [only, ...others] = Object.values(resolve(contract, body.schema).properties ?? {});
  return others.length === 0 && isEvent(only?.items) ? 'events' : undefined;
}

function argumentsOf(contract: Contract, { parameters, body, pointer }: Operation): Argument[] {
  const from = (place: 'path' | 'query'): Argument[] =>
    parameters
      .filter((parameter) => parameter.in === place)
      .map(({ name, required = false, description, schema }) => ({
        name,
        in: place,
        required,
        description,
        schema,
      }));

  const fields = body ? resolve(contract, body.schema) : { properties: {} };
  if (!fields.properties)
    throw new ContractError(`${pointer}/requestBody`, 'must be an object with properties');
  const args = [
    ...from('path'),
    ...Object.entries<Schema>(fields.properties).map(([name, schema]): Argument => ({
      name,
      in: 'body',
      required: fields.required?.includes(name) ?? false,
      description: schema.description,
      schema,
    })),
    ...from('query'),
  ];
  if (new Set(args.map(({ name }) => snakeCase(name))).size < args.length) {
    throw new ContractError(pointer, 'two of its parameters and body fields would share an SDK argument');
  }
  return args;
}
