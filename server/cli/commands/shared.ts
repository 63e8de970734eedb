import { Option } from 'commander';

type Action = (...args: never[]) => Promise<void>;

/**
 * Loads a command's module only when the command runs. This keeps `--help` fast, and lets codegen run before
 * generated/ exists.
 */
export const lazy =
  <Name extends string>(load: () => Promise<Record<NoInfer<Name>, Action>>, name: Name) =>
  async (...args: unknown[]): Promise<void> =>
    (await load())[name](...(args as never[]));

export const envFileOption = (): Option =>
  new Option(
    '--env-file <file>',
    'read settings from this file; later files and environment variables take precedence',
  ).argParser((file: string, earlier: string[] | undefined) => [...(earlier ?? []), file]);

export const SOURCES = "a registry file, REV:path in git, a running hub's URL or a postgres:// URL";
