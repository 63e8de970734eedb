import {
  type Document,
  type ErrorCode,
  isPair,
  isScalar,
  LineCounter,
  type Node,
  parseDocument,
  type Pair,
  type Scalar,
  visit,
  type YAMLError,
} from 'yaml';
import { Failure } from '../../platform/failure.js';

export type Warn = (message: string) => void;

const QUOTE_ADVICE = 'put the text in quotes';
const COLON_ADVICE = `a colon and a space within text start a mapping; ${QUOTE_ADVICE}, or else check the indentation`;

/** The YAML parser's messages describe the grammar. These replacements tell the user what to do. */
const ERROR_ADVICE: Partial<Record<ErrorCode, string>> = {
  BLOCK_AS_IMPLICIT_KEY: COLON_ADVICE,
  MULTILINE_IMPLICIT_KEY: 'expected `key: value`; check the indentation, and that a space follows the colon',
  MULTIPLE_DOCS:
    'a second document starts here; remove the --- and join the two, or save each in its own file',
  DUPLICATE_KEY: 'this key is given twice, and keys must be unique; merge the two entries',
  TAB_AS_INDENT: 'this line is indented with a tab; use spaces',
  BAD_SCALAR_START: `text cannot start with this character; ${QUOTE_ADVICE}`,
  BAD_DQ_ESCAPE: "a backslash within double quotes starts an escape; double it, or use 'single quotes'",
};

/** In these fields, a # is more likely to be part of the text than the start of a comment. */
const PROSE_FIELDS = ['description', 'title', 'name', 'pattern'];

/**
 * Parses YAML or JSON. Outside a metadata schema every scalar is read as text, so that a type named `404` or `1.10`
 * keeps its spelling.
 */
export function parseRegistryText(text: string, file: string, warn: Warn): unknown {
  return parseYaml(text, file, warn, false);
}

/**
 * Parses a file of schemas. Many schemas have the limits of a 64-bit integer as bounds, so large integers are rounded
 * here and returned, and the caller decides where that matters.
 */
export function parseSchemaText(
  text: string,
  file: string,
  warn: Warn,
): { content: unknown; roundedIntegers: Set<number> } {
  const rounded = (text.match(/(?<![\w.])\d{16,}/g) ?? []).filter(
    (digits) => String(Number(digits)) !== digits,
  );
  const roundedIntegers = new Set(rounded.map(Number));
  try {
    return { content: JSON.parse(text), roundedIntegers };
  } catch {
    // The YAML parser reads JSON too, and its errors give a line, but it is much slower.
    return { content: parseYaml(text, file, warn, true), roundedIntegers };
  }
}

function parseYaml(text: string, file: string, warn: Warn, isSchemaFile: boolean): unknown {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, {
    lineCounter,
    prettyErrors: false,
    stringKeys: true,
    logLevel: 'error',
    merge: true,
  });
  const at = (offset: number): string => `${file}, line ${lineCounter.linePos(offset).line}`;

  const comment = /^\s*[{[/]/.test(text) ? jsonCommentIn(text) : undefined;
  if (comment !== undefined)
    throw new Failure(`${at(comment)}: JSON has no comments; remove this one, or start it with # instead.`);
  const [error] = document.errors;
  if (error) throw new Failure(`${at(error.pos[0])}: ${adviceFor(error, text)}.`);

  const aliases = text.includes('*') ? aliasesOf(document, at) : new Set<string>();
  visit(document, {
    Scalar(key, node, parents) {
      const pairs = parents.filter(isPair);
      const { value, source = '', range } = node;
      const isInSchema = isSchemaFile || keyOf(pairs[1]) === 'metadataSchema';
      // In a schema an empty value is a valid null, so `const: #fff` would otherwise lose its value without a
      // warning.
      const isText =
        (key === 'value' && PROSE_FIELDS.includes(keyOf(pairs.at(-1)))) || (isInSchema && source === '');
      const lostText = describeLostText(node, text, aliases, isText);
      if (lostText) warn(`${at(range?.[0] ?? 0)}: ${lostText}, and is left out; ${QUOTE_ADVICE} to keep it.`);
      if (value !== null && !isInSchema) node.value = source;
      else if (typeof value === 'number') {
        const problem = numberProblem(value, source, isSchemaFile);
        if (problem) throw new Failure(`${at(range?.[0] ?? 0)}: ${source} ${problem}.`);
      }
    },
  });
  try {
    return document.toJS();
  } catch (error) {
    throw new Failure(`${file}: its YAML aliases expand to too much data; replace them with their values.`, {
      cause: error,
    });
  }
}

const keyOf = (pair: Pair | undefined): string => (isScalar(pair?.key) ? String(pair.key.value) : '');

function numberProblem(value: number, source: string, mayBeRounded: boolean): string | undefined {
  // A leading zero usually means a postcode, or the second half of 1,000 in a list.
  if (/^0\d/.test(source))
    return `would be read as the number ${value}; ${QUOTE_ADVICE}, or write it as JSON does`;
  if (mayBeRounded) return undefined;
  const isRounded = /^-?\d+$/.test(source) && !Number.isSafeInteger(value) && String(value) !== source;
  return isRounded || !Number.isFinite(value) ? 'cannot be stored as a number' : undefined;
}

/** Returns the names of the anchors that aliases refer to. It refuses aliases that are unresolved or circular. */
function aliasesOf(document: Document, at: (offset: number) => string): Set<string> {
  const aliases = new Set<string>();
  // An alias refers to the last anchor of its name before it. `alias.resolve` would search the whole document for it.
  const anchors = new Map<string, Node>();
  visit(document, {
    Value(_key, node) {
      if (node.anchor) anchors.set(node.anchor, node);
    },
    Alias(_key, alias, parents) {
      const target = anchors.get(alias.source);
      const place = at(alias.range?.[0] ?? 0);
      if (!target)
        throw new Failure(
          `${place}: text that starts with * refers to an anchor, but no anchor has that name; ${QUOTE_ADVICE}.`,
        );
      if (parents.includes(target)) throw new Failure(`${place}: *${alias.source} contains itself.`);
      aliases.add(alias.source);
    },
  });
  return aliases;
}

/**
 * Describes text that YAML reads as a tag, an anchor or a comment, but that was most likely meant as part of the
 * value.
 */
function describeLostText(
  { tag, anchor, type, range }: Scalar,
  text: string,
  aliases: Set<string>,
  isProse: boolean,
): string | undefined {
  const written = tag?.replace('tag:yaml.org,2002:', '!!');
  if (written && !/^!!(str|int|float|bool|null)$/.test(written)) return `${written} is read as a tag`;
  if (anchor && !aliases.has(anchor)) return `&${anchor} is read as an anchor`;
  const [, comment] =
    /^[ \t]*(#(?:[^\s#]| \d).*)/.exec(text.slice(range?.[1], (range?.[1] ?? 0) + 200)) ?? [];
  return isProse && type === 'PLAIN' && comment
    ? `${JSON.stringify(comment)} is read as a comment`
    : undefined;
}

/**
 * Returns the offset of the first JavaScript-style comment. YAML would read `// note` as the start of the next key.
 */
function jsonCommentIn(text: string): number | undefined {
  for (const { 1: comment, index } of text.matchAll(
    /"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|(?<=^|\s)#.*|(?<=^|[\s,{[\]}"\d])(\/[/*])/g,
  ))
    if (comment) return index;
  return undefined;
}

function adviceFor({ code, message, pos: [start] }: YAMLError, text: string): string {
  const line = text.slice(text.lastIndexOf('\n', start) + 1).split('\n', 1)[0] ?? '';
  if (/^\s*\/[/*]/.test(line)) return 'a comment starts with # here';
  if (code === 'UNEXPECTED_TOKEN' && /: +[*&!|>'"[{]/.test(line))
    return `text cannot start with a character that has a meaning in YAML; put the whole text in quotes`;
  return ERROR_ADVICE[code] ?? message.replace(/^./, (first) => first.toLowerCase());
}
