import { type Command, Option } from 'commander';
import { envFileOption, lazy, SOURCES } from './shared.js';

export function addSdkCommands(ihf: Command): void {
  ihf
    .command('init')
    .description('write a starter registry.yaml, its JSON Schema and a CI script')
    .argument('[folder]', 'the output folder', '.')
    .addOption(
      new Option('--ci <service>', 'also write a workflow that reviews and releases').choices([
        'github',
        'gitlab',
      ]),
    )
    .action(lazy(() => import('../sdk/init.js'), 'init'));
  const sdk = ihf.command('sdk').description('build the SDK packages');
  addBuildOptions(sdk.command('build'))
    .description('write the npm tarball, the wheel, the contract and a Postman collection')
    .option('--from <source>', `${SOURCES} (default: the configured database)`)
    .option('--version <version>', "the packages' version, such as 1.4.0")
    .action(lazy(() => import('../sdk/build.js'), 'buildSdk'));
  addBuildOptions(sdk.command('release'))
    .description('build the next version, from the changes since the highest git tag sdk-vX.Y.Z')
    .option('--from <file>', 'the registry file', 'registry.yaml')
    .option('--version <version>', 'use this version, if it is high enough for the changes')
    .option('--allow-breaking', 'make a major release of breaking changes, instead of exiting with 1')
    .option('--json', 'print the version, the previous one, the bump and the changes as JSON')
    .action(lazy(() => import('../release/run.js'), 'releaseSdk'));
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
    .option('--go-module <path>', 'also write a Go module into go/, such as example.com/acme/events')
    .option('--license <license>', "the packages' license: an SPDX expression, or UNLICENSED (default: MIT)")
    .addOption(envFileOption().hideHelp());
}
