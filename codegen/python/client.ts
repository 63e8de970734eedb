import { type Contract, ContractError, refName } from '../contract/document.js';
import { snakeCase } from '../identifiers.js';
import { type Argument, type SdkMethod, sdkMethods } from '../sdk-method.js';
import { indent, paragraphs, wrap } from '../text.js';
import { annotation, checkedName } from './annotations.js';
import { docstring, quoteDocstring } from './docstring.js';

interface PythonArgument extends Argument {
  identifier: string;
  type: string;
  /** Where null means something, None is sent as null and a sentinel stands for "left out". */
  nullable: boolean;
  positional: boolean;
}

/** The Python client: a method for each operation. */
export function emitClient(contract: Contract): string {
  const imports = [
    'from typing import cast, overload\n',
    'from .base_client import RequestOptions, _BaseClient',
    'from .encoding import UNSET, Unset, _given\n',
  ];
  const members = [
    docstring(`A client for the ${contract.info.title}.`),
    ...sdkMethods(contract).map((method) => methodOf(method, pythonArguments(contract, method))),
  ];
  return `${imports.join('\n')}\n\nclass IhfClient(_BaseClient):\n${indent(members.join('\n'), 4)}`;
}

/** Only required arguments are positional unless the contract says more, so new ones can go anywhere. */
function pythonArguments(contract: Contract, { args, spec, pointer }: SdkMethod): PythonArgument[] {
  const order =
    spec['x-sdk-positional'] ?? args.filter(({ required }) => required).map(({ name }) => snakeCase(name));
  const all = args.map((arg) => {
    const identifier = checkedName(snakeCase(arg.name), pointer);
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

function methodOf(method: SdkMethod, args: PythonArgument[]): string {
  const { listOf, reply } = method;
  const name = snakeCase(method.id);
  const record = reply.schema?.$ref ? refName(reply.schema.$ref) : 'None';
  const result = listOf ? `${record} | Partial${record}` : record;
  const body = `${docOf(method, args)}reply = self._call(\n${indent(callArguments(method, args), 4)})\nreturn cast("${result}", reply)\n`;
  const overloads = listOf ? overloadsOf(name, args, record, `Partial${record}`) : '';
  return `${overloads}${signature(name, args, result)}\n${indent(body, 4)}`;
}

/** Without `fields` the records are whole; with it they are partial. */
function overloadsOf(name: string, args: PythonArgument[], whole: string, partial: string): string {
  const withFields = (change: Partial<PythonArgument>): PythonArgument[] =>
    args.map((arg) => (arg.name === 'fields' ? { ...arg, ...change } : arg));
  return [
    signature(name, withFields({ type: 'None' }), whole),
    signature(name, withFields({ required: true }), partial),
  ]
    .map((head) => `@overload\n${head} ...\n\n`)
    .join('');
}

function signature(name: string, args: PythonArgument[], result: string): string {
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
    'options: RequestOptions | None = None',
  ];
  return `def ${name}(\n${lines.map((line) => `    ${line},\n`).join('')}) -> ${result}:`;
}

function callArguments({ method, path, body }: SdkMethod, args: PythonArgument[]): string {
  const group = (keyword: string, place: Argument['in']): string[] => {
    const entries = args
      .filter((arg) => arg.in === place)
      .map(({ name, identifier, required, nullable }) => {
        return `    "${name}": ${required || nullable ? identifier : `_given(${identifier})`},\n`;
      });
    return entries.length > 0 ? [`${keyword}={\n${entries.join('')}}`] : [];
  };
  return [
    `"${method.toUpperCase()}"`,
    `"${path}"`,
    ...group('params', 'path'),
    ...group('query', 'query'),
    ...group(body?.mediaType === 'application/json' ? 'body' : 'form', 'body'),
    'options=options',
  ]
    .map((line) => `${line},\n`)
    .join('');
}

function docOf({ doc, deprecationNote }: SdkMethod, args: PythonArgument[]): string {
  const described = args.map(({ identifier, description = '' }) =>
    indent(wrap(`${identifier}: ${description}`, 88).replaceAll('\n', '\n    '), 4),
  );
  const text = paragraphs([...doc, deprecationNote && `Deprecated. ${deprecationNote}`], 96);
  return quoteDocstring(described.length > 0 ? `${text}\n\nArgs:\n${described.join('\n')}` : text);
}
