import supertest from 'supertest';
import { checkReply } from './contract-check.js';

/** supertest, with every reply checked against the contract. Paths are below /api/v2 unless they start with `~`. */
export function clientOf(url, key?) {
  const send = (method) => (path, body?) => {
    const target = path.startsWith('~') ? path.slice(1) : `/api/v2${path}`;
    const request = supertest(url)[method](target).expect(checkReply);
    if (key) request.set('Authorization', `Bearer ${key}`);
    return body === undefined ? request : request.send(body);
  };
  const client = {
    key,
    get: send('get'),
    head: send('head'),
    options: send('options'),
    post: send('post'),
    put: send('put'),
    patch: send('patch'),
    delete: send('delete'),
    /** Posts bytes or text exactly as given. */
    postRaw: (path, content, type = 'application/json') =>
      client
        .post(path)
        .set('Content-Type', type)
        .serialize((bytes) => bytes)
        .send(content),
    async create(path, body?) {
      const response = await client.post(path, body);
      if (response.status !== 201) throw new Error(`POST ${path}: ${response.status} ${response.text}`);
      return response.body;
    },
    read: async (path) => (await client.get(path).expect(200)).body,
    bytes: async (path) => (await client.get(path).responseType('blob').expect(200)).body,
    text: async (path) => (await client.bytes(path)).toString(),
  };
  return client;
}
