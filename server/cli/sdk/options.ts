import { goModuleProblem } from '../../../codegen/packages/go-module.js';
import { type License, parseLicense } from '../../../codegen/packages/license.js';
import { pythonNameProblem } from '../../../codegen/packages/python-name.js';
import { Failure } from '../../platform/failure.js';
import { warn } from '../output.js';

/** The options that decide what the packages contain, as the command line gives them. */
export interface PackageFlags {
  npmName?: string;
  pythonName?: string;
  goModule?: string;
  license?: string;
  version?: string;
  hub?: string;
}

export interface PackageOptions extends Omit<PackageFlags, 'license'> {
  license?: License;
}

const NPM_NAME = /^(@[a-z0-9][\w.-]*\/)?[a-z0-9][a-z0-9._-]*$/;
/** The version formats that both npm and pip accept. */
const VERSION = /^(0|[1-9]\d{0,14})(\.(0|[1-9]\d{0,14})){2}(-(dev|alpha|beta|rc)\.(0|[1-9]\d{0,14}))?$/;

export function readPackageOptions({
  npmName,
  pythonName,
  goModule,
  hub,
  ...flags
}: PackageFlags): PackageOptions {
  // A git tag often starts with v.
  const version = flags.version?.replace(/^v/, '');
  if (npmName !== undefined && !NPM_NAME.test(npmName))
    throw new Failure('--npm-name is not a name that npm allows.');
  const problem = pythonName === undefined ? undefined : pythonNameProblem(pythonName);
  if (problem) throw new Failure(`--python-name ${problem}. An example of a good name is acme-events.`);
  const goProblem = goModule === undefined ? undefined : goModuleProblem(goModule);
  if (goProblem)
    throw new Failure(`--go-module ${goProblem}. An example of a good path is example.com/acme/events.`);
  if (version !== undefined && !VERSION.test(version))
    throw new Failure('--version must be like 1.4.0, or 1.4.0-rc.1 with dev, alpha, beta or rc.');
  const license = flags.license === undefined ? undefined : readLicense(flags.license);
  return { npmName, pythonName, goModule, license, version, hub };
}

function readLicense(text: string): License {
  const license = parseLicense(text);
  if (!license)
    throw new Failure(
      '--license must be an SPDX expression, such as Apache-2.0 or "MIT OR Apache-2.0", or UNLICENSED for a proprietary package.',
    );
  for (const identifier of license.unknown)
    warn(`--license has ${identifier}, which is not a common SPDX identifier. Check its spelling.`);
  return license;
}
