import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { codeOf, messageOf } from '../../platform/failure.js';
import { decodeText } from '../../runtime/input/text.js';
import { warn } from '../output.js';

const MAX_FILE_BYTES = 2 * 1024 * 1024;

const SKIPPED_FOLDER =
  /^(node_modules|bower_components|site-packages|__pycache__|dist|dist-mobile|Pods|\.(git|hg|svn|ihf|venv|tox|nox|yarn|cache|next|nuxt|output|svelte-kit|astro|angular|turbo|vercel|gradle|\w+[_-]cache))$/;
/** These are build output at the top of a project, but may be source code further down, as in `src/build`. */
const OUTPUT_FOLDER = /^(build|out|target|coverage|vendor|_site|storybook-static)$/;
const PROJECT_FILE =
  /^(package\.json|pyproject\.toml|setup\.py|pom\.xml|build\.gradle(\.kts)?|go\.mod|composer\.json)$/;
const ENVIRONMENT_FILE = /^(pyvenv\.cfg|conda-meta)$/;
/** Prose, styles, bundles, lock files, and the binary formats that are often too large to look into. */
const SKIPPED_FILE =
  /\.(md|markdown|rst|txt|log|css|scss|less|map|lock|snap|(min|bundle)\.[cm]?js|png|jpe?g|gif|webp|mp[34]|mov|pdf|zip|t?gz|whl|jar|wasm|so|node)$|-lock\.(json|yaml)$/i;

export type SourceFile = { path: string; text: string } | { path: string; problem: string };

/**
 * Reads the text files below a folder, in name order. Paths are relative to the folder. Like git, this does not
 * follow symbolic links.
 */
export function* readSourceFiles(root: string, folder = '', inherited?: Set<string>): Generator<SourceFile> {
  let entries;
  try {
    entries = readdirSync(join(root, folder), { withFileTypes: true });
  } catch (error) {
    yield { path: folder, problem: codeOf(error) ?? messageOf(error) };
    return;
  }
  const has = (pattern: RegExp): boolean => entries.some(({ name }) => pattern.test(name));
  if (folder && has(ENVIRONMENT_FILE)) return;
  const ignored = inherited && !has(/^\.git$/) ? inherited : ignoredByGit(join(root, folder), folder);
  const isProject = !folder || has(PROJECT_FILE);

  for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    const path = folder + entry.name;
    if (entry.isDirectory()) {
      const isSkipped = SKIPPED_FOLDER.test(entry.name) || (isProject && OUTPUT_FOLDER.test(entry.name));
      if (!isSkipped && !ignored.has(`${path}/`)) yield* readSourceFiles(root, `${path}/`, ignored);
    } else if (entry.isFile() && !SKIPPED_FILE.test(entry.name) && !ignored.has(path)) {
      const file = readSourceFile(root, path);
      if (file) yield file;
    }
  }
}

function readSourceFile(root: string, path: string): SourceFile | undefined {
  try {
    if (statSync(join(root, path)).size > MAX_FILE_BYTES) return { path, problem: 'it is larger than 2 MiB' };
    const text = decode(readFileSync(join(root, path)));
    return text.slice(0, 8000).includes('\0') ? undefined : { path, text: text.replace(/\r\n?/g, '\n') };
  } catch (error) {
    return { path, problem: codeOf(error) ?? messageOf(error) };
  }
}

/** Names are ASCII, so a wrong guess between encodings that agree on ASCII does no harm. */
function decode(bytes: Buffer): string {
  try {
    return decodeText(bytes, (bytes[0] === 0) === (bytes[1] === 0) ? 'utf-8' : 'utf-16');
  } catch {
    return bytes.toString('latin1');
  }
}

/** Returns the ignored files and folders, each with `prefix` before it. A folder ends in a slash. */
function ignoredByGit(folder: string, prefix: string): Set<string> {
  // In a git hook, these variables would point every command at the hook's repository.
  const env = { ...process.env, GIT_DIR: undefined, GIT_WORK_TREE: undefined, GIT_INDEX_FILE: undefined };
  const git = (...args: string[]): string | undefined => {
    const { status, stdout } = spawnSync('git', args, {
      cwd: folder,
      env,
      encoding: 'utf8',
      maxBuffer: 2 ** 27,
      timeout: 60_000,
    });
    return status === 0 ? stdout : undefined;
  };
  const list = ['ls-files', '-z', '--others', '--ignored', '--exclude-standard', '--directory'];
  let paths = git(...list)?.split('\0');
  if (!paths || paths.includes('./')) {
    // The folder is outside a repository, or is itself ignored. An empty repository lets git read its .gitignore.
    const empty = mkdtempSync(join(tmpdir(), 'ihf-scan-'));
    git('init', '--quiet', '--bare', empty);
    paths = git('--git-dir', empty, '--work-tree', '.', ...list)?.split('\0');
    rmSync(empty, { recursive: true, force: true });
  }
  if (!paths && existsSync(join(folder, '.gitignore')))
    warn('git cannot be run, so .gitignore is not applied.');
  return new Set(paths?.map((path) => prefix + path));
}
