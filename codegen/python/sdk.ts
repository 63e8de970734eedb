import type { Contract } from '../contract/document.js';
import { inDependencyOrder, type Modules } from '../modules.js';
import { pythonModule } from '../packages/python-name.js';
import { type SdkIdentity, headerLines } from '../sdk-header.js';
import { NOTICE } from '../text.js';
import { emitClient } from './client.js';
import { emitEnums, emitModels } from './models.js';
import { withOverloads } from './typed-events.js';

const LOCAL_IMPORT = /^from \.(\w+) import (?:\([^)]*\)|.*)\n/gm;
/**
 * The runtime imports generated types for the type checker only. The single file defines those types itself.
 */
const GENERATED_IMPORT = /^if TYPE_CHECKING:\n {4}from ihf_client import (?:\([^)]*\)|.*)\n/gm;
const LIBRARY_IMPORT = /^(?:import ([\w.]+)|from (\w[\w.]*) import (.*))\n/gm;
/** Names from `typing` that are needed only if the registry has metadata schemas. */
const SCHEMA_TYPING_IMPORTS = ['NoReturn', 'TYPE_CHECKING', 'TypeGuard', 'Union'];
const MODULE_DOCSTRING = /^"""[^]*?"""\n/;

/**
 * Emits the Python SDK as one file: the generated modules and the runtime modules, with their imports merged.
 */
export function emitPythonSdk(contract: Contract, runtime: Modules, identity: SdkIdentity): string {
  const moduleName = pythonModule(identity.pythonName);
  const withOwnLogger = Object.entries(runtime).map(
    ([name, source]) =>
      [name, source.replace('getLogger("ihf_client")', `getLogger("${moduleName}")`)] as const,
  );
  const modules = {
    enums: emitEnums(contract, identity.version),
    models: emitModels(contract),
    ...Object.fromEntries(withOwnLogger),
    client: emitClient(contract),
  };
  const sources = inDependencyOrder(modules, LOCAL_IMPORT);
  const bodies = sources.map((source) =>
    [MODULE_DOCSTRING, LOCAL_IMPORT, GENERATED_IMPORT, LIBRARY_IMPORT]
      .reduce((text, pattern) => text.replace(pattern, ''), source)
      .trim(),
  );
  const body = withOverloads(bodies.filter(Boolean).join('\n\n\n'), contract);
  const forSchemas = SCHEMA_TYPING_IMPORTS.filter((name) => body.includes(name));
  const heading = [NOTICE, ...headerLines(contract, identity, 'ihf-client.py')].map((line) => `# ${line}\n`);
  const header = `${heading.join('')}"""The ${contract.info.title} for Python 3.10 and later. Save it as ${moduleName}.py."""`;
  const imports = mergedImports(sources, forSchemas);
  return `${header}\n\nfrom __future__ import annotations\n\n${imports}\n\n\n${body}\n`;
}

function mergedImports(sources: string[], fromTyping: string[]): string {
  const whole = new Set<string>();
  const parts = new Map<string, Set<string>>();
  for (const [, module, from = '', names = ''] of sources.join('\n').matchAll(LIBRARY_IMPORT)) {
    if (module) whole.add(`import ${module}`);
    else parts.set(from, new Set([...(parts.get(from) ?? []), ...names.split(', ')]));
  }
  parts.delete('__future__');
  parts.get('typing')?.delete('TYPE_CHECKING');
  for (const name of fromTyping) parts.get('typing')?.add(name);
  const partial = [...parts].map(([from, names]) => `from ${from} import ${[...names].sort().join(', ')}`);
  return [...[...whole].sort(), ...partial.sort()].join('\n');
}
