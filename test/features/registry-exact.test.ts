import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { byRegistry, REGISTRY_NAMES } from '../../codegen/registry.js';
import { exportRegistry, exportWidgets } from '../../server/features/registry/export.js';
import { connect } from '../../server/platform/database/db.js';
import { applyOverHttp } from '../../server/cli/registry/remote.js';
import { hasChanges } from '../../server/cli/registry/apply-report.js';
import { withApi } from '../../server/cli/with-services.js';
import { useHub } from '../support/hub.js';
import { ADMIN_KEY } from '../support/process.js';
import { randomSchema } from '../support/random-schemas.js';

const remote = useHub();
const local = useHub();

const typeFields = {
  name: fc.constantFrom('a', 'b', '404', 'clicked', 'button', 'public'),
  description: fc.constantFrom(null, '', 'One', 'it\'s "two"\n\\ü'),
  status: fc.constantFrom('active', 'deprecated', 'retired'),
  ownerHub: fc.constantFrom(null, 'shop'),
};
const listOf = (fields) =>
  fc.uniqueArray(fc.record(fields, { requiredKeys: ['name'] }), {
    selector: ({ name }) => name,
    maxLength: 4,
  });
const files = fc
  .record({
    ...byRegistry(() => listOf(typeFields)),
    eventTypes: listOf({
      ...typeFields,
      metadataSchema: fc.option(randomSchema),
      metadataCheck: fc.constantFrom('enforce', 'report'),
    }),
    hubs: fc.tuple(fc.record({ slug: fc.constant('shop'), name: fc.constantFrom('Shop', 'Store') })),
    widgets: fc.tuple(
      fc.record(
        {
          hub: fc.constant('shop'),
          slug: fc.constant('pay'),
          name: fc.constantFrom('Pay', 'Buy'),
          widgetType: fc.constant('form'),
          policyScope: fc.constantFrom(null, 'internal'),
        },
        { requiredKeys: ['hub', 'slug', 'name', 'widgetType'] },
      ),
    ),
  })
  .map((file) => ({
    ...file,
    widgetTypes: [...file.widgetTypes, { name: 'form' }],
    policyScopes: [...file.policyScopes, { name: 'internal' }],
  }))
  .map((file) => JSON.parse(JSON.stringify(file)));

const DEFAULTS = {
  description: null,
  status: 'active',
  ownerHub: null,
  metadataSchema: null,
  metadataCheck: 'enforce',
};
const meaningOf = (types) => Object.fromEntries(types.map((type) => [type.name, { ...DEFAULTS, ...type }]));

const exportOf = async (db) => ({ ...(await exportRegistry(db)), ...(await exportWidgets(db)) });

async function checkProperty(call, localDb, remoteDb) {
  const target = { apiUrl: `${remote.url}/api/v2`, key: ADMIN_KEY };
  async function apply(request) {
    const body = { ...request, force: true };
    const [overHttp, inDatabase] = await Promise.all([
      applyOverHttp(target, body),
      call('applyRegistry', { body }),
    ]);
    expect(inDatabase).toEqual(overHttp);
    return overHttp;
  }

  await fc.assert(
    fc.asyncProperty(files, async (file) => {
      const { leftDifferent } = await apply(file);
      const before = await exportOf(remoteDb);
      const { changes } = await apply({ ...file, exact: true });
      // A plain apply reports exactly what an exact one then changes.
      const listed = (entries) => entries.map(({ registry, name, fields }) => ({ registry, name, fields }));
      expect(listed(changes.filter(({ action }) => action !== 'keep'))).toEqual(listed(leftDifferent));

      const exported = await exportOf(remoteDb);
      expect(await exportOf(localDb)).toEqual(exported);
      for (const registry of REGISTRY_NAMES)
        expect(meaningOf(exported[registry])).toEqual({
          ...meaningOf(before[registry].map((type) => ({ ...type, status: 'retired' }))),
          ...meaningOf(file[registry]),
        });
      expect(exported.hubs).toEqual(file.hubs);
      expect(exported.widgets).toEqual(file.widgets.map((widget) => ({ policyScope: null, ...widget })));
      for (const same of [file, exported])
        expect(hasChanges(await apply({ ...same, exact: true, dryRun: true }))).toBe(false);
    }),
    { numRuns: 25 },
  );
}

test('after an exact apply the export has the meaning of the file, over HTTP and in the database alike', async () => {
  process.env.DATABASE_URL = local.databaseUrl;
  const remoteDb = connect(remote.databaseUrl, 1);
  await withApi((call, { database }) => checkProperty(call, database, remoteDb)).finally(() =>
    remoteDb.close(),
  );
});
