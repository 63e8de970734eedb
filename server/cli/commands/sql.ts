import type { Command } from 'commander';
import { lazy, SOURCES } from './shared.js';

export function addSqlCommands(ihf: Command): void {
  ihf
    .command('sql')
    .description("write SQL for the hub's database")
    .command('views')
    .description('print SQL that creates or replaces views of the events, for analysts and BI tools')
    .requiredOption('--from <source>', SOURCES)
    .option('--schema <name>', 'the Postgres schema that holds the views', 'analytics')
    .action(lazy(() => import('../sql-views.js'), 'printSqlViews'));
}
