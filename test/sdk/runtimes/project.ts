import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll } from '@jest/globals';
import { packagePath } from '../../../server/platform/package-files.js';
import { scratchFolder } from '../../support/database.js';
import { useHub } from '../../support/hub.js';
import { output } from '../../support/process.js';

export const tool = (...parts) => packagePath('.cache/runtimes', ...parts);

/** A hub, and a folder in which `install` has put one of its SDKs. */
export function useProject(install) {
  const hub = useHub();
  const cwd = scratchFolder();
  const project = {
    hub,
    cwd,
    write: (file, text) => writeFileSync(join(cwd, file), text),
    run: (command, args, env = {}) => output(command, args, { cwd, env: { HOME: cwd, ...env } }),
    /** The metadata of the events with this view context, oldest first. */
    stored: async (name) =>
      (
        await hub.sql(
          'SELECT metadata FROM interaction_events WHERE view_context = $1 ORDER BY occurred_at, id',
          [name],
        )
      ).map(({ metadata }) => metadata),
  };
  beforeAll(async () => {
    const { client, widgetId } = await hub.tenant();
    Object.assign(project, { key: client.key, consumerId: client.consumerId, widgetId });
    await install(project);
  });
  return project;
}
