import { signedIn } from '../support/operators.js';
import { figure, median, report, timed, withServer } from './measure.js';

export default function dashboard() {
  return withServer(['--no-worker'], {}, async (hub) => {
    // 50 consumers, 10 endpoints each and 3 statuses, evenly over the last 24 hours.
    await hub.sql(`
      INSERT INTO api_consumers (name) SELECT 'Consumer ' || n FROM generate_series(1, 50) n;
      INSERT INTO api_request_log (api_consumer_id, endpoint, method, status_code, latency_ms, created_at)
      SELECT ids[1 + n % 50], '/api/v2/route-' || n / 50 % 10, 'GET', CASE n % 41 WHEN 0 THEN 404 WHEN 1 THEN 429 ELSE 200 END,
             1 + n % 97, now() - (1000000 - n) * interval '86.4 ms'
      FROM generate_series(1, 1000000) n, (SELECT array_agg(id) AS ids FROM api_consumers) consumers;
      ANALYZE`);
    const admin = await signedIn(hub, 'admin');
    const times = [];
    for (let n = 0; n < 11; n++)
      times.push(await timed(() => admin.get('/admin').expect(200, /Consumer \d+/)));
    report(
      'the dashboard, 1,000,000 log rows',
      `median ${figure(median(times))} ms`,
      '< 300 ms',
      median(times) < 300,
    );
  });
}
