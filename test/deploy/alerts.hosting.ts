import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { parse } from 'yaml';
import { packagePath, readPackageFile } from '../../server/platform/package-files.js';
import { scratchFolder } from '../support/database.js';
import { startHub } from '../support/hub.js';
import { IHF, output, run } from '../support/process.js';

const { rules } = parse(readPackageFile('deploy/alerts.yaml')).groups[0];

/** For each rule, a series with its values by the minute when all is well, and when it is not. */
const SERIES = {
  HubDown: ['up{job="interaction-hub"}', '1x20', '0x20'],
  HubUnavailable: ['ihf_http_request_duration_seconds_count{status="503"}', '4x20', '0+5x20'],
  HubInternalErrors: ['ihf_http_request_duration_seconds_count{status="500"}', '1x20', '_x18 1x2'],
  HubHasNoWorker: ['ihf_workers', '1x20', '0x20'],
  HubLoopStalled: ['ihf_worker_seconds_since_progress{loop="sweep"}', '2x20', '0+60x20'],
  HubOutboxBehind: ['ihf_outbox_lag_seconds', '0x20', '90x20'],
  HubDeliveriesOverdue: ['ihf_webhook_overdue_seconds', '1x20', '90x20'],
  HubReceiverDown: ['ihf_webhook_open_circuits', '0x20', '1x20'],
  HubDeadLetters: ['ihf_dead_letters', '7x20', '7x15 8x5'],
  HubPoolExhausted: ['ihf_database_connections{state="waiting"}', '0x20', '3x20'],
  HubRequestLogDropped: ['ihf_request_log_dropped_total', '0x20', '0+9x20'],
};

test('promtool takes the rules, and each fires on its fault and not otherwise', async () => {
  const tests = rules.flatMap(({ alert }) => {
    const [series, ...states] = SERIES[alert];
    const expr = `count(ALERTS{alertname="${alert}", alertstate="firing"}) or vector(0)`;
    return states.map((values, value) => ({
      interval: '1m',
      input_series: [{ series, values }],
      promql_expr_test: [{ expr, eval_time: '20m', exp_samples: [{ labels: '{}', value }] }],
    }));
  });
  const [file, cases] = [packagePath('deploy/alerts.yaml'), join(scratchFolder(), 'cases.yaml')];
  writeFileSync(cases, JSON.stringify({ rule_files: [file], tests }));
  expect(await output('promtool', ['check', 'rules', file])).toContain(
    `${Object.keys(SERIES).length} rules found`,
  );
  expect(await output('promtool', ['test', 'rules', cases])).toContain('SUCCESS');
});

test('a hub has every metric that they name', async () => {
  const hub = await startHub();
  const metrics = await hub.admin.text('~/metrics').finally(() => hub.stop());
  const named = rules
    .flatMap(({ expr }) => expr.match(/ihf_\w+/g) ?? [])
    .map((name) => name.replace(/_count$/, ''));
  expect(named.filter((name) => !metrics.includes(`# TYPE ${name} `))).toEqual([]);
});

test('systemd finds no fault in the unit', async () => {
  const file = join(scratchFolder(), 'interaction-hub@3001.service');
  const unit = readPackageFile('deploy/interaction-hub@.service');
  writeFileSync(file, unit.replace('/opt/interaction-hub/node_modules/.bin/ihf', IHF));
  const { status, stderr } = await run('systemd-analyze', ['verify', file]);
  expect([status, stderr.split('\n').filter((line) => line.includes('interaction-hub'))]).toEqual([0, []]);
});
