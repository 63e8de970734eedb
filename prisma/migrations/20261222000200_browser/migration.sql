CREATE TABLE publishable_keys (
  id uuid PRIMARY KEY DEFAULT uuid_v7(),
  hub_id uuid NOT NULL REFERENCES hubs,
  name text,
  -- In the clear, since it stands in public pages.
  key text NOT NULL UNIQUE CHECK (key ~ '^ihf_pk_[0-9a-f]{32}$'),
  allowed_origins text[] NOT NULL,
  rate_limit_per_minute integer NOT NULL DEFAULT 600 CHECK (rate_limit_per_minute > 0),
  events_per_day integer NOT NULL DEFAULT 1000000 CHECK (events_per_day > 0),
  revoked_at timestamptz(3),
  created_at timestamptz(3) NOT NULL DEFAULT clock_timestamp()
);
CREATE INDEX ON publishable_keys (created_at, id);

-- What came with a key lately, for the console: the latest 50 rows of each key are kept.
CREATE TABLE publishable_key_notes (
  key_id uuid,
  -- An error's code, or 'accepted'.
  code text,
  -- The origin, widget, type or field that it is about.
  subject text,
  count bigint NOT NULL,
  last_seen_at timestamptz(3) NOT NULL,
  PRIMARY KEY (key_id, code, subject)
) WITH (fillfactor = 50);

CREATE FUNCTION add_publishable_key_notes(notes json) RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  PERFORM pg_advisory_xact_lock(hashtext('ihf.publishable_key_notes'));
  INSERT INTO publishable_key_notes AS known SELECT * FROM json_populate_recordset(NULL::publishable_key_notes, notes)
  ON CONFLICT (key_id, code, subject) DO UPDATE
    SET count = known.count + excluded.count, last_seen_at = greatest(known.last_seen_at, excluded.last_seen_at);
  DELETE FROM publishable_key_notes WHERE (key_id, code, subject) IN (
    SELECT key_id, code, subject FROM (
      SELECT *, row_number() OVER (PARTITION BY key_id ORDER BY code <> 'accepted', last_seen_at DESC) AS place
      FROM publishable_key_notes WHERE key_id IN (SELECT key_id FROM json_populate_recordset(NULL::publishable_key_notes, notes))
    ) AS ranked WHERE place > 50);
END $$;

-- A function, so that a plan which was made while the table was small never scans it.
CREATE FUNCTION stored_events(ids uuid[]) RETURNS TABLE (id uuid, hub_id uuid)
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  RETURN QUERY SELECT event.id, event.hub_id FROM interaction_events event WHERE event.id = ANY (ids);
END $$;

CREATE VIEW event_type_usage AS
  SELECT overlay(overlay(md5(json_build_array(sender_id, event_type, sdk)::text) PLACING '3' FROM 13) PLACING '8' FROM 17)::uuid AS id,
         event_type, event_type IN (SELECT name FROM event_type_registry) AS is_registered,
         (SELECT id FROM api_consumers WHERE id = sender_id) AS api_consumer_id,
         (SELECT id FROM publishable_keys WHERE id = sender_id) AS publishable_key_id,
         nullif(sdk, '') AS sdk, sum(accepted)::float8 AS accepted, sum(violations)::float8 AS violations,
         max(last_seen_at) AS last_seen_at,
         (array_agg(last_problem ORDER BY day DESC) FILTER (WHERE last_problem IS NOT NULL))[1] AS last_problem,
         min(day)::timestamp AT TIME ZONE 'UTC' AS created_at
  FROM event_type_days WHERE day >= (now() AT TIME ZONE 'UTC')::date - 30
  GROUP BY event_type, sender_id, sdk;
