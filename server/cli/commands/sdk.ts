import type { Command } from 'commander';
import { envFileOption, lazy, SOURCES } from './shared.js';

export function addSdkCommands(ihf: Command): void {
  ihf
    .command('init')
    .description('write a starter registry.yaml, its JSON Schema and a CI script')
    .argument('[folder]', 'the output folder', '.')
    .action(lazy(() => import('../init.js'), 'init'));
  ihf
    .command('sdk')
    .description('build the SDK packages')
    .command('build')
    .description('write the npm tarball, the wheel, the contract and a Postman collection')
    .requiredOption('--out <folder>', 'the output folder')
    .option('--from <source>', `${SOURCES} (default: the configured database)`)
    .option('--version <version>', "the packages' version, such as 1.4.0")
    .option(
      '--hub <slug>',
      "include only the types of the framework and of this hub, and add constants for the hub's widgets",
    )
    .addOption(envFileOption().hideHelp())
    .option('--npm-name <name>', "the npm package's name, such as @acme/ihf-client")
    .action(lazy(() => import('../sdk.js'), 'buildSdk'));
}
