import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../../server/platform/package-files.js';
import { run } from './process.js';

/** Both checkers also fail on a `type: ignore` that is not needed, except in the SDK, whose ignores are for mypy. */

export const mypy = (cwd, args) =>
  run(packagePath('.venv/bin/mypy'), ['--strict', '--python-version', '3.10', ...args], { cwd });

export function pyright(cwd, files) {
  const settings = {
    pythonVersion: '3.10',
    reportUnnecessaryTypeIgnoreComment: 'error',
    reportMissingModuleSource: false,
    executionEnvironments: [{ root: 'ihf_client.py', reportUnnecessaryTypeIgnoreComment: false }],
  };
  writeFileSync(join(cwd, 'pyrightconfig.json'), JSON.stringify(settings));
  return run(process.execPath, [packagePath('node_modules/pyright/index.js'), ...files], { cwd });
}
