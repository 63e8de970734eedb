import type { Kind } from '../../../codegen/scan/references.js';
import type { Entry, Use } from '../../../codegen/scan/scanner.js';
import { UUID } from '../../features/registry/file-format.js';
import { nearMiss } from '../../runtime/input/suggest.js';

export interface Finding {
  file: string;
  line: number;
  kind: Kind;
  /** The name or the constant, as the code has it. */
  name: string;
  problem: 'unregistered' | 'other-hub' | 'retired' | 'deprecated';
  suggestion?: string | undefined;
}

export interface Vocabulary {
  entries: Entry[];
  /** With `--hub`, the types and widgets of the other hubs. */
  ofOtherHubs: Entry[];
  /** The types that a hub starts with. A hub has them even if the registry file leaves them out. */
  builtIn: Entry[];
}

/** Returns the uses that are wrong, or that are being phased out. */
export function findProblems(uses: Use[], { entries, ofOtherHubs, builtIn }: Vocabulary): Finding[] {
  const lookUp = { own: index(entries), others: index(ofOtherHubs), builtIn: index(builtIn) };
  const hasWidgets = entries.some(({ kind }) => kind === 'widgets');
  return uses.flatMap((use): Finding[] => {
    const { file, line, kind, text, constant } = use;
    // A registry lists only the widgets that have a slug, so an unknown id may still exist.
    if (kind === 'widgets' && (!hasWidgets || UUID.test(text))) return [];
    const written = (name: string): string => (constant ? `${constant.enumName}.${name}` : name);
    const place = { file, line, kind, name: written(text) };
    const own = lookUp.own(use);
    const status = own.get(text)?.status;
    if (status) return status === 'active' ? [] : [{ ...place, problem: status }];
    if (lookUp.others(use).has(text)) return [{ ...place, problem: 'other-hub' }];
    if (!constant && lookUp.builtIn(use).has(text)) return [];
    const usable = [...own].filter(([, entry]) => entry.status !== 'retired').map(([name]) => name);
    const suggestion = nearMiss(text, usable);
    return [{ ...place, problem: 'unregistered', suggestion: suggestion && written(suggestion) }];
  });
}

/** Returns a function that gives the entries of a use's kind, by the spelling that such a use has for them. */
function index(entries: Entry[]): (use: Use) => Map<string, Entry> {
  const tables = new Map<string, Map<string, Entry>>();
  return ({ kind, constant }) => {
    const key = `${kind} ${constant?.language ?? ''}`;
    const table =
      tables.get(key) ??
      new Map(
        entries
          .filter((entry) => entry.kind === kind)
          .map((entry) => [constant?.member(entry.name) ?? entry.name, entry]),
      );
    tables.set(key, table);
    return table;
  };
}
