import { type Command, InvalidArgumentError } from 'commander';
import { lazy } from './shared.js';

function wholeNumber(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Expected a whole number above 0.');
  return Number(text);
}

const limit = (text: string): number | 'none' => (text === 'none' ? text : wholeNumber(text));

export function addAccessCommands(ihf: Command): void {
  const consumers = ihf.command('consumers').description('create and list API consumers');
  consumers
    .command('create <name>')
    .description('create a consumer and print its id')
    .option('--description <text>', 'what the consumer is for')
    .option('--hub <slug>', "link the consumer to this hub's active manifest")
    .option('--tier <tier>', 'authenticated, mobile, pro, enterprise or internal')
    .option('--rate-limit <count>', 'requests per minute, or none (default: 60)', limit)
    .option(
      '--burst <count>',
      'the maximum requests in one minute, as long as the five-minute average stays within the rate limit',
      wholeNumber,
    )
    .option('--quota <count>', 'requests per day, or none (default: 10000)', limit)
    .option('--external-subject <sub>', "accept the external issuer's tokens with this subject")
    .option('--json', 'print the whole record')
    .action(lazy(() => import('../consumers.js'), 'createConsumer'));
  consumers
    .command('list')
    .description('list the consumers')
    .option('--json', 'print JSON')
    .action(lazy(() => import('../consumers.js'), 'listConsumers'));

  const keys = ihf.command('keys').description('create, list and revoke API keys');
  keys
    .command('create <consumer-id>')
    .description('create a key and print it; it is shown only once')
    .option(
      '--scope <scopes...>',
      'the scopes of the key (default: framework:read and the write scope of the consumer)',
    )
    .option('--expires-at <time>', 'when the key expires, in ISO 8601')
    .option('--json', 'print the whole record')
    .action(lazy(() => import('../keys.js'), 'createKey'));
  keys
    .command('list <consumer-id>')
    .description("list a consumer's keys")
    .option('--json', 'print JSON')
    .action(lazy(() => import('../keys.js'), 'listKeys'));
  keys
    .command('revoke <id-or-prefix>')
    .description('revoke a key, by its id or its first 8 digits')
    .action(lazy(() => import('../keys.js'), 'revokeKey'));

  const operators = ihf.command('operators').description('manage who can sign in');
  operators
    .command('create <email>')
    .description('create an operator and print their password')
    .option(
      '--role <role>',
      'admin, hub-editor, hub-viewer, provider-admin, provider-viewer or developer',
      'admin',
    )
    .option('--hub <slugs...>', 'the hubs of a hub-editor or a hub-viewer')
    .action(lazy(() => import('../operators.js'), 'createOperator'));
  operators
    .command('list')
    .description('list the operators')
    .option('--json', 'print JSON')
    .action(lazy(() => import('../operators.js'), 'listOperators'));
  operators
    .command('reset-password <email>')
    .description('print a new password for an operator, and reactivate them if necessary')
    .action(lazy(() => import('../operators.js'), 'resetPassword'));

  ihf
    .command('admin-key')
    .description('create a new admin key and print it')
    .action(lazy(() => import('../keys.js'), 'printNewAdminKey'));
  ihf
    .command('signing-key')
    .description('manage the key that signs access tokens')
    .command('rotate')
    .description('sign with a new key from now on')
    .option('--revoke-old', 'also reject every token issued so far')
    .action(lazy(() => import('../keys.js'), 'rotateKey'));
}
