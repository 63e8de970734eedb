/** A package's license, in the form that each package format expects. */
export interface License {
  /** An SPDX expression. */
  expression: string;
  /** The value of `license` in package.json. */
  npm: string;
  /** The expression's identifiers that are not in the lists below. They may be rare, or misspelt. */
  unknown: string[];
}

/** The name of the file that has the license of the SDK's own code, in a package that has another license. */
export const NOTICES_FILE = 'THIRD_PARTY_NOTICES.txt';

const byLowerCase = (names: string): Map<string, string> =>
  new Map(names.split(/\s+/).map((name) => [name.toLowerCase(), name]));

const COMMON_LICENSES = byLowerCase(
  `0BSD AFL-3.0 AGPL-3.0-only AGPL-3.0-or-later Apache-2.0 Artistic-2.0 BlueOak-1.0.0 BSD-2-Clause
   BSD-2-Clause-Patent BSD-3-Clause BSD-3-Clause-Clear BSD-4-Clause BSL-1.0 BUSL-1.1 CC-BY-4.0 CC-BY-NC-4.0
   CC-BY-SA-4.0 CC0-1.0 CDDL-1.0 CDDL-1.1 Elastic-2.0 EPL-1.0 EPL-2.0 EUPL-1.1 EUPL-1.2 GPL-2.0-only
   GPL-2.0-or-later GPL-3.0-only GPL-3.0-or-later ISC LGPL-2.1-only LGPL-2.1-or-later LGPL-3.0-only
   LGPL-3.0-or-later MIT MIT-0 MPL-2.0 MS-PL OSL-3.0 PostgreSQL PSF-2.0 SSPL-1.0 Unlicense UPL-1.0 WTFPL Zlib`,
);
const COMMON_EXCEPTIONS = byLowerCase('Classpath-exception-2.0 GCC-exception-3.1 LLVM-exception');

/** Reads an SPDX expression, `UNLICENSED` or `proprietary`. Returns undefined for any other text. */
export function parseLicense(text: string): License | undefined {
  if (/^(unlicensed|proprietary)$/i.test(text.trim()))
    return { expression: 'LicenseRef-Proprietary', npm: 'UNLICENSED', unknown: [] };
  if (!/^[a-z0-9.+() -]{1,500}$/i.test(text)) return undefined;

  const unknown: string[] = [];
  const tokens: string[] = [];
  // The grammar is checked on a text with one character for each token, in which L stands for an identifier.
  let shape = '';
  for (const token of text.match(/[()]|[^() ]+/g) ?? []) {
    if (/^([()]|and|or|with)$/i.test(token)) {
      tokens.push(token.toUpperCase());
      shape += token.charAt(0).toUpperCase();
      continue;
    }
    if (!/^[a-z0-9][a-z0-9.-]*\+?$/i.test(token)) return undefined;
    const known = shape.endsWith('W')
      ? COMMON_EXCEPTIONS.get(token.toLowerCase())
      : (COMMON_LICENSES.get(token.toLowerCase()) ?? /^LicenseRef-[a-zA-Z0-9.-]+$/.exec(token)?.[0]);
    if (!known) unknown.push(token);
    tokens.push(known ?? token);
    shape += 'L';
  }
  shape = shape.replace(/L(WL)?/g, 'E');
  while (/E[AO]E|\(E\)/.test(shape)) shape = shape.replace(/E[AO]E|\(E\)/, 'E');
  if (shape !== 'E') return undefined;
  const expression = tokens.join(' ').replaceAll('( ', '(').replaceAll(' )', ')');
  return { expression, npm: expression, unknown };
}

/** The MIT license requires its notice in every copy of the code, whatever the license of the whole package is. */
export const thirdPartyNotices = ({ expression }: License, runtimeLicense: string): string =>
  `The license of this SDK is ${expression}.

The SDK includes client code from Interaction Hub. The notice below applies only to that code, and not to the
types, schemas and descriptions that come from the publisher's registry.

${runtimeLicense}`;
