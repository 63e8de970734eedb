import { hash } from 'node:crypto';
import { unzipSync } from 'fflate';
import { type Files, zip } from './archives.js';
import { type License, NOTICES_FILE } from './license.js';
import { isUnversioned, type PackageInfo } from './npm.js';
import { pythonModule } from './python-name.js';

const GENERATOR = 'Generator: ihf\n';

/** Converts a version to Python's format. For example, 1.2.0-rc.1 becomes 1.2.0rc1. */
const pythonVersion = (version: string): string =>
  version
    .replace(/-alpha\./, 'a')
    .replace(/-beta\./, 'b')
    .replace(/-rc\./, 'rc')
    .replace(/-dev\./, '.dev');

export const wheelName = (version: string, name?: string): string =>
  `${pythonModule(name)}-${pythonVersion(version)}-py3-none-any.whl`;

/** `code` has the files of the Python package, by their paths within it. */
export function wheel(
  code: Files,
  summary: string,
  { name, readme, license, ...packageInfo }: PackageInfo,
): Uint8Array {
  const version = pythonVersion(packageInfo.version);
  const module = pythonModule(name);
  const info = `${module}-${version}.dist-info`;
  const metadata = [
    `Metadata-Version: ${license ? '2.4' : '2.1'}`,
    `Name: ${name}`,
    `Version: ${version}`,
    `Summary: ${summary}`,
    ...(license ? [licenseField(license), `License-File: ${NOTICES_FILE}`] : ['License: MIT']),
    ...(isUnversioned(version) ? ['Classifier: Private :: Do Not Upload'] : []),
    'Classifier: Typing :: Typed',
    'Requires-Python: >=3.10',
    // The fakes need no dependency, so this extra is empty. Declaring it lets pip install it without a warning.
    'Provides-Extra: testing',
    'Description-Content-Type: text/markdown',
  ];
  const files = {
    ...Object.fromEntries(Object.entries(code).map(([path, text]) => [`${module}/${path}`, text])),
    [`${module}/py.typed`]: '',
    ...(license && { [`${info}/licenses/${NOTICES_FILE}`]: license.notices }),
    [`${info}/METADATA`]: `${metadata.join('\n')}\n\n${readme.replace(/ihf[-_]client/g, (found) => (found.includes('_') ? module : name))}`,
    [`${info}/WHEEL`]: `Wheel-Version: 1.0\n${GENERATOR}Root-Is-Purelib: true\nTag: py3-none-any\n`,
  };
  const record = Object.entries(files).map(
    ([path, text]) => `${path},sha256=${hash('sha256', text, 'base64url')},${Buffer.byteLength(text)}\n`,
  );
  return zip({ ...files, [`${info}/RECORD`]: `${record.join('')}${info}/RECORD,,\n` });
}

/** Python's tools refuse a `License-Expression` with an identifier that SPDX lacks. `License` takes any text. */
const licenseField = ({ expression, unknown }: License): string =>
  `${unknown.length === 0 ? 'License-Expression' : 'License'}: ${expression}`;

/** Returns whether these bytes are a wheel that `wheel` wrote. */
export function isSdkWheel(bytes: Uint8Array): boolean {
  try {
    const files = unzipSync(bytes, {
      filter: ({ name, originalSize }) => name.endsWith('.dist-info/WHEEL') && originalSize < 1000,
    });
    return Object.values(files).some((file) => Buffer.from(file).includes(GENERATOR));
  } catch {
    return false;
  }
}
