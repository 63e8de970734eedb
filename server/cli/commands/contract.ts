import type { Command } from 'commander';
import { lazy, SOURCES } from './shared.js';

export function addContractCommands(ihf: Command): void {
  ihf
    .command('contract')
    .description('work with OpenAPI documents')
    .command('diff <old> <new>')
    .description('list the changes between two contracts (files or URLs); exit 1 if a change breaks clients')
    .option('--json', 'print JSON')
    .action(lazy(() => import('../diff.js'), 'printContractDiff'));

  ihf
    .command('codegen')
    .description('write generated/ from the contract and the registry')
    .option(
      '--contract <folder>',
      'a folder with the same layout as openapi/ (default: the built-in contract)',
    )
    .option('--from <source>', `${SOURCES} (default: registry.yaml beside the contract)`)
    .option('--out <folder>', 'the output folder', 'generated')
    .option('--check', 'write nothing; exit 1 if a file is stale, missing or extra')
    .action(lazy(() => import('../codegen.js'), 'codegen'));
}
