import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { join, relative } from 'node:path';
import { Failure } from '../../platform/failure.js';
import { readPackageFile } from '../../platform/package-files.js';
import { repositoryOf } from '../git-files.js';

export type CiService = 'github' | 'gitlab';

export interface Workflow {
  path: string;
  text: string;
  /** What the user has to do before the service runs the file. */
  hint?: string;
}

const GITLAB_INCLUDE = '.gitlab/registry.yml';

/** A folder that is in no repository yet is taken to become the root of one. */
function rootOf(folder: string): string {
  try {
    return repositoryOf(folder);
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    return realpathSync(folder);
  }
}

/** Returns the workflow for a registry in `folder`. Both services read workflows only from the repository's root. */
export function workflowFor(service: CiService, folder: string): Workflow {
  const root = rootOf(folder);
  const inner = relative(root, realpathSync(folder)).replaceAll('\\', '/');
  const fromRoot = (path: string): string => relative('.', join(root, path));
  // GitHub evaluates an expression even inside a quoted string, and has no way to escape one there.
  if (/\$\{\{|\p{Cc}/u.test(inner))
    throw new Failure(`A workflow cannot name the folder ${JSON.stringify(inner)}. Choose another folder.`);
  const template = readPackageFile(`sdk-templates/init/${service}.yml`);
  const workingFolder = inner ? `./${inner}` : '.';

  if (service === 'github') {
    const text = template.replace('REGISTRY_FOLDER', () => JSON.stringify(workingFolder));
    return { path: fromRoot('.github/workflows/registry.yml'), text };
  }
  const command = `cd '${workingFolder.replaceAll("'", `'\\''`)}'`;
  const text = template.replace('cd REGISTRY_FOLDER', () => JSON.stringify(command));
  const main = fromRoot('.gitlab-ci.yml');
  const existing = existsSync(main) ? readFileSync(main, 'utf8') : undefined;
  if (existing === undefined || existing.includes('registry-release:')) return { path: main, text };
  const hint = `Add this to ${main}, whose stages must include test and deploy:\n  include:\n    - local: ${GITLAB_INCLUDE}`;
  return { path: fromRoot(GITLAB_INCLUDE), text, ...(!existing.includes(GITLAB_INCLUDE) && { hint }) };
}
