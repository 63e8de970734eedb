-- Every step from the outbox to a subscription's queue has a bound, however much waits, and its cost follows the
-- subscriptions that it concerns.

-- In the order in which a running node takes them.
LOCK TABLE webhook_subscriptions, webhook_queue, webhook_deliveries, dead_letters;

CREATE FUNCTION is_alert(name text) RETURNS boolean LANGUAGE sql IMMUTABLE AS $$
  SELECT name IN ('webhook.failing', 'webhook.recovered', 'webhook.dead_lettered', 'webhook.disabled')
$$;

ALTER TABLE webhook_subscriptions
  -- An alert's topic is no row of the registry, where it could clash with a name that is in use.
  DROP CONSTRAINT webhook_subscriptions_event_type_fkey,
  ADD registered_type text GENERATED ALWAYS AS (CASE WHEN NOT is_alert(event_type) THEN event_type END) STORED
    REFERENCES event_type_registry (name),
  ADD additional_event_types text[] NOT NULL DEFAULT '{}',
  ADD filter json,
  -- The filter as a jsonpath predicate on stored_record().
  ADD condition text CHECK (condition::jsonpath IS NOT NULL OR condition IS NULL),
  ADD header_names text[] NOT NULL DEFAULT '{}',
  ADD sealed_headers text,
  ADD max_per_second integer CHECK (max_per_second > 0),
  -- An admin has asked for everyone's alerts, so it is out of reach of its consumer's other keys.
  ADD hears_all boolean NOT NULL DEFAULT false,
  ADD is_failing boolean NOT NULL DEFAULT false,
  -- Its attempts since counted_from. Earlier ones are counted in their log, so that an upgrade need not.
  ADD delivered bigint NOT NULL DEFAULT 0,
  ADD failed bigint NOT NULL DEFAULT 0,
  ADD counted_from timestamptz(3) NOT NULL DEFAULT now();
ALTER TABLE webhook_subscriptions ALTER counted_from SET DEFAULT 'epoch';

-- The keys by which a record finds its subscriptions: a topic or type with a hub, or alone for every hub.
CREATE FUNCTION routes_of(follows text[], hub_ids uuid[]) RETURNS text[] LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
  IF hub_ids = '{}' THEN RETURN follows; END IF;
  RETURN ARRAY(SELECT name || ' ' || hub_id FROM unnest(follows) AS name, unnest(hub_ids) AS hub_id);
END $$;
CREATE INDEX webhook_subscriptions_by_route ON webhook_subscriptions
  USING gin ((routes_of(event_type || additional_event_types, reach) COLLATE "C")) WITH (fastupdate = off);

-- A stretch (after, through] of the feed that a subscription is owed, and that is not in its queue yet.
-- No foreign key: publishing would then wait for a subscription that is being deleted. Pruning removes orphans.
CREATE TABLE webhook_backlog (
  subscription_id uuid NOT NULL,
  id bigint GENERATED ALWAYS AS IDENTITY,
  -- Null if it stands for the dead letters of the times in `replayed`.
  after bigint,
  -- Null while a replay waits for records that were stored before it to be published.
  through bigint,
  -- The topics and event types, the hubs (null for all) and the filter, as they were when it became owed.
  follows text[],
  hub_ids uuid[],
  condition text,
  -- For a replay, the creation times that it asked for.
  replayed tstzrange,
  -- How many of its records match; for a long replay or a filter, an estimate.
  deliveries bigint NOT NULL,
  created_at timestamptz(3) NOT NULL DEFAULT now(),
  PRIMARY KEY (subscription_id, id)
);

-- What a subscription got before a change, for as long as outbox rows from before that are unpublished.
CREATE TABLE subscription_changes (
  id bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
  subscription_id uuid NOT NULL,
  -- Set as the change commits.
  last_outbox_id bigint,
  -- Null if it got nothing.
  follows text[],
  hub_ids uuid[],
  condition text
);

-- The hubs that each consumer may read with any credential that still works; null means all.
-- It is read for each delivery, so it is a view, which costs no call, and has no join that could be planned as a scan.
CREATE VIEW consumer_hubs AS
SELECT id AS consumer_id, (
  SELECT CASE WHEN NOT is_active THEN '{}'
              WHEN NOT held && '{admin,framework:read}' THEN ARRAY(
                SELECT hubs.id FROM hubs
                WHERE slug = ANY (ARRAY(SELECT split_part(scope, ':', 2) FROM unnest(held) AS scope WHERE scope LIKE 'hub:%:read')))
         END
  FROM (
    SELECT ARRAY(SELECT unnest(scopes) FROM api_keys
                 WHERE api_consumer_id = consumer.id AND revoked_at IS NULL AND coalesce(expires_at > now(), true))
           || CASE WHEN external_subject IS NOT NULL THEN coalesce(nullif(external_scopes, '{}'), '{framework:read}') END AS held
    OFFSET 0) AS credentials) AS readable
FROM api_consumers consumer;

CREATE OR REPLACE FUNCTION readable_hubs(consumer uuid) RETURNS uuid[] LANGUAGE plpgsql STABLE SET search_path FROM CURRENT AS $$
DECLARE
  hubs uuid[];
BEGIN
  SELECT readable INTO hubs FROM consumer_hubs WHERE consumer_id = consumer;
  RETURN CASE WHEN FOUND THEN hubs ELSE '{}' END;
END $$;

-- The hubs that a subscription gets now; null means all.
-- A consumer that is between keys is still owed its records. They become dead letters, and are not lost.
CREATE FUNCTION hubs_owed(readable uuid[], reach uuid[]) RETURNS uuid[] LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
  IF nullif(readable, '{}') IS NULL THEN RETURN nullif(reach, '{}'); END IF;
  IF reach <> '{}' AND reach <@ readable THEN RETURN reach; END IF;
  RETURN ARRAY(SELECT hub FROM unnest(readable) AS hub WHERE reach = '{}' OR hub = ANY (reach) ORDER BY hub);
END $$;

-- A record as a filter sees it: the API's fields under their columns' names. An event holds only the mask of a
-- sensitive value, so no filter can learn one.
CREATE FUNCTION stored_record(topic text, record_id uuid) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT AS $$
DECLARE
  record jsonb;
BEGIN
  CASE topic
    WHEN 'interaction_event.created' THEN SELECT to_jsonb(stored) INTO record FROM interaction_events stored WHERE id = record_id;
    WHEN 'annotation.created' THEN SELECT to_jsonb(stored) INTO record FROM annotations stored WHERE id = record_id;
    WHEN 'decision_record.created' THEN SELECT to_jsonb(stored) INTO record FROM decision_records stored WHERE id = record_id;
    WHEN 'deployment_record.created' THEN SELECT to_jsonb(stored) INTO record FROM deployment_records stored WHERE id = record_id;
    WHEN 'outcome_signal.created' THEN SELECT to_jsonb(stored) INTO record FROM outcome_signals stored WHERE id = record_id;
    WHEN 'requirement_candidate.created' THEN
      SELECT to_jsonb(stored) || jsonb_build_object('annotation_ids', ARRAY(
               SELECT annotation_id FROM requirement_candidate_annotations WHERE requirement_candidate_id = record_id))
      INTO record FROM requirement_candidates stored WHERE id = record_id;
  END CASE;
  IF record ->> 'visitor_id' IS NULL THEN RETURN record; END IF;
  RETURN record || jsonb_build_object('visitor_id', (SELECT external_id FROM visitors WHERE id = (record -> 'visitor_id')::bigint));
END $$;

-- Gives the subscriptions the feed's positions in (after, through]. Up to `most` deliveries go straight into the
-- queues, those of the subscriptions with the fewest first, and it returns whose queues those are. Each of the others
-- gets one row of backlog, as does one whose filter there was no time for.
CREATE FUNCTION hand_out(after bigint, through bigint, most integer) RETURNS uuid[]
LANGUAGE plpgsql SET search_path FROM CURRENT SET enable_nestloop = off SET enable_bitmapscan = on
SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  deadline timestamptz := clock_timestamp() + interval '100 milliseconds';
  served uuid[];
BEGIN
  WITH items AS MATERIALIZED (
    SELECT position, topic, event_type, record_id, hub_id, traceparent, (hub_id || coalesce(event_type, '') || ' ' || topic) COLLATE "C" AS kind
    FROM outbox_items WHERE last_position > after AND last_position <= through
  ), kinds AS (
    SELECT kind, hub_id, topic, event_type AS type, count(*) AS records FROM items GROUP BY 1, 2, 3, 4
  ), earlier AS MATERIALIZED (
    SELECT DISTINCT ON (subscription_id) subscription_id AS id, follows, hub_ids, condition FROM subscription_changes
    ORDER BY subscription_id, last_outbox_id, subscription_changes.id
  ), routed AS MATERIALIZED (
    SELECT id, kind, hub_id, records FROM kinds, LATERAL (
      SELECT id FROM webhook_subscriptions
      WHERE routes_of(event_type || additional_event_types, reach) COLLATE "C"
            && ARRAY[topic, type, topic || ' ' || kinds.hub_id, type || ' ' || kinds.hub_id]
        AND is_active AND id NOT IN (SELECT id FROM earlier)
      UNION ALL
      SELECT id FROM earlier WHERE follows && ARRAY[topic, type] OFFSET 0) AS following
  ), rules AS MATERIALIZED (
    TABLE earlier
    UNION ALL
    SELECT id, event_type || additional_event_types,
           hubs_owed((SELECT readable FROM consumer_hubs WHERE consumer_id = api_consumer_id), reach), condition
    FROM webhook_subscriptions
    WHERE id = ANY (ARRAY(SELECT id FROM routed EXCEPT SELECT id FROM earlier))
      AND (SELECT is_active FROM api_consumers WHERE id = api_consumer_id)
  ), matched AS MATERIALIZED (
    SELECT id, follows, hub_ids, condition, array_agg(kind) AS kinds, sum(records) AS records
    FROM rules JOIN routed USING (id) WHERE hub_ids IS NULL OR hub_id = ANY (hub_ids) GROUP BY 1, 2, 3, 4
  ), filters AS MATERIALIZED (
    SELECT id, condition::jsonpath, unnest(kinds) AS kind
    FROM (SELECT *, sum(records) OVER (ORDER BY records, id) AS work FROM matched WHERE condition IS NOT NULL) AS filtered
    WHERE work <= 100000
  ), shown AS MATERIALIZED (
    SELECT position, kind, CASE WHEN clock_timestamp() < deadline THEN stored_record(topic, record_id) END AS record
    FROM items WHERE kind = ANY (ARRAY(SELECT DISTINCT kind FROM filters))
  ), judged AS (
    SELECT id, coalesce(array_agg(position) FILTER (WHERE passes), '{}') AS passed FROM (
      SELECT id, position, CASE WHEN record IS NOT NULL AND clock_timestamp() < deadline THEN (record @@ condition) IS TRUE END AS passes
      FROM filters JOIN shown USING (kind) OFFSET 0) AS verdicts
    GROUP BY id HAVING every(passes IS NOT NULL)
  ), owed AS MATERIALIZED (
    SELECT *, coalesce(cardinality(passed), records) AS deliveries,
           -- Nothing overtakes a backlog, and nothing waits for a subscription that is being deleted.
           (condition IS NULL OR passed IS NOT NULL)
             AND (SELECT false FROM webhook_backlog WHERE subscription_id = matched.id LIMIT 1) IS NULL
             AND EXISTS (SELECT FROM webhook_subscriptions WHERE id = matched.id FOR KEY SHARE SKIP LOCKED) AS is_free
    FROM matched LEFT JOIN judged USING (id) WHERE passed IS DISTINCT FROM '{}'
  ), planned AS MATERIALIZED (
    SELECT *, is_free AND sum(deliveries) OVER (PARTITION BY is_free ORDER BY deliveries, id) <= most AS at_once FROM owed
  ), deferred AS (
    INSERT INTO webhook_backlog (subscription_id, after, through, follows, hub_ids, condition, deliveries)
    SELECT id, after, through, follows, hub_ids, condition, deliveries FROM planned WHERE NOT at_once
  ), queued AS (
    INSERT INTO webhook_queue (subscription_id, topic, record_id, hub_id, traceparent)
    SELECT id, topic, record_id, hub_id, traceparent FROM (
      SELECT id, items.* FROM (SELECT id, unnest(kinds) AS kind FROM planned WHERE at_once AND passed IS NULL) AS every_one
      JOIN items USING (kind)
      UNION ALL
      SELECT id, items.* FROM (SELECT id, unnest(passed) AS position FROM planned WHERE at_once) AS chosen
      JOIN items USING (position)
    ) AS deliveries ORDER BY position
  )
  SELECT ARRAY(SELECT id FROM planned WHERE at_once) INTO served;
  RETURN served;
END $$;

-- One round: publishes up to `most` committed outbox rows and about 20,000 records. It returns the feed's head, the
-- subscriptions whose queues have grown, and whether it stopped short.
-- Publishers take turns at the head's row, so positions become visible in order and without gaps: a record
-- whose transaction commits late simply gets a later position, and holds nobody up meanwhile.
CREATE FUNCTION publish_round(most integer, OUT head bigint, OUT served uuid[], OUT has_more boolean)
LANGUAGE plpgsql SET search_path FROM CURRENT SET jit = off SET enable_seqscan = off
SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  before bigint;
  entry record;
  ids bigint[] := '{}';
  positions bigint[] := '{}';
BEGIN
  served := '{}';
  has_more := false;
  IF NOT EXISTS (SELECT FROM outbox WHERE last_position IS NULL) THEN
    SELECT position INTO head FROM feed_head;
    RETURN;
  END IF;
  SELECT position, position INTO before, head FROM feed_head FOR UPDATE;
  -- A round ends where a subscription changed, so that one rule holds for all of it.
  FOR entry IN
    SELECT id, record_ids FROM outbox
    WHERE last_position IS NULL AND id <= (SELECT coalesce(min(last_outbox_id), 9223372036854775807) FROM subscription_changes)
    ORDER BY id LIMIT most
  LOOP
    head := head + cardinality(entry.record_ids);
    ids := ids || entry.id;
    positions := positions || head;
    has_more := head - before >= 20000 OR cardinality(ids) = most;
    EXIT WHEN has_more;
  END LOOP;

  IF head > before THEN
    UPDATE outbox SET last_position = positions[array_position(ids, id)] WHERE id = ANY (ids);
    UPDATE feed_head SET position = head;
    IF EXISTS (SELECT FROM webhook_subscriptions) THEN
      served := hand_out(before, head, CASE WHEN has_more THEN 1000 ELSE 10000 END);
    END IF;
  END IF;
  DELETE FROM subscription_changes
  WHERE last_outbox_id < (SELECT coalesce(min(id), 9223372036854775807) FROM outbox WHERE last_position IS NULL);
  has_more := has_more OR FOUND;
END $$;

-- Nodes of format 1 call this too, with null for "all", and their replays call owed_items().
CREATE OR REPLACE FUNCTION publish_outbox(most integer) RETURNS bigint LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  RETURN (publish_round(coalesce(most, 2000))).head;
END $$;

-- What has committed before a change is matched against the subscriptions as they were. So a change first notes that.
CREATE FUNCTION note_subscriptions() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
  changed uuid := to_jsonb(NEW) ->> TG_ARGV[0];
BEGIN
  IF TG_OP = 'INSERT' THEN
    INSERT INTO subscription_changes (subscription_id) VALUES (changed);
  ELSE
    INSERT INTO subscription_changes (subscription_id, follows, hub_ids, condition)
    SELECT id, CASE WHEN is_active AND (SELECT is_active FROM api_consumers WHERE id = api_consumer_id)
                    THEN event_type || additional_event_types END,
           hubs_owed(readable_hubs(api_consumer_id), reach), condition
    FROM webhook_subscriptions WHERE changed IN (id, api_consumer_id);
  END IF;
  RETURN NEW;
END $$;
CREATE TRIGGER note_creation BEFORE INSERT ON webhook_subscriptions FOR EACH ROW EXECUTE FUNCTION note_subscriptions('id');
CREATE TRIGGER note_change BEFORE UPDATE OF event_type, additional_event_types, condition, is_active ON webhook_subscriptions
  FOR EACH ROW WHEN ((OLD.event_type, OLD.additional_event_types, OLD.condition, OLD.is_active)
                     IS DISTINCT FROM (NEW.event_type, NEW.additional_event_types, NEW.condition, NEW.is_active))
  EXECUTE FUNCTION note_subscriptions('id');
CREATE TRIGGER note_change BEFORE UPDATE OF is_active ON api_consumers FOR EACH ROW
  WHEN (OLD.is_active <> NEW.is_active) EXECUTE FUNCTION note_subscriptions('id');
CREATE TRIGGER note_change BEFORE UPDATE OF revoked_at ON api_keys FOR EACH ROW
  EXECUTE FUNCTION note_subscriptions('api_consumer_id');

-- One round of publishing uses the notes up, unless there is a backlog. They then stay, and the change need not wait.
CREATE FUNCTION settle_changes() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  PERFORM FROM feed_head FOR UPDATE;
  UPDATE subscription_changes SET last_outbox_id = (SELECT max(id) FROM outbox WHERE last_position IS NULL)
  WHERE last_outbox_id IS NULL;
  IF FOUND THEN
    DELETE FROM subscription_changes WHERE last_outbox_id IS NULL;
    PERFORM publish_outbox(NULL);
  END IF;
  RETURN NULL;
END $$;
-- Deferred, so that the feed's lock is taken and freed within COMMIT, and is never held while a client is awaited.
CREATE CONSTRAINT TRIGGER settle AFTER INSERT ON subscription_changes INITIALLY DEFERRED
  FOR EACH ROW EXECUTE FUNCTION settle_changes();

-- The records of a stretch up to a position, before its filter. An outbox row has 1,000 positions at most.
CREATE FUNCTION backlog_items(stretch webhook_backlog, up_to bigint) RETURNS SETOF outbox_items LANGUAGE sql STABLE AS $$
  SELECT * FROM outbox_items
  WHERE last_position > stretch.after AND last_position < up_to + 1000 AND position > stretch.after AND position <= up_to
    AND (topic = ANY (stretch.follows) OR event_type = ANY (stretch.follows))
    AND (stretch.hub_ids IS NULL OR hub_id = ANY (stretch.hub_ids))
    AND (stretch.replayed IS NULL OR stretch.replayed @> record_time)
$$;

-- Moves up to `wanted` of a stretch's dead letters, and 32 MiB of them, back into the queue. Returns how many.
CREATE FUNCTION revive(stretch webhook_backlog, wanted integer) RETURNS integer LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
  added integer;
BEGIN
  WITH letters AS (
    DELETE FROM dead_letters WHERE id = ANY (ARRAY(
      SELECT id FROM (
        SELECT id, sum(pg_column_size(payload)) OVER (ORDER BY created_at, id ROWS UNBOUNDED PRECEDING) - pg_column_size(payload) AS before
        FROM dead_letters WHERE subscription_id = stretch.subscription_id
          AND created_at >= lower(stretch.replayed) AND created_at <= upper(stretch.replayed)
        ORDER BY created_at, id LIMIT wanted) AS oldest
      WHERE before < 32 * 1024 * 1024))
    RETURNING *
  )
  INSERT INTO webhook_queue (subscription_id, topic, record_id, hub_id, traceparent, created_at)
  SELECT subscription_id, event, message_id, hub_id, traceparent, stretch.created_at FROM letters ORDER BY created_at, id;
  GET DIAGNOSTICS added = ROW_COUNT;
  RETURN added;
END $$;

-- Moves deliveries from a subscription's backlog to its queue, and returns how many. It takes `wanted` positions at a
-- time, until it has found that many, or has taken 20 such steps or a second. A replay leaves out what waits in the
-- queue already, and revives dead letters. Only a custom plan hashes an array that it searches.
CREATE FUNCTION queue_backlog(subscription uuid, wanted integer) RETURNS integer
LANGUAGE plpgsql SET search_path FROM CURRENT SET jit = off SET enable_seqscan = off
SET plan_cache_mode = force_custom_plan AS $$
DECLARE
  deadline timestamptz := clock_timestamp() + interval '1 second';
  stretch webhook_backlog;
  steps integer := 0;
  items outbox_items[];
  taken integer;
  up_to bigint;
  waiting uuid[];
  added integer;
  is_done boolean;
  total integer := 0;
BEGIN
  PERFORM FROM webhook_subscriptions WHERE id = subscription FOR KEY SHARE;
  IF NOT FOUND THEN RETURN 0; END IF;
  WHILE total < wanted AND steps < 20 AND clock_timestamp() < deadline LOOP
    SELECT * INTO stretch FROM webhook_backlog WHERE subscription_id = subscription ORDER BY id LIMIT 1 FOR UPDATE;
    EXIT WHEN NOT FOUND;

    IF stretch.after IS NULL THEN
      added := revive(stretch, wanted);
      SELECT NULL, added, added = 0 INTO up_to, taken, is_done;
    ELSE
      SELECT least(stretch.through, stretch.after + wanted, position),
             coalesce(stretch.through, CASE WHEN NOT EXISTS (SELECT FROM subscription_changes WHERE subscription_id = subscription)
                                            THEN position END)
      INTO up_to, stretch.through FROM feed_head;
      items := ARRAY(SELECT listed FROM backlog_items(stretch, up_to) AS listed ORDER BY position);
      taken := cardinality(items);
      IF stretch.condition IS NOT NULL THEN
        SELECT passed, judged, coalesce(stopped_at, up_to) INTO items, taken, up_to
        FROM apply_filter(items, stretch.condition::jsonpath, deadline);
      END IF;

      waiting := '{}';
      IF stretch.replayed IS NOT NULL THEN
        waiting := ARRAY(SELECT record_id FROM unnest(items)
                         INTERSECT SELECT record_id FROM webhook_queue WHERE subscription_id = subscription);
        DELETE FROM dead_letters
        WHERE subscription_id = subscription AND message_id = ANY (ARRAY(SELECT record_id FROM unnest(items)));
      END IF;
      INSERT INTO webhook_queue (subscription_id, topic, record_id, hub_id, traceparent, created_at)
      SELECT subscription, topic, record_id, hub_id, traceparent, stretch.created_at
      FROM unnest(items) WHERE record_id <> ALL (waiting) ORDER BY position;
      GET DIAGNOSTICS added = ROW_COUNT;
      is_done := up_to = stretch.through;
    END IF;

    total := total + added;
    steps := steps + 1;
    IF is_done THEN
      DELETE FROM webhook_backlog WHERE subscription_id = subscription AND id = stretch.id;
    ELSE
      UPDATE webhook_backlog SET after = up_to, through = stretch.through, deliveries = greatest(deliveries - taken, 0)
      WHERE subscription_id = subscription AND id = stretch.id;
    END IF;
  END LOOP;
  RETURN total;
END $$;

-- The items that pass a filter. If its time runs out, `stopped_at` is the position of the last that it judged.
CREATE FUNCTION apply_filter(items outbox_items[], condition jsonpath, deadline timestamptz,
                             OUT passed outbox_items[], OUT judged integer, OUT stopped_at bigint)
LANGUAGE plpgsql SET search_path FROM CURRENT SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  item outbox_items;
BEGIN
  passed := '{}';
  judged := 0;
  FOREACH item IN ARRAY items LOOP
    IF stored_record(item.topic, item.record_id) @@ condition THEN passed := passed || item; END IF;
    judged := judged + 1;
    IF clock_timestamp() > deadline THEN
      stopped_at := item.position;
      RETURN;
    END IF;
  END LOOP;
END $$;

-- Alerts

-- What happens to a subscription is added to one open row for each topic. Sending closes it, and sets what is null.
CREATE TABLE webhook_alerts (
  id uuid PRIMARY KEY DEFAULT uuid_v7(),
  subscription_id uuid NOT NULL,
  topic text NOT NULL CHECK (is_alert(topic)),
  count integer NOT NULL,
  error text,
  first_at timestamptz(3) NOT NULL DEFAULT now(),
  last_at timestamptz(3) NOT NULL DEFAULT now(),
  api_consumer_id uuid,
  target_url text,
  is_failing boolean,
  created_at timestamptz(3)
);
CREATE UNIQUE INDEX webhook_alerts_open ON webhook_alerts (subscription_id, topic) WHERE created_at IS NULL;
CREATE INDEX ON webhook_alerts (subscription_id, topic, created_at);
CREATE INDEX ON webhook_alerts (created_at);

-- NOT VALID spares reading the rows that are there, which passed a narrower check. An alert has no hub.
ALTER TABLE webhook_queue DROP CONSTRAINT webhook_queue_topic_check,
  ADD CHECK (is_topic(topic) OR is_alert(topic) OR topic = 'webhook.test') NOT VALID;
ALTER TABLE dead_letters ALTER hub_id DROP NOT NULL, DROP CONSTRAINT dead_letters_event_check,
  ADD CHECK (is_topic(event) OR is_alert(event)) NOT VALID;
-- An event never changes, so an attempt to POST one keeps no copy: its payload and topic are null, and follow from the event.
ALTER TABLE webhook_deliveries ALTER payload DROP NOT NULL, ALTER event DROP NOT NULL, DROP CONSTRAINT webhook_deliveries_event_check,
  ADD CHECK (is_topic(event) OR is_alert(event) OR event = 'webhook.test') NOT VALID;

-- These grow at their ends, nearly in order, so their pages need little room to spare.
ALTER INDEX webhook_deliveries_pkey SET (fillfactor = 97);
ALTER INDEX webhook_deliveries_created_at_id_idx SET (fillfactor = 97);
ALTER INDEX webhook_deliveries_subscription_id_created_at_id_idx SET (fillfactor = 97);
ALTER INDEX webhook_deliveries_message_id_idx SET (fillfactor = 97);

-- By default, a fifth of a table must have expired before its room can be used again.
ALTER TABLE webhook_deliveries SET (autovacuum_vacuum_scale_factor = 0.02);
ALTER TABLE api_request_log SET (autovacuum_vacuum_scale_factor = 0.02);
