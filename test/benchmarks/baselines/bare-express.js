// Express and pg with nothing else: no key, no limit, no validation and no log.
import express from 'express';
import pg from 'pg';

const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL, max: 10 });
const hubId = process.env.HUB_ID;
const app = express().disable('etag');

app.post('/api/v2/interaction-events', express.json(), async ({ body }, response) => {
  const { rows } = await pool.query({
    name: 'insert',
    text: `INSERT INTO interaction_events (hub_id, widget_id, event_type, view_context, metadata)
           VALUES ($1, $2, $3, $4, $5) RETURNING id`,
    values: [hubId, body.widgetId, body.eventType, body.viewContext, body.metadata],
  });
  response.status(201).json({ ...body, ...rows[0] });
});

app.get('/api/v2/interaction-events', async (_request, response) => {
  const { rows } = await pool.query(
    `SELECT id, hub_id AS "hubId", widget_id AS "widgetId", event_type AS "eventType", view_context AS "viewContext",
            metadata, iso_time(occurred_at) AS "occurredAt", iso_time(created_at) AS "createdAt"
     FROM interaction_events WHERE hub_id = $1 ORDER BY created_at DESC, id DESC LIMIT 50`,
    [hubId],
  );
  response.json({ data: rows });
});

const server = app.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
