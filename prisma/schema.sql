-- The current schema, for reading. `make schema` generates it from prisma/migrations/; do not edit it.
-- The migrations have the comments that explain the tables.

CREATE FUNCTION public.add_event_type_usage(tallies json) RETURNS void
    LANGUAGE plpgsql
    SET search_path TO 'public'
    AS $$
DECLARE
  tally event_type_days;
  sdks text[];
  unregistered integer;
BEGIN
  PERFORM pg_advisory_xact_lock(hashtext('ihf.event_type_days'));
  FOR tally IN SELECT * FROM json_populate_recordset(NULL::event_type_days, tallies) LOOP
    IF NOT EXISTS (SELECT FROM event_type_days WHERE day = tally.day AND sender_id = tally.sender_id
                                                 AND event_type = tally.event_type AND sdk = tally.sdk) THEN
      SELECT array_agg(DISTINCT sdk), count(*) FILTER (WHERE name IS NULL) INTO sdks, unregistered
      FROM event_type_days LEFT JOIN event_type_registry ON name = event_type
      WHERE day = tally.day AND sender_id = tally.sender_id;
      CONTINUE WHEN unregistered >= 100 AND NOT EXISTS (SELECT FROM event_type_registry WHERE name = tally.event_type);
      IF cardinality(sdks) >= 20 AND tally.sdk <> ALL (sdks) THEN tally.sdk := ''; END IF;
    END IF;
    INSERT INTO event_type_days AS known SELECT tally.*
    ON CONFLICT (day, sender_id, event_type, sdk) DO UPDATE
      SET accepted = known.accepted + excluded.accepted, violations = known.violations + excluded.violations,
          last_seen_at = greatest(known.last_seen_at, excluded.last_seen_at),
          last_problem = coalesce(excluded.last_problem, known.last_problem);
  END LOOP;
END $$;

CREATE FUNCTION public.add_publishable_key_notes(notes json) RETURNS void
    LANGUAGE plpgsql
    SET search_path TO 'public'
    AS $$
BEGIN
  PERFORM pg_advisory_xact_lock(hashtext('ihf.publishable_key_notes'));
  INSERT INTO publishable_key_notes AS known SELECT * FROM json_populate_recordset(NULL::publishable_key_notes, notes)
  ON CONFLICT (key_id, code, subject) DO UPDATE
    SET count = known.count + excluded.count, last_seen_at = greatest(known.last_seen_at, excluded.last_seen_at);
  DELETE FROM publishable_key_notes WHERE (key_id, code, subject) IN (
    SELECT key_id, code, subject FROM (
      SELECT *, row_number() OVER (PARTITION BY key_id ORDER BY code NOT IN ('accepted', 'dropped'), last_seen_at DESC) AS place
      FROM publishable_key_notes WHERE key_id IN (SELECT key_id FROM json_populate_recordset(NULL::publishable_key_notes, notes))
    ) AS ranked WHERE place > 50);
END $$;

SET default_tablespace = '';

SET default_table_access_method = heap;

CREATE TABLE public.event_counts (
    owner_id uuid NOT NULL,
    minutes smallint NOT NULL,
    start timestamp with time zone NOT NULL,
    event_type text NOT NULL,
    count bigint NOT NULL,
    CONSTRAINT event_counts_event_type_check CHECK ((event_type <> ''::text))
)
WITH (fillfactor='80');

CREATE FUNCTION public.add_to_event_counts(amounts public.event_counts[]) RETURNS integer
    LANGUAGE plpgsql
    SET search_path TO 'public'
    SET jit TO 'off'
    AS $$
DECLARE
  changed integer;
  emptied tid[];
BEGIN
  PERFORM pg_advisory_xact_lock(hashtext('ihf.event_counts'));
  WITH added AS (
    INSERT INTO event_counts AS known
    SELECT owner_id, minutes, start, event_type, sum(count) FROM unnest(amounts) GROUP BY 1, 2, 3, 4
    ON CONFLICT (owner_id, minutes, start, event_type) DO UPDATE SET count = known.count + excluded.count
    RETURNING ctid, count
  )
  SELECT count(*), array_agg(ctid) FILTER (WHERE count = 0) INTO changed, emptied FROM added;
  DELETE FROM event_counts WHERE ctid = ANY (emptied);
  RETURN changed;
END $$;

CREATE FUNCTION public.advance_registry_revision() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'public'
    AS $$
BEGIN
  UPDATE registry_revision SET revision = revision + 1, state = gen_random_uuid()
  WHERE NOT EXISTS (SELECT FROM pg_stat_subscription WHERE pid = pg_backend_pid());
  RETURN NULL;
END $$;

CREATE FUNCTION public.alternate_id(topic text, id uuid) RETURNS uuid
    LANGUAGE sql IMMUTABLE
    AS $$
  SELECT (left(id::text, 24)
          || lpad(to_hex((('x' || right(id::text, 12))::bit(48) # ('x' || left(md5(topic), 12))::bit(48))::bigint), 12, '0'))::uuid
$$;

CREATE FUNCTION public.announce() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'public'
    AS $$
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

CREATE FUNCTION public.apply_filters(conditions jsonpath[], positions bigint[], topics text[], record_ids uuid[], deadline timestamp with time zone) RETURNS TABLE(condition_number integer, item_position bigint, passes boolean)
    LANGUAGE plpgsql
    SET search_path TO 'public'
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
DECLARE
  item_topic text;
  item_id uuid;
  record jsonb;
  condition jsonpath;
BEGIN
  IF clock_timestamp() > deadline THEN RETURN; END IF;
  FOR item_position, item_topic, item_id IN SELECT * FROM unnest(positions, topics, record_ids) LOOP
    record := stored_record(item_topic, item_id);
    IF item_topic <> 'interaction_event.created' THEN
      record := record || coalesce((SELECT fields FROM original_records WHERE record_id = item_id AND topic = item_topic), '{}');
    END IF;
    condition_number := 0;
    FOREACH condition IN ARRAY conditions LOOP
      condition_number := condition_number + 1;
      passes := (record @@ condition) IS TRUE;
      RETURN NEXT;
      IF clock_timestamp() > deadline THEN RETURN; END IF;
    END LOOP;
  END LOOP;
END $$;

CREATE FUNCTION public.is_topic(name text) RETURNS boolean
    LANGUAGE sql IMMUTABLE
    AS $$
  SELECT name IN ('interaction_event.created', 'annotation.created', 'requirement_candidate.created',
                  'decision_record.created', 'deployment_record.created', 'outcome_signal.created')
$$;

CREATE TABLE public.outbox (
    id bigint NOT NULL,
    topic text NOT NULL,
    hub_id uuid NOT NULL,
    record_ids uuid[] NOT NULL,
    record_times timestamp(3) with time zone[] NOT NULL,
    event_types text[] NOT NULL,
    traceparents text[] NOT NULL,
    last_position bigint,
    created_at timestamp(3) with time zone NOT NULL,
    CONSTRAINT outbox_topic_check CHECK (public.is_topic(topic))
)
WITH (autovacuum_vacuum_scale_factor='0', autovacuum_vacuum_threshold='20000');
ALTER TABLE ONLY public.outbox ALTER COLUMN record_ids SET STORAGE EXTERNAL;

CREATE VIEW public.outbox_items AS
 SELECT outbox.last_position,
    item."position",
    outbox.topic,
    outbox.hub_id,
    outbox.created_at,
    item.record_id,
    item.record_time,
    item.event_type,
    item.traceparent
   FROM public.outbox,
    LATERAL ROWS FROM(generate_series(((outbox.last_position - cardinality(outbox.record_ids)) + 1), outbox.last_position), unnest(outbox.record_ids), unnest(outbox.record_times), unnest(outbox.event_types), unnest(outbox.traceparents)) item("position", record_id, record_time, event_type, traceparent);

CREATE TABLE public.webhook_backlog (
    subscription_id uuid NOT NULL,
    id bigint NOT NULL,
    after bigint,
    through bigint,
    follows text[],
    hub_ids uuid[],
    condition text,
    replayed tstzrange,
    deliveries bigint NOT NULL,
    created_at timestamp(3) with time zone DEFAULT now() NOT NULL
);

CREATE FUNCTION public.backlog_items(stretch public.webhook_backlog, up_to bigint) RETURNS SETOF public.outbox_items
    LANGUAGE sql STABLE
    AS $$
  SELECT * FROM outbox_items
  WHERE last_position > stretch.after AND last_position < up_to + 1000 AND position > stretch.after AND position <= up_to
    AND (topic = ANY (stretch.follows) OR event_type = ANY (stretch.follows))
    AND (stretch.hub_ids IS NULL OR hub_id = ANY (stretch.hub_ids))
    AND (stretch.replayed IS NULL OR stretch.replayed @> record_time)
$$;

CREATE FUNCTION public.charge_new_items(list text, allowances json, owners integer[], ids uuid[], sizes integer[], firsts integer[]) RETURNS TABLE(place integer, stored_in uuid, exceeded text, retry_at double precision)
    LANGUAGE plpgsql
    SET search_path TO 'public'
    SET enable_seqscan TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
DECLARE
  allowance record;
  usage publishable_key_usage;
  counter json;
  moment bigint;
  today date;
  owner integer;
  stored jsonb;
  -- By the position of an id's first item: the hub that this write stores the id in.
  taken uuid[] := array_fill(NULL::uuid, ARRAY[cardinality(ids)]);
  -- By the position of a key.
  hubs uuid[];
  moments bigint[];
  items_left integer[];
  bytes_left bigint[];
  bytes_charged bigint[];
  items_free_at float8[];
BEGIN
  FOR allowance IN
    SELECT * FROM ROWS FROM (json_to_recordset(allowances) AS (
      "keyId" uuid, "hubId" uuid, "bytesPerDay" bigint, subject text, seconds integer, "limit" bigint, wanted integer
    )) WITH ORDINALITY
  LOOP
    LOOP
      SELECT * INTO usage FROM publishable_key_usage WHERE key_id = allowance."keyId" FOR UPDATE;
      EXIT WHEN FOUND;
      INSERT INTO publishable_key_usage VALUES (allowance."keyId", '-infinity', 0) ON CONFLICT DO NOTHING;
    END LOOP;
    -- This takes enough for every item. What is not needed is given back below, before anyone else can see it.
    counter := take_allowance(allowance.subject, allowance.wanted, ARRAY[allowance.seconds], ARRAY[allowance."limit"]);
    owner := allowance.ordinality;
    moment := counter ->> 'moment';
    today := date '1970-01-01' + (moment / 86400000)::integer;
    hubs[owner] := allowance."hubId";
    moments[owner] := moment;
    items_left[owner] := counter ->> 'granted';
    bytes_left[owner] := allowance."bytesPerDay" - CASE WHEN usage.day = today THEN usage.bytes ELSE 0 END;
    bytes_charged[owner] := 0;
    IF items_left[owner] < allowance.wanted THEN
      items_free_at[owner] := (
        SELECT min(expiry::float8)
        FROM ROWS FROM (json_array_elements_text(counter -> 'expiries'), json_array_elements_text(counter -> 'counts'))
          AS bucket (expiry, count)
        WHERE count <> '0');
    END IF;
  END LOOP;

  -- Read once the keys are locked, so that it includes what their earlier writers have stored.
  IF list = 'events' THEN
    stored := (SELECT jsonb_object_agg(id, hub_id) FROM stored_events(ids));
  ELSE
    PERFORM lock_ids(ids, is_shared => false);
    stored := (SELECT jsonb_object_agg(id, hub_id) FROM annotations WHERE id = ANY (ids));
  END IF;

  FOR item IN 1 .. cardinality(ids) LOOP
    owner := owners[item];
    stored_in := coalesce(taken[firsts[item]], CASE WHEN stored IS NOT NULL THEN (stored ->> ids[item]::text)::uuid END);
    IF stored_in IS NULL AND items_left[owner] > 0 AND sizes[item] <= bytes_left[owner] - bytes_charged[owner] THEN
      taken[firsts[item]] := hubs[owner];
      items_left[owner] := items_left[owner] - 1;
      bytes_charged[owner] := bytes_charged[owner] + sizes[item];
      CONTINUE;
    END IF;
    place := item;
    exceeded := CASE WHEN stored_in IS NOT NULL THEN NULL WHEN items_left[owner] = 0 THEN 'count' ELSE 'bytes' END;
    retry_at := CASE exceeded WHEN 'count' THEN items_free_at[owner]
                              WHEN 'bytes' THEN (moments[owner] / 86400000 + 1) * 86400000 END;
    RETURN NEXT;
  END LOOP;

  FOR allowance IN
    SELECT * FROM ROWS FROM (json_to_recordset(allowances) AS ("keyId" uuid, subject text, seconds integer, "limit" bigint))
      WITH ORDINALITY
  LOOP
    owner := allowance.ordinality;
    today := date '1970-01-01' + (moments[owner] / 86400000)::integer;
    IF items_left[owner] > 0 THEN
      PERFORM take_allowance(allowance.subject, -items_left[owner], ARRAY[allowance.seconds], ARRAY[allowance."limit"], moments[owner]);
    END IF;
    IF bytes_charged[owner] > 0 THEN
      UPDATE publishable_key_usage SET bytes = bytes_charged[owner] + CASE WHEN day = today THEN bytes ELSE 0 END, day = today
      WHERE key_id = allowance."keyId";
    END IF;
  END LOOP;
END $$;

CREATE FUNCTION public.check_visitor_link() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'public'
    SET enable_seqscan TO 'off'
    AS $$
DECLARE
  hub uuid := (SELECT hub_id FROM visitors WHERE id = NEW.person_id);
BEGIN
  PERFORM lock_visitor_links(hub);
  IF hub <> (SELECT hub_id FROM visitors WHERE id = NEW.anonymous_id) THEN
    RAISE EXCEPTION 'linked visitors must belong to one hub' USING ERRCODE = 'check_violation';
  END IF;
  IF EXISTS (SELECT FROM visitor_links WHERE anonymous_id = NEW.person_id)
     OR EXISTS (SELECT FROM visitor_links WHERE person_id = NEW.anonymous_id) THEN
    RAISE EXCEPTION 'links between visitors must not form a chain' USING ERRCODE = 'check_violation';
  END IF;
  RETURN NEW;
END $$;

CREATE FUNCTION public.copy_original(original_topic text, original_id uuid) RETURNS void
    LANGUAGE plpgsql
    SET search_path TO 'public'
    AS $$
BEGIN
  IF EXISTS (SELECT FROM original_records WHERE record_id = original_id AND topic = original_topic) THEN RETURN; END IF;
  INSERT INTO original_records (topic, record_id, fields, created_at)
  SELECT original_topic, original_id, record - '{visitor_id,body,metadata}'::text[],
         greatest(clock_timestamp(), (record ->> 'created_at')::timestamptz)
  FROM stored_record(original_topic, original_id) AS record
  ON CONFLICT DO NOTHING;
END $$;

CREATE FUNCTION public.copy_original_candidate() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'public'
    AS $$
BEGIN
  PERFORM copy_original('requirement_candidate.created', id) FROM requirement_candidates
  WHERE id IN (OLD.requirement_candidate_id, NEW.requirement_candidate_id) AND xmin <> pg_current_xact_id()::xid;
  RETURN coalesce(NEW, OLD);
END $$;

CREATE FUNCTION public.copy_original_row() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'public'
    AS $$
BEGIN
  IF OLD.xmin <> pg_current_xact_id()::xid THEN PERFORM copy_original(TG_ARGV[0], OLD.id); END IF;
  RETURN NEW;
END $$;

CREATE FUNCTION public.correct_event_counts(since timestamp with time zone, until timestamp with time zone) RETURNS integer
    LANGUAGE plpgsql
    SET search_path TO 'public'
    SET jit TO 'off'
    AS $$
BEGIN
  -- Without this lock, two rebuilds could find the same error and both correct it.
  PERFORM pg_advisory_xact_lock(hashtext('ihf.event_counts.rebuild'));
  IF since IS NOT NULL THEN
    RETURN add_to_event_counts(ARRAY(SELECT error FROM event_count_errors(since, until) AS error));
  END IF;

  PERFORM pg_advisory_xact_lock(hashtext('ihf.event_counts'));
  WITH removed AS (
    DELETE FROM event_counts USING event_counts_state
    WHERE (start < summed_from OR start >= summed_until) AND start <> 'infinity' RETURNING event_counts.*
  )
  INSERT INTO event_counts AS known
  SELECT owner_id, 1440, 'infinity', event_type, sum(count) FROM removed WHERE minutes = 1440 GROUP BY owner_id, event_type
  ON CONFLICT (owner_id, minutes, start, event_type) DO UPDATE SET count = known.count + excluded.count;
  RETURN add_to_event_counts(ARRAY(SELECT error FROM outside_count_errors() AS error));
END $$;

CREATE FUNCTION public.count_events() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'public'
    AS $$
BEGIN
  INSERT INTO event_count_deltas SELECT hub_id, widget_id, event_type, quarter_of(occurred_at), count(*) FROM inserted GROUP BY 1, 2, 3, 4;
  RETURN NULL;
END $$;

CREATE FUNCTION public.end_sessions() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'public'
    AS $$
BEGIN
  DELETE FROM operator_sessions WHERE operator_id = NEW.id;
  RETURN NULL;
END $$;

CREATE FUNCTION public.event_count_errors(since timestamp with time zone, until timestamp with time zone) RETURNS SETOF public.event_counts
    LANGUAGE sql STABLE
    SET search_path TO 'public'
    SET jit TO 'off'
    AS $$
  SELECT owner_id, minutes, start, event_type, sum(count)::bigint FROM (
    SELECT keys.*, event_type, count FROM (
      SELECT hub_id, widget_id, event_type, quarter_of(occurred_at) AS quarter, count(*) FROM interaction_events
      WHERE occurred_at >= since AND occurred_at < until GROUP BY 1, 2, 3, 4
      UNION ALL
      SELECT hub_id, widget_id, event_type, start, -count FROM event_count_deltas WHERE start >= since AND start < until
    ) AS folded, event_count_keys(hub_id, widget_id, quarter, true) AS keys
    UNION ALL
    SELECT sums.* FROM (SELECT id FROM hubs UNION SELECT id FROM widgets) AS owner, (VALUES (15), (60), (1440)) AS span (length),
      LATERAL (SELECT owner_id, minutes, start, event_type, -count FROM event_counts
               WHERE owner_id = owner.id AND minutes = length AND start >= since AND start < until OFFSET 0) AS sums
  ) AS terms
  WHERE start >= since AND start + minutes * interval '1 minute' <= until
  GROUP BY 1, 2, 3, 4 HAVING sum(count) <> 0
$$;

CREATE FUNCTION public.event_count_keys(hub_id uuid, widget_id uuid, quarter timestamp with time zone, is_summed boolean) RETURNS TABLE(owner_id uuid, minutes smallint, start timestamp with time zone)
    LANGUAGE sql IMMUTABLE
    AS $$
  SELECT owner_id, minutes::smallint, CASE WHEN is_summed THEN span_start(minutes, quarter) ELSE 'infinity' END
  FROM (VALUES (hub_id), (widget_id)) AS owners (owner_id), (VALUES (15), (60), (1440)) AS spans (minutes)
  WHERE is_summed OR minutes = 1440
$$;

CREATE FUNCTION public.extend_summed_range(most integer) RETURNS boolean
    LANGUAGE plpgsql
    SET search_path TO 'public'
    SET jit TO 'off'
    AS $$
DECLARE
  goal timestamptz := span_start(1440, now() + interval '744 hours');
  old_end timestamptz := (SELECT summed_until FROM event_counts_state);
  new_end timestamptz;
BEGIN
  IF old_end >= goal THEN RETURN false; END IF;
  new_end := least(goal, (SELECT span_start(1440, occurred_at) + interval '24 hours' FROM interaction_events
                          WHERE occurred_at >= old_end AND occurred_at < goal ORDER BY occurred_at OFFSET most LIMIT 1));
  -- What the sums of these days lack has been in the totals at 'infinity' until now.
  PERFORM add_to_event_counts(ARRAY(
    WITH missing AS (SELECT * FROM event_count_errors(old_end, new_end))
    SELECT (owner_id, minutes, start, event_type, count)::event_counts FROM missing
    UNION ALL
    SELECT (owner_id, minutes, 'infinity', event_type, -count)::event_counts FROM missing WHERE minutes = 1440));
  UPDATE event_counts_state SET summed_until = new_end;
  RETURN new_end < goal;
END $$;

CREATE FUNCTION public.fan_out(after bigint, through bigint, max_queued integer) RETURNS uuid[]
    LANGUAGE plpgsql
    SET search_path TO 'public'
    SET enable_nestloop TO 'off'
    SET enable_bitmapscan TO 'on'
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
DECLARE
  deadline timestamptz := clock_timestamp() + interval '100 milliseconds';
  queued_for uuid[];
BEGIN
  WITH items AS MATERIALIZED (
    SELECT position, topic, event_type, record_id, hub_id, traceparent, (hub_id || coalesce(event_type, '') || ' ' || topic) COLLATE "C" AS kind
    FROM outbox_items WHERE last_position > after AND last_position <= through
  ), kinds AS (
    -- Records of one hub, topic and event type are one kind, and go to the same subscriptions.
    SELECT kind, hub_id, topic, event_type AS type, count(*) AS records FROM items GROUP BY 1, 2, 3, 4
  ), before_change AS MATERIALIZED (
    -- A subscription that changed after these records were stored is matched as it was before the change.
    SELECT DISTINCT ON (subscription_id) subscription_id AS id, follows, hub_ids, condition FROM subscription_changes
    ORDER BY subscription_id, last_outbox_id, subscription_changes.id
  ), routed AS MATERIALIZED (
    -- The index of routes finds the subscriptions that follow each kind.
    SELECT id, kind, hub_id, records FROM kinds, LATERAL (
      SELECT id FROM webhook_subscriptions
      WHERE routes_of(event_type || additional_event_types, reach) COLLATE "C"
            && ARRAY[topic, type, topic || ' ' || kinds.hub_id, type || ' ' || kinds.hub_id]
        AND is_active AND id NOT IN (SELECT id FROM before_change)
      UNION ALL
      SELECT id FROM before_change WHERE follows && ARRAY[topic, type] OFFSET 0) AS following
  ), rules AS MATERIALIZED (
    -- The topics, hubs and filter of each of those subscriptions.
    TABLE before_change
    UNION ALL
    SELECT id, event_type || additional_event_types,
           hubs_owed((SELECT readable FROM consumer_hubs WHERE consumer_id = api_consumer_id), reach), condition
    FROM webhook_subscriptions
    WHERE id = ANY (ARRAY(SELECT id FROM routed EXCEPT SELECT id FROM before_change))
      AND (SELECT is_active FROM api_consumers WHERE id = api_consumer_id)
  ), matched AS MATERIALIZED (
    -- The kinds that each subscription follows and may read.
    SELECT id, follows, hub_ids, condition, array_agg(kind) AS kinds, sum(records) AS records
    FROM rules JOIN routed USING (id) WHERE hub_ids IS NULL OR hub_id = ANY (hub_ids) GROUP BY 1, 2, 3, 4
  ), filters AS MATERIALIZED (
    -- The filters to evaluate now: those with the fewest records first, up to 100,000 evaluations.
    SELECT id, condition::jsonpath, unnest(kinds) AS kind
    FROM (SELECT *, sum(records) OVER (ORDER BY records, id) AS work FROM matched WHERE condition IS NOT NULL) AS filtered
    WHERE work <= 100000
  ), filters_by_kind AS (
    SELECT kind, array_agg(id) AS ids, array_agg(condition) AS conditions FROM filters GROUP BY kind
  ), items_by_kind AS (
    SELECT kind, array_agg(position) AS positions, array_agg(topic) AS topics, array_agg(record_id) AS record_ids
    FROM items WHERE kind = ANY (ARRAY(SELECT DISTINCT kind FROM filters)) GROUP BY kind
  ), evaluated AS (
    -- `records` equals the count in `matched` only if there was time to evaluate the filter on every record.
    SELECT ids[condition_number] AS id, count(*)::numeric AS records,
           coalesce(array_agg(item_position) FILTER (WHERE passes), '{}') AS passed
    FROM filters_by_kind JOIN items_by_kind USING (kind), apply_filters(conditions, positions, topics, record_ids, deadline)
    GROUP BY 1
  ), pending AS MATERIALIZED (
    -- The subscriptions that get at least one delivery, or whose filter has not been evaluated.
    SELECT *, coalesce(cardinality(passed), records) AS deliveries,
           -- New deliveries must not overtake a backlog, and publishing must not wait for a subscription's deletion.
           (condition IS NULL OR passed IS NOT NULL)
             AND (SELECT false FROM webhook_backlog WHERE subscription_id = matched.id LIMIT 1) IS NULL
             AND EXISTS (SELECT FROM webhook_subscriptions WHERE id = matched.id FOR KEY SHARE SKIP LOCKED) AS may_queue
    FROM matched LEFT JOIN evaluated USING (id, records) WHERE passed IS DISTINCT FROM '{}'
  ), planned AS MATERIALIZED (
    -- Whether each subscription's deliveries go into its queue or its backlog.
    SELECT *, may_queue AND sum(deliveries) OVER (PARTITION BY may_queue ORDER BY deliveries, id) <= max_queued AS queue_now FROM pending
  ), backlogged AS (
    INSERT INTO webhook_backlog (subscription_id, after, through, follows, hub_ids, condition, deliveries)
    SELECT id, after, through, follows, hub_ids, condition, deliveries FROM planned WHERE NOT queue_now
  ), queued AS (
    INSERT INTO webhook_queue (subscription_id, topic, record_id, hub_id, traceparent)
    SELECT id, topic, record_id, hub_id, traceparent FROM (
      SELECT id, items.* FROM (SELECT id, unnest(kinds) AS kind FROM planned WHERE queue_now AND passed IS NULL) AS unfiltered
      JOIN items USING (kind)
      UNION ALL
      SELECT id, items.* FROM (SELECT id, unnest(passed) AS position FROM planned WHERE queue_now) AS chosen
      JOIN items USING (position)
    ) AS deliveries ORDER BY position
  )
  SELECT ARRAY(SELECT id FROM planned WHERE queue_now) INTO queued_for;
  RETURN queued_for;
END $$;

CREATE FUNCTION public.fold_event_counts(most integer) RETURNS boolean
    LANGUAGE plpgsql
    SET search_path TO 'public'
    SET jit TO 'off'
    AS $$
DECLARE
  was timestamptz;
  now_from timestamptz;
  summed tstzrange;
  is_extending boolean := false;
  moved_rows integer;
BEGIN
  IF NOT pg_try_advisory_xact_lock(hashtext('ihf.event_counts')) THEN RETURN false; END IF;
  SELECT complete_from, complete_from INTO was, now_from FROM event_counts_state;
  IF was = '-infinity' THEN
    is_extending := extend_summed_range(most * 10);
    IF NOT EXISTS (SELECT FROM event_count_deltas) THEN RETURN is_extending; END IF;
  ELSE
    now_from := coalesce(quarter_of((SELECT occurred_at FROM interaction_events WHERE occurred_at < was
                                     ORDER BY occurred_at DESC OFFSET most * 10 LIMIT 1)), '-infinity');
    UPDATE event_counts_state SET complete_from = now_from;
  END IF;
  SELECT tstzrange(summed_from, summed_until) INTO summed FROM event_counts_state;

  -- In one snapshot, the earlier events take the place of all deltas from before `was`. Any that commits later stays.
  WITH moved AS (
    DELETE FROM event_count_deltas WHERE ctid = ANY (
      ARRAY(SELECT ctid FROM event_count_deltas LIMIT most)
      || ARRAY(SELECT ctid FROM event_count_deltas WHERE now_from < was AND start >= now_from AND start < was))
    RETURNING *
  ), quarters AS (
    SELECT hub_id, widget_id, event_type, start AS quarter, count FROM moved WHERE start >= was
    UNION ALL
    SELECT hub_id, widget_id, event_type, quarter_of(occurred_at), count(*) FROM interaction_events
    WHERE now_from < was AND occurred_at >= now_from AND occurred_at < was GROUP BY 1, 2, 3, 4
  ), added AS (
    INSERT INTO event_counts AS known
    SELECT keys.*, event_type, sum(count)
    FROM quarters, event_count_keys(hub_id, widget_id, quarter, quarter <@ summed) AS keys
    GROUP BY 1, 2, 3, 4 ORDER BY 1, 2, 3, 4
    ON CONFLICT (owner_id, minutes, start, event_type) DO UPDATE SET count = known.count + excluded.count
  )
  SELECT count(*) INTO moved_rows FROM moved;
  RETURN moved_rows >= most OR now_from > '-infinity' OR is_extending;
END $$;

CREATE FUNCTION public.follow_latest_decision() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'public'
    AS $$
BEGIN
  -- The lock is a statement of its own, so that the next one sees a decision that committed meanwhile.
  PERFORM FROM requirement_candidates WHERE id = NEW.requirement_candidate_id FOR NO KEY UPDATE;
  UPDATE requirement_candidates SET status = (
    SELECT outcome FROM decision_records WHERE requirement_candidate_id = NEW.requirement_candidate_id
    ORDER BY created_at DESC, id DESC LIMIT 1
  ) WHERE id = NEW.requirement_candidate_id;
  RETURN NULL;
END $$;

CREATE FUNCTION public.hand_out(after bigint, through bigint, most integer) RETURNS uuid[]
    LANGUAGE sql
    SET search_path TO 'public'
    AS $$
  SELECT fan_out(after, through, most)
$$;

COMMENT ON FUNCTION public.hand_out(after bigint, through bigint, most integer) IS 'The former name of fan_out(), for calls that are running during an upgrade.';

CREATE FUNCTION public.hour_of(moment timestamp with time zone) RETURNS timestamp with time zone
    LANGUAGE sql IMMUTABLE
    AS $$
  SELECT date_bin('1 hour', moment, 'epoch')
$$;

CREATE FUNCTION public.hubs_owed(readable uuid[], reach uuid[]) RETURNS uuid[]
    LANGUAGE plpgsql IMMUTABLE
    AS $$
BEGIN
  IF nullif(readable, '{}') IS NULL THEN RETURN nullif(reach, '{}'); END IF;
  IF reach <> '{}' AND reach <@ readable THEN RETURN reach; END IF;
  RETURN ARRAY(SELECT hub FROM unnest(readable) AS hub WHERE reach = '{}' OR hub = ANY (reach) ORDER BY hub);
END $$;

COMMENT ON FUNCTION public.hubs_owed(readable uuid[], reach uuid[]) IS 'Returns the hubs whose records a subscription receives. Null means all hubs.';

CREATE FUNCTION public.is_alert(name text) RETURNS boolean
    LANGUAGE sql IMMUTABLE
    AS $$
  SELECT name IN ('webhook.failing', 'webhook.recovered', 'webhook.dead_lettered', 'webhook.disabled')
$$;

CREATE FUNCTION public.is_id_taken(own_topic text, own_id uuid) RETURNS boolean
    LANGUAGE plpgsql STABLE
    SET search_path TO 'public'
    SET enable_seqscan TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
BEGIN
  RETURN (SELECT topic FROM announced_ids WHERE id = own_id ORDER BY precedence LIMIT 1) <> own_topic;
END $$;

CREATE FUNCTION public.iso_time(moment timestamp with time zone) RETURNS text
    LANGUAGE sql STABLE
    AS $$
  SELECT replace(to_char(moment AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"'), '000Z', 'Z')
$$;

CREATE FUNCTION public.keep_hub_times_distinct() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'public'
    AS $$
BEGIN
  PERFORM pg_advisory_xact_lock(hashtext('ihf.hubs.created_at'));
  WHILE EXISTS (SELECT FROM hubs WHERE created_at = NEW.created_at) LOOP
    NEW.created_at := NEW.created_at + interval '1 millisecond';
  END LOOP;
  RETURN NEW;
END $$;

CREATE FUNCTION public.keep_schema() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'public'
    AS $$
BEGIN
  INSERT INTO event_type_schemas (event_type, version, metadata_schema)
  VALUES (NEW.name, NEW.metadata_schema_version, NEW.metadata_schema) ON CONFLICT DO NOTHING;
  RETURN NULL;
END $$;

CREATE FUNCTION public.latency_band(ms real) RETURNS integer
    LANGUAGE sql IMMUTABLE
    AS $$
  SELECT ceil(ln(greatest(ms, 1)::float8) / ln(1.25::float8))::integer
$$;

CREATE FUNCTION public.link_visitors(hub uuid, anonymous_ids text[], visitor_ids text[], sizes integer[], allowance json) RETURNS TABLE(place integer, reason text, retry_at double precision)
    LANGUAGE plpgsql
    SET search_path TO 'public'
    SET enable_seqscan TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
DECLARE
  states text[] := visitor_link_states(hub, anonymous_ids, visitor_ids);
  charged_key uuid := allowance ->> 'keyId';
  windows integer[] := ARRAY[allowance ->> 'seconds'];
  limits bigint[] := ARRAY[allowance ->> 'limit'];
  usage publishable_key_usage;
  counter json;
  moment bigint;
  today date;
  items_left integer := cardinality(anonymous_ids);
  bytes_left bigint;
  bytes_charged bigint := 0;
  -- The links that this call writes.
  sources text[] COLLATE "C" := '{}';
  targets text[] COLLATE "C" := '{}';
  earlier integer;
BEGIN
  -- Most links are repeats, which need no lock and no write.
  IF states && '{new,stale}' THEN
    IF allowance IS NOT NULL THEN
      LOOP
        SELECT * INTO usage FROM publishable_key_usage WHERE key_id = charged_key FOR UPDATE;
        EXIT WHEN FOUND;
        INSERT INTO publishable_key_usage VALUES (charged_key, '-infinity', 0) ON CONFLICT DO NOTHING;
      END LOOP;
      -- This takes enough for every link. What is not needed is given back below, before anyone else can see it.
      counter := take_allowance(allowance ->> 'subject', items_left, windows, limits);
      items_left := counter ->> 'granted';
      moment := counter ->> 'moment';
      today := date '1970-01-01' + (moment / 86400000)::integer;
      bytes_left := (allowance ->> 'bytesPerDay')::bigint - CASE WHEN usage.day = today THEN usage.bytes ELSE 0 END;
    END IF;
    PERFORM lock_visitor_links(hub);
    -- From here on only an erasure can change the hub's links, and removing a link cannot make another one wrong.
    states := visitor_link_states(hub, anonymous_ids, visitor_ids);
  END IF;

  FOR item IN 1 .. cardinality(anonymous_ids) LOOP
    reason := states[item];
    CONTINUE WHEN reason = 'stored';
    IF reason IN ('new', 'stale') THEN
      earlier := array_position(sources, anonymous_ids[item]);
      CONTINUE WHEN targets[earlier] = visitor_ids[item];
      reason := CASE WHEN reason = 'stale' THEN NULL
                     WHEN earlier IS NOT NULL THEN 'linked_elsewhere'
                     WHEN anonymous_ids[item] = ANY (targets) THEN 'not_anonymous'
                     WHEN visitor_ids[item] = ANY (sources) THEN 'visitor_is_anonymous'
                     WHEN items_left = 0 THEN 'count'
                     WHEN sizes[item] > bytes_left - bytes_charged THEN 'bytes' END;
    END IF;
    IF reason IS NOT NULL THEN
      place := item;
      -- Both limits are for one day in UTC.
      retry_at := CASE WHEN reason IN ('count', 'bytes') THEN (moment / 86400000 + 1) * 86400000 END;
      RETURN NEXT;
      CONTINUE;
    END IF;
    sources := sources || anonymous_ids[item];
    targets := targets || visitor_ids[item];
    IF states[item] = 'new' THEN
      items_left := items_left - 1;
      bytes_charged := bytes_charged + sizes[item];
    END IF;
  END LOOP;

  IF cardinality(sources) > 0 THEN
    -- `visitors_of` locks the rows, so an erasure either sees these links or has finished before they are stored.
    WITH row_ids AS MATERIALIZED (
      SELECT jsonb_object_agg(external_id, id) AS by_external_id
      FROM (SELECT array_agg(hub) AS hub_ids, array_agg(name) AS external_ids
            FROM (SELECT DISTINCT unnest(sources || targets) AS name) AS names) AS visitor_keys,
           visitors_of(hub_ids, external_ids)
    )
    INSERT INTO visitor_links (anonymous_id, person_id)
    SELECT (by_external_id ->> source)::bigint, (by_external_id ->> target)::bigint
    FROM row_ids, unnest(sources, targets) AS link (source, target)
    ON CONFLICT (anonymous_id) DO UPDATE SET seen_at = excluded.seen_at;
  END IF;

  IF counter IS NOT NULL AND items_left > 0 THEN
    PERFORM take_allowance(allowance ->> 'subject', -items_left, windows, limits, moment);
  END IF;
  IF counter IS NOT NULL AND bytes_charged > 0 THEN
    UPDATE publishable_key_usage SET bytes = bytes_charged + CASE WHEN day = today THEN bytes ELSE 0 END, day = today
    WHERE key_id = charged_key;
  END IF;
END $$;

CREATE FUNCTION public.lock_ids(ids uuid[], is_shared boolean) RETURNS boolean
    LANGUAGE plpgsql
    AS $$
BEGIN
  PERFORM CASE WHEN is_shared THEN pg_advisory_xact_lock_shared(hashtext('ihf.ids'), slot)
               ELSE pg_advisory_xact_lock(hashtext('ihf.ids'), slot) END
  FROM (SELECT DISTINCT uuid_hash(id) & 63 AS slot FROM unnest(ids) AS id ORDER BY 1) AS slots;
  RETURN true;
END $$;

CREATE FUNCTION public.lock_visitor_links(hub uuid) RETURNS void
    LANGUAGE sql
    RETURN pg_advisory_xact_lock(hashtextextended(('visitor_links '::text || (hub)::text), (0)::bigint));

CREATE FUNCTION public.message_id_of(topic text, record_id uuid) RETURNS uuid
    LANGUAGE sql STABLE
    AS $$
  SELECT CASE WHEN topic <> 'interaction_event.created' AND is_topic(topic) AND is_id_taken(topic, record_id)
              THEN alternate_id(topic, record_id) ELSE record_id END
$$;

CREATE FUNCTION public.note_update() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
  NEW.updated_at := clock_timestamp();
  RETURN NEW;
END $$;

CREATE FUNCTION public.number_schema() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'public'
    AS $$
BEGIN
  NEW.metadata_schema_version := CASE
    WHEN NEW.metadata_schema IS NULL THEN NULL
    WHEN NEW.metadata_schema::jsonb = OLD.metadata_schema::jsonb THEN OLD.metadata_schema_version
    ELSE (SELECT coalesce(max(version), 0) + 1 FROM event_type_schemas WHERE event_type = coalesce(OLD.name, NEW.name)) END;
  RETURN NEW;
END $$;

CREATE FUNCTION public.outside_count_errors() RETURNS SETOF public.event_counts
    LANGUAGE sql STABLE
    SET search_path TO 'public'
    SET jit TO 'off'
    AS $$
  WITH outside (since, until) AS (
    SELECT '-infinity', summed_from - interval '1 microsecond' FROM event_counts_state
    UNION ALL
    SELECT summed_until, 'infinity' FROM event_counts_state
  )
  SELECT owner_id, 1440::smallint, timestamptz 'infinity', event_type, sum(count)::bigint FROM outside, LATERAL (
    SELECT unnest(ARRAY[hub_id, widget_id]) AS owner_id, event_type, count(*) FROM interaction_events
    WHERE occurred_at BETWEEN since AND until GROUP BY hub_id, widget_id, event_type
    UNION ALL
    SELECT unnest(ARRAY[hub_id, widget_id]), event_type, -count FROM event_count_deltas WHERE start BETWEEN since AND until
    UNION ALL
    SELECT sums.* FROM (SELECT id FROM hubs UNION SELECT id FROM widgets) AS owner,
      LATERAL (SELECT owner_id, event_type, -count FROM event_counts
               WHERE owner_id = owner.id AND minutes = 1440 AND start BETWEEN since AND until OFFSET 0) AS sums
  ) AS terms
  GROUP BY owner_id, event_type HAVING sum(count) <> 0
$$;

CREATE FUNCTION public.owed_items(after bigint, through bigint, only_for uuid) RETURNS TABLE(subscription_id uuid, "position" bigint, topic text, record_id uuid, record_time timestamp with time zone, hub_id uuid, traceparent text)
    LANGUAGE sql STABLE
    AS $$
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

COMMENT ON FUNCTION public.owed_items(after bigint, through bigint, only_for uuid) IS 'Only nodes of data format 1 call this, for replays.';

CREATE FUNCTION public.person_seen_since(person bigint, cutoff timestamp with time zone) RETURNS timestamp with time zone
    LANGUAGE plpgsql STABLE
    SET search_path TO 'public'
    SET enable_seqscan TO 'off'
    SET enable_sort TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
DECLARE
  seen timestamptz := (
    SELECT max(greatest(
      (SELECT seen_at + interval '1 hour' FROM visitor_links WHERE anonymous_id = member.id),
      (SELECT max(created_at) FROM annotations WHERE visitor_id = member.id),
      -- The index has no time. Reading it backwards finds the events that were appended last first, so an active
      -- visitor costs one row. With `=` in place of BETWEEN, the planner would drop the order.
      (SELECT created_at
       FROM (SELECT created_at FROM interaction_events WHERE visitor_id BETWEEN member.id AND member.id
             ORDER BY visitor_id DESC OFFSET 0) AS events
       WHERE created_at >= cutoff LIMIT 1)))
    FROM (SELECT person UNION ALL SELECT anonymous_id FROM visitor_links WHERE person_id = person) AS member (id));
BEGIN
  RETURN CASE WHEN seen >= cutoff THEN seen END;
END $$;

CREATE FUNCTION public.publish_before_subscription_change() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'public'
    AS $$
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

CREATE FUNCTION public.publish_outbox(most integer) RETURNS bigint
    LANGUAGE plpgsql
    SET search_path TO 'public'
    AS $$
BEGIN
  RETURN (publish_round(coalesce(most, 2000))).head;
END $$;

CREATE FUNCTION public.publish_round(most integer, OUT head bigint, OUT served uuid[], OUT has_more boolean) RETURNS record
    LANGUAGE plpgsql
    SET search_path TO 'public'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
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
  -- A round ends where a subscription changed, so that each subscription has one state for the whole round.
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
      served := fan_out(before, head, CASE WHEN has_more THEN 1000 ELSE 10000 END);
    END IF;
  END IF;
  DELETE FROM subscription_changes
  WHERE last_outbox_id < (SELECT coalesce(min(id), 9223372036854775807) FROM outbox WHERE last_position IS NULL);
  has_more := has_more OR FOUND;
END $$;

CREATE FUNCTION public.quarter_of(moment timestamp with time zone) RETURNS timestamp with time zone
    LANGUAGE sql IMMUTABLE
    AS $$
  SELECT date_bin('15 minutes', moment, timestamptz '0001-01-01 00:00:00+00')
$$;

CREATE FUNCTION public.queue_backlog(subscription uuid, wanted integer) RETURNS integer
    LANGUAGE plpgsql
    SET search_path TO 'public'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET plan_cache_mode TO 'force_custom_plan'
    AS $$
DECLARE
  deadline timestamptz := clock_timestamp() + interval '1 second';
  backlog webhook_backlog;
  steps integer := 0;
  items outbox_items[];
  taken integer;
  up_to bigint;
  passed bigint[];
  evaluated integer;
  replaying text[];
  waiting text[];
  added integer;
  is_done boolean;
  total integer := 0;
BEGIN
  PERFORM FROM webhook_subscriptions WHERE id = subscription FOR KEY SHARE;
  IF NOT FOUND THEN RETURN 0; END IF;
  WHILE total < wanted AND steps < 20 AND clock_timestamp() < deadline LOOP
    SELECT * INTO backlog FROM webhook_backlog WHERE subscription_id = subscription ORDER BY id LIMIT 1 FOR UPDATE;
    EXIT WHEN NOT FOUND;

    IF backlog.after IS NULL THEN
      added := revive(backlog, wanted);
      SELECT NULL, added, added = 0 INTO up_to, taken, is_done;
    ELSE
      SELECT least(backlog.through, backlog.after + wanted, position),
             coalesce(backlog.through, CASE WHEN NOT EXISTS (SELECT FROM subscription_changes WHERE subscription_id = subscription)
                                            THEN position END)
      INTO up_to, backlog.through FROM feed_head;
      items := ARRAY(SELECT listed FROM backlog_items(backlog, up_to) AS listed ORDER BY position);
      taken := cardinality(items);
      IF backlog.condition IS NOT NULL THEN
        -- The filter gets some time even if reading the items used it all, so that every step makes progress.
        SELECT array_agg(item_position) FILTER (WHERE passes), count(*) INTO passed, evaluated
        FROM (SELECT array_agg(position) AS positions, array_agg(topic) AS topics, array_agg(record_id) AS record_ids
              FROM unnest(items)) AS listed,
             apply_filters(ARRAY[backlog.condition::jsonpath], positions, topics, record_ids,
                           greatest(deadline, clock_timestamp() + interval '100 milliseconds'));
        IF evaluated < taken THEN
          up_to := coalesce((items[evaluated]).position, backlog.after);
          taken := evaluated;
        END IF;
        items := ARRAY(SELECT item FROM unnest(items) AS item WHERE position = ANY (passed));
      END IF;

      IF backlog.replayed IS NOT NULL THEN
        -- Records of two topics can have the same id, so only the topic and the id together name a delivery.
        replaying := ARRAY(SELECT topic || record_id FROM unnest(items));
        waiting := ARRAY(SELECT unnest(replaying)
                         INTERSECT SELECT topic || record_id FROM webhook_queue WHERE subscription_id = subscription);
        DELETE FROM dead_letters
        WHERE subscription_id = subscription AND message_id = ANY (ARRAY(SELECT record_id FROM unnest(items)))
          AND event || message_id = ANY (replaying);
        items := ARRAY(SELECT item FROM unnest(items) AS item WHERE topic || record_id <> ALL (waiting));
      END IF;
      INSERT INTO webhook_queue (subscription_id, topic, record_id, hub_id, traceparent, created_at)
      SELECT subscription, topic, record_id, hub_id, traceparent, backlog.created_at FROM unnest(items) ORDER BY position;
      GET DIAGNOSTICS added = ROW_COUNT;
      is_done := up_to = backlog.through;
    END IF;

    total := total + added;
    steps := steps + 1;
    IF is_done THEN
      DELETE FROM webhook_backlog WHERE subscription_id = subscription AND id = backlog.id;
    ELSE
      UPDATE webhook_backlog SET after = up_to, through = backlog.through, deliveries = greatest(deliveries - taken, 0)
      WHERE subscription_id = subscription AND id = backlog.id;
    END IF;
  END LOOP;
  RETURN total;
END $$;

CREATE FUNCTION public.readable_hubs(consumer uuid) RETURNS uuid[]
    LANGUAGE plpgsql STABLE
    SET search_path TO 'public'
    AS $$
DECLARE
  hubs uuid[];
BEGIN
  SELECT readable INTO hubs FROM consumer_hubs WHERE consumer_id = consumer;
  RETURN CASE WHEN FOUND THEN hubs ELSE '{}' END;
END $$;

CREATE FUNCTION public.record_measurement() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'public'
    AS $$
BEGIN
  INSERT INTO measurements (deployment_record_id, outcome_signal_id, deployed_at, metric)
  SELECT deployment_record_id, NEW.id, deployed_at, metric FROM deployment_metrics
  WHERE deployment_record_id = NEW.deployment_record_id AND NOT withdrawn
  ON CONFLICT DO NOTHING;
  RETURN CASE WHEN FOUND THEN NEW END;
END $$;

CREATE FUNCTION public.record_subscription_change() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'public'
    AS $$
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

CREATE FUNCTION public.refuse_change() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
  RAISE EXCEPTION '% is append-only: % is not allowed', TG_TABLE_NAME, TG_OP USING ERRCODE = 'restrict_violation';
END $$;

CREATE FUNCTION public.refuse_new_slug() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
  RAISE EXCEPTION 'the slug % is fixed', OLD.slug USING ERRCODE = 'restrict_violation';
END $$;

CREATE FUNCTION public.require_accepted_decision() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'public'
    AS $$
BEGIN
  IF EXISTS (SELECT FROM decision_records WHERE id = NEW.decision_record_id AND outcome <> 'accepted') THEN
    RAISE EXCEPTION 'only an accepted decision can be deployed' USING ERRCODE = 'check_violation';
  END IF;
  RETURN NEW;
END $$;

CREATE FUNCTION public.revive(stretch public.webhook_backlog, wanted integer) RETURNS integer
    LANGUAGE plpgsql
    SET search_path TO 'public'
    AS $$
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

COMMENT ON FUNCTION public.revive(stretch public.webhook_backlog, wanted integer) IS 'Moves the dead letters of a replay back into the queue, and returns how many.';

CREATE FUNCTION public.routes_of(follows text[], hub_ids uuid[]) RETURNS text[]
    LANGUAGE plpgsql IMMUTABLE
    AS $$
BEGIN
  IF hub_ids = '{}' THEN RETURN follows; END IF;
  RETURN ARRAY(SELECT name || ' ' || hub_id FROM unnest(follows) AS name, unnest(hub_ids) AS hub_id);
END $$;

CREATE FUNCTION public.span_start(minutes integer, moment timestamp with time zone) RETURNS timestamp with time zone
    LANGUAGE sql IMMUTABLE
    AS $$
  SELECT date_bin(minutes * interval '1 minute', moment, timestamptz '0001-01-01 00:00:00+00')
$$;

CREATE FUNCTION public.stored_events(ids uuid[]) RETURNS TABLE(id uuid, hub_id uuid)
    LANGUAGE plpgsql
    SET search_path TO 'public'
    SET enable_seqscan TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
BEGIN
  IF ids = '{}' THEN RETURN; END IF;
  PERFORM lock_ids(ids, is_shared => true);
  RETURN QUERY
    SELECT taken.id, coalesce((SELECT event.hub_id FROM interaction_events event WHERE event.id = taken.id),
                              '00000000-0000-0000-0000-000000000000')
    FROM (SELECT DISTINCT known.id FROM announced_ids known WHERE known.id = ANY (ids)) AS taken;
END $$;

CREATE FUNCTION public.stored_record(topic text, record_id uuid) RETURNS jsonb
    LANGUAGE plpgsql STABLE
    SET search_path TO 'public'
    AS $$
DECLARE
  record jsonb;
BEGIN
  CASE topic
    WHEN 'interaction_event.created' THEN SELECT to_jsonb(stored) INTO record FROM interaction_events stored WHERE id = record_id;
    WHEN 'annotation.created' THEN SELECT to_jsonb(stored) INTO record FROM annotations stored WHERE id = record_id;
    WHEN 'decision_record.created' THEN SELECT to_jsonb(stored) INTO record FROM decision_records stored WHERE id = record_id;
    WHEN 'deployment_record.created' THEN SELECT to_jsonb(stored) INTO record FROM deployment_records stored WHERE id = record_id;
    WHEN 'outcome_signal.created' THEN
      SELECT to_jsonb(stored) || '{"retraction_reason": null}' INTO record FROM outcome_signals stored WHERE id = record_id;
    WHEN 'requirement_candidate.created' THEN
      SELECT to_jsonb(stored) || jsonb_build_object('annotation_ids', ARRAY(
               SELECT annotation_id FROM requirement_candidate_annotations WHERE requirement_candidate_id = record_id))
      INTO record FROM requirement_candidates stored WHERE id = record_id;
  END CASE;
  IF record ->> 'visitor_id' IS NULL THEN RETURN record; END IF;
  RETURN record || jsonb_build_object('visitor_id', (SELECT external_id FROM visitors WHERE id = (record -> 'visitor_id')::bigint));
END $$;

CREATE FUNCTION public.sum_requests() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'public'
    AS $$
BEGIN
  INSERT INTO api_usage_hourly AS sums
  SELECT hour_of(created_at), coalesce(api_consumer_id, '00000000-0000-0000-0000-000000000000'), method, endpoint,
         status_code, sum(requests), max(created_at)
  FROM inserted GROUP BY 1, 2, 3, 4, 5 ORDER BY 1, 2, 3, 4, 5
  ON CONFLICT ON CONSTRAINT api_usage_hourly_pkey DO UPDATE
    SET requests = sums.requests + excluded.requests, last_seen_at = greatest(sums.last_seen_at, excluded.last_seen_at);
  INSERT INTO api_latency_hourly AS sums
  SELECT hour_of(created_at), latency_band(latency_ms), sum(requests) FROM inserted GROUP BY 1, 2 ORDER BY 1, 2
  ON CONFLICT ON CONSTRAINT api_latency_hourly_pkey DO UPDATE SET requests = sums.requests + excluded.requests;
  RETURN NULL;
END $$;

CREATE FUNCTION public.take_allowance(who text, wanted integer, rule_windows integer[], rule_limits bigint[], moment bigint DEFAULT NULL::bigint) RETURNS json
    LANGUAGE plpgsql
    SET search_path TO 'public'
    AS $$
DECLARE
  old rate_counters;
  new rate_counters := ROW(who, '{}', '{}', '{}');
  room bigint[] := rule_limits;
  newest integer[] := array_fill(NULL::integer, ARRAY[cardinality(rule_windows)]);
  granted integer := wanted;
  rule integer;
  slot bigint;
  expiry bigint;
BEGIN
  LOOP
    SELECT * INTO old FROM rate_counters WHERE subject = who FOR UPDATE;
    EXIT WHEN FOUND;
    INSERT INTO rate_counters (subject) VALUES (who) ON CONFLICT DO NOTHING;
  END LOOP;
  -- Read once the row is locked, so that a subject's requests are counted in the order of time.
  moment := coalesce(moment, floor(extract(epoch FROM clock_timestamp()) * 1000));

  FOR bucket IN 1 .. cardinality(old.windows) LOOP
    CONTINUE WHEN old.expiries[bucket] <= moment;
    new.windows := new.windows || old.windows[bucket];
    new.expiries := new.expiries || old.expiries[bucket];
    new.counts := new.counts || old.counts[bucket];
    rule := array_position(rule_windows, old.windows[bucket]);
    CONTINUE WHEN rule IS NULL;
    room[rule] := room[rule] - old.counts[bucket];
    newest[rule] := cardinality(new.windows);
  END LOOP;

  FOR rule IN 1 .. cardinality(rule_windows) LOOP
    granted := least(granted, greatest(room[rule], 0));
  END LOOP;

  IF granted <> 0 THEN
    FOR rule IN 1 .. cardinality(rule_windows) LOOP
      slot := greatest(rule_windows[rule] * 1000 / 60, 1);
      -- One more millisecond, because `moment` was rounded down.
      expiry := CASE rule_windows[rule] WHEN 0 THEN (moment / 86400000 + 1) * 86400000
                                        ELSE moment + rule_windows[rule] * 1000 + 1 END;
      IF granted < 0 THEN
        CONTINUE WHEN newest[rule] IS NULL;
        new.counts[newest[rule]] := greatest(new.counts[newest[rule]] + granted, 0);
      ELSIF new.expiries[newest[rule]] / slot >= expiry / slot THEN
        new.expiries[newest[rule]] := greatest(new.expiries[newest[rule]], expiry);
        new.counts[newest[rule]] := new.counts[newest[rule]] + granted;
      ELSE
        new.windows := new.windows || rule_windows[rule];
        new.expiries := new.expiries || expiry;
        new.counts := new.counts || granted;
      END IF;
    END LOOP;
    UPDATE rate_counters SET windows = new.windows, expiries = new.expiries, counts = new.counts WHERE subject = who;
  END IF;

  RETURN json_build_object('granted', granted, 'moment', moment,
                           'windows', new.windows, 'expiries', new.expiries, 'counts', new.counts);
END $$;

CREATE FUNCTION public.triage() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'public'
    AS $$
BEGIN
  -- Locked in order, so that two candidates with the same annotations cannot wait for each other.
  UPDATE annotations SET status = 'triaged' WHERE id = ANY (ARRAY(
    SELECT id FROM annotations WHERE id IN (SELECT annotation_id FROM cited) AND status <> 'triaged' ORDER BY id FOR NO KEY UPDATE));
  RETURN NULL;
END $$;

CREATE FUNCTION public.uuid_v7() RETURNS uuid
    LANGUAGE sql
    AS $$
  SELECT (lpad(to_hex(micros / 1000), 12, '0') || '7' || lpad(to_hex(micros % 1000 * 4), 3, '0')
          || right(replace(gen_random_uuid()::text, '-', ''), 16))::uuid
  FROM (SELECT (extract(epoch FROM clock_timestamp()) * 1000000)::bigint AS micros) AS clock
$$;

CREATE FUNCTION public.visitor_link_states(hub uuid, anonymous_ids text[], visitor_ids text[]) RETURNS text[]
    LANGUAGE plpgsql STABLE
    SET search_path TO 'public'
    SET enable_seqscan TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
BEGIN
  -- The subqueries make each step a look-up by key, whatever the planner believes about the sizes of the tables.
  RETURN ARRAY(
    SELECT coalesce(
      CASE WHEN is_same THEN 'stored' END,
      (SELECT CASE WHEN person_id IS DISTINCT FROM visitor THEN 'linked_elsewhere'
                   WHEN seen_at < now() - interval '1 hour' THEN 'stale' ELSE 'stored' END
       FROM visitor_links WHERE anonymous_id = anonymous),
      (SELECT 'not_anonymous' FROM visitor_links WHERE person_id = anonymous LIMIT 1),
      (SELECT 'visitor_is_anonymous' FROM visitor_links WHERE anonymous_id = visitor),
      'new')
    FROM (
      SELECT place, anonymous_text = visitor_text AS is_same,
             (SELECT id FROM visitors WHERE external_id = anonymous_text AND hub_id = hub) AS anonymous,
             (SELECT id FROM visitors WHERE external_id = visitor_text AND hub_id = hub) AS visitor
      FROM unnest(anonymous_ids, visitor_ids) WITH ORDINALITY AS link (anonymous_text, visitor_text, place)
      OFFSET 0
    ) AS links
    ORDER BY place);
END $$;

CREATE TABLE public.visitors (
    id bigint NOT NULL,
    hub_id uuid NOT NULL,
    external_id text NOT NULL COLLATE pg_catalog."C"
);
ALTER TABLE ONLY public.visitors ALTER COLUMN external_id SET STATISTICS 0;

CREATE FUNCTION public.visitors_of(hub_ids uuid[], external_ids text[]) RETURNS SETOF public.visitors
    LANGUAGE plpgsql
    SET search_path TO 'public'
    SET enable_seqscan TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
DECLARE
  known visitors[];
  added visitors[];
BEGIN
  WHILE cardinality(hub_ids) > 0 LOOP
    known := ARRAY(
      SELECT visitor FROM unnest(hub_ids, external_ids) AS wanted (hub_id, external_id),
        LATERAL (SELECT visitors AS visitor FROM visitors
                 WHERE external_id = wanted.external_id AND hub_id = wanted.hub_id FOR KEY SHARE) AS locked);
    RETURN QUERY SELECT * FROM unnest(known);
    EXIT WHEN cardinality(known) = cardinality(hub_ids);
    -- In order, so that two writers cannot wait for each other. What another has just made is found in the next round.
    WITH missing AS (
      SELECT * FROM unnest(hub_ids, external_ids) AS wanted (hub_id, external_id)
      EXCEPT SELECT hub_id, external_id FROM unnest(known)
    ), inserted AS (
      INSERT INTO visitors (hub_id, external_id) SELECT * FROM missing ORDER BY 1, 2 ON CONFLICT DO NOTHING RETURNING *
    )
    SELECT ARRAY(SELECT inserted::visitors FROM inserted), array_agg(hub_id), array_agg(external_id)
    INTO added, hub_ids, external_ids
    FROM (TABLE missing EXCEPT SELECT hub_id, external_id FROM inserted) AS contested;
    RETURN QUERY SELECT * FROM unnest(added);
  END LOOP;
END $$;

CREATE TABLE public.annotation_category_registry (
    id uuid DEFAULT public.uuid_v7() NOT NULL,
    name text NOT NULL,
    description text,
    owner_hub_id uuid,
    status text DEFAULT 'active'::text NOT NULL,
    created_at timestamp(3) with time zone DEFAULT clock_timestamp() NOT NULL,
    CONSTRAINT annotation_category_registry_name_is_lower_case_words CHECK ((((name COLLATE "C") ~ '^[a-z0-9]+([-_.][a-z0-9]+)*$'::text) AND (length(name) <= 64))),
    CONSTRAINT annotation_category_registry_status_check CHECK ((status = ANY (ARRAY['active'::text, 'deprecated'::text, 'retired'::text])))
);

CREATE TABLE public.annotations (
    id uuid DEFAULT public.uuid_v7() NOT NULL,
    hub_id uuid NOT NULL,
    widget_id uuid NOT NULL,
    category text NOT NULL,
    body text NOT NULL,
    created_at timestamp(3) with time zone DEFAULT clock_timestamp() NOT NULL,
    view_context text,
    metadata json DEFAULT '{}'::json NOT NULL,
    visitor_id bigint,
    status text DEFAULT 'new'::text NOT NULL,
    context jsonb,
    CONSTRAINT annotations_metadata_check CHECK ((json_typeof(metadata) = 'object'::text)),
    CONSTRAINT annotations_status_check CHECK ((status = ANY (ARRAY['new'::text, 'triaged'::text, 'dismissed'::text])))
);

CREATE TABLE public.decision_records (
    id uuid DEFAULT public.uuid_v7() NOT NULL,
    hub_id uuid NOT NULL,
    requirement_candidate_id uuid NOT NULL,
    outcome text NOT NULL,
    rationale text NOT NULL,
    created_at timestamp(3) with time zone DEFAULT clock_timestamp() NOT NULL,
    CONSTRAINT decision_records_outcome_check CHECK ((outcome = ANY (ARRAY['accepted'::text, 'rejected'::text, 'deferred'::text])))
);

CREATE TABLE public.deployment_records (
    id uuid DEFAULT public.uuid_v7() NOT NULL,
    hub_id uuid NOT NULL,
    decision_record_id uuid NOT NULL,
    version text NOT NULL,
    deployed_at timestamp(6) with time zone DEFAULT clock_timestamp() NOT NULL,
    created_at timestamp(3) with time zone DEFAULT clock_timestamp() NOT NULL,
    withdrawn boolean DEFAULT false NOT NULL
);

CREATE TABLE public.interaction_events (
    id uuid DEFAULT public.uuid_v7() NOT NULL,
    hub_id uuid NOT NULL,
    widget_id uuid NOT NULL,
    event_type text NOT NULL,
    view_context text,
    metadata jsonb DEFAULT '{}'::jsonb NOT NULL,
    occurred_at timestamp(6) with time zone DEFAULT clock_timestamp() NOT NULL,
    created_at timestamp(3) with time zone DEFAULT clock_timestamp() NOT NULL,
    schema_version integer,
    visitor_id bigint,
    context jsonb,
    CONSTRAINT interaction_events_event_type_check CHECK ((NOT public.is_topic(event_type))),
    CONSTRAINT interaction_events_metadata_check CHECK ((jsonb_typeof(metadata) = 'object'::text))
);

CREATE TABLE public.outcome_signals (
    id uuid DEFAULT public.uuid_v7() NOT NULL,
    hub_id uuid NOT NULL,
    deployment_record_id uuid NOT NULL,
    signal_type text NOT NULL,
    value double precision,
    created_at timestamp(3) with time zone DEFAULT clock_timestamp() NOT NULL,
    source text DEFAULT 'manual'::text NOT NULL,
    CONSTRAINT outcome_signals_signal_type_check CHECK ((signal_type = ANY (ARRAY['improved'::text, 'regressed'::text, 'neutral'::text]))),
    CONSTRAINT outcome_signals_source_check CHECK ((source = ANY (ARRAY['manual'::text, 'measured'::text]))),
    CONSTRAINT outcome_signals_value_check CHECK (((value > '-Infinity'::double precision) AND (value < 'Infinity'::double precision)))
);

CREATE TABLE public.requirement_candidates (
    id uuid DEFAULT public.uuid_v7() NOT NULL,
    hub_id uuid NOT NULL,
    widget_id uuid NOT NULL,
    title text NOT NULL,
    description text,
    status text DEFAULT 'open'::text NOT NULL,
    created_at timestamp(3) with time zone DEFAULT clock_timestamp() NOT NULL,
    metric json,
    CONSTRAINT requirement_candidates_metric_check CHECK (((metric IS NULL) OR ((((metric ->> 'eventType'::text) IS NOT NULL) AND ((metric ->> 'goal'::text) = ANY (ARRAY['up'::text, 'down'::text])) AND ((((metric ->> 'windowDays'::text))::integer >= 3) AND (((metric ->> 'windowDays'::text))::integer <= 90))) IS TRUE))),
    CONSTRAINT requirement_candidates_status_check CHECK ((status = ANY (ARRAY['open'::text, 'accepted'::text, 'rejected'::text, 'deferred'::text])))
);

CREATE VIEW public.announced_ids AS
 SELECT 1 AS precedence,
    'interaction_event.created'::text AS topic,
    interaction_events.id
   FROM public.interaction_events
UNION ALL
 SELECT 2 AS precedence,
    'requirement_candidate.created'::text AS topic,
    requirement_candidates.id
   FROM public.requirement_candidates
UNION ALL
 SELECT 3 AS precedence,
    'decision_record.created'::text AS topic,
    decision_records.id
   FROM public.decision_records
UNION ALL
 SELECT 4 AS precedence,
    'deployment_record.created'::text AS topic,
    deployment_records.id
   FROM public.deployment_records
UNION ALL
 SELECT 5 AS precedence,
    'outcome_signal.created'::text AS topic,
    outcome_signals.id
   FROM public.outcome_signals
UNION ALL
 SELECT 6 AS precedence,
    'annotation.created'::text AS topic,
    annotations.id
   FROM public.annotations;

CREATE TABLE public.api_consumers (
    id uuid DEFAULT public.uuid_v7() NOT NULL,
    name text NOT NULL,
    description text,
    hub_capability_manifest_id uuid,
    tier text,
    rate_limit_per_minute integer DEFAULT 60,
    burst integer,
    quota_per_day integer DEFAULT 10000,
    quota_resets_at timestamp(3) with time zone DEFAULT (date_trunc('day'::text, now(), 'UTC'::text) + '24:00:00'::interval) NOT NULL,
    is_active boolean DEFAULT true NOT NULL,
    created_at timestamp(3) with time zone DEFAULT clock_timestamp() NOT NULL,
    external_subject text,
    external_scopes text[] DEFAULT '{}'::text[] NOT NULL,
    sealed_signing_secret text,
    service_names text[] DEFAULT '{}'::text[] NOT NULL,
    updated_at timestamp(3) with time zone,
    CONSTRAINT api_consumers_check CHECK (((burst IS NULL) OR ((rate_limit_per_minute IS NOT NULL) AND (burst >= rate_limit_per_minute)))),
    CONSTRAINT api_consumers_quota_per_day_check CHECK ((quota_per_day > 0)),
    CONSTRAINT api_consumers_rate_limit_per_minute_check CHECK ((rate_limit_per_minute > 0)),
    CONSTRAINT api_consumers_tier_check CHECK ((tier = ANY (ARRAY['authenticated'::text, 'mobile'::text, 'pro'::text, 'enterprise'::text, 'internal'::text])))
);

CREATE TABLE public.api_keys (
    id uuid DEFAULT public.uuid_v7() NOT NULL,
    api_consumer_id uuid NOT NULL,
    key_prefix text NOT NULL,
    key_hash text NOT NULL,
    scopes text[] NOT NULL,
    expires_at timestamp(6) with time zone,
    last_used_at timestamp(3) with time zone,
    revoked_at timestamp(3) with time zone,
    created_at timestamp(3) with time zone DEFAULT clock_timestamp() NOT NULL,
    CONSTRAINT api_keys_key_hash_check CHECK ((key_hash ~ '^[0-9a-f]{64}$'::text)),
    CONSTRAINT api_keys_key_prefix_check CHECK ((key_prefix ~ '^[0-9a-f]{8}$'::text)),
    CONSTRAINT api_keys_scopes_check CHECK (((array_to_string(scopes, ' '::text) || ' '::text) ~ '^((admin|framework:(read|write)|hub:[a-z0-9_-]+:(read|write|report|sensitive)) )+$'::text))
);

CREATE TABLE public.api_latency_hourly (
    hour timestamp(3) with time zone NOT NULL,
    band integer NOT NULL,
    requests integer NOT NULL
)
WITH (fillfactor='50');

CREATE TABLE public.api_request_log (
    id bigint NOT NULL,
    api_consumer_id uuid,
    endpoint text NOT NULL,
    method text NOT NULL,
    status_code integer NOT NULL,
    latency_ms real NOT NULL,
    created_at timestamp(3) with time zone DEFAULT now() NOT NULL,
    requests integer DEFAULT 1 NOT NULL
)
WITH (autovacuum_vacuum_scale_factor='0.02');

ALTER TABLE public.api_request_log ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.api_request_log_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE public.api_usage_hourly (
    hour timestamp(3) with time zone NOT NULL,
    api_consumer_id uuid NOT NULL,
    method text NOT NULL,
    endpoint text NOT NULL,
    status_code integer NOT NULL,
    requests integer NOT NULL,
    last_seen_at timestamp(3) with time zone NOT NULL
)
WITH (fillfactor='80');

CREATE TABLE public.audit_log (
    id uuid DEFAULT public.uuid_v7() NOT NULL,
    actor text NOT NULL,
    action text NOT NULL,
    resource text NOT NULL,
    result text NOT NULL,
    metadata jsonb DEFAULT '{}'::jsonb NOT NULL,
    created_at timestamp(3) with time zone DEFAULT clock_timestamp() NOT NULL,
    CONSTRAINT audit_log_result_check CHECK ((result = ANY (ARRAY['success'::text, 'forbidden'::text, 'error'::text])))
);

CREATE TABLE public.compact_metadata (
    event_id uuid NOT NULL,
    metadata json NOT NULL
);

CREATE TABLE public.hubs (
    id uuid DEFAULT public.uuid_v7() NOT NULL,
    slug text NOT NULL,
    name text NOT NULL,
    created_at timestamp(3) with time zone DEFAULT clock_timestamp() NOT NULL,
    CONSTRAINT hubs_slug_check CHECK ((((slug COLLATE "C") ~ '^[a-z0-9]+([-_][a-z0-9]+)*$'::text) AND (length(slug) <= 64)))
);

CREATE VIEW public.consumer_hubs AS
 SELECT id AS consumer_id,
    ( SELECT
                CASE
                    WHEN (NOT consumer.is_active) THEN '{}'::uuid[]
                    WHEN (NOT (credentials.held && '{admin,framework:read}'::text[])) THEN ARRAY( SELECT hubs.id
                       FROM public.hubs
                      WHERE (hubs.slug = ANY (ARRAY( SELECT split_part(scope.scope, ':'::text, 2) AS split_part
                               FROM unnest(credentials.held) scope(scope)
                              WHERE (scope.scope ~~ 'hub:%:read'::text)))))
                    ELSE NULL::uuid[]
                END AS "case"
           FROM ( SELECT (ARRAY( SELECT unnest(api_keys.scopes) AS unnest
                           FROM public.api_keys
                          WHERE ((api_keys.api_consumer_id = consumer.id) AND (api_keys.revoked_at IS NULL) AND COALESCE((api_keys.expires_at > now()), true))) ||
                        CASE
                            WHEN (consumer.external_subject IS NOT NULL) THEN COALESCE(NULLIF(consumer.external_scopes, '{}'::text[]), '{framework:read}'::text[])
                            ELSE NULL::text[]
                        END) AS held
                 OFFSET 0) credentials) AS readable
   FROM public.api_consumers consumer;

CREATE TABLE public.dead_letters (
    id uuid DEFAULT public.uuid_v7() NOT NULL,
    subscription_id uuid NOT NULL,
    message_id uuid NOT NULL,
    event text NOT NULL,
    hub_id uuid,
    traceparent text,
    payload json NOT NULL,
    error text NOT NULL,
    attempts integer NOT NULL,
    first_failed_at timestamp(3) with time zone NOT NULL,
    last_failed_at timestamp(3) with time zone NOT NULL,
    created_at timestamp(3) with time zone DEFAULT clock_timestamp() NOT NULL
);

CREATE VIEW public.deployment_metrics AS
 SELECT deployment.id AS deployment_record_id,
    deployment.hub_id,
    deployment.deployed_at,
    deployment.withdrawn,
    (candidate.metric)::jsonb AS metric
   FROM ((public.deployment_records deployment
     JOIN public.decision_records decision ON ((decision.id = deployment.decision_record_id)))
     JOIN public.requirement_candidates candidate ON ((candidate.id = decision.requirement_candidate_id)));

CREATE TABLE public.event_count_deltas (
    hub_id uuid NOT NULL,
    widget_id uuid NOT NULL,
    event_type text NOT NULL,
    start timestamp with time zone NOT NULL,
    count integer NOT NULL,
    CONSTRAINT event_count_deltas_event_type_check CHECK ((event_type <> ''::text))
);

ALTER TABLE ONLY public.event_count_deltas REPLICA IDENTITY FULL;

CREATE TABLE public.event_counts_state (
    id boolean DEFAULT true NOT NULL,
    complete_from timestamp with time zone NOT NULL,
    summed_from timestamp with time zone DEFAULT public.span_start(1440, (now() - '10 years'::interval)) NOT NULL,
    summed_until timestamp with time zone DEFAULT public.span_start(1440, (now() + '744:00:00'::interval)) NOT NULL,
    CONSTRAINT event_counts_state_id_check CHECK (id)
);

CREATE TABLE public.event_type_days (
    day date NOT NULL,
    sender_id uuid NOT NULL,
    event_type text NOT NULL,
    sdk text NOT NULL,
    accepted bigint NOT NULL,
    violations bigint NOT NULL,
    last_seen_at timestamp(3) with time zone NOT NULL,
    last_problem jsonb,
    CONSTRAINT event_type_days_event_type_check CHECK ((length(event_type) <= 101))
)
WITH (fillfactor='70');

CREATE TABLE public.event_type_registry (
    id uuid DEFAULT public.uuid_v7() NOT NULL,
    name text NOT NULL,
    description text,
    owner_hub_id uuid,
    status text DEFAULT 'active'::text NOT NULL,
    created_at timestamp(3) with time zone DEFAULT clock_timestamp() NOT NULL,
    kind text DEFAULT 'interaction'::text NOT NULL,
    metadata_schema json,
    metadata_check text DEFAULT 'enforce'::text NOT NULL,
    metadata_schema_version integer,
    CONSTRAINT event_type_registry_check CHECK ((kind =
CASE
    WHEN public.is_topic(name) THEN 'topic'::text
    ELSE 'interaction'::text
END)),
    CONSTRAINT event_type_registry_metadata_check_check CHECK ((metadata_check = ANY (ARRAY['enforce'::text, 'report'::text]))),
    CONSTRAINT event_type_registry_name_is_lower_case_words CHECK ((((name COLLATE "C") ~ '^[a-z0-9]+([-_.][a-z0-9]+)*$'::text) AND (length(name) <= 64))),
    CONSTRAINT event_type_registry_status_check CHECK ((status = ANY (ARRAY['active'::text, 'deprecated'::text, 'retired'::text]))),
    CONSTRAINT metadata_schema_is_a_small_object CHECK (((json_typeof(metadata_schema) = 'object'::text) AND (octet_length((metadata_schema)::text) <= 1048576) AND (NOT jsonb_path_exists((metadata_schema)::jsonb, 'strict $.**{100}'::jsonpath))))
);

CREATE TABLE public.event_type_schemas (
    id uuid DEFAULT public.uuid_v7() NOT NULL,
    event_type text NOT NULL,
    version integer NOT NULL,
    metadata_schema json NOT NULL,
    is_compatible boolean DEFAULT false NOT NULL,
    created_at timestamp(3) with time zone DEFAULT clock_timestamp() NOT NULL
);

CREATE TABLE public.publishable_keys (
    id uuid DEFAULT public.uuid_v7() NOT NULL,
    hub_id uuid NOT NULL,
    name text,
    key text NOT NULL,
    allowed_origins text[] NOT NULL,
    rate_limit_per_minute integer DEFAULT 600 NOT NULL,
    events_per_day integer DEFAULT 1000000 NOT NULL,
    revoked_at timestamp(3) with time zone,
    created_at timestamp(3) with time zone DEFAULT clock_timestamp() NOT NULL,
    bytes_per_day bigint,
    create_widgets boolean DEFAULT false NOT NULL,
    drop_bots boolean DEFAULT false NOT NULL,
    CONSTRAINT publishable_keys_bytes_per_day_check CHECK ((bytes_per_day > 0)),
    CONSTRAINT publishable_keys_events_per_day_check CHECK ((events_per_day > 0)),
    CONSTRAINT publishable_keys_key_check CHECK ((key ~ '^ihf_pk_[0-9a-f]{32}$'::text)),
    CONSTRAINT publishable_keys_rate_limit_per_minute_check CHECK ((rate_limit_per_minute > 0))
);

CREATE VIEW public.event_type_usage AS
 SELECT (OVERLAY(OVERLAY(md5((json_build_array(sender_id, event_type, sdk))::text) PLACING '3'::text FROM 13) PLACING '8'::text FROM 17))::uuid AS id,
    event_type,
    (event_type IN ( SELECT event_type_registry.name
           FROM public.event_type_registry)) AS is_registered,
    ( SELECT api_consumers.id
           FROM public.api_consumers
          WHERE (api_consumers.id = event_type_days.sender_id)) AS api_consumer_id,
    ( SELECT publishable_keys.id
           FROM public.publishable_keys
          WHERE (publishable_keys.id = event_type_days.sender_id)) AS publishable_key_id,
    NULLIF(sdk, ''::text) AS sdk,
    (sum(accepted))::double precision AS accepted,
    (sum(violations))::double precision AS violations,
    max(last_seen_at) AS last_seen_at,
    (array_agg(last_problem ORDER BY day DESC) FILTER (WHERE (last_problem IS NOT NULL)))[1] AS last_problem,
    ((min(day))::timestamp without time zone AT TIME ZONE 'UTC'::text) AS created_at
   FROM public.event_type_days
  WHERE (day >= (((now() AT TIME ZONE 'UTC'::text))::date - 30))
  GROUP BY event_type, sender_id, sdk;

CREATE TABLE public.expiry_progress (
    id boolean DEFAULT true NOT NULL,
    last_visitor_id bigint DEFAULT 0 NOT NULL,
    earlier_visitor_ids bigint[] DEFAULT '{0,0}'::bigint[] NOT NULL,
    rewound_at timestamp with time zone DEFAULT now() NOT NULL,
    last_event_created_at timestamp with time zone DEFAULT '-infinity'::timestamp with time zone NOT NULL,
    last_event_id uuid DEFAULT '00000000-0000-0000-0000-000000000000'::uuid NOT NULL,
    CONSTRAINT expiry_progress_id_check CHECK (id)
);

CREATE TABLE public.feed_head (
    id boolean DEFAULT true NOT NULL,
    "position" bigint DEFAULT 0 NOT NULL,
    CONSTRAINT feed_head_id_check CHECK (id)
);

CREATE TABLE public.hub_capability_manifests (
    id uuid DEFAULT public.uuid_v7() NOT NULL,
    hub_id uuid NOT NULL,
    declared_widget_types text[] DEFAULT '{}'::text[] NOT NULL,
    declared_event_types text[] DEFAULT '{}'::text[] NOT NULL,
    declared_annotation_categories text[] DEFAULT '{}'::text[] NOT NULL,
    status text DEFAULT 'draft'::text NOT NULL,
    activated_at timestamp(3) with time zone,
    created_at timestamp(3) with time zone DEFAULT clock_timestamp() NOT NULL,
    CONSTRAINT hub_capability_manifests_status_check CHECK ((status = ANY (ARRAY['draft'::text, 'active'::text, 'retired'::text])))
);

CREATE TABLE public.idempotency_keys (
    id uuid NOT NULL,
    fingerprint uuid NOT NULL,
    sealed_reply text NOT NULL,
    created_at timestamp(3) with time zone DEFAULT now() NOT NULL
);
ALTER TABLE ONLY public.idempotency_keys ALTER COLUMN sealed_reply SET STORAGE EXTERNAL;

CREATE TABLE public.measurement_tries (
    deployment_record_id uuid NOT NULL,
    tries integer NOT NULL,
    next_at timestamp(3) with time zone NOT NULL
);

CREATE TABLE public.measurements (
    deployment_record_id uuid NOT NULL,
    outcome_signal_id uuid NOT NULL,
    deployed_at timestamp(6) with time zone NOT NULL,
    metric jsonb,
    check_at timestamp(3) with time zone DEFAULT '-infinity'::timestamp with time zone
);

CREATE TABLE public.operator_sessions (
    token_hash text NOT NULL,
    operator_id uuid NOT NULL,
    expires_at timestamp(3) with time zone NOT NULL
);

CREATE TABLE public.operators (
    id uuid DEFAULT public.uuid_v7() NOT NULL,
    email text NOT NULL,
    password_hash text NOT NULL,
    role text NOT NULL,
    is_active boolean DEFAULT true NOT NULL,
    created_at timestamp(3) with time zone DEFAULT clock_timestamp() NOT NULL,
    hub_ids uuid[] DEFAULT '{}'::uuid[] NOT NULL,
    CONSTRAINT operators_role_check CHECK ((role = ANY (ARRAY['admin'::text, 'provider-admin'::text, 'provider-viewer'::text, 'developer'::text, 'hub-editor'::text, 'hub-viewer'::text])))
);

CREATE TABLE public.original_records (
    topic text NOT NULL,
    record_id uuid NOT NULL,
    fields jsonb NOT NULL,
    created_at timestamp(3) with time zone NOT NULL
);

ALTER TABLE public.outbox ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.outbox_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE public.outcome_retractions (
    outcome_signal_id uuid NOT NULL,
    reason text NOT NULL,
    created_at timestamp(3) with time zone DEFAULT clock_timestamp() NOT NULL
);

CREATE TABLE public.policy_scope_registry (
    id uuid DEFAULT public.uuid_v7() NOT NULL,
    name text NOT NULL,
    description text,
    owner_hub_id uuid,
    status text DEFAULT 'active'::text NOT NULL,
    created_at timestamp(3) with time zone DEFAULT clock_timestamp() NOT NULL,
    CONSTRAINT policy_scope_registry_name_is_lower_case_words CHECK ((((name COLLATE "C") ~ '^[a-z0-9]+([-_.][a-z0-9]+)*$'::text) AND (length(name) <= 64))),
    CONSTRAINT policy_scope_registry_status_check CHECK ((status = ANY (ARRAY['active'::text, 'deprecated'::text, 'retired'::text])))
);

CREATE TABLE public.publishable_key_notes (
    key_id uuid NOT NULL,
    code text NOT NULL,
    subject text NOT NULL,
    count bigint NOT NULL,
    last_seen_at timestamp(3) with time zone NOT NULL
)
WITH (fillfactor='50');

CREATE TABLE public.publishable_key_usage (
    key_id uuid NOT NULL,
    day date NOT NULL,
    bytes bigint NOT NULL
)
WITH (fillfactor='20');

CREATE TABLE public.rate_counters (
    subject text NOT NULL,
    windows integer[] DEFAULT '{}'::integer[] NOT NULL,
    expiries bigint[] DEFAULT '{}'::bigint[] NOT NULL,
    counts integer[] DEFAULT '{}'::integer[] NOT NULL
)
WITH (fillfactor='20', toast_tuple_target='4000');

CREATE TABLE public.registry_revision (
    id boolean DEFAULT true NOT NULL,
    revision integer DEFAULT 0 NOT NULL,
    state uuid DEFAULT gen_random_uuid() NOT NULL,
    CONSTRAINT registry_revision_id_check CHECK (id)
);

CREATE TABLE public.requirement_candidate_annotations (
    requirement_candidate_id uuid NOT NULL,
    annotation_id uuid NOT NULL,
    hub_id uuid NOT NULL,
    "position" integer NOT NULL
);

CREATE TABLE public.sdk_packages (
    file text NOT NULL,
    integrity text NOT NULL,
    bytes bytea NOT NULL,
    created_at timestamp(3) with time zone DEFAULT now() NOT NULL
);

CREATE TABLE public.secret_key_check (
    id boolean DEFAULT true NOT NULL,
    sealed text NOT NULL,
    CONSTRAINT secret_key_check_id_check CHECK (id)
);

CREATE TABLE public.sensitive_values (
    event_id uuid NOT NULL,
    visitor_id bigint,
    sealed text NOT NULL
);

CREATE TABLE public.signing_keys (
    id uuid DEFAULT public.uuid_v7() NOT NULL,
    public_jwk jsonb NOT NULL,
    sealed_private_jwk text NOT NULL,
    expires_at timestamp(3) with time zone,
    created_at timestamp(3) with time zone DEFAULT clock_timestamp() NOT NULL
);

CREATE TABLE public.subscription_changes (
    id bigint NOT NULL,
    subscription_id uuid NOT NULL,
    last_outbox_id bigint,
    follows text[],
    hub_ids uuid[],
    condition text
);

ALTER TABLE public.subscription_changes ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.subscription_changes_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE public.used_nonces (
    signer text NOT NULL,
    nonce text NOT NULL,
    created_at timestamp(3) with time zone DEFAULT now() NOT NULL
);

CREATE TABLE public.visitor_checks (
    visitor_id bigint NOT NULL,
    seen_at timestamp with time zone DEFAULT '-infinity'::timestamp with time zone NOT NULL
);

CREATE TABLE public.visitor_links (
    anonymous_id bigint NOT NULL,
    person_id bigint NOT NULL,
    seen_at timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
    CONSTRAINT visitor_links_check CHECK ((anonymous_id <> person_id))
);

ALTER TABLE public.visitors ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.visitors_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE public.webhook_alerts (
    id uuid DEFAULT public.uuid_v7() NOT NULL,
    subscription_id uuid NOT NULL,
    topic text NOT NULL,
    count integer NOT NULL,
    error text,
    first_at timestamp(3) with time zone DEFAULT now() NOT NULL,
    last_at timestamp(3) with time zone DEFAULT now() NOT NULL,
    api_consumer_id uuid,
    target_url text,
    is_failing boolean,
    created_at timestamp(3) with time zone,
    CONSTRAINT webhook_alerts_topic_check CHECK (public.is_alert(topic))
);

ALTER TABLE public.webhook_backlog ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.webhook_backlog_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE public.webhook_deliveries (
    id uuid DEFAULT public.uuid_v7() NOT NULL,
    subscription_id uuid NOT NULL,
    message_id uuid NOT NULL,
    event text,
    attempt integer NOT NULL,
    status text NOT NULL,
    response_code integer,
    latency_ms integer NOT NULL,
    error_message text,
    payload json,
    created_at timestamp(3) with time zone DEFAULT clock_timestamp() NOT NULL,
    CONSTRAINT webhook_deliveries_status_check CHECK ((status = ANY (ARRAY['succeeded'::text, 'failed'::text])))
)
WITH (autovacuum_vacuum_scale_factor='0.02');

CREATE TABLE public.webhook_queue (
    subscription_id uuid NOT NULL,
    id bigint NOT NULL,
    topic text NOT NULL,
    record_id uuid NOT NULL,
    hub_id uuid,
    traceparent text,
    attempts integer DEFAULT 0 NOT NULL,
    first_failed_at timestamp(3) with time zone,
    due_at timestamp(6) with time zone DEFAULT now() NOT NULL,
    created_at timestamp(3) with time zone DEFAULT now() NOT NULL
)
WITH (autovacuum_vacuum_scale_factor='0.02');

ALTER TABLE public.webhook_queue ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.webhook_queue_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE public.webhook_subscriptions (
    id uuid DEFAULT public.uuid_v7() NOT NULL,
    api_consumer_id uuid NOT NULL,
    event_type text NOT NULL,
    target_url text NOT NULL,
    hub_id uuid,
    reach uuid[] DEFAULT '{}'::uuid[] NOT NULL,
    retry_schedule integer[] DEFAULT '{5,25,125}'::integer[] NOT NULL,
    is_active boolean DEFAULT true NOT NULL,
    sealed_secret text NOT NULL,
    sealed_previous_secret text,
    previous_secret_expires_at timestamp(3) with time zone,
    recent_failures double precision[] DEFAULT '{}'::double precision[] NOT NULL,
    circuit_open boolean DEFAULT false NOT NULL,
    resume_at timestamp(3) with time zone,
    lease uuid,
    leased_until timestamp(3) with time zone,
    created_at timestamp(3) with time zone DEFAULT clock_timestamp() NOT NULL,
    sealed_broker_url text,
    ca_certificate text,
    registered_type text GENERATED ALWAYS AS (
CASE
    WHEN (NOT public.is_alert(event_type)) THEN event_type
    ELSE NULL::text
END) STORED,
    additional_event_types text[] DEFAULT '{}'::text[] NOT NULL,
    filter json,
    condition text,
    header_names text[] DEFAULT '{}'::text[] NOT NULL,
    sealed_headers text,
    max_per_second integer,
    hears_all boolean DEFAULT false NOT NULL,
    is_failing boolean DEFAULT false NOT NULL,
    delivered bigint DEFAULT 0 NOT NULL,
    failed bigint DEFAULT 0 NOT NULL,
    counted_from timestamp(3) with time zone DEFAULT '1970-01-01 00:00:00+00'::timestamp with time zone NOT NULL,
    updated_at timestamp(3) with time zone,
    CONSTRAINT webhook_subscriptions_condition_check CHECK ((((condition)::jsonpath IS NOT NULL) OR (condition IS NULL))),
    CONSTRAINT webhook_subscriptions_max_per_second_check CHECK ((max_per_second > 0))
)
WITH (fillfactor='50');

CREATE TABLE public.widget_type_registry (
    id uuid DEFAULT public.uuid_v7() NOT NULL,
    name text NOT NULL,
    description text,
    owner_hub_id uuid,
    status text DEFAULT 'active'::text NOT NULL,
    created_at timestamp(3) with time zone DEFAULT clock_timestamp() NOT NULL,
    CONSTRAINT widget_type_registry_name_is_lower_case_words CHECK ((((name COLLATE "C") ~ '^[a-z0-9]+([-_.][a-z0-9]+)*$'::text) AND (length(name) <= 64))),
    CONSTRAINT widget_type_registry_status_check CHECK ((status = ANY (ARRAY['active'::text, 'deprecated'::text, 'retired'::text])))
);

CREATE TABLE public.widgets (
    id uuid DEFAULT public.uuid_v7() NOT NULL,
    hub_id uuid NOT NULL,
    name text NOT NULL,
    widget_type text NOT NULL,
    policy_scope text,
    created_at timestamp(3) with time zone DEFAULT clock_timestamp() NOT NULL,
    slug text,
    CONSTRAINT widgets_slug_is_lower_case_words CHECK ((((slug COLLATE "C") ~ '^[a-z0-9]+([-_.][a-z0-9]+)*$'::text) AND (length(slug) <= 64)))
);

CREATE TABLE public.worker_progress (
    worker_id uuid NOT NULL,
    loop text NOT NULL,
    progressed_at timestamp(3) with time zone NOT NULL
)
WITH (fillfactor='20');

ALTER TABLE ONLY public.annotation_category_registry
    ADD CONSTRAINT annotation_category_registry_name_key UNIQUE (name);

ALTER TABLE ONLY public.annotation_category_registry
    ADD CONSTRAINT annotation_category_registry_pkey PRIMARY KEY (id);

ALTER TABLE public.annotations
    ADD CONSTRAINT annotations_context_check CHECK ((jsonb_typeof(context) = 'object'::text)) NOT VALID;

ALTER TABLE ONLY public.annotations
    ADD CONSTRAINT annotations_id_hub_id_key UNIQUE (id, hub_id);

ALTER TABLE ONLY public.annotations
    ADD CONSTRAINT annotations_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.api_consumers
    ADD CONSTRAINT api_consumers_external_subject_key UNIQUE (external_subject);

ALTER TABLE ONLY public.api_consumers
    ADD CONSTRAINT api_consumers_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.api_keys
    ADD CONSTRAINT api_keys_key_hash_key UNIQUE (key_hash);

ALTER TABLE ONLY public.api_keys
    ADD CONSTRAINT api_keys_key_prefix_key UNIQUE (key_prefix);

ALTER TABLE ONLY public.api_keys
    ADD CONSTRAINT api_keys_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.api_latency_hourly
    ADD CONSTRAINT api_latency_hourly_pkey PRIMARY KEY (hour, band);

ALTER TABLE ONLY public.api_request_log
    ADD CONSTRAINT api_request_log_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.api_usage_hourly
    ADD CONSTRAINT api_usage_hourly_pkey PRIMARY KEY (hour, api_consumer_id, method, endpoint, status_code);

ALTER TABLE ONLY public.audit_log
    ADD CONSTRAINT audit_log_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.compact_metadata
    ADD CONSTRAINT compact_metadata_pkey PRIMARY KEY (event_id);

ALTER TABLE public.dead_letters
    ADD CONSTRAINT dead_letters_event_check CHECK ((public.is_topic(event) OR public.is_alert(event))) NOT VALID;

ALTER TABLE ONLY public.dead_letters
    ADD CONSTRAINT dead_letters_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.decision_records
    ADD CONSTRAINT decision_records_id_hub_id_key UNIQUE (id, hub_id);

ALTER TABLE ONLY public.decision_records
    ADD CONSTRAINT decision_records_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.deployment_records
    ADD CONSTRAINT deployment_records_id_hub_id_key UNIQUE (id, hub_id);

ALTER TABLE ONLY public.deployment_records
    ADD CONSTRAINT deployment_records_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.event_counts
    ADD CONSTRAINT event_counts_pkey PRIMARY KEY (owner_id, minutes, start, event_type);

ALTER TABLE ONLY public.event_counts_state
    ADD CONSTRAINT event_counts_state_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.event_type_days
    ADD CONSTRAINT event_type_days_pkey PRIMARY KEY (day, sender_id, event_type, sdk);

ALTER TABLE ONLY public.event_type_registry
    ADD CONSTRAINT event_type_registry_name_key UNIQUE (name);

ALTER TABLE ONLY public.event_type_registry
    ADD CONSTRAINT event_type_registry_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.event_type_schemas
    ADD CONSTRAINT event_type_schemas_event_type_version_key UNIQUE (event_type, version);

ALTER TABLE ONLY public.event_type_schemas
    ADD CONSTRAINT event_type_schemas_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.expiry_progress
    ADD CONSTRAINT expiry_progress_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.feed_head
    ADD CONSTRAINT feed_head_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.hub_capability_manifests
    ADD CONSTRAINT hub_capability_manifests_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.hubs
    ADD CONSTRAINT hubs_created_at_key UNIQUE (created_at);

ALTER TABLE ONLY public.hubs
    ADD CONSTRAINT hubs_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.hubs
    ADD CONSTRAINT hubs_slug_key UNIQUE (slug);

ALTER TABLE ONLY public.idempotency_keys
    ADD CONSTRAINT idempotency_keys_pkey PRIMARY KEY (id);

ALTER TABLE public.interaction_events
    ADD CONSTRAINT interaction_events_context_check CHECK ((jsonb_typeof(context) = 'object'::text)) NOT VALID;

ALTER TABLE ONLY public.interaction_events
    ADD CONSTRAINT interaction_events_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.measurement_tries
    ADD CONSTRAINT measurement_tries_pkey PRIMARY KEY (deployment_record_id);

ALTER TABLE ONLY public.measurements
    ADD CONSTRAINT measurements_pkey PRIMARY KEY (deployment_record_id);

ALTER TABLE ONLY public.operator_sessions
    ADD CONSTRAINT operator_sessions_pkey PRIMARY KEY (token_hash);

ALTER TABLE ONLY public.operators
    ADD CONSTRAINT operators_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.original_records
    ADD CONSTRAINT original_records_pkey PRIMARY KEY (record_id, topic);

ALTER TABLE ONLY public.outbox
    ADD CONSTRAINT outbox_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.outcome_retractions
    ADD CONSTRAINT outcome_retractions_pkey PRIMARY KEY (outcome_signal_id);

ALTER TABLE ONLY public.outcome_signals
    ADD CONSTRAINT outcome_signals_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.policy_scope_registry
    ADD CONSTRAINT policy_scope_registry_name_key UNIQUE (name);

ALTER TABLE ONLY public.policy_scope_registry
    ADD CONSTRAINT policy_scope_registry_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.publishable_key_notes
    ADD CONSTRAINT publishable_key_notes_pkey PRIMARY KEY (key_id, code, subject);

ALTER TABLE ONLY public.publishable_key_usage
    ADD CONSTRAINT publishable_key_usage_pkey PRIMARY KEY (key_id);

ALTER TABLE ONLY public.publishable_keys
    ADD CONSTRAINT publishable_keys_key_key UNIQUE (key);

ALTER TABLE ONLY public.publishable_keys
    ADD CONSTRAINT publishable_keys_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.rate_counters
    ADD CONSTRAINT rate_counters_pkey PRIMARY KEY (subject);

ALTER TABLE ONLY public.registry_revision
    ADD CONSTRAINT registry_revision_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.requirement_candidate_annotations
    ADD CONSTRAINT requirement_candidate_annotations_pkey PRIMARY KEY (requirement_candidate_id, annotation_id);

ALTER TABLE ONLY public.requirement_candidates
    ADD CONSTRAINT requirement_candidates_id_hub_id_key UNIQUE (id, hub_id);

ALTER TABLE ONLY public.requirement_candidates
    ADD CONSTRAINT requirement_candidates_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.sdk_packages
    ADD CONSTRAINT sdk_packages_pkey PRIMARY KEY (file);

ALTER TABLE ONLY public.secret_key_check
    ADD CONSTRAINT secret_key_check_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.sensitive_values
    ADD CONSTRAINT sensitive_values_pkey PRIMARY KEY (event_id);

ALTER TABLE ONLY public.signing_keys
    ADD CONSTRAINT signing_keys_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.subscription_changes
    ADD CONSTRAINT subscription_changes_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.used_nonces
    ADD CONSTRAINT used_nonces_pkey PRIMARY KEY (signer, nonce);

ALTER TABLE ONLY public.visitor_checks
    ADD CONSTRAINT visitor_checks_pkey PRIMARY KEY (visitor_id);

ALTER TABLE ONLY public.visitor_links
    ADD CONSTRAINT visitor_links_pkey PRIMARY KEY (anonymous_id);

ALTER TABLE ONLY public.visitors
    ADD CONSTRAINT visitors_external_id_hub_id_key UNIQUE (external_id, hub_id);

ALTER TABLE ONLY public.visitors
    ADD CONSTRAINT visitors_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.webhook_alerts
    ADD CONSTRAINT webhook_alerts_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.webhook_backlog
    ADD CONSTRAINT webhook_backlog_pkey PRIMARY KEY (subscription_id, id);

ALTER TABLE public.webhook_deliveries
    ADD CONSTRAINT webhook_deliveries_event_check CHECK ((public.is_topic(event) OR public.is_alert(event) OR (event = 'webhook.test'::text))) NOT VALID;

ALTER TABLE ONLY public.webhook_deliveries
    ADD CONSTRAINT webhook_deliveries_pkey PRIMARY KEY (id) WITH (fillfactor='97');

ALTER TABLE ONLY public.webhook_queue
    ADD CONSTRAINT webhook_queue_pkey PRIMARY KEY (subscription_id, id);

ALTER TABLE public.webhook_queue
    ADD CONSTRAINT webhook_queue_topic_check CHECK ((public.is_topic(topic) OR public.is_alert(topic) OR (topic = 'webhook.test'::text))) NOT VALID;

ALTER TABLE ONLY public.webhook_subscriptions
    ADD CONSTRAINT webhook_subscriptions_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.widget_type_registry
    ADD CONSTRAINT widget_type_registry_name_key UNIQUE (name);

ALTER TABLE ONLY public.widget_type_registry
    ADD CONSTRAINT widget_type_registry_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.widgets
    ADD CONSTRAINT widgets_id_hub_id_key UNIQUE (id, hub_id);

ALTER TABLE ONLY public.widgets
    ADD CONSTRAINT widgets_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.worker_progress
    ADD CONSTRAINT worker_progress_pkey PRIMARY KEY (worker_id, loop);

CREATE UNIQUE INDEX annotation_category_registry_name_without_separators ON public.annotation_category_registry USING btree (translate(name, '-_.'::text, ''::text));

CREATE INDEX annotations_category_created_at_id_idx ON public.annotations USING btree (category, created_at, id);

CREATE INDEX annotations_created_at_id_idx ON public.annotations USING btree (created_at, id);

CREATE INDEX annotations_hub_id_created_at_id_idx ON public.annotations USING btree (hub_id, created_at, id);

CREATE INDEX annotations_hub_id_created_at_id_idx1 ON public.annotations USING btree (hub_id, created_at, id) WHERE (status = 'new'::text);

CREATE INDEX annotations_visitor_id_created_at_id_idx ON public.annotations USING btree (visitor_id, created_at, id) WHERE (visitor_id IS NOT NULL);

CREATE INDEX annotations_widget_id_created_at_id_idx ON public.annotations USING btree (widget_id, created_at, id);

CREATE INDEX api_consumers_created_at_id_idx ON public.api_consumers USING btree (created_at, id);

CREATE INDEX api_consumers_hub_capability_manifest_id_idx ON public.api_consumers USING btree (hub_capability_manifest_id);

CREATE INDEX api_keys_api_consumer_id_created_at_id_idx ON public.api_keys USING btree (api_consumer_id, created_at, id);

CREATE INDEX api_request_log_created_at_idx ON public.api_request_log USING btree (created_at);

CREATE INDEX audit_log_action_created_at_id_idx ON public.audit_log USING btree (action, created_at, id);

CREATE INDEX audit_log_actor_created_at_id_idx ON public.audit_log USING btree (actor, created_at, id);

CREATE INDEX audit_log_created_at_id_idx ON public.audit_log USING btree (created_at, id);

CREATE INDEX dead_letters_created_at_id_idx ON public.dead_letters USING btree (created_at, id);

CREATE INDEX dead_letters_subscription_id_created_at_id_idx ON public.dead_letters USING btree (subscription_id, created_at, id);

CREATE INDEX dead_letters_subscription_id_message_id_idx ON public.dead_letters USING btree (subscription_id, message_id);

CREATE INDEX decision_records_created_at_id_idx ON public.decision_records USING btree (created_at, id);

CREATE INDEX decision_records_hub_id_created_at_id_idx ON public.decision_records USING btree (hub_id, created_at, id);

CREATE INDEX decision_records_requirement_candidate_id_created_at_id_idx ON public.decision_records USING btree (requirement_candidate_id, created_at, id);

CREATE INDEX deployment_records_created_at_id_idx ON public.deployment_records USING btree (created_at, id);

CREATE INDEX deployment_records_decision_record_id_created_at_id_idx ON public.deployment_records USING btree (decision_record_id, created_at, id);

CREATE INDEX deployment_records_hub_id_created_at_id_idx ON public.deployment_records USING btree (hub_id, created_at, id);

CREATE UNIQUE INDEX event_type_registry_name_without_separators ON public.event_type_registry USING btree (translate(name, '-_.'::text, ''::text));

CREATE INDEX hub_capability_manifests_created_at_id_idx ON public.hub_capability_manifests USING btree (created_at, id);

CREATE INDEX hub_capability_manifests_hub_id_created_at_id_idx ON public.hub_capability_manifests USING btree (hub_id, created_at, id);

CREATE UNIQUE INDEX hub_capability_manifests_one_active ON public.hub_capability_manifests USING btree (hub_id) WHERE (status = 'active'::text);

CREATE INDEX idempotency_keys_created_at_idx ON public.idempotency_keys USING btree (created_at);

CREATE INDEX interaction_events_created_at_id_idx ON public.interaction_events USING btree (created_at, id);

CREATE INDEX interaction_events_event_type_created_at_id_idx ON public.interaction_events USING btree (event_type, created_at, id);

CREATE INDEX interaction_events_hub_id_created_at_id_idx ON public.interaction_events USING btree (hub_id, created_at, id);

CREATE INDEX interaction_events_occurred_at_idx ON public.interaction_events USING btree (occurred_at);

CREATE INDEX interaction_events_visitor_id_idx ON public.interaction_events USING btree (visitor_id) WHERE (visitor_id IS NOT NULL);

CREATE INDEX interaction_events_widget_id_created_at_id_idx ON public.interaction_events USING btree (widget_id, created_at, id);

CREATE INDEX measurements_check_at_idx ON public.measurements USING btree (check_at) WHERE (check_at IS NOT NULL);

CREATE INDEX operator_sessions_operator_id_idx ON public.operator_sessions USING btree (operator_id);

CREATE UNIQUE INDEX operators_email_in_any_case ON public.operators USING btree (lower(email));

CREATE INDEX original_records_created_at_idx ON public.original_records USING btree (created_at);

CREATE INDEX outbox_by_hub ON public.outbox USING btree (hub_id, last_position) WHERE (last_position IS NOT NULL);

CREATE UNIQUE INDEX outbox_by_position ON public.outbox USING btree (last_position) WHERE (last_position IS NOT NULL);

CREATE INDEX outbox_by_time ON public.outbox USING btree (created_at) WHERE (last_position IS NOT NULL);

CREATE INDEX outbox_unpublished ON public.outbox USING btree (id) WHERE (last_position IS NULL);

CREATE INDEX outcome_signals_created_at_id_idx ON public.outcome_signals USING btree (created_at, id);

CREATE INDEX outcome_signals_deployment_record_id_created_at_id_idx ON public.outcome_signals USING btree (deployment_record_id, created_at, id);

CREATE INDEX outcome_signals_hub_id_created_at_id_idx ON public.outcome_signals USING btree (hub_id, created_at, id);

CREATE UNIQUE INDEX policy_scope_registry_name_without_separators ON public.policy_scope_registry USING btree (translate(name, '-_.'::text, ''::text));

CREATE INDEX publishable_keys_created_at_id_idx ON public.publishable_keys USING btree (created_at, id);

CREATE INDEX requirement_candidate_annotations_annotation_id_idx ON public.requirement_candidate_annotations USING btree (annotation_id);

CREATE INDEX requirement_candidates_created_at_id_idx ON public.requirement_candidates USING btree (created_at, id);

CREATE INDEX requirement_candidates_hub_id_created_at_id_idx ON public.requirement_candidates USING btree (hub_id, created_at, id);

CREATE INDEX requirement_candidates_widget_id_created_at_id_idx ON public.requirement_candidates USING btree (widget_id, created_at, id);

CREATE INDEX sdk_packages_created_at_idx ON public.sdk_packages USING btree (created_at);

CREATE INDEX sdk_packages_integrity_idx ON public.sdk_packages USING btree (integrity);

CREATE INDEX sensitive_values_visitor_id_idx ON public.sensitive_values USING btree (visitor_id);

CREATE UNIQUE INDEX signing_keys_one_current ON public.signing_keys USING btree ((true)) WHERE (expires_at IS NULL);

CREATE INDEX visitor_checks_seen_at_idx ON public.visitor_checks USING btree (seen_at);

CREATE INDEX visitor_links_person_id_anonymous_id_idx ON public.visitor_links USING btree (person_id, anonymous_id);

CREATE INDEX webhook_alerts_created_at_idx ON public.webhook_alerts USING btree (created_at);

CREATE UNIQUE INDEX webhook_alerts_open ON public.webhook_alerts USING btree (subscription_id, topic) WHERE (created_at IS NULL);

CREATE INDEX webhook_alerts_subscription_id_topic_created_at_idx ON public.webhook_alerts USING btree (subscription_id, topic, created_at);

CREATE INDEX webhook_deliveries_created_at_id_idx ON public.webhook_deliveries USING btree (created_at, id) WITH (fillfactor='97');

CREATE INDEX webhook_deliveries_message_id_idx ON public.webhook_deliveries USING btree (message_id) WITH (fillfactor='97');

CREATE INDEX webhook_deliveries_subscription_id_created_at_id_idx ON public.webhook_deliveries USING btree (subscription_id, created_at, id) WITH (fillfactor='97');

CREATE INDEX webhook_queue_subscription_id_due_at_id_idx ON public.webhook_queue USING btree (subscription_id, due_at, id);

CREATE INDEX webhook_subscriptions_api_consumer_id_created_at_id_idx ON public.webhook_subscriptions USING btree (api_consumer_id, created_at, id);

CREATE INDEX webhook_subscriptions_by_route ON public.webhook_subscriptions USING gin (public.routes_of((event_type || additional_event_types), reach) COLLATE "C") WITH (fastupdate=off);

CREATE INDEX webhook_subscriptions_created_at_id_idx ON public.webhook_subscriptions USING btree (created_at, id);

CREATE UNIQUE INDEX widget_type_registry_name_without_separators ON public.widget_type_registry USING btree (translate(name, '-_.'::text, ''::text));

CREATE INDEX widgets_created_at_id_idx ON public.widgets USING btree (created_at, id);

CREATE INDEX widgets_hub_id_created_at_id_idx ON public.widgets USING btree (hub_id, created_at, id);

CREATE INDEX widgets_slug_hub_id_idx ON public.widgets USING btree (slug, hub_id);

CREATE UNIQUE INDEX widgets_slug_without_separators ON public.widgets USING btree (hub_id, translate(slug, '-_.'::text, ''::text));

CREATE TRIGGER accepted_only BEFORE INSERT OR UPDATE ON public.deployment_records FOR EACH ROW EXECUTE FUNCTION public.require_accepted_decision();

CREATE TRIGGER advance_revision BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.annotation_category_registry FOR EACH STATEMENT EXECUTE FUNCTION public.advance_registry_revision();

ALTER TABLE public.annotation_category_registry ENABLE ALWAYS TRIGGER advance_revision;

CREATE TRIGGER advance_revision BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.event_type_registry FOR EACH STATEMENT EXECUTE FUNCTION public.advance_registry_revision();

ALTER TABLE public.event_type_registry ENABLE ALWAYS TRIGGER advance_revision;

CREATE TRIGGER advance_revision BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.policy_scope_registry FOR EACH STATEMENT EXECUTE FUNCTION public.advance_registry_revision();

ALTER TABLE public.policy_scope_registry ENABLE ALWAYS TRIGGER advance_revision;

CREATE TRIGGER advance_revision BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.widget_type_registry FOR EACH STATEMENT EXECUTE FUNCTION public.advance_registry_revision();

ALTER TABLE public.widget_type_registry ENABLE ALWAYS TRIGGER advance_revision;

CREATE TRIGGER announce AFTER INSERT ON public.annotations REFERENCING NEW TABLE AS inserted FOR EACH STATEMENT EXECUTE FUNCTION public.announce('annotation.created');

CREATE TRIGGER announce AFTER INSERT ON public.decision_records REFERENCING NEW TABLE AS inserted FOR EACH STATEMENT EXECUTE FUNCTION public.announce('decision_record.created');

CREATE TRIGGER announce AFTER INSERT ON public.deployment_records REFERENCING NEW TABLE AS inserted FOR EACH STATEMENT EXECUTE FUNCTION public.announce('deployment_record.created');

CREATE TRIGGER announce AFTER INSERT ON public.interaction_events REFERENCING NEW TABLE AS inserted FOR EACH STATEMENT EXECUTE FUNCTION public.announce('interaction_event.created');

CREATE TRIGGER announce AFTER INSERT ON public.outcome_signals REFERENCING NEW TABLE AS inserted FOR EACH STATEMENT EXECUTE FUNCTION public.announce('outcome_signal.created');

CREATE TRIGGER announce AFTER INSERT ON public.requirement_candidates REFERENCING NEW TABLE AS inserted FOR EACH STATEMENT EXECUTE FUNCTION public.announce('requirement_candidate.created');

CREATE TRIGGER append_only BEFORE DELETE OR UPDATE OR TRUNCATE ON public.audit_log FOR EACH STATEMENT WHEN ((current_setting('ihf.pruning'::text, true) IS DISTINCT FROM 'on'::text)) EXECUTE FUNCTION public.refuse_change();

CREATE TRIGGER append_only BEFORE DELETE OR UPDATE OR TRUNCATE ON public.compact_metadata FOR EACH STATEMENT EXECUTE FUNCTION public.refuse_change();

ALTER TABLE public.compact_metadata ENABLE ALWAYS TRIGGER append_only;

CREATE TRIGGER append_only BEFORE DELETE OR UPDATE OR TRUNCATE ON public.interaction_events FOR EACH STATEMENT EXECUTE FUNCTION public.refuse_change();

ALTER TABLE public.interaction_events ENABLE ALWAYS TRIGGER append_only;

CREATE TRIGGER append_only BEFORE DELETE OR UPDATE OR TRUNCATE ON public.outcome_retractions FOR EACH STATEMENT EXECUTE FUNCTION public.refuse_change();

ALTER TABLE public.outcome_retractions ENABLE ALWAYS TRIGGER append_only;

CREATE TRIGGER append_only BEFORE DELETE OR UPDATE OR TRUNCATE ON public.outcome_signals FOR EACH STATEMENT EXECUTE FUNCTION public.refuse_change();

ALTER TABLE public.outcome_signals ENABLE ALWAYS TRIGGER append_only;

CREATE TRIGGER append_only BEFORE DELETE OR UPDATE OR TRUNCATE ON public.webhook_deliveries FOR EACH STATEMENT WHEN ((current_setting('ihf.pruning'::text, true) IS DISTINCT FROM 'on'::text)) EXECUTE FUNCTION public.refuse_change();

CREATE TRIGGER check_link BEFORE INSERT OR UPDATE OF anonymous_id, person_id ON public.visitor_links FOR EACH ROW EXECUTE FUNCTION public.check_visitor_link();

CREATE TRIGGER copy_original BEFORE UPDATE OF widget_id, category, view_context, status ON public.annotations FOR EACH ROW EXECUTE FUNCTION public.copy_original_row('annotation.created');

CREATE TRIGGER copy_original BEFORE UPDATE ON public.decision_records FOR EACH ROW EXECUTE FUNCTION public.copy_original_row('decision_record.created');

CREATE TRIGGER copy_original BEFORE UPDATE ON public.deployment_records FOR EACH ROW EXECUTE FUNCTION public.copy_original_row('deployment_record.created');

CREATE TRIGGER copy_original BEFORE INSERT OR DELETE OR UPDATE ON public.requirement_candidate_annotations FOR EACH ROW EXECUTE FUNCTION public.copy_original_candidate();

CREATE TRIGGER copy_original BEFORE UPDATE ON public.requirement_candidates FOR EACH ROW EXECUTE FUNCTION public.copy_original_row('requirement_candidate.created');

CREATE TRIGGER count_events AFTER INSERT ON public.interaction_events REFERENCING NEW TABLE AS inserted FOR EACH STATEMENT EXECUTE FUNCTION public.count_events();

CREATE TRIGGER distinct_times BEFORE INSERT ON public.hubs FOR EACH ROW EXECUTE FUNCTION public.keep_hub_times_distinct();

CREATE TRIGGER end_sessions AFTER UPDATE ON public.operators FOR EACH ROW WHEN (((old.password_hash <> new.password_hash) OR (old.role <> new.role) OR (NOT new.is_active))) EXECUTE FUNCTION public.end_sessions();

CREATE TRIGGER keep_schema AFTER INSERT OR UPDATE ON public.event_type_registry FOR EACH ROW WHEN ((new.metadata_schema IS NOT NULL)) EXECUTE FUNCTION public.keep_schema();

CREATE TRIGGER note_activity BEFORE UPDATE OF is_active ON public.webhook_subscriptions FOR EACH ROW WHEN ((old.is_active <> new.is_active)) EXECUTE FUNCTION public.note_update();

CREATE TRIGGER note_change BEFORE UPDATE OF is_active ON public.api_consumers FOR EACH ROW WHEN ((old.is_active <> new.is_active)) EXECUTE FUNCTION public.record_subscription_change('id');

CREATE TRIGGER note_change BEFORE UPDATE OF revoked_at ON public.api_keys FOR EACH ROW EXECUTE FUNCTION public.record_subscription_change('api_consumer_id');

CREATE TRIGGER note_change BEFORE UPDATE OF event_type, additional_event_types, condition, is_active ON public.webhook_subscriptions FOR EACH ROW WHEN (((((old.event_type IS DISTINCT FROM new.event_type) OR (old.additional_event_types IS DISTINCT FROM new.additional_event_types)) OR (old.condition IS DISTINCT FROM new.condition)) OR (old.is_active IS DISTINCT FROM new.is_active))) EXECUTE FUNCTION public.record_subscription_change('id');

CREATE TRIGGER note_creation BEFORE INSERT ON public.webhook_subscriptions FOR EACH ROW EXECUTE FUNCTION public.record_subscription_change('id');

CREATE TRIGGER note_update BEFORE UPDATE ON public.api_consumers FOR EACH ROW WHEN (((to_jsonb(old.*) - 'quota_resets_at'::text) <> (to_jsonb(new.*) - 'quota_resets_at'::text))) EXECUTE FUNCTION public.note_update();

CREATE TRIGGER note_update BEFORE UPDATE OF event_type, additional_event_types, condition, sealed_headers, max_per_second, target_url, sealed_broker_url, ca_certificate, retry_schedule, sealed_secret ON public.webhook_subscriptions FOR EACH ROW WHEN (((((((((((old.event_type IS DISTINCT FROM new.event_type) OR (old.additional_event_types IS DISTINCT FROM new.additional_event_types)) OR (old.condition IS DISTINCT FROM new.condition)) OR (old.sealed_headers IS DISTINCT FROM new.sealed_headers)) OR (old.max_per_second IS DISTINCT FROM new.max_per_second)) OR (old.target_url IS DISTINCT FROM new.target_url)) OR (old.sealed_broker_url IS DISTINCT FROM new.sealed_broker_url)) OR (old.ca_certificate IS DISTINCT FROM new.ca_certificate)) OR (old.retry_schedule IS DISTINCT FROM new.retry_schedule)) OR (old.sealed_secret IS DISTINCT FROM new.sealed_secret))) EXECUTE FUNCTION public.note_update();

CREATE TRIGGER number_schema BEFORE INSERT OR UPDATE ON public.event_type_registry FOR EACH ROW EXECUTE FUNCTION public.number_schema();

CREATE TRIGGER record_measurement BEFORE INSERT ON public.outcome_signals FOR EACH ROW WHEN ((new.source = 'measured'::text)) EXECUTE FUNCTION public.record_measurement();

CREATE TRIGGER set_candidate_status AFTER INSERT OR UPDATE ON public.decision_records FOR EACH ROW EXECUTE FUNCTION public.follow_latest_decision();

CREATE CONSTRAINT TRIGGER settle AFTER INSERT ON public.subscription_changes DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION public.publish_before_subscription_change();

CREATE TRIGGER slug_is_fixed BEFORE UPDATE OF slug ON public.widgets FOR EACH ROW WHEN (((old.slug IS NOT NULL) AND (new.slug IS DISTINCT FROM old.slug))) EXECUTE FUNCTION public.refuse_new_slug();

CREATE TRIGGER sum_requests AFTER INSERT ON public.api_request_log REFERENCING NEW TABLE AS inserted FOR EACH STATEMENT EXECUTE FUNCTION public.sum_requests();

CREATE TRIGGER triage AFTER INSERT ON public.requirement_candidate_annotations REFERENCING NEW TABLE AS cited FOR EACH STATEMENT EXECUTE FUNCTION public.triage();

ALTER TABLE ONLY public.annotation_category_registry
    ADD CONSTRAINT annotation_category_registry_owner_hub_id_fkey FOREIGN KEY (owner_hub_id) REFERENCES public.hubs(id);

ALTER TABLE ONLY public.annotations
    ADD CONSTRAINT annotations_category_fkey FOREIGN KEY (category) REFERENCES public.annotation_category_registry(name);

ALTER TABLE ONLY public.annotations
    ADD CONSTRAINT annotations_widget_id_hub_id_fkey FOREIGN KEY (widget_id, hub_id) REFERENCES public.widgets(id, hub_id);

ALTER TABLE ONLY public.api_consumers
    ADD CONSTRAINT api_consumers_hub_capability_manifest_id_fkey FOREIGN KEY (hub_capability_manifest_id) REFERENCES public.hub_capability_manifests(id);

ALTER TABLE ONLY public.api_keys
    ADD CONSTRAINT api_keys_api_consumer_id_fkey FOREIGN KEY (api_consumer_id) REFERENCES public.api_consumers(id);

ALTER TABLE ONLY public.dead_letters
    ADD CONSTRAINT dead_letters_subscription_id_fkey FOREIGN KEY (subscription_id) REFERENCES public.webhook_subscriptions(id) ON DELETE CASCADE;

ALTER TABLE ONLY public.decision_records
    ADD CONSTRAINT decision_records_requirement_candidate_id_hub_id_fkey FOREIGN KEY (requirement_candidate_id, hub_id) REFERENCES public.requirement_candidates(id, hub_id);

ALTER TABLE ONLY public.deployment_records
    ADD CONSTRAINT deployment_records_decision_record_id_hub_id_fkey FOREIGN KEY (decision_record_id, hub_id) REFERENCES public.decision_records(id, hub_id);

ALTER TABLE ONLY public.event_type_registry
    ADD CONSTRAINT event_type_registry_owner_hub_id_fkey FOREIGN KEY (owner_hub_id) REFERENCES public.hubs(id);

ALTER TABLE ONLY public.event_type_schemas
    ADD CONSTRAINT event_type_schemas_event_type_fkey FOREIGN KEY (event_type) REFERENCES public.event_type_registry(name) ON UPDATE CASCADE ON DELETE CASCADE;

ALTER TABLE ONLY public.hub_capability_manifests
    ADD CONSTRAINT hub_capability_manifests_hub_id_fkey FOREIGN KEY (hub_id) REFERENCES public.hubs(id);

ALTER TABLE ONLY public.interaction_events
    ADD CONSTRAINT interaction_events_event_type_fkey FOREIGN KEY (event_type) REFERENCES public.event_type_registry(name);

ALTER TABLE ONLY public.interaction_events
    ADD CONSTRAINT interaction_events_widget_id_hub_id_fkey FOREIGN KEY (widget_id, hub_id) REFERENCES public.widgets(id, hub_id);

ALTER TABLE ONLY public.operator_sessions
    ADD CONSTRAINT operator_sessions_operator_id_fkey FOREIGN KEY (operator_id) REFERENCES public.operators(id);

ALTER TABLE ONLY public.outcome_signals
    ADD CONSTRAINT outcome_signals_deployment_record_id_hub_id_fkey FOREIGN KEY (deployment_record_id, hub_id) REFERENCES public.deployment_records(id, hub_id);

ALTER TABLE ONLY public.policy_scope_registry
    ADD CONSTRAINT policy_scope_registry_owner_hub_id_fkey FOREIGN KEY (owner_hub_id) REFERENCES public.hubs(id);

ALTER TABLE ONLY public.publishable_keys
    ADD CONSTRAINT publishable_keys_hub_id_fkey FOREIGN KEY (hub_id) REFERENCES public.hubs(id);

ALTER TABLE ONLY public.requirement_candidate_annotations
    ADD CONSTRAINT requirement_candidate_annotat_requirement_candidate_id_hub_fkey FOREIGN KEY (requirement_candidate_id, hub_id) REFERENCES public.requirement_candidates(id, hub_id);

ALTER TABLE ONLY public.requirement_candidate_annotations
    ADD CONSTRAINT requirement_candidate_annotations_annotation_id_hub_id_fkey FOREIGN KEY (annotation_id, hub_id) REFERENCES public.annotations(id, hub_id);

ALTER TABLE ONLY public.requirement_candidates
    ADD CONSTRAINT requirement_candidates_widget_id_hub_id_fkey FOREIGN KEY (widget_id, hub_id) REFERENCES public.widgets(id, hub_id);

ALTER TABLE ONLY public.visitor_links
    ADD CONSTRAINT visitor_links_anonymous_id_fkey FOREIGN KEY (anonymous_id) REFERENCES public.visitors(id) ON DELETE CASCADE;

ALTER TABLE ONLY public.visitor_links
    ADD CONSTRAINT visitor_links_person_id_fkey FOREIGN KEY (person_id) REFERENCES public.visitors(id) ON DELETE CASCADE;

ALTER TABLE ONLY public.webhook_queue
    ADD CONSTRAINT webhook_queue_subscription_id_fkey FOREIGN KEY (subscription_id) REFERENCES public.webhook_subscriptions(id) ON DELETE CASCADE;

ALTER TABLE ONLY public.webhook_subscriptions
    ADD CONSTRAINT webhook_subscriptions_api_consumer_id_fkey FOREIGN KEY (api_consumer_id) REFERENCES public.api_consumers(id);

ALTER TABLE ONLY public.webhook_subscriptions
    ADD CONSTRAINT webhook_subscriptions_hub_id_fkey FOREIGN KEY (hub_id) REFERENCES public.hubs(id);

ALTER TABLE ONLY public.webhook_subscriptions
    ADD CONSTRAINT webhook_subscriptions_registered_type_fkey FOREIGN KEY (registered_type) REFERENCES public.event_type_registry(name);

ALTER TABLE ONLY public.widget_type_registry
    ADD CONSTRAINT widget_type_registry_owner_hub_id_fkey FOREIGN KEY (owner_hub_id) REFERENCES public.hubs(id);

ALTER TABLE ONLY public.widgets
    ADD CONSTRAINT widgets_hub_id_fkey FOREIGN KEY (hub_id) REFERENCES public.hubs(id);

ALTER TABLE ONLY public.widgets
    ADD CONSTRAINT widgets_policy_scope_fkey FOREIGN KEY (policy_scope) REFERENCES public.policy_scope_registry(name);

ALTER TABLE ONLY public.widgets
    ADD CONSTRAINT widgets_widget_type_fkey FOREIGN KEY (widget_type) REFERENCES public.widget_type_registry(name);
