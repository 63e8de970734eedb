import { expect, test } from '@jest/globals';
import { useHub } from '../support/hub.js';
import { cookiesOf, PASSWORD, withCookie } from '../support/operators.js';

const hub = useHub();

test('the lists of events and feedback show a context as text, and have no column for it otherwise', async () => {
  const signIn = { email: 'admin@ops.test', password: PASSWORD };
  await hub.admin.create('/operators', { ...signIn, role: 'admin' });
  const cookies = cookiesOf(await hub.anonymous.post('~/admin/sign-in').type('form').send(signIn));
  const { client, event, widgetId } = await hub.tenant();
  const pagesAfterSending = async (context) => {
    await client.create('/interaction-events', { ...event, context });
    await client.create('/annotations', { widgetId, category: 'defect', body: 'Slow', context });
    const pages = ['events', 'annotations', 'inbox'].map((name) =>
      withCookie(hub, cookies).get(`/admin/${name}`).expect(200),
    );
    return (await Promise.all(pages)).map(({ text }) => text);
  };

  for (const html of await pagesAfterSending(undefined)) expect(html).not.toContain('Context');
  for (const html of await pagesAfterSending({ '<b>': '<i>', trial: false })) {
    expect(html).toContain('Context');
    expect(html).toContain('<code>&lt;b&gt;: &lt;i&gt;</code>');
    expect(html).toContain('<code>trial: false</code>');
  }
});
