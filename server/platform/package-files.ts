import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, extname, join, parse } from 'node:path';
import { fileURLToPath } from 'node:url';

/** This module runs from `server/` in tests and from `dist/server/` otherwise. */
function findRoot(folder: string): string {
  return existsSync(join(folder, 'package.json')) ? folder : findRoot(dirname(folder));
}

const root = findRoot(dirname(fileURLToPath(import.meta.url)));

export const packagePath = (...parts: string[]): string => join(root, ...parts);

/** Line ends are normalised, so that a checkout with CRLF gives the same output. */
export const readPackageFile = (...parts: string[]): string =>
  readFileSync(packagePath(...parts), 'utf8').replaceAll('\r\n', '\n');

/** The text of a folder's files with one extension, by their names without it, in name order. */
export function readPackageFolder(folder: string, extension: string): Record<string, string> {
  const files = readdirSync(packagePath(folder)).filter((file) => extname(file) === extension);
  return Object.fromEntries(files.sort().map((file) => [parse(file).name, readPackageFile(folder, file)]));
}

export const { version: VERSION } = JSON.parse(readPackageFile('package.json')) as { version: string };
