import { CATALOGUE_FILE, emitCatalogue } from '../catalogue/catalogue.js';
import { go } from '../catalogue/languages.js';
import type { Contract } from '../contract/document.js';
import { GO_FILE } from '../go/sdk.js';
import { NOTICE } from '../text.js';
import type { Files } from './archives.js';
import { type License, NOTICES_FILE } from './license.js';

/** The folder of a build that holds the Go module. */
export const GO_FOLDER = 'go';

/** Every file that a module can have, so that a build can remove those of an earlier one. */
export const GO_MODULE_FILES = [GO_FILE, 'README.md', CATALOGUE_FILE, 'LICENSE', NOTICES_FILE, 'go.mod'];

const MAJOR_SUFFIX = /\/v([\d.]+)$/;
const WINDOWS_DEVICE = /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i;

/** Returns why `go get` could not fetch a module with this path, if there is a reason. */
export function goModuleProblem(path: string): string | undefined {
  const [host = '', ...elements] = path.split('/');
  if (path.length > 200) return 'is longer than 200 characters';
  if (!/^[a-z0-9][a-z0-9-]*(\.[a-z0-9-]+)+$/.test(host))
    return 'must start with a host name in lower case, without https:// or a port';
  if (host === 'gopkg.in') return 'cannot be at gopkg.in, which has its own rule for versions';
  for (const element of elements) {
    if (!/^[\w~-]([\w.~-]*[\w~-])?$/.test(element))
      return 'may have only letters, digits and -._~ between its slashes, and no dot beside a slash';
    if (WINDOWS_DEVICE.test(element) || /^[^.]*~\d+(\.|$)/.test(element) || element === 'vendor')
      return `cannot contain ${element}, which Go reserves`;
  }
  const major = MAJOR_SUFFIX.exec(path)?.[1];
  return major === undefined || /^([2-9]|[1-9]\d+)$/.test(major)
    ? undefined
    : `cannot end in /v${major}, because only /v2 and higher are major versions in a path`;
}

/**
 * Returns the path of a module at a version. From 2.0.0, Go requires the major version at the end of the path.
 * Returns undefined if the path already ends in another one.
 */
export function goModulePath(path: string, version: string | undefined): string | undefined {
  if (version === undefined) return path;
  const [major, given] = [parseInt(version), MAJOR_SUFFIX.exec(path)?.[1]];
  if (given !== undefined) return Number(given) === major ? path : undefined;
  return major < 2 ? path : `${path}/v${major}`;
}

export const withoutMajorVersion = (path: string): string => path.replace(MAJOR_SUFFIX, '');

export const isGeneratedGoMod = (text: string): boolean => text.startsWith(`// ${NOTICE}`);

export interface GoModuleInfo {
  path: string;
  /** The runtime's own go.mod, which names the oldest version of Go that it works with. */
  runtimeGoMod: string;
  readme: string;
  runtimeLicense: string;
  license: (License & { notices: string }) | undefined;
}

export function goModuleFiles(source: string, contract: Contract, info: GoModuleInfo): Files {
  const { path, runtimeGoMod, readme, runtimeLicense, license } = info;
  return {
    'go.mod': `// ${NOTICE}\n\n${runtimeGoMod.replace(/^module .*/m, `module ${path}`)}`,
    [GO_FILE]: source,
    'README.md': readme.replaceAll('example.com/acme/events', path),
    [CATALOGUE_FILE]: emitCatalogue(contract, go(contract, path)),
    ...(license ? { [NOTICES_FILE]: license.notices } : { LICENSE: runtimeLicense }),
  };
}
