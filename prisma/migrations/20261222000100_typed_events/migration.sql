-- In the order in which a running node's writes take them, so that it and this never wait for each other.
LOCK TABLE interaction_events, annotations, widgets, event_type_registry;

-- Schemas of event types

-- json keeps the order of the properties, which the SDKs and the console show. The hub itself finds out whether a
-- schema can be used; the check keeps out what would harm more than its own type.
ALTER TABLE event_type_registry
  ADD metadata_schema json CONSTRAINT metadata_schema_is_a_small_object CHECK (
    json_typeof(metadata_schema) = 'object' AND octet_length(metadata_schema::text) <= 1048576
    AND NOT jsonb_path_exists(metadata_schema::jsonb, 'strict $.**{100}')),
  ADD metadata_check text NOT NULL DEFAULT 'enforce' CHECK (metadata_check IN ('enforce', 'report')),
  ADD metadata_schema_version integer;

CREATE TABLE event_type_schemas (
  id uuid PRIMARY KEY DEFAULT uuid_v7(),
  event_type text NOT NULL REFERENCES event_type_registry (name) ON UPDATE CASCADE ON DELETE CASCADE,
  version integer NOT NULL,
  metadata_schema json NOT NULL,
  -- Set by the API, which has the differ. A change by SQL counts as breaking.
  is_compatible boolean NOT NULL DEFAULT false,
  created_at timestamptz(3) NOT NULL DEFAULT clock_timestamp(),
  UNIQUE (event_type, version)
);

-- Writers of a registry take turns at its revision's row, so no two of them pick one number.
CREATE FUNCTION number_schema() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  NEW.metadata_schema_version := CASE
    WHEN NEW.metadata_schema IS NULL THEN NULL
    WHEN NEW.metadata_schema::jsonb = OLD.metadata_schema::jsonb THEN OLD.metadata_schema_version
    ELSE (SELECT coalesce(max(version), 0) + 1 FROM event_type_schemas WHERE event_type = coalesce(OLD.name, NEW.name)) END;
  RETURN NEW;
END $$;
CREATE TRIGGER number_schema BEFORE INSERT OR UPDATE ON event_type_registry FOR EACH ROW EXECUTE FUNCTION number_schema();

CREATE FUNCTION keep_schema() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  INSERT INTO event_type_schemas (event_type, version, metadata_schema)
  VALUES (NEW.name, NEW.metadata_schema_version, NEW.metadata_schema) ON CONFLICT DO NOTHING;
  RETURN NULL;
END $$;
CREATE TRIGGER keep_schema AFTER INSERT OR UPDATE ON event_type_registry FOR EACH ROW
  WHEN (NEW.metadata_schema IS NOT NULL) EXECUTE FUNCTION keep_schema();

-- Who sends what

CREATE TABLE event_type_days (
  day date,
  -- A consumer, or a publishable key.
  sender_id uuid,
  -- Not a reference: names that were tried and are not registered are here too.
  event_type text CHECK (length(event_type) <= 101),
  -- Empty if it is not known.
  sdk text,
  accepted bigint NOT NULL,
  violations bigint NOT NULL,
  last_seen_at timestamptz(3) NOT NULL,
  last_problem jsonb,
  PRIMARY KEY (day, sender_id, event_type, sdk)
) WITH (fillfactor = 70);

-- Clients choose the names and the SDKs, so a sender gets 100 rows of unregistered names a day, and 20 SDKs.
CREATE FUNCTION add_event_type_usage(tallies json) RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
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

-- Widgets' slugs

ALTER TABLE widgets ADD slug text CONSTRAINT widgets_slug_is_lower_case_words
  CHECK (slug COLLATE "C" ~ '^[a-z0-9]+([-_.][a-z0-9]+)*$' AND length(slug) <= 64);
-- Slugs that differ only in separators would share an identifier in generated code.
CREATE UNIQUE INDEX widgets_slug_without_separators ON widgets (hub_id, translate(slug, '-_.', ''));
CREATE INDEX ON widgets (slug, hub_id);

CREATE FUNCTION refuse_new_slug() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  RAISE EXCEPTION 'the slug % is fixed', OLD.slug USING ERRCODE = 'restrict_violation';
END $$;
CREATE TRIGGER slug_is_fixed BEFORE UPDATE OF slug ON widgets FOR EACH ROW
  WHEN (OLD.slug IS NOT NULL AND NEW.slug IS DISTINCT FROM OLD.slug) EXECUTE FUNCTION refuse_new_slug();

-- People. A record holds a number, which says nothing once its row here is gone: so it is no foreign key.

CREATE TABLE visitors (
  id bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
  hub_id uuid NOT NULL,
  -- What the API calls visitorId.
  external_id text COLLATE "C" NOT NULL,
  UNIQUE (external_id, hub_id)
);
-- The planner's statistics would keep samples of erased ids.
ALTER TABLE visitors ALTER external_id SET STATISTICS 0;

CREATE TABLE sensitive_values (
  event_id uuid PRIMARY KEY,
  visitor_id bigint,
  sealed text NOT NULL
);
CREATE INDEX ON sensitive_values (visitor_id);

-- The rows of distinct visitors, which are made if need be. They stay locked until the commit, so an erasure either
-- waits and then sees what is stored with them, or came first, and the visitor starts anew.
CREATE FUNCTION visitors_of(hub_ids uuid[], external_ids text[]) RETURNS SETOF visitors
LANGUAGE plpgsql SET search_path FROM CURRENT SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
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

ALTER TABLE api_keys DROP CONSTRAINT api_keys_scopes_check, ADD CONSTRAINT api_keys_scopes_check CHECK (
  array_to_string(scopes, ' ') || ' ' ~ '^((admin|framework:(read|write)|hub:[a-z0-9_-]+:(read|write|report|sensitive)) )+$'
);

-- json, since jsonb would give 1e308 back with all its digits.
ALTER TABLE annotations
  ADD view_context text,
  ADD metadata json NOT NULL DEFAULT '{}' CHECK (json_typeof(metadata) = 'object'),
  ADD visitor_id bigint;
CREATE INDEX ON annotations (visitor_id, created_at, id) WHERE visitor_id IS NOT NULL;

ALTER TABLE interaction_events ADD schema_version integer, ADD visitor_id bigint;
CREATE INDEX ON interaction_events (visitor_id) WHERE visitor_id IS NOT NULL;
