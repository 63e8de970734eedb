import { expect, test } from '@jest/globals';
import { createScanner, type Entry } from '../../codegen/scan/scanner.js';
import { describeSdk } from '../../codegen/scan/signatures.js';
import { readGeneratedContract } from '../../server/runtime/contract-files.js';

const sdk = describeSdk(readGeneratedContract());
const ID = '0b8f6c1e-52a7-4d3b-9c40-7e1a2f5d8b36';
const ENTRIES: Entry[] = [
  { kind: 'eventTypes', name: 'coupon-applied', status: 'active' },
  { kind: 'widgets', name: '3d-view', status: 'active', id: ID },
];

function scan(files, packages = []) {
  const scanner = createScanner(sdk, ENTRIES, packages);
  for (const [path, text] of Object.entries<string>(files)) scanner.read(path, text);
  return scanner.finish();
}
const found = (files, packages?) =>
  scan(files, packages)
    .uses.map(({ text }) => text)
    .join(' ');

const TS = "import { EventType, IhfClient, isEvent, WidgetId } from 'ihf-client';\n";
const PY = 'from ihf_client import (\n  EventType,  # the types\n  IhfClient, is_event)\n';

test.each([
  ['a.ts', `${TS}f(EventType.A, WidgetId._3dB, EventType['C'], \`\${EventType.D}\`)`, 'A _3dB C D'],
  ['a.ts', "import { type EventType as E } from 'ihf-client'; let x: E.A", 'A'],
  ['a.ts', "import * as sdk from './ihf-client.js'; sdk.EventType.A", 'A'],
  ['a.cjs', "const { AnnotationCategory: C } = require('@acme/ihf-client'); C.A", 'A'],
  ['a.ts', "client.submitInteractionEvent({\n widgetId: f(a, b),\n eventType:\n 'a' as const })", 'a'],
  ['a.ts', "c.submitInteractionEvent({ eventType: x ? 'a' : `b`, metadata: { eventType: 'no' } })", 'a b'],
  ['a.ts', 'c.submitInteractionEvent({ eventType: EventType.A })', 'A'],
  ['a.ts', "c.submitInteractionEventBatch({ events: [{ eventType: 'a' }, { eventType: 'b' }] })", 'a b'],
  ['a.ts', `${TS}if (isEvent(event, 'a')) f()`, 'a'],
  ['a.ts', `${TS}const events = [{ widgetId, eventType: 'a' }]`, 'a'],
  [
    'a.ts',
    "const hub = new IhfClient(o); hub.getAnnotations({ category: 'a' }); hub.createWidget({ widgetType: 'b' })",
    'a b',
  ],
  ['a.ts', "api.submitAnnotation({ widgetId, category: 'a', body })", 'a'],
  ['a.ts', "this.out = new IhfClient(o).reporter({}); this.out.track({ eventType: 'a' })", 'a'],
  ['a.ts', "reporter.track({ widgetId, eventType: 'a' })", 'a'],
  [
    'a.js',
    "window.ihf?.track('a', 'b', { category: 'no' }); ihf.feedback('c', { category: 'd' })",
    'a b c d',
  ],
  ['a.ts', "import { init } from '@acme/e/browser'; const t = init({ baseUrl, key }); t.track('a', x)", 'a'],
  [
    'a.js',
    "fetch('/api/v2/collect?key=k', { body: JSON.stringify({ events: [{ widget: 'a', eventType: 'b' }] }) })",
    'a b',
  ],
  [
    'a.js',
    "e.setAttribute('data-ihf-widget', 'a'); e.dataset.ihfFeedback = 'b'; h({ 'data-ihf-widget': 'c' })",
    'a b c',
  ],
  ['a.js', "ihfq.push(['track', 'a', 'b', { category: 'no' }], ['identify', 'no'])", 'a b'],
  ['a.html', "<script>(window.ihfq ||= []).push(['feedback', 'a', { category: 'b' }])</script>", 'a b'],
  [
    'a.ts',
    "((window as any).ihfq = (window as any).ihfq || []).push(['track', 'a', x ? 'b' : 'c'])",
    'a b c',
  ],
  ['a.ts', "window.ihfq = [['track', 'a', 'b']]; window.ihfq?.push(['track', 'c', type])", 'a b c'],
  ['a.js', 'const quote = /["\'`]/; e.innerHTML = "<b data-ihf-widget=\\"a\\">"', 'a'],
  [
    'a.tsx',
    `<p>Don't go to http://x <b onClick={() => a > b} data-ihf-widget="a" data-ihf-feedback={'b'} /></p>`,
    'a b',
  ],
  ['a.py', `${PY}f(EventType.A, EventType["B"], EventType("c"), EventType.__members__)`, 'A B c'],
  ['a.py', 'import ihf_client as sdk\nsdk.WidgetType.A', 'A'],
  ['a.py', 'from os.path import *\nfrom ihf_client import *\nEventType.A\nis_event(e, "b")', 'A b'],
  [
    'a.py',
    `${PY}c.submit_interaction_event(\n  w,\n  "a",\n  "/no")\nc.get_interaction_events(event_type=u'b')`,
    'a b',
  ],
  ['a.py', 'with c.reporter() as r:\n  r.track(w, "a" if x else "b")', 'a b'],
  ['a.py', 'def f(c: IhfClient):\n  c.submit_annotation(w, "a", "no")', 'a'],
  ['a.py', 'c.submit_interaction_event_batch([{"widgetId": w, "eventType": "a"}])', 'a'],
  [
    'a.kt',
    'import ihf.client.models.EventType\nEventType.A; EventType.entries; EventType.UnknownDefaultOpenApi',
    'A',
  ],
  ['a.HTML', "<b DATA-IHF-WIDGET=a\n data-ihf-category = 'b' onclick=\"ihf.track('c', 'd')\">", 'a b c d'],
  ['a.vue', `<b @click="$ihf.track('a', x)" /><script setup lang="ts">${TS}EventType.B</script>`, 'a B'],
  ['a.svelte', `{#if x}<b on:click={() => { ihf.track('a', x) }} data-ihf-widget="b">{/if}`, 'a b'],
  ['a.html.erb', '<b class="<%= f("x") %>" <% if a > b %> data-ihf-widget="a"<% end %>>', 'a'],
  ['a.j2', '<b {% if a > b %}data-ihf-widget="a"{% endif %}>', 'a'],
  ['a.pug', "button(data-ihf-widget='a', data-ihf-feedback=no)\n//-\n  b(data-ihf-widget='no')", 'a'],
])('%s: %s names %s', (path, text, names) => {
  expect(found({ [path]: text })).toBe(names);
});

test.each([
  ['a.ts', `${TS}// EventType.A\n/* ihf.track('a', 'b') */ log('EventType.A', \`ihf.track('a', 'b')\`)`],
  ['a.ts', "ihf.track(`w-${x}`, 'a' + x); ihf.track(name('a'), types['b']); ihf.track(x === 'a' ? y : z)"],
  [
    'a.ts',
    "import { EventType } from '@azure/msal-browser'; import { IhfClient } from 'ihf-client'; EventType.A",
  ],
  ['a.ts', 'enum EventType { A = "clicked" }; c.submitInteractionEvent({ eventType: EventType.A })'],
  ['a.ts', `${TS}other.EventType.A; f().EventType.B; EventType.hasOwnProperty(x)`],
  [
    'a.ts',
    `${TS}analytics.track('a', 'b'); analytics.track({ widgetId, eventType: 'a' }); x = { eventType: 'a' }`,
  ],
  ['a.ts', `${TS}page.getAnnotations({ category: 'a' }); reporter.track({ eventType: 'a' })`],
  [
    'a.js',
    "_paq.push(['track', 'a', 'b']); ihfq; (window._q ||= []).push(['track', 'a']); ihfq.push([track, 'a'])",
  ],
  ['a.ts', "import { isEvent } from 'other'; isEvent(e, 'a'); x = { widgetId, eventType: 'a' }"],
  ['a.ts', "import { init } from '@sentry/browser'; const t = init({ dsn }); t.track('a', 'b')"],
  [
    'a.js',
    `q('[data-ihf-widget="a"]'); h = '<b data-ihf-widget="' + x + '">'; e.dataset.ihfWidget = 'a-' + x`,
  ],
  ['a.jsx', '<b data-ihf-widget={x} data-ihf-feedback={`a-${x}`}>{/* <b data-ihf-widget="a"> */}</b>'],
  ['a.py', `${PY}def f():\n  """EventType.A <b data-ihf-widget="a">"""\n  # EventType.B`],
  ['a.py', `${PY}c.submit_interaction_event(w, f"a-{x}"); c.submit_interaction_event(w, "a-%s" % x)`],
  ['a.py', `${PY}analytics.track(user_id, "Signed Up"); log(event_type="a")`],
  ['a.py', 'from ihf_client import *\nfrom pygame import *\nEventType.A'],
  ['a.html', '<b data-ihf-widget="{{ x }}" data-ihf-feedback="" data-ihf-category="a-<%= x %>">'],
  [
    'a.html',
    '<b :data-ihf-widget="x" v-bind:data-ihf-feedback="x" [attr.data-ihf-widget]="x" data-ihf-widget=@x>',
  ],
  ['a.html', '<!-- <b data-ihf-widget="a"> --><script>\n// ihf.track("a", "b")\n</script>'],
  ['a.html', '<code>&lt;b data-ihf-widget="a"&gt; or ihf.track("a", "b")</code>'],
  ['a.twig', '{# <b data-ihf-widget="a"> #}{% comment %}<b data-ihf-widget="a">{% endcomment %}'],
  ['a.hbs', '{{!-- {{x}} <b data-ihf-widget="a"> --}}<%# <b data-ihf-widget="a"> %>'],
  ['a.php', '<?php\n# echo \'<b data-ihf-widget="a">\';\n'],
])('%s: %s names nothing', (path, text) => {
  expect(found({ [path]: text })).toBe('');
});

test("names are followed through the project's own modules", () => {
  expect(
    found({
      'src/lib/hub/index.ts': `export * from 'ihf-client'; export const out = client.reporter();`,
      'src/lib/own.ts': "export { IhfClient } from 'ihf-client'; export enum EventType { No }",
      'src/a.ts': "import { EventType, out } from '@/lib/hub'; EventType.A; out.track({ eventType: 'b' })",
      'src/b.ts': "import { EventType, IhfClient } from './lib/own.js'; EventType.No",
      'src/loop.ts': "export * from './loop.js'; EventType.No",
      'app/hub.py': 'from ihf_client import EventType',
      'app/views/a.py': 'from ..hub import EventType\nEventType.C',
    }),
  ).toBe('A b C');
});

test('a renamed package is inferred from any file, unless the user names it', () => {
  const files = {
    'a.ts': "import { EventType } from '@acme/events'; EventType.A",
    'b.ts': "import { IhfClient } from '@acme/events'",
    'c.py': 'from acme_events import EventType\nc.submit_interaction_event(w, EventType.B)\nEventType.C',
    'd.ts': "import { EventType } from 'quiet'; EventType.D",
  };
  expect([found(files), found(files, ['quiet'])]).toEqual(['A B C', 'D']);
});

test.each([
  ['a.go', `x := []string{"coupon-applied", "${ID.toUpperCase()}"}`, 0],
  ['a.yaml', 'send: coupon-applied\non: [3d-view]', 0],
  ['a.ts', 'const { CouponApplied } = EventType; const W = WidgetId; W._3dView', 0],
  ['a.py', 'EventType.COUPON_APPLIED, WidgetId._3D_VIEW', 0],
  ['a.vue', `<b :a="EventType.CouponApplied" :data-ihf-widget="x ? '3d-view' : y">`, 0],
  ['a.swift', 'send(eventType: .couponApplied)', 1],
  ['a.ts', "// 'coupon-applied'\nf('3d-viewer', Status.CouponApplied, WidgetId.CouponApplied)", 2],
])('%s: %s leaves %d entries unused', (path, text, count) => {
  expect(scan({ [path]: text }).unnamed).toHaveLength(count);
});

test.each([
  ['<script src="/ihf.js" data-key="k" data-pages></script>', []],
  ['<script src="/ihf.js?key=k&amp;pages"></script>', []],
  ['<script>init({ baseUrl, key, pages: true })</script>', []],
  ['<script src="/ihf.js" data-key="k" data-pages="false"></script>', ['viewed', 'page']],
  ['<script src="/ihf.js" data-key="k"></script>', ['viewed', 'page']],
])('%s leaves %j of what page views need unused', (text, unused) => {
  const entries: Entry[] = [
    { kind: 'eventTypes', name: 'viewed', status: 'active' },
    { kind: 'widgets', name: 'page', status: 'active' },
  ];
  const scanner = createScanner(sdk, entries, []);
  scanner.read('a.html', text);
  expect(scanner.finish().unnamed.map(({ name }) => name)).toEqual(unused);
});

test('any mixture of unfinished constructs is read without an error, and later lines keep their numbers', () => {
  const pieces =
    `' " \` \${ ( ) [ ] { } /* // / <!-- <script> {# """ \\ import from = . , ihf.track( EventType 😀`.split(
      ' ',
    );
  let seed = 1;
  const next = (below) => (seed = (seed * 48271) % 2147483647) % below;
  for (let round = 0; round < 200; round++) {
    const noise = Array.from({ length: 40 }, () => pieces[next(pieces.length)]).join('');
    for (const path of ['a.tsx', 'a.py', 'a.vue']) {
      const { uses } = scan({ [path]: `${noise}\n\n<b data-ihf-widget="end">` });
      expect(uses.filter(({ text, line }) => text === 'end' && line !== 3)).toEqual([]);
    }
  }
});
