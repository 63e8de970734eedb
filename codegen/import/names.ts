import { hash } from 'node:crypto';
import { withoutSeparators } from '../registry.js';
import type { Candidate } from './candidate.js';

type Named = Pick<Candidate, 'labels' | 'qualifiers'>;

const MAX_LENGTH = 64;
/** Latin letters that Unicode does not split into an ASCII letter and an accent. */
const SPELLINGS: Record<string, string | undefined> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  þ: 'th',
  ı: 'i',
};

const wordsOf = (text: string): string[] =>
  text
    .normalize('NFKD')
    .replace(/[\p{M}'’]/gu, '')
    .replace(/(?<=\p{Ll})(?=\p{Lu})|(?<=[\p{Lu}\d])(?=\p{Lu}\p{Ll}{2})/gu, ' ')
    .toLowerCase()
    .replace(/[^\0-\x7f]/g, (letter) => SPELLINGS[letter] ?? letter)
    .match(/[\p{L}\p{N}]+/gu) ?? [];

const isLatin = (text: string): boolean => /^[a-z\d]+$/.test(wordsOf(text).join(''));

/**
 * Turns any text into a valid name: `Order Completed` and `orderCompleted` become `order-completed`. If a part is
 * lost, because the text is too long or in another script, a hash of the text keeps the name distinct and stable.
 */
export function deriveName(text: string): string {
  const name = (
    wordsOf(text)
      .join(' ')
      .match(/[a-z\d]+/g) ?? []
  ).join('-');
  if (isLatin(text) && name.length <= MAX_LENGTH) return name;
  const suffix = `-${hash('sha256', text.normalize()).slice(0, 6)}`;
  return (name.slice(0, MAX_LENGTH - suffix.length).replace(/-$/, '') || 'event') + suffix;
}

/** Returns the names that a schema may take: its own, then with more and more of its vendor or folders in front. */
export function namesFor({ labels, qualifiers }: Named): [string, ...string[]] {
  const label = labels.find(isLatin) ?? labels[0] ?? '';
  const qualified = qualifiers.map((_, index) =>
    [...qualifiers.slice(0, index + 1).reverse(), label].join(' '),
  );
  return [deriveName(label), ...qualified.map(deriveName)];
}

/**
 * Gives each schema a name that no other schema and no existing type has, even without separators, because such names
 * would give the same constant in an SDK. A name that schemas of several vendors or folders want goes to none of them.
 */
export function assignNames(schemas: Named[], existingNames: string[]): string[] {
  const taken = new Set(existingNames.map(withoutSeparators));
  const options = schemas.map((schema) => ({
    ...schema,
    names: namesFor(schema),
    place: schema.qualifiers.join('/'),
  }));
  const placesByName = new Map<string, Set<string>>();
  for (const { names, place } of options)
    for (const key of names.map(withoutSeparators))
      placesByName.set(key, (placesByName.get(key) ?? new Set()).add(place));

  const take = (name: string): boolean => taken.size < taken.add(withoutSeparators(name)).size;
  const isUncontested = (name: string): boolean => placesByName.get(withoutSeparators(name))?.size === 1;
  // Every schema that can have its own name gets it before any name is made up for another one.
  const ownNames = options.map(({ names: [own] }) => (isUncontested(own) && take(own) ? own : undefined));
  const takenBySibling = new Set(ownNames.map((name) => name && withoutSeparators(name)));
  const lastNumbers = new Map<string, number>();

  return options.map(({ names: [own, ...qualified], labels }, index) => {
    // A vendor or a folder does not tell apart two schemas that share it, but their files' names may.
    const alternatives = takenBySibling.has(withoutSeparators(own))
      ? labels.map(deriveName)
      : qualified.filter(isUncontested);
    let name = ownNames[index] ?? alternatives.find(take);
    while (name === undefined) {
      const number = (lastNumbers.get(own) ?? 1) + 1;
      lastNumbers.set(own, number);
      name = [deriveName(`${own}-${number}`)].find(take);
    }
    return name;
  });
}
