import { stringify } from 'yaml';
import { exportRegistry, exportWidgets } from '../../features/registry/export.js';
import { printJson, warn } from '../output.js';
import { withServices } from '../with-services.js';

export async function printRegistry({ json, widgets }: { json?: boolean; widgets?: boolean }): Promise<void> {
  const registry = await withServices(async ({ database }) => {
    const withoutSlug = widgets ? await database.prisma.widget.count({ where: { slug: null } }) : 0;
    if (withoutSlug > 0) warn(`Widgets without a slug are left out: ${withoutSlug}.`);
    return { ...(await exportRegistry(database)), ...(widgets && (await exportWidgets(database))) };
  });
  if (json) printJson(registry);
  else process.stdout.write(stringify(registry, { compat: 'yaml-1.1', lineWidth: 0 }));
}
