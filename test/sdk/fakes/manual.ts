import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@jest/globals';
import { readPackageFile } from '../../../server/platform/package-files.js';
import { writeFiles } from '../../support/files.js';
import { ihf } from '../../support/process.js';
import { projectWith } from './project.js';

/** Returns the code of docs/testing.md in one language, as one program that imports the renamed packages. */
export const examplesOf = (language) =>
  [...readPackageFile('docs/testing.md').matchAll(new RegExp(`^\`\`\`${language}\\n([^]*?)^\`\`\``, 'gm'))]
    .map(([, code]) => code.replaceAll('ihf-client', '@acme/events').replaceAll('ihf_client', 'acme_events'))
    .join('\n');

/** A project with the packages that `ihf sdk build` writes for the manual's registry, under a team's own names. */
export async function projectOfManual() {
  const cwd = writeFiles({ 'registry.yaml': examplesOf('yaml') });
  const options =
    '--from registry.yaml --out sdk --version 1.0.0 --npm-name @acme/events --python-name acme-events';
  expect(await ihf(['sdk', 'build', ...options.split(' ')], {}, { cwd })).toMatchObject({ status: 0 });
  const built = (file) => readFileSync(join(cwd, 'sdk', file));
  return projectWith(
    built('ihf-client-1.0.0.tgz'),
    built('acme_events-1.0.0-py3-none-any.whl'),
    '@acme/events',
  );
}
