import { type Contract, resolve, type Schema } from '../../codegen/contract/document.js';
import type { Operation } from '../../codegen/contract/operations.js';
import { snakeCase } from '../../codegen/identifiers.js';
import { type RegistryName, sortByName } from '../../codegen/registry.js';
import { type ApiError, invalid, refusal } from '../runtime/api-error.js';
import { parseJson } from '../runtime/input/json.js';
import type { Vocabulary } from '../runtime/vocabulary/vocabulary.js';
import type { Form } from './page.js';
import type { Field, Option } from './view.js';

/** A form field, with the information that is needed to parse its submitted value. */
export interface Control extends Field {
  schema: Schema;
  nullable: boolean;
  /** The request needs the field, even if it is empty or unchanged. */
  isAlwaysSent: boolean;
  /** The field's path in the request body, which validation errors refer to. */
  path: string;
  redact?: (text: string) => string;
}

export type FormValues = Map<string, string[]>;

const LABELS: Record<string, string | undefined> = {
  hubCapabilityManifestId: 'Manifest',
  apiConsumerId: 'Consumer',
  isActive: 'Active',
  caCertificate: 'CA certificate',
  annotationIds: 'Annotations',
  hubIds: 'Hubs',
  visitorId: 'Visitor id',
  metadataSchema: 'Schema',
  metadataCheck: 'Check',
};

const labelOf = (name: string): string =>
  LABELS[name] ??
  snakeCase(name)
    .replace(/_id$/, '')
    .replaceAll('_', ' ')
    .replace(/^./, (first) => first.toUpperCase())
    .replace(/url$/, 'URL');

export function controlsOf(
  contract: Contract,
  { body }: Operation,
  form: Form,
  vocabulary: Vocabulary,
): Control[] {
  const {
    within,
    redact = {},
    only,
    required: alsoRequired = [],
    fixed = {},
    choices = {},
    labels = {},
    hints = {},
    current = {},
  } = form as Pick<Form, 'fixed'> & {
    within?: string;
    redact?: Record<string, Control['redact']>;
    only?: string[];
    required?: string[];
    choices?: Record<string, Option[] | undefined>;
    labels?: Record<string, string | undefined>;
    hints?: Record<string, string | undefined>;
    current?: Record<string, unknown>;
  };
  const bodySchema = body ? resolve(contract, body.schema) : {};
  const nestedSchema = within ? bodySchema.properties?.[within] : undefined;
  const { properties = {}, required = [] } = nestedSchema
    ? resolve(contract, nestedSchema.anyOf?.[0] ?? nestedSchema)
    : bodySchema;
  return Object.entries(properties)
    .sort(([a], [b]) => Number(alsoRequired.includes(b)) - Number(alsoRequired.includes(a)))
    .filter(([name]) => (only?.includes(name) ?? true) && !(name in fixed))
    .map(([name, property]) => {
      const schema = resolve(contract, property.anyOf?.[0] ?? property);
      const [type] = [schema.type].flat();
      const values = textsOf(current[name]);
      const availableOptions = choices[name] ?? optionsOf(schema, vocabulary);
      // The current value stays in the list even if it is no longer offered, such as a retired type. Otherwise, saving
      // the form would change it.
      const options = availableOptions && [
        ...availableOptions,
        ...values
          .filter((value) => !availableOptions.some((option) => option.value === value))
          .map(plainOption),
      ];
      const control = controlOf({ ...schema, type }, options);
      const isList = type === 'array' && !options;
      const isAlwaysSent = required.includes(name) || alsoRequired.includes(name);
      const descriptionText = property.description
        ?.replaceAll('`', '')
        .replace(/\bnull\b/g, 'empty')
        .replace('While false', 'While off');
      return {
        name,
        label: (labels[name] ?? labelOf(name)) + (control === 'datetime-local' ? ' (UTC)' : ''),
        control,
        hint:
          hints[name] ?? (isList ? `${descriptionText ?? ''} Separate them with spaces.` : descriptionText),
        // A list that may be empty needs no input, even if the request must contain it.
        required: isAlwaysSent && !(isList && !schema.minItems),
        isAlwaysSent,
        options,
        values: isList ? [values.join(' ')] : values,
        errors: [],
        initialValue: form.current && !within ? joinValues(values) : undefined,
        path: within ? `${within}.${name}` : name,
        redact: control === 'password' ? () => '' : redact[name],
        schema: { ...schema, type, items: schema.items && resolve(contract, schema.items) },
        nullable:
          property.anyOf !== undefined || (Array.isArray(schema.type) && schema.type.includes('null')),
      };
    });
}

export const plainOption = (value: string): Option => ({ value, label: value });

const textsOf = (value: unknown): string[] =>
  value === null || value === undefined || value === false
    ? []
    : [value]
        .flat()
        .map((item) =>
          typeof item === 'object' ? JSON.stringify(item, null, 2) : (item as number | string).toString(),
        );

function optionsOf(schema: Schema, { registry }: Vocabulary): Option[] | undefined {
  const name = schema['x-registry'] as RegistryName | undefined;
  if (!name) return schema.enum?.map(plainOption);
  return sortByName(registry[name]).flatMap((type) =>
    type.status === 'retired' ? [] : [plainOption(type.name)],
  );
}

function controlOf({ type, format, maxLength = 0 }: Schema, options: Option[] | undefined): Field['control'] {
  if (options) return type === 'array' ? 'checkboxes' : 'select';
  if (type === 'boolean') return 'checkbox';
  if (type === 'object') return 'json';
  if (type === 'integer' || type === 'number') return 'number';
  if (format === 'date-time') return 'datetime-local';
  if (format === 'password') return 'password';
  return maxLength === 2000 || maxLength >= 10_000 ? 'textarea' : 'text';
}

const joinValues = (values: string[] = []): string => values.join(' ').replaceAll('\r\n', '\n');

const initialValueOf = ({ name, initialValue }: Control, submitted: FormValues): string | undefined =>
  submitted.has(`shown.${name}`) ? joinValues(submitted.get(`shown.${name}`)) : initialValue;

/**
 * Builds the request body from the fields that were filled in. When editing, it includes only required fields and
 * those that differ from their initial values, so that saving does not undo someone else's change to the record.
 */
export function bodyOf(
  controls: Control[],
  submitted: FormValues,
  editing: boolean,
): Record<string, unknown> {
  const changed = controls.filter(
    (control) =>
      control.isAlwaysSent ||
      joinValues(submitted.get(control.name)) !== (initialValueOf(control, submitted) ?? ''),
  );
  return Object.fromEntries(
    changed.flatMap((control) => {
      const value = valueOf(control, submitted.get(control.name) ?? []);
      return value === '' && !editing ? [] : [[control.name, value]];
    }),
  );
}

/**
 * Converts a submitted value to the field's type. If that fails, the text is passed on, so that the validator reports
 * the error.
 */
function valueOf({ name, schema, nullable, control }: Control, values: string[]): unknown {
  const text = joinValues(values);
  const convert = (word: string, type: Schema['type']): unknown =>
    type !== 'string' && /^-?[\d.]+(e[-+]?\d+)?$/i.test(word) && Number.isFinite(+word) ? +word : word;
  if (schema.type === 'boolean') return text !== '';
  if (schema.type === 'array')
    return text
      .split(/[\s,]+/)
      .filter(Boolean)
      .map((item) => convert(item, schema.items?.type));
  if (text === '') return nullable ? null : '';
  if (control === 'json') {
    const { value, parseProblems } = parseJson(text, [name]);
    if (parseProblems.length > 0)
      throw refusal(
        ...parseProblems.map(({ path, message }) => invalid([name], `at ${path.join('.')} ${message}`)),
      );
    return value;
  }
  if (control === 'datetime-local') return `${text}${text.length === 16 ? ':00' : ''}Z`;
  return convert(text, schema.type);
}

/**
 * Fills the controls with the submitted values and attaches each error to its field. Returns the message to show above
 * the form.
 */
export function showErrors(
  controls: Control[],
  submitted: FormValues,
  { code, message, extras }: ApiError,
): string {
  const fieldErrors = Object.entries(extras.details?.fields ?? {});
  for (const control of controls) {
    control.initialValue = initialValueOf(control, submitted);
    const submittedValues = submitted.get(control.name) ?? [];
    control.values = submittedValues.map((text) =>
      text === control.initialValue ? text : (control.redact?.(text) ?? text),
    );
    if (joinValues(control.values) !== joinValues(submittedValues))
      control.hint = `Enter the whole value again, because secrets are never sent back to the browser. ${control.hint ?? ''}`;
    control.errors = fieldErrors
      .filter(([path]) => `${path}.`.replace('[', '.').startsWith(`${control.path}.`))
      .flatMap(([path, messages]) =>
        messages.map(
          (text) =>
            `${control.label}${path.replace(/^\w+(?:\[(\d+)\])?.*/, (_, index?: string) => (index ? `: item ${Number(index) + 1}` : ''))}${code === 'breaking_schema_change' ? ':' : ''} ${text.replace(/ or null$/, ', or empty')}`,
        ),
      );
  }
  if (code === 'breaking_schema_change') return `${message} To save it anyway, check Force.`;
  return controls.some(({ errors }) => errors.length > 0)
    ? 'Nothing was saved. Correct the fields that are marked.'
    : message;
}
