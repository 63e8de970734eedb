import { camelCase, pythonMember, typeScriptMember } from '../identifiers.js';

/** How a programming language is written, and how its SDK names the registry's entries. */
export interface Language {
  name: 'typescript' | 'python' | 'kotlin' | 'swift' | 'go' | 'other';
  endings: string[];
  lineComments: string[];
  /** Returns the enum member that the SDK has for a type or a widget. */
  member?: (name: string) => string;
  /**
   * Tells a member from the enum's own methods and properties. Without this, a member counts as a use, but is never
   * reported as unregistered.
   */
  memberPattern?: RegExp;
}

const list = (words: string): string[] => words.split(/\s+/);

export const TYPESCRIPT: Language = {
  name: 'typescript',
  endings: list('ts tsx mts cts js jsx mjs cjs'),
  lineComments: ['//'],
  member: typeScriptMember,
  memberPattern: /^([A-Z]|_\d)/,
};

export const PHP: Language = { name: 'other', endings: [], lineComments: ['//', '#'] };

export const LANGUAGES: Language[] = [
  TYPESCRIPT,
  {
    name: 'python',
    endings: list('py pyi pyw'),
    lineComments: ['#'],
    member: pythonMember,
    memberPattern: /^([A-Z]|_\d)/,
  },
  // openapi-generator derives the next two from `x-enum-varnames`, which are TypeScript's members.
  {
    name: 'kotlin',
    endings: list('kt kts'),
    lineComments: ['//'],
    member: typeScriptMember,
    memberPattern: /^(?!UnknownDefaultOpenApi$|Companion$)[A-Z]/,
  },
  { name: 'swift', endings: ['swift'], lineComments: ['//'], member: camelCase },
  // Go's SDK has no enums, so go.ts finds its names.
  { name: 'go', endings: ['go'], lineComments: ['//'] },
  // These have no SDK, but their strings may name a type or contain markup.
  {
    name: 'other',
    endings: list('java cs rs dart scala groovy c cc cpp h m jsonc json5'),
    lineComments: ['//'],
  },
  { name: 'other', endings: list('rb ex exs sh bash ps1 pl r'), lineComments: ['#'] },
  { name: 'other', endings: list('sql lua'), lineComments: ['--'] },
];

/** Templates in which indentation takes the place of tags. */
export const INDENTED_MARKUP = list('pug jade haml slim');

export const MARKUP = [
  ...INDENTED_MARKUP,
  ...list(`html htm xhtml shtml svg vue svelte astro mdx marko eta ejs erb rhtml eex heex leex hbs handlebars
    mustache liquid njk nunjucks jinja jinja2 j2 twig php phtml jsp jspx ftl ftlh vm cshtml razor aspx ascx
    gohtml tmpl tpl templ`),
];

/** Formats in which a string needs no quotes. */
export const SETTINGS = list('yaml yml toml ini cfg conf env properties csv tsv xml');

export const endingOf = (path: string): string => /\.(\w+)$/.exec(path)?.[1]?.toLowerCase() ?? '';
