import { clientOf } from './client.js';

export const PASSWORD = 'a long café password';

export const cookiesOf = ({ headers }) =>
  headers['set-cookie']?.map((cookie) => cookie.split(';')[0]).join('; ');

/** A new operator, signed in, with a client that sends their cookie. Its paths are from the server's root. */
export async function signedIn(hub, role) {
  const operator = await hub.admin.create('/operators', {
    email: `${crypto.randomUUID()}@ops.test`,
    password: PASSWORD,
    role,
  });
  const reply = await hub.anonymous
    .post('~/api/fed/sessions', { email: operator.email, password: PASSWORD })
    .expect(200);
  return { ...operator, ...withCookie(hub, cookiesOf(reply)), reply };
}

export function withCookie(hub, cookie = '') {
  const send = (method) => (path, body?) => clientOf(hub.url)[method](`~${path}`, body).set('Cookie', cookie);
  return { cookie, get: send('get'), post: send('post'), patch: send('patch'), delete: send('delete') };
}
