/**
 * The part of a metadata type that safe changes of its schema preserve. A text is the name of a JSON type,
 * `any` or the mask. A list holds alternatives. @internal
 */
export type MetadataOutline =
  | string
  | MetadataOutline[]
  | { items: MetadataOutline }
  | { tuple: MetadataOutline[] }
  | { values: MetadataOutline }
  | { fields: [name: string, outline: MetadataOutline, isRequired: boolean][] }
  | OutlineCases;

interface OutlineCases {
  cases: MetadataOutline[];
  discriminators: [name: string, valuesByCase: unknown[][]][];
}

/**
 * Returns whether a value has the outline's fields and JSON types. It may have further keys, and enum values
 * and union cases that the outline does not know. @internal
 */
export function fitsOutline(value: unknown, outline: MetadataOutline): boolean {
  if (typeof outline === 'string') {
    if (outline === '***') return value === outline;
    const type = value === null ? 'null' : typeof value;
    return outline === 'any' || type === (outline === 'integer' ? 'number' : outline);
  }
  if (Array.isArray(outline)) return outline.some((alternative) => fitsOutline(value, alternative));
  if ('items' in outline)
    return Array.isArray(value) && value.every((item) => fitsOutline(item, outline.items));
  // The length of a tuple is a bound, which a safe change may widen.
  if ('tuple' in outline)
    return (
      Array.isArray(value) && value.every((item, index) => fitsOutline(item, outline.tuple[index] ?? 'any'))
    );
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false;

  const entries = new Map<string, unknown>(Object.entries(value));
  if ('cases' in outline) return fitsCases(value, entries, outline);
  // The hub masks an `email` or a `phone` that the schema does not declare, whatever its type.
  if ('values' in outline)
    return [...entries].every(
      ([key, part]) => fitsOutline(part, outline.values) || (part === '***' && /^(email|phone)$/i.test(key)),
    );
  return outline.fields.every(([name, field, isRequired]) =>
    entries.has(name) ? fitsOutline(entries.get(name), field) : !isRequired,
  );
}

/** An object must fit the case that its discriminator names. A new case may have any fields. */
function fitsCases(value: object, entries: Map<string, unknown>, outline: OutlineCases): boolean {
  return outline.discriminators.some(([name, valuesByCase]) => {
    const tag = entries.get(name);
    if (tag === undefined || typeof tag === 'object') return false;
    const known = outline.cases[valuesByCase.findIndex((values) => values.includes(tag))];
    return known === undefined || fitsOutline(value, known);
  });
}
