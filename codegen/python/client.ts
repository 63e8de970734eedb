import { type Contract, ContractError } from '../contract/document.js';
import { snakeCase } from '../identifiers.js';
import { type Argument, type SdkMethod, sdkMethods } from '../sdk-method.js';
import { indent, paragraphs, wrap } from '../text.js';
import { annotation, checkedName } from './annotations.js';
import { docstring, quoteDocstring } from './docstring.js';

interface PythonArgument extends Argument {
  identifier: string;
  type: string;
  /** For a nullable argument, None is sent as null, and the sentinel UNSET means that it was omitted. */
  nullable: boolean;
  positional: boolean;
}

/** The differences between the synchronous and the asynchronous client. */
interface ClientVariant {
  name: string;
  base: string;
  purpose: string;
  async: string;
  await: string;
  iterator: string;
}

const CLIENT_VARIANTS: ClientVariant[] = [
  { name: 'IhfClient', base: '_BaseClient', purpose: '', async: '', await: '', iterator: 'Iterator' },
  {
    name: 'AsyncIhfClient',
    base: '_AsyncBaseClient',
    purpose: ', for asyncio',
    async: 'async ',
    await: 'await ',
    iterator: 'AsyncIterator',
  },
];

/** Emits the two Python clients, each with a method for every operation. */
export function emitClient(contract: Contract): string {
  const imports = [
    'from collections.abc import AsyncIterator, Iterator',
    'from typing import cast, overload\n',
    'from .async_client import _AsyncBaseClient',
    'from .base_client import _BaseClient',
    'from .encoding import _unset_if_none',
    'from .values import UNSET, Unset\n',
  ];
  const methods = sdkMethods(contract).map((method) => [method, pythonArguments(contract, method)] as const);
  const classes = CLIENT_VARIANTS.map((variant) => {
    const members = [
      docstring(`A client for the ${contract.info.title}${variant.purpose}.`),
      ...methods.flatMap(([method, args]) => methodsOf(method, args, variant)),
    ];
    return `class ${variant.name}(${variant.base}):\n${indent(members.join('\n'), 4)}`;
  });
  return [imports.join('\n'), ...classes].join('\n\n');
}

/**
 * Only required arguments are positional, unless `x-sdk-positional` lists others. A new optional argument can
 * therefore be added anywhere without breaking callers.
 */
export function pythonArguments(contract: Contract, { args, spec, pointer }: SdkMethod): PythonArgument[] {
  const order =
    spec['x-sdk-positional'] ?? args.filter(({ required }) => required).map(({ name }) => snakeCase(name));
  const all = args.map((arg) => {
    const identifier = checkedName(snakeCase(arg.name), pointer, 'self');
    const type = annotation(contract, arg.schema, 'sent', pointer);
    return {
      ...arg,
      identifier,
      type,
      nullable: type.endsWith('| None'),
      positional: order.includes(identifier),
    };
  });
  const positional = order.map((name) => {
    const arg = all.find(({ identifier }) => identifier === name);
    if (!arg) throw new ContractError(`${pointer}/x-sdk-positional`, `${name} is not an argument`);
    return arg;
  });
  return [...positional, ...all.filter((arg) => !arg.positional)];
}

/** Emits the method of an operation, and also its iterator if the operation is a list or a feed. */
function methodsOf(method: SdkMethod, args: PythonArgument[], variant: ClientVariant): string[] {
  const { fieldsOf, replyName, iterator, path } = method;
  const lines = (...parts: string[]): string =>
    indent(
      [...parts, ...wireArguments(method, args), 'options=options'].map((line) => `${line},\n`).join(''),
      4,
    );
  if (method.exportOf) {
    const body = `${docOf(method, method.doc, args)}return self._every_line(\n${lines(`"${path}"`)})\n`;
    return [definition({ name: method.id, args, result: () => `${variant.iterator}[${replyName}]` }, body)];
  }
  const call = `${variant.await}self._call(\n${lines(`"${method.method.toUpperCase()}"`, `"${path}"`)})`;
  const result = (prefix: string): string => prefix + replyName;
  const methods = [
    definition(
      { name: method.id, args, result, keyword: variant.async },
      `${docOf(method, method.doc, args)}reply = ${call}\nreturn cast("${fieldsOf ? `${result('')} | ${result('Partial')}` : replyName}", reply)\n`,
    ),
  ];
  if (iterator) {
    const { id, item, isFeed, doc } = iterator;
    const body = `${docOf(method, [doc], [])}return self._every_${isFeed ? 'event' : 'page'}(\n${lines(`"${path}"`)})\n`;
    methods.push(
      definition(
        {
          name: id,
          args,
          result: (prefix) => `${variant.iterator}[${prefix}${item}]`,
          options: isFeed ? 'FeedOptions' : undefined,
        },
        body,
      ),
    );
  }
  return methods;
}

interface FunctionSignature {
  name: string;
  args: PythonArgument[];
  /** Returns the result type, given the prefix of the record's name. */
  result(prefix: '' | 'Partial'): string;
  options?: string;
  /** The text before `def`, such as `async `. */
  keyword?: string;
}

/**
 * Emits a function definition. A list or show operation gets two overloads: it returns whole records without
 * `fields`, and partial records with `fields`.
 */
function definition(head: FunctionSignature, body: string): string {
  const [whole, partial] = [head.result(''), head.result('Partial')];
  if (!head.args.some(({ name }) => name === 'fields'))
    return `${signature(head, whole)}\n${indent(body, 4)}`;
  const overload = (change: Partial<PythonArgument>, result: string): string => {
    const args = head.args.map((arg) => (arg.name === 'fields' ? { ...arg, ...change } : arg));
    return `@overload\n${signature({ ...head, args }, result)} ...\n\n`;
  };
  return `${overload({ type: 'None' }, whole)}${overload({ required: true }, partial)}${signature(head, `${whole} | ${partial}`)}\n${indent(body, 4)}`;
}

function signature(
  { name, args, options = 'RequestOptions', keyword = '' }: FunctionSignature,
  result: string,
): string {
  const declare = ({ identifier, type, required, nullable }: PythonArgument): string => {
    if (required) return `${identifier}: ${type}`;
    if (nullable) return `${identifier}: ${type} | Unset = UNSET`;
    return `${identifier}: ${type === 'None' ? type : `${type} | None`} = None`;
  };
  const lines = [
    'self',
    ...args.filter(({ positional }) => positional).map(declare),
    '*',
    ...args.filter(({ positional }) => !positional).map(declare),
    `options: ${options} | None = None`,
  ];
  return `${keyword}def ${snakeCase(name)}(\n${lines.map((line) => `    ${line},\n`).join('')}) -> ${result}:`;
}

function wireArguments({ body, spec }: SdkMethod, args: PythonArgument[]): string[] {
  const group = (keyword: string, place: Argument['in']): string[] => {
    const entries = args
      .filter((arg) => arg.in === place)
      .map(({ name, identifier, required, nullable }) => {
        return `    "${name}": ${required || nullable ? identifier : `_unset_if_none(${identifier})`},\n`;
      });
    return entries.length > 0 ? [`${keyword}={\n${entries.join('')}}`] : [];
  };
  return [
    ...group('params', 'path'),
    ...group('query', 'query'),
    ...group(body?.mediaType === 'application/json' ? 'body' : 'form', 'body'),
    ...(spec['x-signed'] ? ['signed=True'] : []),
  ];
}

function docOf({ deprecationNote }: SdkMethod, doc: string[], args: PythonArgument[]): string {
  const described = args.map(({ identifier, description = '' }) =>
    indent(wrap(`${identifier}: ${description}`, 88).replaceAll('\n', '\n    '), 4),
  );
  const text = paragraphs([...doc, deprecationNote && `Deprecated. ${deprecationNote}`], 96);
  return quoteDocstring(described.length > 0 ? `${text}\n\nArgs:\n${described.join('\n')}` : text);
}
