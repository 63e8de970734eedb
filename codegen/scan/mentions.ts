import { GO_FORMS, ownerOf } from './go.js';
import { BROWSER_TYPES } from '../browser-types.js';
import { LANGUAGES, SETTINGS } from './languages.js';
import { ENUMS, type Kind, KINDS } from './references.js';
import type { Source } from './source.js';

/**
 * Records everything that may be a use of a type or a widget. This errs towards a use, because an entry that is
 * listed as unused may get retired.
 */
export interface Mentions {
  read(source: Source): void;
  has(kind: Kind, name: string): boolean;
}

const NAME = String.raw`\w[\w.-]{0,63}`;
/** A whole string, an item of a comma-separated string, or a value without quotes in a URL or an attribute. */
const STRING = new RegExp(
  String.raw`(?<=["'\x60,])${NAME}(?=[,"'\x60\\])|(?<=(?:[?&]\w{1,30}|data-ihf-\w{1,8} ?)= ?|/event-types/)${NAME}`,
  'g',
);
const SETTING = /[\w.-]+/g;
const MEMBER = /(?<![\w$])([\w$]{1,100})\s{0,80}(?:\??\.\s{0,80}|\[["'])(?=(\w+))/g;
const ENUM_NAMES = [...ENUMS.keys()].join('|');
const ALIASES = [
  String.raw`\b(?<name>${ENUM_NAMES})(?: as |: )(?<alias>\w+)`,
  String.raw`\b(?<alias>\w{1,100}) ?= ?(?:\w{1,100}\.)?(?<name>${ENUM_NAMES})\b(?![.[(])`,
].map((pattern) => new RegExp(pattern, 'g'));
const DESTRUCTURING = new RegExp(String.raw`\{([^{}]{1,5000})\}\s*=\s*(?:\w+\.)?(${ENUM_NAMES})\b`, 'g');

/** The option as an attribute, in the query of `src`, or in a call of `init`. */
const REPORTS_PAGES =
  /data-pages\b(?!=["']?false)|ihf\.js\?[^"'\s]{0,500}\bpages\b(?!=false)|\bpages: ?true\b/i;

/** The browser script reports or offers these, although no code names them. */
const IMPLIED: [sign: RegExp, kind: Kind, names: string[]][] = [
  [/data-ihf-widget|dataset\.ihfWidget/i, 'eventTypes', BROWSER_TYPES.eventTypes],
  [
    /data-ihf-feedback|\.feedback\(|\[\s{0,80}["'`]feedback["'`],/i,
    'annotationCategories',
    BROWSER_TYPES.annotationCategories,
  ],
  [REPORTS_PAGES, 'eventTypes', ['viewed']],
  [REPORTS_PAGES, 'widgets', ['page']],
];

const membersOf = (name: string): string[] => LANGUAGES.flatMap(({ member }) => member?.(name) ?? []);

const goNamesOf = (kind: Kind, name: string): string[] => [
  GO_FORMS.constant(kind, name),
  ...(kind === 'eventTypes' ? [GO_FORMS.type(kind, name)] : []),
];

/** `wanted` has the names and the ids to look for. Nothing else is kept, so memory does not grow with the code. */
export function createMentions(wanted: string[]): Mentions {
  const names = new Set(wanted);
  const members = new Set(wanted.flatMap(membersOf));
  const wantedInGo = new Set(wanted.flatMap((name) => KINDS.flatMap((kind) => goNamesOf(kind, name))));
  const goNames = new Set<string>();
  const strings = new Set<string>();
  /** Entries such as `EventType.Clicked`. Swift can leave the enum out, which gives `.clicked`. */
  const constants = new Set<string>();
  const implied = new Set<string>();
  const aliases = new Map([...ENUMS].map(([name, kind]) => [kind, new Set([name, ''])]));

  function readConstants({ text, language }: Source): void {
    for (const [, owner = '', member = ''] of text.matchAll(MEMBER)) {
      if (members.has(member)) constants.add(`${owner}.${member}`);
      if (language?.name === 'go' && wantedInGo.has(ownerOf(member))) goNames.add(ownerOf(member));
    }
    if (language?.name === 'swift') for (const [member] of text.matchAll(/\.\w+/g)) constants.add(member);
    if (![...ENUMS.keys()].some((name) => text.includes(name))) return;
    for (const [, list = '', owner = ''] of text.matchAll(DESTRUCTURING))
      for (const member of list.match(/\w+/g) ?? []) constants.add(`${owner}.${member}`);
    for (const { groups: { name = '', alias = '' } = {} } of ALIASES.flatMap((form) => [
      ...text.matchAll(form),
    ])) {
      const kind = ENUMS.get(name);
      if (kind) aliases.get(kind)?.add(alias);
    }
  }

  return {
    read(source) {
      const { text, ending } = source;
      for (const [found] of text.matchAll(SETTINGS.includes(ending) ? SETTING : STRING)) {
        // An id may be written in upper case.
        const name = found.length === 36 ? found.toLowerCase() : found;
        if (names.has(name)) strings.add(name);
      }
      readConstants(source);
      for (const [sign, kind, types] of IMPLIED)
        if (sign.test(text)) for (const type of types) implied.add(`${kind} ${type}`);
      // The keys of the dialog's `categories` need no quotes.
      for (const [, list = ''] of text.matchAll(/\bcategories: ?\{([^{}]{1,5000})\}/g))
        for (const key of list.match(/\w+(?=:)/g) ?? []) implied.add(`annotationCategories ${key}`);
    },
    has: (kind, name) =>
      strings.has(name) ||
      goNamesOf(kind, name).some((goName) => goNames.has(goName)) ||
      implied.has(`${kind} ${name}`) ||
      [...(aliases.get(kind) ?? [])].some((alias) =>
        membersOf(name).some((member) => constants.has(`${alias}.${member}`)),
      ),
  };
}
