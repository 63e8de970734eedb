import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { packagePath } from '../../../server/platform/package-files.js';
import { useHub } from '../../support/hub.js';
import { output } from '../../support/process.js';
import { downloadSdks } from '../../support/sdk-project.js';
import { EXISTING } from './existing-schemas.js';

const hub = useHub();
let sdks, events;

beforeAll(async () => {
  const tenant = await hub.tenant();
  events = [];
  for (const [name, [metadataSchema, ...samples]] of Object.entries(EXISTING)) {
    await hub.admin.create('/event-types', { name, metadataSchema });
    for (const metadata of samples) events.push({ widgetId: tenant.widgetId, eventType: name, metadata });
  }
  for (const event of events) await tenant.client.create('/interaction-events', event);
  sdks = await downloadSdks(hub);
});

test('tsc takes what the hub accepts, and refuses a wrong field of a condition', async () => {
  const count = await sdks.typescript(`import type { PaymentMetadata, TypedEvent } from './ihf-client.js';

const events: TypedEvent[] = ${JSON.stringify(events)};
// @ts-expect-error
export const wrongType: PaymentMetadata = { method: 'card', last4: 4242 };
// @ts-expect-error
export const misspelt: PaymentMetadata = { method: 'card', last5: '4242' };
console.log(events.length);
`);
  expect(count).toBe(events.length);
}, 180_000);

test('mypy takes what the hub accepts, and refuses a wrong field of a condition', async () => {
  const literal = await output('python3', ['-c', 'import json, sys; print(repr(json.load(sys.stdin)))'], {
    input: JSON.stringify(events),
  });
  const program = `from ihf_client import NewInteractionEvent, PaymentMetadata

events: list[NewInteractionEvent] = ${literal}
wrong_type: PaymentMetadata = {"method": "card", "last4": 4242}  # type: ignore[typeddict-item]
misspelt: PaymentMetadata = {"method": "card", "last5": "4242"}  # type: ignore[typeddict-unknown-key]
print(len(events))
`;
  writeFileSync(join(sdks.cwd, 'program.py'), program);
  await output(packagePath('.venv/bin/mypy'), ['--strict', '--python-version', '3.10', 'program.py'], {
    cwd: sdks.cwd,
  });
  expect(await sdks.python('import program')).toBe(events.length);
}, 180_000);
