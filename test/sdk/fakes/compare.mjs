// Makes each call of calls.json with a real client and with a fake, and prints both outcomes.
import { readFileSync } from 'node:fs';
import { IhfClient, IhfError } from 'ihf-client';
import { FakeIhfClient } from 'ihf-client/testing';

const [baseUrl, bearerToken] = process.argv.slice(2);
const clients = [new IhfClient({ baseUrl, bearerToken }), new FakeIhfClient()];

async function outcomeOf(client, { method, args, key }) {
  try {
    return { reply: await client[method](args, { idempotencyKey: key }) };
  } catch (error) {
    if (!(error instanceof IhfError)) throw error;
    return { status: error.status, code: error.code, message: error.message, body: error.body };
  }
}

const outcomes = [];
for (const call of JSON.parse(readFileSync('calls.json', 'utf8')))
  outcomes.push(await Promise.all(clients.map((client) => outcomeOf(client, call))));
console.log(JSON.stringify(outcomes));
