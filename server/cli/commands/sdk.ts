import type { Command } from 'commander';
import { envFileOption, lazy, SOURCES } from './shared.js';

export function addSdkCommands(ihf: Command): void {
  ihf
    .command('init')
    .description('write a starter registry.yaml, its JSON Schema and a CI script')
    .argument('[folder]', 'the output folder', '.')
    .action(lazy(() => import('../init.js'), 'init'));
  const sdk = ihf.command('sdk').description('build the SDK packages');
  addBuildOptions(sdk.command('build'))
    .description('write the npm tarball, the wheel, the contract and a Postman collection')
    .option('--from <source>', `${SOURCES} (default: the configured database)`)
    .option('--version <version>', "the packages' version, such as 1.4.0")
    .action(lazy(() => import('../sdk.js'), 'buildSdk'));
}

/** Adds the options of every command that builds the packages. Each command has its own source and version. */
function addBuildOptions(command: Command): Command {
  return command
    .requiredOption('--out <folder>', 'the output folder')
    .option(
      '--hub <slug>',
      "include only the types of the framework and of this hub, and add constants for the hub's widgets",
    )
    .option('--npm-name <name>', "the npm package's name, such as @acme/ihf-client")
    .option(
      '--python-name <name>',
      "the Python package's name, such as acme-events (imported as acme_events)",
    )
    .option('--license <license>', "the packages' license: an SPDX expression, or UNLICENSED (default: MIT)")
    .addOption(envFileOption().hideHelp());
}
