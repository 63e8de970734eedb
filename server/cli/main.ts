#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { ContractError } from '../../codegen/contract/document.js';
import { Failure } from '../failure.js';
import { VERSION } from '../package-files.js';

const program = new Command('ihf')
  .description('Interaction Hub. Settings come from the environment; see docs/running.md.')
  .version(VERSION)
  .showHelpAfterError('Run it with --help to see how it is used.')
  .exitOverride();

// Each command's code is loaded when it runs: `--help` stays quick, and codegen needs nothing generated.

program
  .command('serve')
  .description('run the API, with an embedded Postgres unless DATABASE_URL is set')
  .option('--demo', 'add a sample hub and print a curl that stores an event')
  .action(async (options: { demo?: boolean }) => (await import('./serve.js')).serve(options));

program
  .command('codegen')
  .description('write generated/ from the contract and the registry')
  .option(
    '--from <source>',
    "a postgres:// URL, a running hub's URL or a registry file (default: openapi/registry.yaml)",
  )
  .option('--out <folder>', 'where to write', 'generated')
  .option('--check', 'write nothing; exit 1 if a file is stale, missing or extra')
  .action(async (options: { from?: string; out: string; check?: boolean }) =>
    (await import('./codegen.js')).codegen(options),
  );

program
  .command('admin-key')
  .description('make a new admin key and print it')
  .action(async () => (await import('./access.js')).printNewAdminKey());

program
  .command('database-url')
  .description("print the database's URL, for psql; the embedded one answers while the server runs")
  .action(async () => (await import('./access.js')).printDatabaseUrl());

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else if (error instanceof Failure || error instanceof ContractError) {
    console.error(`ihf: ${error.message}`);
    process.exitCode = 1;
  } else throw error;
}
