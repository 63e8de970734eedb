import { expect, test } from '@jest/globals';
import { useHub } from '../support/hub.js';
import { downloadSdks } from '../support/sdk-project.js';

const hub = useHub();

const AWKWARD_NAMES = {
  '3d-view': ['_3dView', '_3D_VIEW'],
  class: ['Class', 'CLASS'],
  none: ['None', 'NONE'],
  constructor: ['Constructor', 'CONSTRUCTOR'],
  name: ['Name', 'NAME'],
  'cart.item_added-2': ['CartItemAdded2', 'CART_ITEM_ADDED_2'],
  '1e3': ['_1e3', '_1E3'],
};

const HOSTILE_DESCRIPTIONS = [
  '*/ }; throw new Error("ran"); const x = { /*',
  'line\nthrow new Error("ran")\rraise SystemExit(9)\u2028exit(9)',
  '"""\nraise SystemExit(9)\n"""',
  "''' \\",
  '\\N{nothing} \\x \\u002a\\u002f ${process.exit(9)} $& $1 `',
  '</script><img src=x onerror=alert(1)>',
  "import os\nimport { x } from './nowhere.js';\nfrom .nowhere import x\n",
  `${'word '.repeat(19)}import antigravity`,
  '@internal */\nexport @ts-nocheck \u202e *\u200b/ # type: ignore',
];

test('awkward names and hostile descriptions give SDKs that compile, import and submit', async () => {
  const { client, widgetId } = await hub.tenant();
  for (const name of Object.keys(AWKWARD_NAMES)) await hub.admin.create('/event-types', { name });
  for (const [index, description] of HOSTILE_DESCRIPTIONS.entries()) {
    expect(await hub.admin.create('/widget-types', { name: `hostile-${index}`, description })).toMatchObject({
      description,
    });
  }
  const sdks = await downloadSdks(hub);
  const { components } = await hub.anonymous.read('/openapi.json');
  const expected = (language) => ({
    members: expect.objectContaining(
      Object.fromEntries(Object.entries(AWKWARD_NAMES).map(([name, members]) => [members[language], name])),
    ),
    widgetTypes: components.schemas.WidgetType.enum,
    event: expect.objectContaining({ eventType: '3d-view', viewContext: '/here', metadata: { n: 1 } }),
    listed: language + 1,
    error: [422, 'unregistered_event_type', 36],
  });

  expect(
    await sdks.typescript(`
      import { EventType, IhfClient, IhfError, WidgetType } from './ihf-client.js';
      const client = new IhfClient({ baseUrl: '${hub.url}', bearerToken: '${client.key}' });
      const widgetId = (await client.getWidgets({ page: 1, perPage: 1 })).data[0]!.id;
      const event = await client.submitInteractionEvent({ widgetId, eventType: EventType._3dView, viewContext: '/here', metadata: { n: 1 } });
      const { data } = await client.getInteractionEvents({ widgetId, eventType: '3d-view', fields: ['id', 'eventType'] });
      export const generic = <Type extends EventType>(eventType: Type) => client.reporter().track({ widgetId, eventType });
      // @ts-expect-error: left out by fields
      data[0]!.widgetId;
      // @ts-expect-error: not registered
      const error: IhfError = await client.submitInteractionEvent({ widgetId, eventType: 'nope' }).catch((error) => error);
      console.log(JSON.stringify({ members: EventType, widgetTypes: Object.values(WidgetType), event, listed: data.length,
        error: [error.status, error.code, error.requestId?.length] }));`),
  ).toEqual(expected(0));

  expect(
    await sdks.python(`
import json
from ihf_client import EventType, IhfClient, IhfError, WidgetType
client = IhfClient("${hub.url}/api/v2/", "${client.key}")
assert client.get_widgets(1, 1)["data"][0]["id"] == "${widgetId}"
event = client.submit_interaction_event("${widgetId}", EventType._3D_VIEW, "/here", {"n": 1})
try:
    client.submit_interaction_event("${widgetId}", "nope", None)
except IhfError as failure:
    error = [failure.status, failure.code, len(failure.request_id)]
print(json.dumps({"members": {member.name: member for member in EventType}, "widgetTypes": list(WidgetType), "event": event,
    "listed": len(client.get_interaction_events("${widgetId}", EventType._3D_VIEW)["data"]), "error": error}))`),
  ).toEqual(expected(1));

  expect(components.schemas.WidgetType['x-enum-descriptions'].join()).not.toMatch(/[<>\n\r\u2028"\\]|\*\//);
});
