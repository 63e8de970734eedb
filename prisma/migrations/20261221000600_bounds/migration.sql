-- Every step from the outbox to a subscription's queue has a bound, however much waits.

-- Every request reads this table and then writes to it, so a weaker lock could not be raised later in the same upgrade.
LOCK TABLE api_keys;

-- A stretch (after, through] of the feed that a subscription is owed, and that is not in its queue yet.
-- No foreign key: publishing would then wait for a subscription that is being deleted. Pruning removes orphans.
CREATE TABLE webhook_backlog (
  subscription_id uuid NOT NULL,
  id bigint GENERATED ALWAYS AS IDENTITY,
  after bigint NOT NULL,
  -- Null while a replay waits for records that were stored before it to be published.
  through bigint,
  -- The topic or event type, and the hubs (null for all), as they were when it became owed.
  follows text NOT NULL,
  hub_ids uuid[],
  -- For a replay, the creation times that it asked for.
  replayed tstzrange,
  -- How many of its records match; for a long replay, an estimate.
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
  follows text,
  hub_ids uuid[]
);

-- Counted off by a series: as an expression, each position would read the whole array out of TOAST again.
CREATE OR REPLACE VIEW outbox_items AS
  SELECT last_position, item.position, topic, hub_id, created_at,
         item.record_id, item.record_time, item.event_type, item.traceparent
  FROM outbox, ROWS FROM (generate_series(last_position - cardinality(record_ids) + 1, last_position), unnest(record_ids),
                          unnest(record_times), unnest(event_types), unnest(traceparents))
       AS item (position, record_id, record_time, event_type, traceparent);

CREATE INDEX ON dead_letters (subscription_id, message_id);

-- The hubs that a subscription gets now; null means all.
-- A consumer that is between keys is still owed its records. They become dead letters, and are not lost.
CREATE FUNCTION hubs_owed(consumer uuid, reach uuid[]) RETURNS uuid[]
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT AS $$
DECLARE
  readable uuid[] := nullif(readable_hubs(consumer), '{}');
BEGIN
  IF readable IS NULL THEN RETURN nullif(reach, '{}'); END IF;
  RETURN ARRAY(SELECT hub FROM unnest(readable) AS hub WHERE reach = '{}' OR hub = ANY (reach) ORDER BY hub);
END $$;

-- Gives the subscriptions the feed's positions in (after, through]. Up to `most` deliveries go straight into the
-- queues, those of the subscriptions with the fewest first. Each of the others gets one row of backlog.
CREATE FUNCTION hand_out(after bigint, through bigint, most integer) RETURNS void
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  WITH items AS MATERIALIZED (
    SELECT position, topic, record_id, hub_id, traceparent, follows
    FROM outbox_items, unnest(ARRAY[topic, event_type]) AS follows
    WHERE last_position > after AND last_position <= through AND follows IS NOT NULL
  ), kinds AS MATERIALIZED (
    SELECT follows, hub_id, count(*) AS records FROM items GROUP BY 1, 2
  ), earlier AS (
    SELECT DISTINCT ON (subscription_id) subscription_id AS id, follows, hub_ids FROM subscription_changes
    ORDER BY subscription_id, last_outbox_id, subscription_changes.id
  ), concerned AS MATERIALIZED (
    TABLE earlier
    UNION ALL
    SELECT id, event_type, hubs_owed(api_consumer_id, reach) FROM webhook_subscriptions
    WHERE is_active AND id NOT IN (SELECT id FROM earlier) AND (SELECT is_active FROM api_consumers WHERE id = api_consumer_id)
      AND EXISTS (SELECT FROM kinds WHERE follows = event_type AND (reach = '{}' OR hub_id = ANY (reach)))
  ), owed AS MATERIALIZED (
    SELECT id, follows, hub_ids, array_agg(hub_id) AS matched_hubs, sum(records) AS deliveries,
           -- Nothing overtakes a backlog, and nothing waits for a subscription that is being deleted.
           NOT EXISTS (SELECT FROM webhook_backlog WHERE subscription_id = concerned.id)
             AND EXISTS (SELECT FROM webhook_subscriptions WHERE id = concerned.id FOR KEY SHARE SKIP LOCKED) AS is_free
    FROM concerned JOIN kinds USING (follows) WHERE hub_ids IS NULL OR hub_id = ANY (hub_ids)
    GROUP BY id, follows, hub_ids
  ), planned AS (
    SELECT *, is_free AND sum(deliveries) OVER (PARTITION BY is_free ORDER BY deliveries, id) <= most AS at_once FROM owed
  ), deferred AS (
    INSERT INTO webhook_backlog (subscription_id, after, through, follows, hub_ids, deliveries)
    SELECT id, after, through, follows, hub_ids, deliveries FROM planned WHERE NOT at_once
  )
  INSERT INTO webhook_queue (subscription_id, topic, record_id, hub_id, traceparent)
  SELECT id, topic, record_id, hub_id, traceparent
  FROM (SELECT id, follows, unnest(matched_hubs) AS hub_id FROM planned WHERE at_once) AS direct
  JOIN items USING (follows, hub_id) ORDER BY position;
END $$;

-- One round: publishes up to `most` committed outbox rows and about 20,000 records, and returns the feed's head.
-- Publishers take turns at the head's row, so positions become visible in order and without gaps: a record
-- whose transaction commits late simply gets a later position, and holds nobody up meanwhile.
-- Nodes of format 1 call this too, with null for "all", and their replays call owed_items().
CREATE OR REPLACE FUNCTION publish_outbox(most integer) RETURNS bigint
LANGUAGE plpgsql SET search_path FROM CURRENT SET jit = off SET enable_seqscan = off AS $$
DECLARE
  before bigint;
  head bigint;
  entry record;
  ids bigint[] := '{}';
  positions bigint[] := '{}';
  is_full boolean;
BEGIN
  IF NOT EXISTS (SELECT FROM outbox WHERE last_position IS NULL) THEN RETURN (SELECT position FROM feed_head); END IF;
  SELECT position, position INTO before, head FROM feed_head FOR UPDATE;
  most := coalesce(most, 2000);
  -- A round ends where a subscription changed, so that one rule holds for all of it.
  FOR entry IN
    SELECT id, record_ids FROM outbox
    WHERE last_position IS NULL AND id <= (SELECT coalesce(min(last_outbox_id), 9223372036854775807) FROM subscription_changes)
    ORDER BY id LIMIT most
  LOOP
    head := head + cardinality(entry.record_ids);
    ids := ids || entry.id;
    positions := positions || head;
    is_full := head - before >= 20000 OR cardinality(ids) = most;
    EXIT WHEN is_full;
  END LOOP;

  IF head > before THEN
    UPDATE outbox SET last_position = numbered.position
    FROM unnest(ids, positions) AS numbered (id, position) WHERE outbox.id = numbered.id;
    UPDATE feed_head SET position = head;
    IF EXISTS (SELECT FROM webhook_subscriptions) THEN
      PERFORM hand_out(before, head, CASE WHEN is_full THEN 1000 ELSE 10000 END);
    END IF;
  END IF;
  DELETE FROM subscription_changes
  WHERE last_outbox_id < (SELECT coalesce(min(id), 9223372036854775807) FROM outbox WHERE last_position IS NULL);
  RETURN head;
END $$;

-- What has committed before a change is matched against the subscriptions as they were. So a change first notes that.
CREATE FUNCTION note_subscriptions() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
  changed uuid := to_jsonb(NEW) ->> TG_ARGV[0];
BEGIN
  IF TG_OP = 'INSERT' THEN
    INSERT INTO subscription_changes (subscription_id) VALUES (changed);
  ELSE
    INSERT INTO subscription_changes (subscription_id, follows, hub_ids)
    SELECT id, CASE WHEN is_active AND (SELECT is_active FROM api_consumers WHERE id = api_consumer_id) THEN event_type END,
           hubs_owed(api_consumer_id, reach)
    FROM webhook_subscriptions WHERE changed IN (id, api_consumer_id);
  END IF;
  RETURN NEW;
END $$;
CREATE TRIGGER note_creation BEFORE INSERT ON webhook_subscriptions FOR EACH ROW EXECUTE FUNCTION note_subscriptions('id');
CREATE TRIGGER note_change BEFORE UPDATE OF event_type, is_active ON webhook_subscriptions FOR EACH ROW
  WHEN (OLD.event_type <> NEW.event_type OR OLD.is_active <> NEW.is_active) EXECUTE FUNCTION note_subscriptions('id');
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

-- The records of a stretch up to a position. An outbox row has 1,000 positions at most.
CREATE FUNCTION backlog_items(stretch webhook_backlog, up_to bigint) RETURNS SETOF outbox_items LANGUAGE sql STABLE AS $$
  SELECT * FROM outbox_items
  WHERE last_position > stretch.after AND last_position < up_to + 1000 AND position > stretch.after AND position <= up_to
    AND stretch.follows IN (topic, event_type) AND (stretch.hub_ids IS NULL OR hub_id = ANY (stretch.hub_ids))
    AND (stretch.replayed IS NULL OR stretch.replayed @> record_time)
$$;

-- Moves deliveries from a subscription's backlog to its queue, and returns how many. It takes `wanted` positions at a
-- time, until it has found that many or has taken 20 such steps. A replay leaves out what waits in the queue already,
-- and revives dead letters. Only a custom plan hashes an array that it searches.
CREATE FUNCTION queue_backlog(subscription uuid, wanted integer) RETURNS integer
LANGUAGE plpgsql SET search_path FROM CURRENT SET jit = off SET enable_seqscan = off
SET plan_cache_mode = force_custom_plan AS $$
DECLARE
  stretch webhook_backlog;
  steps integer := 0;
  items outbox_items[];
  up_to bigint;
  waiting uuid[];
  added integer;
  total integer := 0;
BEGIN
  PERFORM FROM webhook_subscriptions WHERE id = subscription FOR KEY SHARE;
  IF NOT FOUND THEN RETURN 0; END IF;
  WHILE total < wanted AND steps < 20 LOOP
    SELECT * INTO stretch FROM webhook_backlog WHERE subscription_id = subscription ORDER BY id LIMIT 1 FOR UPDATE;
    EXIT WHEN NOT FOUND;
    SELECT least(stretch.through, stretch.after + wanted, position),
           coalesce(stretch.through, CASE WHEN NOT EXISTS (SELECT FROM subscription_changes WHERE subscription_id = subscription)
                                          THEN position END)
    INTO up_to, stretch.through FROM feed_head;
    items := ARRAY(SELECT item FROM backlog_items(stretch, up_to) AS item);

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

    total := total + added;
    steps := steps + 1;
    IF up_to = stretch.through THEN
      DELETE FROM webhook_backlog WHERE subscription_id = subscription AND id = stretch.id;
    ELSE
      UPDATE webhook_backlog SET after = up_to, through = stretch.through, deliveries = greatest(deliveries - cardinality(items), 0)
      WHERE subscription_id = subscription AND id = stretch.id;
    END IF;
  END LOOP;
  RETURN total;
END $$;

-- When each loop of each worker last got something done.
CREATE TABLE worker_progress (
  worker_id uuid,
  loop text,
  progressed_at timestamptz(3) NOT NULL,
  PRIMARY KEY (worker_id, loop)
) WITH (fillfactor = 20);

-- jsonb prints 1e308 with all its 309 digits. An event whose metadata would grow much by that has it here too, as
-- it was sent, and is read from here.
CREATE TABLE compact_metadata (
  event_id uuid PRIMARY KEY,
  metadata json NOT NULL
);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON compact_metadata
  FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
ALTER TABLE compact_metadata ENABLE ALWAYS TRIGGER append_only;
