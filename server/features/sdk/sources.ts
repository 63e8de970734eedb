/** Finds the source files that decide what the SDK packages contain. */
import { existsSync, readdirSync } from 'node:fs';
import { posix } from 'node:path';
import { packagePath, readPackageFile } from '../../platform/package-files.js';

const TEMPLATE_FOLDERS = ['browser', 'go', 'python', 'python/testing', 'typescript', 'typescript/testing'];
const TEMPLATE_FILE = /(?<!_test)\.(css|go|md|mod|py|ts)$/;

/** The module that calls the emitters. */
const PACKAGER = 'server/features/sdk/artifacts.ts';

/** An import or a re-export that remains after compiling, with a relative path. */
const VALUE_IMPORT = /^(?:import|export) (?!type )[^;']*? from '(\.[^']*)\.js';/gm;

/** An installed package has only the compiled emitters. */
export const hasSdkSources = (): boolean => existsSync(packagePath('codegen'));

/** Returns the paths of the templates, the emitters, and the code of the hub that the TypeScript fake bundles. */
export function sdkSourceFiles(): string[] {
  const templates = TEMPLATE_FOLDERS.flatMap((folder) =>
    readdirSync(packagePath('sdk-templates', folder))
      .filter((file) => TEMPLATE_FILE.test(file))
      .map((file) => `sdk-templates/${folder}/${file}`),
  );
  const emitters = importsOf(PACKAGER).filter((file) => file.startsWith('codegen/'));
  const files = new Set([...templates, ...emitters]);
  // The loop also visits the files that it adds.
  for (const file of files) for (const imported of importsOf(file)) files.add(imported);
  return [PACKAGER, ...files].sort();
}

/** Generated files are left out, because they follow from the other sources. */
const importsOf = (file: string): string[] =>
  [...readPackageFile(file).matchAll(VALUE_IMPORT)]
    .map(([, path = '']) => posix.join(posix.dirname(file), `${path}.ts`))
    .filter((path) => /^(codegen|server)\//.test(path));
