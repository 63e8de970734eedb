-- Announcing a record has two steps. A trigger adds it to the outbox, in the record's own transaction.
-- Later, publish_outbox() gives what has committed a place in the feed and queues its deliveries.

-- One row for each statement and hub, not for each record, so that a batch or a shared commit pays once.
CREATE TABLE outbox (
  id bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
  topic text NOT NULL CHECK (is_topic(topic)),
  hub_id uuid NOT NULL,
  record_ids uuid[] NOT NULL,
  record_times timestamptz(3)[] NOT NULL,
  event_types text[] NOT NULL,
  traceparents text[] NOT NULL,
  -- The feed position of its last record; null until it is published.
  last_position bigint,
  -- Never before any of record_times.
  created_at timestamptz(3) NOT NULL
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 20000);
ALTER TABLE outbox ALTER record_ids SET STORAGE EXTERNAL;
CREATE INDEX outbox_unpublished ON outbox (id) WHERE last_position IS NULL;
CREATE UNIQUE INDEX outbox_by_position ON outbox (last_position) WHERE last_position IS NOT NULL;
CREATE INDEX outbox_by_hub ON outbox (hub_id, last_position) WHERE last_position IS NOT NULL;
CREATE INDEX outbox_by_time ON outbox (created_at) WHERE last_position IS NOT NULL;

CREATE VIEW outbox_items AS
  SELECT last_position, last_position - cardinality(record_ids) + item.place AS position, topic, hub_id, created_at,
         item.record_id, item.record_time, item.event_type, item.traceparent
  FROM outbox, unnest(record_ids, record_times, event_types, traceparents)
       WITH ORDINALITY AS item (record_id, record_time, event_type, traceparent, place);

-- The setting ihf.traceparents is a JSON object from a record's id, or * for all, to its request's traceparent.
CREATE FUNCTION announce() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
  traces jsonb := nullif(current_setting('ihf.traceparents', true), '');
BEGIN
  IF TG_TABLE_NAME = 'interaction_events' THEN
    INSERT INTO outbox (topic, hub_id, record_ids, record_times, event_types, traceparents, created_at)
    SELECT TG_ARGV[0], hub_id, array_agg(id ORDER BY place), array_agg(created_at ORDER BY place),
           array_agg(event_type ORDER BY place),
           coalesce(array_agg(traces ->> id::text ORDER BY place) FILTER (WHERE traces IS NOT NULL), '{}'),
           greatest(now(), max(created_at))
    FROM (SELECT id, hub_id, event_type, created_at, row_number() OVER () - 1 AS place FROM inserted) AS records
    GROUP BY place / 1000, hub_id ORDER BY place / 1000;
  ELSE
    INSERT INTO outbox (topic, hub_id, record_ids, record_times, event_types, traceparents, created_at)
    SELECT TG_ARGV[0], hub_id, ARRAY[id], ARRAY[created_at], '{}', ARRAY[traces ->> '*'], greatest(now(), created_at)
    FROM inserted;
  END IF;
  RETURN NULL;
END $$;

DO $$
DECLARE
  record text;
BEGIN
  FOREACH record IN ARRAY ARRAY[
    'interaction_event', 'annotation', 'requirement_candidate', 'decision_record', 'deployment_record', 'outcome_signal'
  ] LOOP
    EXECUTE format('CREATE TRIGGER announce AFTER INSERT ON %1$ss REFERENCING NEW TABLE AS inserted
                    FOR EACH STATEMENT EXECUTE FUNCTION announce(''%1$s.created'')', record);
  END LOOP;
END $$;

CREATE TABLE feed_head (
  id boolean PRIMARY KEY DEFAULT true CHECK (id),
  position bigint NOT NULL DEFAULT 0
);
INSERT INTO feed_head DEFAULT VALUES;

CREATE TABLE webhook_subscriptions (
  id uuid PRIMARY KEY DEFAULT uuid_v7(),
  api_consumer_id uuid NOT NULL REFERENCES api_consumers,
  event_type text NOT NULL REFERENCES event_type_registry (name),
  target_url text NOT NULL,
  hub_id uuid REFERENCES hubs,
  -- The hubs that it can ever get: hub_id, or those that its creator could read. Empty means all.
  reach uuid[] NOT NULL DEFAULT '{}',
  retry_schedule integer[] NOT NULL DEFAULT '{5,25,125}',
  is_active boolean NOT NULL DEFAULT true,
  sealed_secret text NOT NULL,
  sealed_previous_secret text,
  previous_secret_expires_at timestamptz(3),
  -- The Unix milliseconds of the latest failures since the last success.
  recent_failures double precision[] NOT NULL DEFAULT '{}',
  circuit_open boolean NOT NULL DEFAULT false,
  -- Nothing is sent before this time.
  resume_at timestamptz(3),
  -- Only the job that holds the lease works on this subscription's queue.
  lease uuid,
  leased_until timestamptz(3),
  created_at timestamptz(3) NOT NULL DEFAULT clock_timestamp()
) WITH (fillfactor = 50);
CREATE INDEX ON webhook_subscriptions (created_at, id);
CREATE INDEX ON webhook_subscriptions (api_consumer_id, created_at, id);

-- A delivery stays here until it has succeeded or become a dead letter. A test has no hub.
CREATE TABLE webhook_queue (
  subscription_id uuid NOT NULL REFERENCES webhook_subscriptions ON DELETE CASCADE,
  id bigint GENERATED ALWAYS AS IDENTITY,
  topic text NOT NULL CHECK (is_topic(topic) OR topic = 'webhook.test'),
  record_id uuid NOT NULL,
  hub_id uuid,
  traceparent text,
  attempts integer NOT NULL DEFAULT 0,
  first_failed_at timestamptz(3),
  due_at timestamptz(6) NOT NULL DEFAULT now(),
  created_at timestamptz(3) NOT NULL DEFAULT now(),
  PRIMARY KEY (subscription_id, id)
) WITH (autovacuum_vacuum_scale_factor = 0.02);
CREATE INDEX ON webhook_queue (subscription_id, due_at, id);

-- No foreign key: the log outlives a deleted subscription.
CREATE TABLE webhook_deliveries (
  id uuid PRIMARY KEY DEFAULT uuid_v7(),
  subscription_id uuid NOT NULL,
  message_id uuid NOT NULL,
  event text NOT NULL CHECK (is_topic(event) OR event = 'webhook.test'),
  attempt integer NOT NULL,
  status text NOT NULL CHECK (status IN ('succeeded', 'failed')),
  response_code integer,
  latency_ms integer NOT NULL,
  error_message text,
  payload json NOT NULL,
  created_at timestamptz(3) NOT NULL DEFAULT clock_timestamp()
);
CREATE INDEX ON webhook_deliveries (created_at, id);
CREATE INDEX ON webhook_deliveries (subscription_id, created_at, id);
CREATE INDEX ON webhook_deliveries (message_id);

-- Logs lose rows to the job that prunes them by age, which says so in ihf.pruning, and to nothing else.
DROP TRIGGER never_updated ON audit_log;
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON audit_log FOR EACH STATEMENT
  WHEN (current_setting('ihf.pruning', true) IS DISTINCT FROM 'on') EXECUTE FUNCTION refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON webhook_deliveries FOR EACH STATEMENT
  WHEN (current_setting('ihf.pruning', true) IS DISTINCT FROM 'on') EXECUTE FUNCTION refuse_change();

CREATE TABLE dead_letters (
  id uuid PRIMARY KEY DEFAULT uuid_v7(),
  subscription_id uuid NOT NULL REFERENCES webhook_subscriptions ON DELETE CASCADE,
  message_id uuid NOT NULL,
  event text NOT NULL CHECK (is_topic(event)),
  hub_id uuid NOT NULL,
  traceparent text,
  payload json NOT NULL,
  error text NOT NULL,
  attempts integer NOT NULL,
  first_failed_at timestamptz(3) NOT NULL,
  last_failed_at timestamptz(3) NOT NULL,
  created_at timestamptz(3) NOT NULL DEFAULT clock_timestamp()
);
CREATE INDEX ON dead_letters (created_at, id);
CREATE INDEX ON dead_letters (subscription_id, created_at, id);

-- The hubs that a consumer may read with any credential that still works; null means all.
CREATE FUNCTION readable_hubs(consumer uuid) RETURNS uuid[] LANGUAGE plpgsql STABLE SET search_path FROM CURRENT AS $$
DECLARE
  held text[] := ARRAY(
    SELECT unnest(scopes) FROM api_keys
    WHERE api_consumer_id = consumer AND revoked_at IS NULL AND coalesce(expires_at > now(), true)
    UNION ALL
    SELECT unnest(coalesce(nullif(external_scopes, '{}'), '{framework:read}')) FROM api_consumers
    WHERE id = consumer AND external_subject IS NOT NULL);
BEGIN
  IF NOT (SELECT is_active FROM api_consumers WHERE id = consumer) THEN RETURN '{}'; END IF;
  IF held && '{admin,framework:read}' THEN RETURN NULL; END IF;
  RETURN ARRAY(SELECT id FROM hubs
               WHERE slug IN (SELECT split_part(scope, ':', 2) FROM unnest(held) AS scope WHERE scope LIKE 'hub:%:read'));
END $$;

-- What each active subscription is owed of the feed's positions in (after, through].
CREATE FUNCTION owed_items(after bigint, through bigint, only_for uuid)
RETURNS TABLE (subscription_id uuid, "position" bigint, topic text, record_id uuid, record_time timestamptz,
               hub_id uuid, traceparent text)
LANGUAGE sql STABLE AS $$
  WITH subscriptions AS MATERIALIZED (
    -- A consumer that is between keys is still owed its records. They become dead letters, and are not lost.
    SELECT id, event_type, reach, nullif(readable_hubs(api_consumer_id), '{}') AS readable FROM webhook_subscriptions
    WHERE is_active AND (SELECT is_active FROM api_consumers WHERE id = api_consumer_id) AND coalesce(id = only_for, true)
  )
  SELECT subscriptions.id, item.position, item.topic, item.record_id, item.record_time, item.hub_id, item.traceparent
  FROM outbox_items AS item
  CROSS JOIN LATERAL unnest(ARRAY[item.topic, item.event_type]) AS name
  JOIN subscriptions ON subscriptions.event_type = name
  WHERE item.last_position > after AND item.last_position <= through
    AND (reach = '{}' OR item.hub_id = ANY (reach)) AND (readable IS NULL OR item.hub_id = ANY (readable))
$$;

-- Publishes up to `most` committed outbox rows, or all if that is null, and returns the feed's head.
-- Publishers take turns at the head's row, so positions become visible in order and without gaps: a record
-- whose transaction commits late simply gets a later position, and holds nobody up meanwhile.
CREATE FUNCTION publish_outbox(most integer) RETURNS bigint
LANGUAGE plpgsql SET search_path FROM CURRENT SET jit = off SET enable_seqscan = off AS $$
DECLARE
  before bigint;
  head bigint;
BEGIN
  IF most IS NOT NULL AND NOT EXISTS (SELECT FROM outbox WHERE last_position IS NULL) THEN
    RETURN (SELECT position FROM feed_head);
  END IF;
  SELECT position INTO before FROM feed_head FOR UPDATE;
  WITH numbered AS (
    SELECT id, before + sum(cardinality(record_ids)) OVER (ORDER BY id) AS last_position
    FROM outbox WHERE last_position IS NULL ORDER BY id LIMIT most
  ), published AS (
    UPDATE outbox SET last_position = numbered.last_position FROM numbered WHERE outbox.id = numbered.id
    RETURNING outbox.last_position
  )
  SELECT max(last_position) INTO head FROM published;
  IF head IS NULL THEN RETURN before; END IF;

  UPDATE feed_head SET position = head;
  IF EXISTS (SELECT FROM webhook_subscriptions WHERE is_active) THEN
    INSERT INTO webhook_queue (subscription_id, topic, record_id, hub_id, traceparent)
    SELECT subscription_id, topic, record_id, hub_id, traceparent FROM owed_items(before, head, NULL) ORDER BY position;
  END IF;
  RETURN head;
END $$;
