import { expect, test } from '@jest/globals';
import { useHub } from '../support/hub.js';
import { downloadSdks } from '../support/sdk-project.js';

const hub = useHub();

const ENTITIES = { '&amp;': '&', '&lt;': '<', '&gt;': '>', '&quot;': '"', '&#39;': "'" };

/** Returns a language's samples as one program, without its install command. */
async function programOf(language) {
  const [section] = new RegExp(`<h2>${language}</h2>[^]*?</section>`).exec(await hub.anonymous.text('/sdk'));
  const [, ...samples] = [...section.matchAll(/<code>([^<]*)<\/code><\/pre>/g)].map(([, code]) => code);
  return samples.join('\n').replace(/&#?\w+;/g, (entity) => ENTITIES[entity]);
}

const RUN = {
  TypeScript: (sdks, program, env) =>
    sdks.typescriptOutput(program.replace("'ihf-client'", "'./ihf-client.js'"), env),
  Python: (sdks, program, env) => sdks.pythonOutput(program, env),
};

test.each(Object.keys(RUN))(
  "the SDK page's %s samples run on a server with several hubs",
  async (language) => {
    // Whichever way widgets are sorted, another hub's widget comes first.
    const [older, mine, newer] = [await hub.tenant(), await hub.tenant(), await hub.tenant()];
    for (const { client, event } of [older, newer])
      await client.create('/interaction-events', { ...event, eventType: 'viewed' });
    // With the default scopes, a key reads every hub, and writes only to the hub of its manifest.
    const { key } = await hub.consumer(undefined, { hubCapabilityManifestId: mine.manifestId });

    const env = { IHF_KEY: key, IHF_WIDGET_ID: mine.widgetId };
    expect(await RUN[language](await downloadSdks(hub), await programOf(language), env)).toBe(
      'clicked\nclicked\n',
    );
    expect(await hub.count(`interaction_events WHERE widget_id = '${mine.widgetId}'`)).toBe(2);
  },
);
