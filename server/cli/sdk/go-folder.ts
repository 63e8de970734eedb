import { existsSync, readdirSync, readFileSync, rmdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { GO_FOLDER, GO_MODULE_FILES, isGeneratedGoMod } from '../../../codegen/packages/go-module.js';

/** Removes the module of an earlier build. It keeps any other file, such as the `.git` of a checkout. */
export function removeGoModule(out: string): void {
  const folder = join(out, GO_FOLDER);
  const goMod = join(folder, 'go.mod');
  if (!existsSync(goMod) || !isGeneratedGoMod(readFileSync(goMod, 'utf8'))) return;
  for (const file of GO_MODULE_FILES) rmSync(join(folder, file), { force: true });
  if (readdirSync(folder).length === 0) rmdirSync(folder);
}

/** Throws if writing a module would replace a file that no build wrote. Call it after `removeGoModule`. */
export function refuseOtherGoModule(out: string): void {
  const existing = GO_MODULE_FILES.map((file) => join(out, GO_FOLDER, file)).find((path) => existsSync(path));
  if (existing)
    throw new Error(`${existing} is not from an earlier build. Move it, or choose another folder.`);
}
