import { appendFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { toJson } from '../../../codegen/text.js';
import { registryFileSchema } from '../../features/registry/file-format.js';
import { Failure, messageOf } from '../../platform/failure.js';
import { readPackageFile } from '../../platform/package-files.js';
import { type CiService, workflowFor } from './init-workflow.js';
import { warn } from '../output.js';
import { isOutdatedScript, REPLACE_SCRIPT } from '../release/outdated-script.js';

/**
 * Writes a starter registry file with the built-in types. Files that the user may have edited are never overwritten.
 */
export function init(folder: string, { ci }: { ci?: CiService }): Promise<void> {
  writing(folder, () => mkdirSync(folder, { recursive: true }));
  const workflow = ci && workflowFor(ci, folder);
  const starter = readPackageFile('sdk-templates/init/registry.yaml').replace(
    /^(\w+):\n {2}# built-in types\n/gm,
    (_line, list: string) => builtInTypes(list),
  );
  const script = join(folder, 'registry-ci.sh');
  const files: { path: string; text: string; isGenerated?: boolean; mode?: number }[] = [
    { path: join(folder, 'registry.yaml'), text: starter },
    { path: join(folder, 'registry.schema.json'), text: toJson(registryFileSchema()), isGenerated: true },
    { path: script, text: readPackageFile('sdk-templates/init/registry-ci.sh'), mode: 0o755 },
    ...(workflow ? [workflow] : []),
  ];
  for (const { path, text, isGenerated = false, mode } of files) {
    const keepExisting = !isGenerated && existsSync(path);
    writing(path, () => {
      mkdirSync(dirname(path), { recursive: true });
      if (!keepExisting) writeFileSync(path, text, { mode });
    });
    console.log(keepExisting ? `Kept  ${path}, which already exists` : `Wrote ${path}`);
  }
  const ignoreFile = join(folder, '.gitignore');
  writing(ignoreFile, () => ignoreBuilds(ignoreFile));

  if (isOutdatedScript(script))
    warn(`${script} is from an earlier release, and cannot derive a version. ${REPLACE_SCRIPT}`);
  if (workflow?.hint) console.log(`\n${workflow.hint}`);
  console.log(
    workflow
      ? `\nEdit registry.yaml, name your packages in ${workflow.path}, and set the variables that it lists.`
      : '\nEdit registry.yaml, then run: npx ihf sdk build --from registry.yaml --out sdk',
  );
  return Promise.resolve();
}

function writing(path: string, write: () => unknown): void {
  try {
    write();
  } catch (error) {
    throw new Failure(`${path} cannot be written: ${messageOf(error)}`);
  }
}

function ignoreBuilds(path: string): void {
  const text = existsSync(path) ? readFileSync(path, 'utf8') : undefined;
  // A line with ! counts too, because it says that the user wants the folder in git.
  if (/^\ufeff?!?\/?sdk(\/\*{0,2})?\s*$/m.test(text ?? '')) return;
  const lineEnd = text?.includes('\r\n') ? '\r\n' : '\n';
  // A new file also ignores the packages that were installed for ihf.
  const before = text === undefined ? 'node_modules/\n' : text === '' || text.endsWith('\n') ? '' : lineEnd;
  appendFileSync(path, `${before}/sdk/${lineEnd}`);
  console.log(text === undefined ? `Wrote ${path}` : `Added /sdk/ to ${path}`);
}

const builtInTypes = (list: string): string =>
  new RegExp(`^${list}:\\n(?: .*\\n)*`, 'm').exec(readPackageFile('openapi/registry.yaml'))?.[0] ?? '';
