import { Argument, type Command, Option } from 'commander';
import { lazy } from './shared.js';

export function addRunCommands(ihf: Command): void {
  ihf
    .command('serve')
    .description('run the API and the worker, with an embedded Postgres unless DATABASE_URL is set')
    .option(
      '--demo',
      'add a sample hub and a shop at /demo, allow loopback webhook targets and print a curl command that stores an event',
    )
    .option('--no-worker', 'leave background work to `ihf worker`')
    .action(lazy(() => import('../serve.js'), 'serve'));
  ihf
    .command('worker')
    .description('run only the background worker')
    .action(lazy(() => import('../worker.js'), 'runWorker'));
  ihf
    .command('settings')
    .description('print an example file with every setting, for --env-file')
    .action(lazy(() => import('../env-file.js'), 'printSettings'));
  ihf
    .command('doctor')
    .description('check the setup without changing it, and say what to fix; exit 1 if there is a problem')
    .option('--json', 'print JSON')
    .action(lazy(() => import('../doctor/run.js'), 'doctor'));
  ihf
    .command('export')
    .description('write events or annotations from the database to a file, oldest first')
    .addArgument(new Argument('<records>', 'what to export').choices(['events', 'annotations']))
    .option('--out <file>', 'the output file, or - for standard output (default: <records>.<format>)')
    .addOption(
      new Option(
        '--format <format>',
        'the file format (default: csv for a .csv file, otherwise ndjson)',
      ).choices(['ndjson', 'csv']),
    )
    .option('--hub <slug>', 'only records of this hub')
    .option('--widget <id>', 'only records of this widget')
    .option('--type <name>', 'only this event type or category')
    .option('--since <time>', 'only records stored at or after this time or date')
    .option('--until <time>', 'only records stored before this time or date')
    .action(lazy(() => import('../export.js'), 'exportRecords'));
  ihf
    .command('database-url')
    .description(
      "print the database's URL, for psql; the embedded database is reachable only while the server runs",
    )
    .action(lazy(() => import('../database-url.js'), 'printDatabaseUrl'));

  const sums = ihf
    .command('sums')
    .description('check and repair the precomputed sums that event counts are read from');
  sums
    .command('check')
    .description('compare every sum with the events; exit 1 if any sum is wrong')
    .action(lazy(() => import('../sums.js'), 'runSumCheck'));
  sums
    .command('rebuild')
    .description('correct the sums from the events, while the hub keeps running')
    .action(lazy(() => import('../sums.js'), 'runSumRebuild'));
}
