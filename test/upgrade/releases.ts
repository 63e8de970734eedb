import { packagePath, readPackageFile } from '../../server/platform/package-files.js';

/** Every commit that people may be running. `make test-upgrade` builds each; a new release is one more line. */
export const RELEASES = readPackageFile('test/upgrade/releases.txt')
  .trim()
  .split(/\s+/)
  .map((commit) => ({ commit, main: packagePath(`.cache/releases/${commit}/dist/server/cli/main.js`) }));
