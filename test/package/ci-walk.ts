// Follows docs/ci.md in a folder that has the product installed: from a tracking plan to a program that compiles.
import assert from 'node:assert/strict';
import { appendFileSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../../server/platform/package-files.js';
import { output } from '../support/process.js';
import { createRunner } from './ci-jobs.js';
import { shellBlockWith } from './documents.js';
import { tool, withReleaseServices } from './release-services.js';

const NAMES = '--npm-name @acme/events --python-name acme-events --license UNLICENSED';
const RELEASE_WITH_OLD_SCRIPT = 'f69d803';
const PLAN = {
  rules: [
    {
      key: 'Order Completed',
      type: 'TRACK',
      version: 1,
      jsonSchema: {
        $schema: 'http://json-schema.org/draft-07/schema#',
        type: 'object',
        properties: {
          properties: { type: 'object', required: ['total'], properties: { total: { type: 'number' } } },
        },
      },
    },
  ],
};

function expectJob({ status, log }, expectedStatus, pattern = /^/) {
  assert.equal(status, expectedStatus, log);
  assert.match(log, pattern);
}

export async function walkThroughCi(cwd, baseEnv) {
  const folder = `${cwd}-ci`;
  const remote = join(folder, 'remote.git');
  mkdirSync(remote, { recursive: true });
  const env = {
    ...baseEnv,
    PATH: [baseEnv.PATH, tool('python/bin'), packagePath('.cache/actionlint/bin')].join(':'),
    npm_config_audit: 'false',
    npm_config_update_notifier: 'false',
  };
  const sh = (script, own = {}) => output('sh', ['-ec', script], { cwd, env: { ...env, ...own } });
  await withReleaseServices(join(folder, 'services'), cwd, env, async (settings) => {
    const readJson = async (url) => (await fetch(url)).json();
    const team = {
      cwd,
      remote,
      sh,
      settings,
      runner: createRunner(folder, remote, env),
      /** Commits the working tree, pushes it to a branch, and returns the commit. */
      push: async (branch = 'main') =>
        (
          await sh(
            `git add . && git commit -qm change && git push -q origin HEAD:refs/heads/${branch} && git rev-parse HEAD`,
          )
        ).trim(),
      tags: async () => (await sh(`git -C '${remote}' tag`)).split('\n').filter(Boolean),
      distTags: async () => (await readJson(`${settings.NPM_REGISTRY}/@acme%2fevents`))['dist-tags'],
      hubTypes: async () =>
        (await readJson(`${settings.HUB_URL}/api/v2/event-types`)).data.map(({ name }) => name),
    };
    await releaseFirstVersion(team);
    await recoverFromFailures(team);
    await releaseBreakingChange(team);
    await usePackages(team, join(folder, 'product'));
    await runOldScript(team);
  });
  assert(!existsSync(join(cwd, '.ihf')), 'A database was started.');
  await generateOwnContract(sh);
  console.log('Import, review, release, publish, tag, apply, install and compile work.');
}

async function addType({ cwd, sh }, name) {
  const schema = { type: 'object', properties: { reason: { type: 'string' } } };
  writeFileSync(join(cwd, `${name}.json`), JSON.stringify(schema));
  await sh(`npx ihf registry import ${name}.json --out registry.yaml`);
}

async function releaseFirstVersion({ cwd, remote, sh, settings, runner, push, tags, distTags, hubTypes }) {
  writeFileSync(join(cwd, 'tracking-plan.json'), JSON.stringify(PLAN));
  await sh(`git init -q --bare -b main '${remote}' && git init -q -b main && git remote add origin '${remote}'
            git config user.name test && git config user.email test@example.test`);
  await sh(shellBlockWith('docs/ci.md', 'ihf init'));
  await sh('npx ihf init --ci gitlab && actionlint && shellcheck registry-ci.sh');
  await assert.rejects(sh('./registry-ci.sh'), /origin\/main is not in this clone/);
  for (const path of ['.github/workflows/registry.yml', '.gitlab-ci.yml'].map((name) => join(cwd, name)))
    writeFileSync(path, readFileSync(path, 'utf8').replace('sh registry-ci.sh release', `$& ${NAMES}`));

  const job = await runner.github('release', await push(), settings);
  expectJob(job, 0);
  assert.match(job.summary, /^# SDK 1.0.0[^]*order-completed/);
  assert.deepEqual([await tags(), await distTags()], [['sdk-v1.0.0'], { latest: '1.0.0' }]);
  assert((await hubTypes()).includes('order-completed'));
  assert.match(
    await sh(shellBlockWith('docs/ci.md', 'review')),
    /Breaking changes[^]*metadata.percent[^]*^refused$/m,
  );
}

/** Each step of a release fails once, and a second change is merged while the first is half published. */
async function recoverFromFailures(team) {
  const { remote, sh, settings, runner, push, tags, distTags, hubTypes } = team;
  const baseBranch = '$(exit${IFS}3);"x';
  await sh('git push -q origin "HEAD:refs/heads/$BRANCH"', { BRANCH: baseBranch });
  await addType(team, 'refunded');
  const first = await push('change');
  const review = await runner.github('review', first, { 'github.base_ref': baseBranch });
  expectJob(review, 0);
  assert.match(review.summary, /\*\*minor\*\*[^]*refunded[^]*reason/);

  await sh('git push -q origin main');
  const wrongRepository = `${settings.PYTHON_REPOSITORY}/wrong/`;
  expectJob(
    await runner.github('release', first, { ...settings, PYTHON_REPOSITORY: wrongRepository }),
    1,
    /HTTPError/,
  );
  await addType(team, 'shipped');
  const second = await push();
  expectJob(
    await runner.github('release', second, settings),
    1,
    /npm registry already has 1.1.0, with other contents/,
  );

  const hook = join(remote, 'hooks/pre-receive');
  writeFileSync(hook, '#!/bin/sh\nexit 1\n', { mode: 0o755 });
  const withoutTag = await runner.script(
    first,
    `./registry-ci.sh release ${NAMES} || echo "tags: $(git tag)."`,
    settings,
  );
  expectJob(withoutTag, 0, /^tags: sdk-v1.0.0\.$[^]*its tag could not be pushed/m);
  rmSync(hook);
  expectJob(
    await runner.github('release', second, { ...settings, NPM_REGISTRY: '' }),
    1,
    /Python repository already has 1.1.0/,
  );
  assert.deepEqual(await tags(), ['sdk-v1.0.0']);
  expectJob(
    await runner.github('release', first, settings),
    0,
    /events 1.1.0 is already published[^]*whl is already published/,
  );

  expectJob(await runner.gitlab('registry-release', second, { ...settings, IHF_API_KEY: '0'.repeat(64) }), 1);
  assert(!(await hubTypes()).includes('shipped'));
  expectJob(await runner.gitlab('registry-release', second, settings), 0, /nothing to release/);
  assert((await hubTypes()).includes('shipped'));
  assert.deepEqual(
    [await tags(), await distTags()],
    [['sdk-v1.0.0', 'sdk-v1.1.0', 'sdk-v1.2.0'], { latest: '1.2.0' }],
  );
  expectJob(await runner.github('release', first, settings), 1, /released from a later commit/);
}

async function releaseBreakingChange({ sh, settings, runner, push, tags, distTags }) {
  const base = (await sh('git rev-parse HEAD')).trim();
  await sh(`sed -i.bak 's/maximum: 100/maximum: 50/' registry.yaml && rm registry.yaml.bak`);
  const commit = await push();
  const review = await runner.gitlab('registry-review', commit, { CI_MERGE_REQUEST_DIFF_BASE_SHA: base });
  expectJob(review, 1);
  assert.match(review.summary, /Breaking changes[^]*metadata.percent/);

  const script = (args, own = {}) =>
    runner.script(commit, `./registry-ci.sh ${NAMES} ${args}`, { ...settings, ...own });
  expectJob(await script(''), 1, /Nothing was built, because a change is breaking/);
  expectJob(await script('--version 1.2.1', { ALLOW_BREAKING: '1' }), 1, /Give 2.0.0 or higher/);
  expectJob(await script('--version 2.0.0-rc.1', { ALLOW_BREAKING: '1', NPM_TAG: 'latest' }), 0);
  assert.deepEqual(await distTags(), { latest: '1.2.0', next: '2.0.0-rc.1' });
  expectJob(await runner.github('release', commit, { ...settings, 'inputs.allow-breaking': '1' }), 0);
  assert.deepEqual((await tags()).slice(3), ['sdk-v2.0.0']);
  await sh('npx ihf registry apply registry.yaml --to "$HUB_URL" --check', settings);
}

async function usePackages({ sh, settings }, product) {
  mkdirSync(product);
  writeFileSync(join(product, 'package.json'), '{}');
  const inProduct = (script) =>
    sh(`cd '${product}'\n${script}`, { ...settings, npm_config_prefer_offline: 'false' });
  await inProduct(shellBlockWith('docs/ci.md', 'npx tsc'));
  await assert.rejects(
    inProduct(`sed -i.bak 's/CouponApplied/OrderCompleted/; s/percent: 10/total: "10"/' main.mts
               npx tsc --strict --module nodenext main.mts`),
    /'string' is not assignable to type 'number'/,
  );
  const printed = await inProduct(`
    PIP_CONFIG_FILE=/dev/null python3 -m pip install -q --isolated --disable-pip-version-check --target . --index-url "$PYTHON_REPOSITORY/simple" acme-events
    python3 -c 'from acme_events import *; print(SDK_VERSION, EventType.SHIPPED.value)'`);
  assert.equal(printed, '2.0.0 shipped\n');
}

/** A team that still has the earlier script can publish neither without a version nor a pre-release as latest. */
async function runOldScript({ cwd, sh, settings, distTags }) {
  const { NPM_REGISTRY, NPM_TOKEN } = settings;
  appendFileSync(join(cwd, '.npmrc'), `${NPM_REGISTRY.replace('http:', '')}/:_authToken=${NPM_TOKEN}\n`);
  await sh(
    `git -C '${packagePath()}' show ${RELEASE_WITH_OLD_SCRIPT}:sdk-templates/init/registry-ci.sh >registry-ci.sh`,
  );
  const script = (args, own = {}) => sh(`./registry-ci.sh ${NAMES} ${args}`, { ...settings, ...own });
  await assert.rejects(script('', { NPM_REGISTRY: '' }), /would publish a build that has no version/);
  await assert.rejects(script('--version 2.1.0-rc.1'), /Set NPM_TAG=next/);
  await script('--version 2.1.0-rc.1', { NPM_TAG: 'beta' });
  await assert.rejects(
    sh(
      `npx ihf sdk build --from registry.yaml --out sdk ${NAMES} && npm publish ./sdk/*.tgz --registry ${NPM_REGISTRY}`,
    ),
    /EPRIVATE/,
  );
  assert.deepEqual(await distTags(), { latest: '2.0.0', next: '2.0.0-rc.1', beta: '2.1.0-rc.1' });
}

async function generateOwnContract(sh) {
  await sh(`cp -R node_modules/interaction-hub/openapi . && npx ihf codegen --contract openapi`);
  await sh(`sed -i.bak 's/summary: List hubs/summary: List our hubs/' openapi/resources/hubs.yaml`);
  await assert.rejects(
    sh('npx ihf codegen --contract openapi'),
    /Run: npm install --save-dev openapi-typescript@7 typescript@5/,
  );
  await sh(`npm install --save-dev openapi-typescript@7 typescript@5 && npx ihf codegen --contract openapi
            grep -q 'List our hubs' generated/schema.ts && rm -r openapi generated`);
}
