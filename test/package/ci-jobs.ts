// Runs the shell steps of the workflows that `ihf init --ci` writes, in a clone like the one that the service makes.
import assert from 'node:assert/strict';
import { existsSync, mkdtempSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { output, run } from '../support/process.js';

/** Looks an expression up by the first dotted name in it. The workflow's expressions need no more than that. */
const evaluate = (text, context) =>
  text.replace(
    /\$\{\{.*?(\w+\.[\w.*-]+).*?\}\}/g,
    (_expression, name) => context[name.replace(/^(vars|secrets)\./, '')] ?? '',
  );

export function createRunner(folder, remote, baseEnv) {
  let installed;

  /** Only the first clone runs `npm ci`. The others share its result, because the lock file never changes. */
  async function checkOut(commit, isShallow = true) {
    const cwd = mkdtempSync(join(folder, 'job-'));
    const wanted = isShallow ? `--depth 1 origin ${commit}` : 'origin';
    const script = `git init -q && git remote add origin 'file://${remote}'
                    git fetch -q --no-tags ${wanted} && git checkout -q ${commit}`;
    await output('sh', ['-ec', script], { cwd, env: baseEnv });
    if (installed) symlinkSync(installed, join(cwd, 'node_modules'));
    const isNeeded = (command) => command !== 'npm ci' || !installed;
    const shell = async (text, env) => {
      const { status, stdout, stderr } = await run('bash', ['-ec', text], {
        cwd,
        env: { ...baseEnv, ...env },
      });
      if (text === 'npm ci') installed = join(cwd, 'node_modules');
      return { status, log: stdout + stderr };
    };
    const read = (path) => (existsSync(join(cwd, path)) ? readFileSync(join(cwd, path), 'utf8') : '');
    return { cwd, isNeeded, shell, read };
  }

  return {
    async script(commit, text, env) {
      return (await checkOut(commit)).shell(text, env);
    },

    async github(name, commit, context) {
      const workflow = await output('git', ['show', `${commit}:.github/workflows/registry.yml`], {
        cwd: remote,
      });
      const { steps } = parse(workflow).jobs[name];
      const { cwd, isNeeded, shell, read } = await checkOut(commit, steps[0].with?.['fetch-depth'] !== 0);
      let [status, log] = [0, ''];
      for (const step of steps.filter((step) => step.run && isNeeded(step.run))) {
        assert(!step.run.includes('${{'), 'An expression in a command would run its value as code.');
        const env = Object.entries(step.env ?? {}).map(([key, value]) => [key, evaluate(value, context)]);
        const result = await shell(step.run, {
          ...Object.fromEntries(env),
          GITHUB_STEP_SUMMARY: join(cwd, 'summary'),
        });
        [status, log] = [result.status, log + result.log];
        if (status !== 0) break;
      }
      return { status, log, summary: read('summary') };
    },

    async gitlab(name, commit, variables) {
      const workflow = parse(await output('git', ['show', `${commit}:.gitlab-ci.yml`], { cwd: remote }));
      const job = { ...workflow['.registry'], ...workflow[name] };
      const { cwd, isNeeded, shell, read } = await checkOut(commit, job.variables?.GIT_DEPTH !== '0');
      const script = [...job.before_script, ...job.script].filter(isNeeded).join('\n');
      return {
        ...(await shell(script, { ...variables, CI_PROJECT_DIR: cwd })),
        summary: read('registry-changes.md'),
      };
    },
  };
}
