import { posix } from 'node:path';
import { type Bindings, WHOLE_MODULE } from './bindings.js';
import { type Condition, type Constant, ENUMS, type Kind } from './references.js';

export interface Module extends Bindings {
  path: string;
  isGeneratedSdk: boolean;
  /** Whether the file has the path of a route that receives events. */
  callsHub: boolean;
  constants: Constant[];
}

export interface Origins {
  holds(file: Module, condition: Condition): boolean;
  /** Returns the registry of a constant, or undefined if its enum is not known to be the SDK's. */
  kindOf(file: Module, constant: Constant): Kind | undefined;
}

const DEFAULT_PACKAGE = /(^|[/.])ihf[-_]client$|^ihf\.client\./;
/** The exports that no other library has. A package from which one of them is imported is the SDK. */
const UNIQUE_EXPORT =
  /^((Async)?IhfClient|IhfError|IhfApiOptions|Ihf|VOCABULARY_DIGEST|NewInteractionEvent)$/;
const INSTANCE = 'an instance';
/** Bounds the files that one name is followed through, which also ends a cycle of imports. */
const MAX_STEPS = 200;

const withoutEnding = (path: string): string => path.replace(/(\.d)?\.([cm]?[jt]sx?|pyi?)$/, '');
const packageOf = (module: string): string => withoutEnding(module).replace(/\/browser$/, '');

/**
 * Decides which names come from the SDK. `packages` are the SDK's package names, if the user gave them. Otherwise
 * they are inferred from how the code uses each package.
 */
export function traceOrigins(files: Module[], packages: string[]): Origins {
  const locate = moduleLocator(files);
  const sdkPackages = new Set(packages);
  let steps = 0;

  /** Returns the SDK's name for what a module exports as `name`. */
  function exported(from: Module, module: string, [name = '', ...rest]: string[]): string | undefined {
    const target = locate(from, module);
    const isSdk = DEFAULT_PACKAGE.test(packageOf(module)) || sdkPackages.has(packageOf(module));
    if (isSdk || target?.isGeneratedSdk) return rest.length === 0 ? name : undefined;
    return target && trace(target, [name, ...rest]);
  }

  /** Returns the SDK's export that a name stands for, or INSTANCE for a client, a reporter or the browser API. */
  function trace(file: Module, names: string[]): string | undefined {
    const [first = '', ...rest] = names;
    if (++steps > MAX_STEPS || file.ownNames.has(first)) return undefined;
    const imported = file.imports.get(first);
    if (imported)
      return exported(
        file,
        imported.module,
        imported.name === WHOLE_MODULE ? rest : [imported.name, ...rest],
      );
    const origins = file.variables.get(names.at(-1) ?? '');
    if (origins) return origins.every((origin) => createsInstance(file, origin)) ? INSTANCE : undefined;
    // In Python, the last `import *` wins, and what another library exports is not known.
    const modules = file.path.endsWith('.py') ? file.starImports.slice(-1) : file.starImports;
    const isExport = ENUMS.has(first) || /^(is_?event|init|(Async)?Reporter)$/i.test(first);
    return modules
      .map((module) => exported(file, module, names))
      .find((found) => found === INSTANCE || (found && isExport));
  }

  function createsInstance(file: Module, origin: string[]): boolean {
    const name = origin.at(-1) ?? '';
    if (name === 'withKey') return file.imports.get(origin[0] ?? '')?.module.endsWith('/browser') ?? false;
    if (/^((Async)?IhfClient|Ihf)$/.test(name) || (name === 'reporter' && origin.length > 1)) return true;
    return /^(init|(Async)?(IhfClient|Reporter))$/.test(trace(file, origin) ?? '');
  }

  function originOf(file: Module, names: string[]): string | undefined {
    steps = 0;
    return trace(file, names);
  }

  function holds(file: Module, condition: Condition): boolean {
    if (condition.is === 'certain') return true;
    if (condition.is === 'file') return file.callsHub || importsSdk(file);
    const { receiver, likely } = condition;
    const name = receiver.at(-1) ?? '';
    if (/^[$_]?ihf(_?(client|reporter))?$|^reporter\(\)$/i.test(name) || originOf(file, receiver))
      return true;
    return likely;
  }

  const importers = new Map<Module, boolean>();
  function importsSdk(file: Module): boolean {
    const result =
      importers.get(file) ??
      [...file.imports].some(([local, { name }]) =>
        originOf(file, name === WHOLE_MODULE ? [local, 'EventType'] : [local]),
      );
    importers.set(file, result);
    return result;
  }

  function inferPackages(file: Module): void {
    const passed = file.constants.filter(({ argumentOf }) => argumentOf && holds(file, argumentOf));
    const created = [...file.variables.values()]
      .flat()
      .filter((origin) => UNIQUE_EXPORT.test(origin.at(-1) ?? ''));
    const evidence = new Set([
      ...passed.map(({ enumName }) => enumName[0]),
      ...created.map(([first]) => first),
    ]);
    for (const [local, { module, name }] of file.imports) {
      const isLocal = /^[.~#$]|^@\//.test(module) || locate(file, module);
      if (!isLocal && (UNIQUE_EXPORT.test(name) || evidence.has(local))) sdkPackages.add(packageOf(module));
    }
  }
  if (packages.length === 0) files.forEach(inferPackages);
  importers.clear();

  return {
    holds,
    kindOf(file, { enumName, argumentOf }) {
      const [first = ''] = enumName;
      // A global, or a name from a wildcard import, is ours only where the SDK takes it.
      const isUnbound = !file.imports.has(first) && !file.ownNames.has(first) && enumName.length === 1;
      const isPassed = isUnbound && argumentOf && holds(file, argumentOf);
      return ENUMS.get(originOf(file, enumName) ?? (isPassed ? first : ''));
    },
  };
}

/** Returns a function that finds the scanned file for an import, if exactly one file can be meant. */
function moduleLocator(files: Module[]): (from: Module, module: string) => Module | undefined {
  const byPath = new Map<string, Module>();
  const byPathEnd = new Map<string, Module | undefined>();
  const family = (path: string): string => (/\.pyi?$/.test(path) ? 'python:' : 'script:');
  for (const file of files) {
    if (withoutEnding(file.path) === file.path) continue;
    const parts = withoutEnding(file.path)
      .replace(/(^|\/)(index|__init__)$/, '')
      .split('/');
    for (const path of [parts.join('/') || '.', withoutEnding(file.path)])
      byPath.set(family(file.path) + path, file);
    for (const start of parts.keys()) {
      const key = family(file.path) + parts.slice(start).join('/');
      byPathEnd.set(key, byPathEnd.has(key) ? undefined : file);
    }
  }
  return ({ path }, module) => {
    const isPython = family(path) === 'python:';
    const dots = /^\.*/.exec(module)?.[0].length ?? 0;
    const target = isPython
      ? '../'.repeat(Math.max(0, dots - 1)) + module.slice(dots).replaceAll('.', '/')
      : withoutEnding(module);
    if (dots > 0)
      return byPath.get(family(path) + posix.join(posix.dirname(path), target).replace(/\/$/, ''));
    // Bundlers commonly map `@/`, `~/` and `$lib/` to a folder of the project.
    if (!isPython && !/^([@~#]\/|\$|src\/)/.test(target)) return undefined;
    return byPathEnd.get(family(path) + target.replace(/^([@~#]\/|\$)/, ''));
  };
}
