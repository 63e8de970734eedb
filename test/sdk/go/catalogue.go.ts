import { expect, test } from '@jest/globals';
import { readCatalogue } from '../../support/catalogue.js';
import { DEMANDING } from '../../support/demanding-schemas.js';
import { goModuleOf, runGo } from '../../support/go-types.js';
import { useHub } from '../../support/hub.js';
import { EXISTING } from '../typed/existing-schemas.js';

const hub = useHub();

test("each call in the module's catalogue compiles, and the hub accepts it", async () => {
  const withSamples = Object.entries(EXISTING).filter(([, { length }]) => length > 1);
  const eventTypes = [
    ...Object.entries(DEMANDING).map(([name, metadataSchema]) => ({ name, metadataSchema })),
    ...withSamples.map(([name, [metadataSchema]]) => ({ name, metadataSchema })),
    { name: 'without-schema' },
  ];
  for (const type of eventTypes) await hub.admin.create('/event-types', type);
  const { client, widgetId } = await hub.tenant();
  const module = goModuleOf(eventTypes);
  const { setup, calls } = readCatalogue(module['EVENTS.md']);
  const [importLine, clientLine] = setup.split('\n\n');

  const printed = await runGo(
    module,
    `package main
    import ("context"; "fmt")
    ${importLine}

    func main() {
      ctx, baseURL, key, widgetID := context.Background(), "${hub.url}", "${client.key}", "${widgetId}"
      ${clientLine}
      ${calls.map((call) => `{\n${call}\nif err != nil { panic(err) }\nfmt.Println(event.EventType)\n}`).join('\n')}
    }`,
  );
  expect(printed).toEqual(eventTypes.map(({ name }) => name).sort());
}, 180_000);
