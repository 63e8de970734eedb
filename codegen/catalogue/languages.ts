/** How the catalogue writes a call in the language of each SDK. */
import type { Contract } from '../contract/document.js';
import { goMetadataLiteral } from '../go/literal.js';
import { pythonMember, typeScriptMember } from '../identifiers.js';
import { indent, quoted } from '../text.js';

export interface Language {
  /** The name by which Markdown highlights the code. */
  name: string;
  /** The code that every call relies on. */
  setup: string;
  /** `metadata` is undefined for an event type without a schema. */
  call(eventType: string, metadata: object | undefined): string;
}

interface Syntax {
  indentation: number;
  key(name: string): string;
  scalar(value: string | number | boolean | null): string;
  /** The text inside the braces of an object on one line. */
  padding: string;
}

const MAX_INLINE_LENGTH = 60;

function literal(value: unknown, syntax: Syntax): string {
  if (typeof value !== 'object' || value === null)
    return syntax.scalar(value as string | number | boolean | null);
  const isList = Array.isArray(value);
  const [open, close, padding] = isList ? ['[', ']', ''] : ['{', '}', syntax.padding];
  const parts = Object.entries(value).map(
    ([name, part]) => (isList ? '' : `${syntax.key(name)}: `) + literal(part, syntax),
  );
  const line = parts.join(', ');
  if (line === '') return open + close;
  if (line.length <= MAX_INLINE_LENGTH && !line.includes('\n'))
    return open + padding + line + padding + close;
  return `${open}\n${lines(parts, syntax)}${close}`;
}

const lines = (parts: string[], { indentation }: Syntax): string =>
  indent(parts.map((part) => `${part},\n`).join(''), indentation);

const TYPESCRIPT: Syntax = {
  indentation: 2,
  // In a literal, only a computed key makes a property named __proto__.
  key: (name) =>
    name === '__proto__' ? `[${quoted(name)}]` : /^[A-Za-z_$][\w$]*$/.test(name) ? name : quoted(name),
  scalar: (value) => (value === null ? 'null' : quoted(value)),
  padding: ' ',
};

export const typeScript = (packageName: string): Language => ({
  name: 'ts',
  setup: `import { EventType, IhfClient } from ${quoted(packageName)};\n\nconst client = new IhfClient({ baseUrl, bearerToken });`,
  call(eventType, metadata) {
    const parts = ['widgetId', `eventType: EventType.${typeScriptMember(eventType)}`];
    if (metadata) parts.push(`metadata: ${literal(metadata, TYPESCRIPT)}`);
    return `await client.submitInteractionEvent({\n${lines(parts, TYPESCRIPT)}});`;
  },
});

const PYTHON: Syntax = {
  indentation: 4,
  key: quoted,
  scalar: (value) =>
    value === null ? 'None' : value === true ? 'True' : value === false ? 'False' : quoted(value),
  padding: '',
};

export const python = (moduleName: string): Language => ({
  name: 'python',
  setup: `from ${moduleName} import EventType, IhfClient\n\nclient = IhfClient(base_url, bearer_token)`,
  call(eventType, metadata) {
    const parts = ['widget_id', `EventType.${pythonMember(eventType)}`];
    if (metadata) parts.push(`metadata=${literal(metadata, PYTHON)}`);
    return `client.submit_interaction_event(\n${lines(parts, PYTHON)})`;
  },
});

export const go = (contract: Contract, modulePath: string): Language => ({
  name: 'go',
  setup: `import ihf ${quoted(modulePath)}\n\nclient := ihf.NewClient(baseURL, key)`,
  call: (eventType, metadata = {}) =>
    `event, err := client.Submit(ctx, ihf.Event{\n\tWidgetID: widgetID,\n\tMetadata: ${goMetadataLiteral(contract, eventType, metadata)},\n})`,
});
