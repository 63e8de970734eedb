/** Runs the official JSON Schema test suite against a hub, by registering each schema and sending each value. */
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const DRAFTS = {
  draft4: 'http://json-schema.org/draft-04/schema#',
  draft6: 'http://json-schema.org/draft-06/schema#',
  draft7: 'http://json-schema.org/draft-07/schema#',
  'draft2019-09': 'https://json-schema.org/draft/2019-09/schema',
  'draft2020-12': 'https://json-schema.org/draft/2020-12/schema',
};

/** Metadata is an object, so each case becomes the property `value`, in both ways that a user would do that. */
const WRAPPINGS = {
  'in a property': (schema, $schema) => ({
    $schema,
    type: 'object',
    required: ['value'],
    properties: { value: schema },
  }),
  'in $defs': (schema, $schema) => {
    const idKeyword = $schema === DRAFTS.draft4 ? 'id' : '$id';
    const id = schema[idKeyword] ?? 'https://suite.invalid/case.json';
    const isBoolean = typeof schema === 'boolean';
    return {
      type: 'object',
      required: ['value'],
      properties: { value: { $ref: isBoolean ? '#/$defs/case' : id } },
      $defs: { case: isBoolean ? schema : { $schema, ...schema, [idKeyword]: id } },
    };
  },
};

/** Each reason excuses a refusal only if the case really has such a reference. */
const EXPECTED_REFUSALS = [
  { outcome: 'recursive', message: /is recursive/, schema: /"\$ref"/ },
  { outcome: 'dynamic', message: /is a dynamic reference/, schema: /"\$(dynamic|recursive)Ref"/ },
  {
    outcome: 'remote',
    message: /never fetches/,
    schema: /localhost:1234|"\$ref":"https?:\/\/json-schema\.org/,
  },
];

/** Postgres cannot store U+0000, so the hub refuses it in every request, before it looks at a schema. */
const isAboutNul = ({ status, body }) => status === 400 && body.error.includes('NUL character');

export const FAILURES = ['wrong', 'refused'];

/** Returns the outcome of each required case in each wrapping. `folder` is the suite's root or its `tests` folder. */
export async function runSchemaSuite(hub, folder) {
  const tests = existsSync(join(folder, 'tests')) ? join(folder, 'tests') : folder;
  const { client, widgetId } = await hub.tenant();
  const eventType = 'suite-case';
  await hub.admin.create('/event-types', { name: eventType });

  const register = (metadataSchema) =>
    hub.admin.patch(`/event-types/${eventType}`, { metadataSchema, force: true });
  const send = (value) => client.post('/interaction-events', { widgetId, eventType, metadata: { value } });

  const results = [];
  for (const { draft, file, group } of groupsIn(tests)) {
    for (const [wrapping, wrap] of Object.entries(WRAPPINGS)) {
      const registered = await register(wrap(group.schema, DRAFTS[draft]));
      for (const { description, data, valid } of group.tests) {
        const isRegistered = registered.status === 200;
        const reply = isRegistered ? await send(data) : registered;
        results.push({
          draft,
          wrapping,
          name: `${file}: ${group.description}: ${description}`,
          outcome: isRegistered ? judgeVerdict(reply, valid, file) : judgeRefusal(reply, group.schema),
          reply: reply.body.error ?? 'The event was accepted.',
        });
      }
    }
  }
  if (results.length === 0) throw new Error(`${folder} has no cases in ${Object.keys(DRAFTS).join(', ')}.`);
  return results;
}

function* groupsIn(tests) {
  for (const draft of Object.keys(DRAFTS).filter((name) => existsSync(join(tests, name))))
    for (const file of readdirSync(join(tests, draft)).filter((name) => name.endsWith('.json')))
      for (const group of JSON.parse(readFileSync(join(tests, draft, file), 'utf8')))
        yield { draft, file, group };
}

function judgeVerdict(reply, isValid, file) {
  const isRefused = reply.body.code === 'invalid_metadata';
  if (isValid ? reply.status === 201 : isRefused) return 'right';
  if (isAboutNul(reply)) return 'nul';
  return isRefused && file === 'format.json' && reply.body.error.includes('must have the format')
    ? 'format'
    : 'wrong';
}

function judgeRefusal(reply, schema) {
  if (isAboutNul(reply)) return 'nul';
  const text = JSON.stringify(schema);
  const expected = EXPECTED_REFUSALS.find(
    (known) => known.message.test(reply.body.error) && known.schema.test(text),
  );
  return expected?.outcome ?? 'refused';
}
