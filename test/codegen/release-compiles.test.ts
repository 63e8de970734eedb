import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { compareForRelease } from '../../codegen/diff/release.js';
import { rulesOf } from '../../codegen/metadata/rules.js';
import { byRegistry } from '../../codegen/registry.js';
import { releaseMaker } from '../../server/features/sdk/artifacts.js';
import { packagePath } from '../../server/platform/package-files.js';
import { readGeneratedContract } from '../../server/runtime/contract-files.js';
import { scratchFolder } from '../support/database.js';
import { run } from '../support/process.js';
import { statementsFor } from '../support/random-callers.js';
import { randomChanges } from '../support/random-changes.js';

const registryOf = (eventTypes) => ({ ...byRegistry(() => []), eventTypes });

/** Compiles one statement on each line against the SDK of the event types. Returns the indexes that fail. */
async function failingStatements(eventTypes, statements) {
  const cwd = scratchFolder();
  const { artifacts } = releaseMaker(readGeneratedContract(), 'http://hub.test')(
    registryOf(eventTypes),
    undefined,
  );
  const sdk = await artifacts.find((artifact) => artifact.file === 'ihf-client.ts').render();
  const header = `import { type IhfClient, type InteractionEvent, isEvent } from './ihf-client.js';
    declare const client: IhfClient; declare function use<T>(value: T): void;`.replace('\n', '');
  symlinkSync(packagePath('node_modules'), join(cwd, 'node_modules'));
  writeFileSync(join(cwd, 'package.json'), '{"type": "module"}');
  writeFileSync(join(cwd, 'ihf-client.ts'), `// @ts-nocheck\n${sdk}`);
  writeFileSync(join(cwd, 'main.ts'), [header, ...statements].join('\n'));
  const flags = '--strict --noEmit --skipLibCheck --target es2022 --module nodenext --types node main.ts';
  const { stdout } = await run(
    process.execPath,
    [packagePath('node_modules/typescript/bin/tsc'), ...flags.split(' ')],
    { cwd },
  );
  // After a syntax error, the compiler checks no types.
  expect(stdout).not.toMatch(/error TS1\d{3}:|^main\.ts\(1,/m);
  return new Set([...stdout.matchAll(/^main\.ts\((\d+),/gm)].map(([, line]) => line - 2));
}

test('a program that compiles still compiles after any change that is not a major release', async () => {
  const cases = randomChanges(Number(process.env.RUNS ?? 20))
    .map((pair, index) => {
      const [old, next] = pair.map((type) => ({ name: `t${index}`, ...type }));
      return { old, next, ...compareForRelease(registryOf([old]), registryOf([next])) };
    })
    .filter(({ changes }) => !changes.some(({ breaking }) => breaking));
  // A sample of the major changes shows that these programs can notice a break.
  const compiled = cases.filter(({ bump }, index) => bump !== 'major' || index % 4 === 0);
  const statements = compiled.flatMap((change, index) => {
    const { name: eventType, metadataSchema } = change.old;
    return statementsFor(eventType, metadataSchema && rulesOf(metadataSchema).shape, index).map((text) => ({
      text,
      change,
    }));
  });
  const [before, after] = await Promise.all(
    ['old', 'next'].map((side) =>
      failingStatements(
        compiled.map((change) => change[side]),
        statements.map(({ text }) => text),
      ),
    ),
  );

  const valid = statements.filter((_, index) => !before.has(index));
  const broken = statements.filter((_, index) => !before.has(index) && after.has(index));
  const isMajor = ({ change }) => change.bump === 'major';
  expect(
    broken
      .filter((statement) => !isMajor(statement))
      .slice(0, 3)
      .map(({ text, change }) => JSON.stringify([text, change.old, change.next])),
  ).toEqual([]);
  expect(valid.filter((statement) => !isMajor(statement)).length).toBeGreaterThan(300);
  expect(broken.filter(isMajor).length).toBeGreaterThan(10);
}, 120_000);
