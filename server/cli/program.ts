import { Command } from 'commander';
import { VERSION } from '../platform/package-files.js';
import { addAccessCommands } from './commands/access.js';
import { addContractCommands } from './commands/contract.js';
import { addRegistryCommands } from './commands/registry.js';
import { addRunCommands } from './commands/run.js';
import { addSdkCommands } from './commands/sdk.js';
import { envFileOption } from './commands/shared.js';
import { addSqlCommands } from './commands/sql.js';

export function createProgram(): Command {
  const ihf = new Command('ihf')
    .description('Interaction Hub. Settings come from the environment; `ihf settings` lists them.')
    .version(VERSION)
    .addOption(envFileOption())
    .hook('preAction', async (program, command) => {
      const files = [program, command].flatMap((level) => level.opts<{ envFile?: string[] }>().envFile ?? []);
      if (files.length > 0) await (await import('./env-file.js')).applyEnvFiles(files);
    })
    .showHelpAfterError('Run it with --help to see how it is used.')
    .exitOverride();
  addRunCommands(ihf);
  addAccessCommands(ihf);
  addSdkCommands(ihf);
  addRegistryCommands(ihf);
  addSqlCommands(ihf);
  addContractCommands(ihf);
  return ihf;
}
