import { formPage } from '../page.js';
import { choicesOf } from '../tables.js';
import { count, link } from '../view.js';

export const erasurePage = formPage('/events/erase', 'createErasure', async ({ db }) => ({
  title: 'Erase a visitor',
  lead: "The visitor's id, the ids that are linked with it, their sensitive values and the text of their annotations are removed permanently. The events themselves are kept.",
  submit: 'Erase',
  danger: true,
  choices: { hubId: await choicesOf(db, 'hub') },
  back: '/events',
  done: ({ events, sensitiveEvents, annotations }) => ({
    title: events + annotations > 0 ? 'Erased' : 'That hub has no such visitor',
    back: link('Events', '/events'),
    blocks: [
      {
        kind: 'details',
        items: [
          ['Events', count(events)],
          ['With sensitive values', count(sensitiveEvents)],
          ['Annotations', count(annotations)],
        ],
      },
    ],
  }),
}));
