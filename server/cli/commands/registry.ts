import type { Command } from 'commander';
import { lazy, SOURCES } from './shared.js';

export function addRegistryCommands(ihf: Command): void {
  const registry = ihf.command('registry').description('export, apply and compare registry files');
  registry
    .command('export')
    .description('print the registries as YAML')
    .option('--widgets', 'also print the hubs, and the widgets that have a slug')
    .option('--json', 'print JSON')
    .action(lazy(() => import('../registry/export.js'), 'printRegistry'));
  registry
    .command('apply <file>')
    .description(
      'make types and widgets match a YAML or JSON file (- for standard input), in one transaction',
    )
    .option(
      '--to <url>',
      'apply it to a running hub, with an admin key in IHF_API_KEY (default: the configured database)',
    )
    .option('--exact', 'return omitted fields to their defaults, and retire the types that the file lacks')
    .option('--check', 'change nothing; exit 1 if applying would change anything, and 2 after an error')
    .option('--dry-run', 'show what would change, and change nothing')
    .option('--force', 'change a schema even if that breaks senders or readers')
    .option('--json', 'print the changes as JSON')
    // This is set before anything can fail, such as reading --env-file.
    .on('option:check', () => (process.exitCode = 2))
    .action(lazy(() => import('../registry/apply.js'), 'applyFile'));
  registry
    .command('import <paths...>')
    .description(
      'add event types from JSON Schemas, an Iglu repository or a Segment tracking plan to a registry file',
    )
    .option('--out <file>', 'the registry file, which is created if it is missing', 'registry.yaml')
    .option('--json', 'print what was imported and skipped as JSON')
    .action(lazy(() => import('../registry/import.js'), 'importSchemas'));
  registry
    .command('diff <old> <new>')
    .description(
      `list the changes between two registries, each ${SOURCES}; exit 1 if a change breaks clients`,
    )
    .option('--format <format>', 'text, json or markdown (default: text)')
    .option('--go', 'also list the changes that can stop a Go program from compiling')
    .option('--json', 'print JSON')
    .action(lazy(() => import('../diff.js'), 'printRegistryDiff'));
  registry
    .command('scan <folder>')
    .description(
      'list the types and widgets that the code never names; exit 1 if it names an unregistered one',
    )
    .requiredOption('--from <source>', SOURCES)
    .option('--hub <slug>', "allow only the framework's types, and the types and widgets of this hub")
    .option('--npm-name <name>', "the SDK's npm package (default: inferred from the code)")
    .option('--python-name <name>', "the SDK's Python package (default: inferred from the code)")
    .option('--go-module <path>', "the SDK's Go module (default: inferred from the code)")
    .option('--json', 'print JSON')
    .action(lazy(() => import('../registry/scan.js'), 'scanFolder'));
}
