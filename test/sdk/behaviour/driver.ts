// Runs the shared cases' tasks with the TypeScript SDK. README.md describes the protocol.
import { json } from 'node:stream/consumers';
import { IhfClient, IhfError, verifyWebhook } from '../../../generated/sdk/ihf-client.js';

const clientOf = ({ maxRetryAfterSeconds, ...options }) =>
  new IhfClient({ ...options, maxRetryAfterMs: maxRetryAfterSeconds && maxRetryAfterSeconds * 1000 });

function failureOf(error) {
  if (!(error instanceof IhfError)) throw error;
  return { error: { code: error.code, status: error.status, requestId: error.requestId ?? '' } };
}

const ACTIONS = {
  async submit({ client: options, events, idempotencyKey }) {
    const client = clientOf(options);
    const results = [];
    for (const event of events) {
      const reply = client.submitInteractionEvent(event, { idempotencyKey });
      results.push(await reply.then(({ viewContext }) => ({ stored: viewContext }), failureOf));
    }
    return results;
  },

  batch: ({ client, events }) =>
    clientOf(client)
      .submitInteractionEventBatch({ events })
      .then(({ data }) => ({ stored: data.length }), failureOf),

  async report({ client, events, batchSize }) {
    const results = [];
    const reporter = clientOf(client).reporter({
      batchSize,
      onError(error, dropped) {
        for (const { viewContext } of dropped) results.push({ dropped: viewContext, ...failureOf(error) });
      },
    });
    for (const event of events) reporter.track(event);
    await reporter.close();
    return results;
  },

  verify: ({ body, headers, secret }) =>
    verifyWebhook(body, headers, secret).then(({ event }) => ({ event }), failureOf),
};

const tasks = await json(process.stdin);
await Promise.all(
  tasks.map(async (task) =>
    console.log(JSON.stringify({ id: task.id, result: await ACTIONS[task.action](task) })),
  ),
);
