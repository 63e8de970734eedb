import { existsSync, readFileSync } from 'node:fs';
import { Failure } from '../../platform/failure.js';

/** The `registry-ci.sh` of earlier releases publishes whatever `ihf sdk build` writes, under any version. */
export function isOutdatedScript(path: string): boolean {
  const text = existsSync(path) ? readFileSync(path, 'utf8') : '';
  return text.includes('ihf sdk build') && !text.includes('ihf sdk release');
}

export const REPLACE_SCRIPT = 'To update registry-ci.sh, delete it and run: npx ihf init';

/**
 * Stops a build that an outdated script would publish wrongly. The packages cannot prevent that alone: private Python
 * repositories accept a wheel that is marked private, and npm's `--tag latest` overrides the package's own tag.
 */
export function checkForOutdatedScript(version: string, out: string): void {
  const { NPM_REGISTRY, NPM_TAG, PYTHON_REPOSITORY } = process.env;
  if (!(NPM_REGISTRY || PYTHON_REPOSITORY) || out !== 'sdk' || !isOutdatedScript('registry-ci.sh')) return;
  if (version.includes('+'))
    throw new Failure(
      `registry-ci.sh would publish a build that has no version. Give --version, or use the current script, which derives one. ${REPLACE_SCRIPT}`,
    );
  if (version.includes('-') && NPM_REGISTRY && (!NPM_TAG || NPM_TAG === 'latest'))
    throw new Failure(
      `registry-ci.sh would publish the pre-release ${version} as npm's latest. Set NPM_TAG=next, or use the current script. ${REPLACE_SCRIPT}`,
    );
}
