-- Time-ordered UUIDs: rows made in the same millisecond still list in the order they were made.
CREATE FUNCTION uuid_v7() RETURNS uuid LANGUAGE sql VOLATILE AS $$
  SELECT (lpad(to_hex(micros / 1000), 12, '0') || '7' || lpad(to_hex(micros % 1000 * 4), 3, '0')
          || right(replace(gen_random_uuid()::text, '-', ''), 16))::uuid
  FROM (SELECT (extract(epoch FROM clock_timestamp()) * 1000000)::bigint AS micros) AS clock
$$;

-- A time as the API shows it: UTC with milliseconds, and microseconds only where it has them.
CREATE FUNCTION iso_time(moment timestamptz) RETURNS text LANGUAGE sql STABLE AS $$
  SELECT replace(to_char(moment AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"'), '000Z', 'Z')
$$;

CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  RAISE EXCEPTION '% is append-only: % is not allowed', TG_TABLE_NAME, TG_OP USING ERRCODE = 'restrict_violation';
END $$;

-- Hubs

CREATE TABLE hubs (
  id uuid PRIMARY KEY DEFAULT uuid_v7(),
  slug text NOT NULL UNIQUE CHECK (slug COLLATE "C" ~ '^[a-z0-9]+([-_][a-z0-9]+)*$' AND length(slug) <= 64),
  name text NOT NULL,
  created_at timestamptz(3) NOT NULL UNIQUE DEFAULT clock_timestamp()
);

-- A creation time alone serves as a cursor over hubs, so no two hubs share one.
CREATE FUNCTION keep_hub_times_distinct() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  PERFORM pg_advisory_xact_lock(hashtext('ihf.hubs.created_at'));
  WHILE EXISTS (SELECT FROM hubs WHERE created_at = NEW.created_at) LOOP
    NEW.created_at := NEW.created_at + interval '1 millisecond';
  END LOOP;
  RETURN NEW;
END $$;
CREATE TRIGGER distinct_times BEFORE INSERT ON hubs FOR EACH ROW EXECUTE FUNCTION keep_hub_times_distinct();

-- Registries

-- One row, which every request reads to learn whether its node's copy of the registries is current.
-- `state` is random, so a restored backup cannot reuse a value that a node has seen with other content.
CREATE TABLE registry_revision (
  id boolean PRIMARY KEY DEFAULT true CHECK (id),
  revision integer NOT NULL DEFAULT 0,
  state uuid NOT NULL DEFAULT gen_random_uuid()
);
INSERT INTO registry_revision DEFAULT VALUES;

CREATE FUNCTION advance_registry_revision() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  UPDATE registry_revision SET revision = revision + 1, state = gen_random_uuid();
  RETURN NULL;
END $$;

DO $$
DECLARE
  registry text;
BEGIN
  FOREACH registry IN ARRAY ARRAY[
    'widget_type_registry', 'event_type_registry', 'annotation_category_registry', 'policy_scope_registry'
  ] LOOP
    EXECUTE format($ddl$
      CREATE TABLE %1$s (
        id uuid PRIMARY KEY DEFAULT uuid_v7(),
        name text NOT NULL UNIQUE CONSTRAINT %1$s_name_is_lower_case_words
          CHECK (name COLLATE "C" ~ '^[a-z0-9]+([-_.][a-z0-9]+)*$' AND length(name) <= 64),
        description text,
        owner_hub_id uuid REFERENCES hubs,
        status text NOT NULL DEFAULT 'active' CHECK (status IN ('active', 'deprecated', 'retired')),
        created_at timestamptz(3) NOT NULL DEFAULT clock_timestamp()
      );
      -- Names that differ only in separators would share an identifier in the SDKs.
      CREATE UNIQUE INDEX %1$s_name_without_separators ON %1$s (translate(name, '-_.', ''));
      -- BEFORE, so that writers queue at the revision row before they lock anything else: no deadlocks.
      CREATE TRIGGER advance_revision BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE ON %1$s
        FOR EACH STATEMENT EXECUTE FUNCTION advance_registry_revision();
      ALTER TABLE %1$s ENABLE ALWAYS TRIGGER advance_revision;
    $ddl$, registry);
  END LOOP;
END $$;

-- Topics announce new records. They can be subscribed to, but not submitted.
CREATE FUNCTION is_topic(name text) RETURNS boolean LANGUAGE sql IMMUTABLE AS $$
  SELECT name IN ('interaction_event.created', 'annotation.created', 'requirement_candidate.created',
                  'decision_record.created', 'deployment_record.created', 'outcome_signal.created')
$$;
ALTER TABLE event_type_registry
  ADD kind text NOT NULL DEFAULT 'interaction'
    CHECK (kind = CASE WHEN is_topic(name) THEN 'topic' ELSE 'interaction' END);

INSERT INTO widget_type_registry (name, description) VALUES
  ('button', 'A control that starts one action.'),
  ('chart', 'A drawing of data.'),
  ('data-table', 'Rows and columns that can be sorted, filtered or paged.'),
  ('dialog', 'A window over the page that asks for attention.'),
  ('form', 'Fields that are filled in and submitted together.'),
  ('navigation', 'A menu, tab bar or other way to move between views.'),
  ('panel', 'A region that groups related content.'),
  ('search-box', 'A field that finds content.');
INSERT INTO event_type_registry (name, description) VALUES
  ('abandoned', 'A task was started and left unfinished.'),
  ('changed', 'A value was edited.'),
  ('clicked', 'The widget was clicked or tapped.'),
  ('dismissed', 'The widget was closed without acting on it.'),
  ('errored', 'The widget showed an error.'),
  ('focused', 'The widget received keyboard focus.'),
  ('submitted', 'Input was sent.'),
  ('viewed', 'The widget came into view.');
INSERT INTO event_type_registry (name, kind, description) VALUES
  ('interaction_event.created', 'topic', 'An interaction event was stored.'),
  ('annotation.created', 'topic', 'An annotation was stored.'),
  ('requirement_candidate.created', 'topic', 'A requirement candidate was raised.'),
  ('decision_record.created', 'topic', 'A decision was recorded.'),
  ('deployment_record.created', 'topic', 'A deployment was recorded.'),
  ('outcome_signal.created', 'topic', 'An outcome was measured.');
INSERT INTO annotation_category_registry (name, description) VALUES
  ('accessibility', 'Hard or impossible to use with assistive technology.'),
  ('defect', 'Does not work as intended.'),
  ('feature-request', 'Something that is missing.'),
  ('praise', 'Something that works well.'),
  ('question', 'Something that is unclear.'),
  ('ux-friction', 'Works, but takes more effort than it should.');
INSERT INTO policy_scope_registry (name, description) VALUES
  ('internal', 'Seen by staff only.'),
  ('public', 'Seen by anyone.'),
  ('restricted', 'Shows regulated or personal data.');

CREATE TABLE hub_capability_manifests (
  id uuid PRIMARY KEY DEFAULT uuid_v7(),
  hub_id uuid NOT NULL REFERENCES hubs,
  declared_widget_types text[] NOT NULL DEFAULT '{}',
  declared_event_types text[] NOT NULL DEFAULT '{}',
  declared_annotation_categories text[] NOT NULL DEFAULT '{}',
  status text NOT NULL DEFAULT 'draft' CHECK (status IN ('draft', 'active', 'retired')),
  activated_at timestamptz(3),
  created_at timestamptz(3) NOT NULL DEFAULT clock_timestamp()
);
CREATE UNIQUE INDEX hub_capability_manifests_one_active ON hub_capability_manifests (hub_id) WHERE status = 'active';
CREATE INDEX ON hub_capability_manifests (created_at, id);
CREATE INDEX ON hub_capability_manifests (hub_id, created_at, id);

-- The chain from widget to outcome. Each link carries hub_id and has it in the foreign key to its
-- parent, so a record can never refer to another hub's.

CREATE TABLE widgets (
  id uuid PRIMARY KEY DEFAULT uuid_v7(),
  hub_id uuid NOT NULL REFERENCES hubs,
  name text NOT NULL,
  widget_type text NOT NULL REFERENCES widget_type_registry (name),
  policy_scope text REFERENCES policy_scope_registry (name),
  created_at timestamptz(3) NOT NULL DEFAULT clock_timestamp(),
  UNIQUE (id, hub_id)
);
CREATE INDEX ON widgets (created_at, id);
CREATE INDEX ON widgets (hub_id, created_at, id);

CREATE TABLE interaction_events (
  id uuid PRIMARY KEY DEFAULT uuid_v7(),
  hub_id uuid NOT NULL,
  widget_id uuid NOT NULL,
  event_type text NOT NULL REFERENCES event_type_registry (name) CHECK (NOT is_topic(event_type)),
  view_context text,
  metadata jsonb NOT NULL DEFAULT '{}' CHECK (jsonb_typeof(metadata) = 'object'),
  occurred_at timestamptz(6) NOT NULL DEFAULT clock_timestamp(),
  created_at timestamptz(3) NOT NULL DEFAULT clock_timestamp(),
  FOREIGN KEY (widget_id, hub_id) REFERENCES widgets (id, hub_id)
);
CREATE INDEX ON interaction_events (created_at, id);
CREATE INDEX ON interaction_events (hub_id, created_at, id);
CREATE INDEX ON interaction_events (widget_id, created_at, id);
CREATE INDEX ON interaction_events (event_type, created_at, id);

CREATE TABLE annotations (
  id uuid PRIMARY KEY DEFAULT uuid_v7(),
  hub_id uuid NOT NULL,
  widget_id uuid NOT NULL,
  category text NOT NULL REFERENCES annotation_category_registry (name),
  body text NOT NULL,
  created_at timestamptz(3) NOT NULL DEFAULT clock_timestamp(),
  UNIQUE (id, hub_id),
  FOREIGN KEY (widget_id, hub_id) REFERENCES widgets (id, hub_id)
);
CREATE INDEX ON annotations (created_at, id);
CREATE INDEX ON annotations (hub_id, created_at, id);
CREATE INDEX ON annotations (widget_id, created_at, id);
CREATE INDEX ON annotations (category, created_at, id);

CREATE TABLE requirement_candidates (
  id uuid PRIMARY KEY DEFAULT uuid_v7(),
  hub_id uuid NOT NULL,
  widget_id uuid NOT NULL,
  title text NOT NULL,
  description text,
  status text NOT NULL DEFAULT 'open' CHECK (status IN ('open', 'accepted', 'rejected', 'deferred')),
  created_at timestamptz(3) NOT NULL DEFAULT clock_timestamp(),
  UNIQUE (id, hub_id),
  FOREIGN KEY (widget_id, hub_id) REFERENCES widgets (id, hub_id)
);
CREATE INDEX ON requirement_candidates (created_at, id);
CREATE INDEX ON requirement_candidates (hub_id, created_at, id);
CREATE INDEX ON requirement_candidates (widget_id, created_at, id);

CREATE TABLE requirement_candidate_annotations (
  requirement_candidate_id uuid NOT NULL,
  annotation_id uuid NOT NULL,
  hub_id uuid NOT NULL,
  position integer NOT NULL,
  PRIMARY KEY (requirement_candidate_id, annotation_id),
  FOREIGN KEY (requirement_candidate_id, hub_id) REFERENCES requirement_candidates (id, hub_id),
  FOREIGN KEY (annotation_id, hub_id) REFERENCES annotations (id, hub_id)
);

CREATE TABLE decision_records (
  id uuid PRIMARY KEY DEFAULT uuid_v7(),
  hub_id uuid NOT NULL,
  requirement_candidate_id uuid NOT NULL,
  outcome text NOT NULL CHECK (outcome IN ('accepted', 'rejected', 'deferred')),
  rationale text NOT NULL,
  created_at timestamptz(3) NOT NULL DEFAULT clock_timestamp(),
  UNIQUE (id, hub_id),
  FOREIGN KEY (requirement_candidate_id, hub_id) REFERENCES requirement_candidates (id, hub_id)
);
CREATE INDEX ON decision_records (created_at, id);
CREATE INDEX ON decision_records (hub_id, created_at, id);
CREATE INDEX ON decision_records (requirement_candidate_id, created_at, id);

CREATE FUNCTION follow_latest_decision() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  -- The lock is a statement of its own, so that the next one sees a decision that committed meanwhile.
  PERFORM FROM requirement_candidates WHERE id = NEW.requirement_candidate_id FOR NO KEY UPDATE;
  UPDATE requirement_candidates SET status = (
    SELECT outcome FROM decision_records WHERE requirement_candidate_id = NEW.requirement_candidate_id
    ORDER BY created_at DESC, id DESC LIMIT 1
  ) WHERE id = NEW.requirement_candidate_id;
  RETURN NULL;
END $$;
CREATE TRIGGER set_candidate_status AFTER INSERT OR UPDATE ON decision_records
  FOR EACH ROW EXECUTE FUNCTION follow_latest_decision();

CREATE TABLE deployment_records (
  id uuid PRIMARY KEY DEFAULT uuid_v7(),
  hub_id uuid NOT NULL,
  decision_record_id uuid NOT NULL,
  version text NOT NULL,
  deployed_at timestamptz(6) NOT NULL DEFAULT clock_timestamp(),
  created_at timestamptz(3) NOT NULL DEFAULT clock_timestamp(),
  UNIQUE (id, hub_id),
  FOREIGN KEY (decision_record_id, hub_id) REFERENCES decision_records (id, hub_id)
);
CREATE INDEX ON deployment_records (created_at, id);
CREATE INDEX ON deployment_records (hub_id, created_at, id);
CREATE INDEX ON deployment_records (decision_record_id, created_at, id);

CREATE FUNCTION require_accepted_decision() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  IF EXISTS (SELECT FROM decision_records WHERE id = NEW.decision_record_id AND outcome <> 'accepted') THEN
    RAISE EXCEPTION 'only an accepted decision can be deployed' USING ERRCODE = 'check_violation';
  END IF;
  RETURN NEW;
END $$;
CREATE TRIGGER accepted_only BEFORE INSERT OR UPDATE ON deployment_records
  FOR EACH ROW EXECUTE FUNCTION require_accepted_decision();

CREATE TABLE outcome_signals (
  id uuid PRIMARY KEY DEFAULT uuid_v7(),
  hub_id uuid NOT NULL,
  deployment_record_id uuid NOT NULL,
  signal_type text NOT NULL CHECK (signal_type IN ('improved', 'regressed', 'neutral')),
  value double precision CHECK (value > '-Infinity' AND value < 'Infinity'),
  created_at timestamptz(3) NOT NULL DEFAULT clock_timestamp(),
  FOREIGN KEY (deployment_record_id, hub_id) REFERENCES deployment_records (id, hub_id)
);
CREATE INDEX ON outcome_signals (created_at, id);
CREATE INDEX ON outcome_signals (hub_id, created_at, id);
CREATE INDEX ON outcome_signals (deployment_record_id, created_at, id);

-- ALWAYS: these also hold with session_replication_role = replica, which silences ordinary triggers.
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON interaction_events
  FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
ALTER TABLE interaction_events ENABLE ALWAYS TRIGGER append_only;
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON outcome_signals
  FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
ALTER TABLE outcome_signals ENABLE ALWAYS TRIGGER append_only;

-- Consumers and keys

CREATE TABLE api_consumers (
  id uuid PRIMARY KEY DEFAULT uuid_v7(),
  name text NOT NULL,
  description text,
  hub_capability_manifest_id uuid REFERENCES hub_capability_manifests,
  tier text CHECK (tier IN ('authenticated', 'mobile', 'pro', 'enterprise', 'internal')),
  rate_limit_per_minute integer DEFAULT 60 CHECK (rate_limit_per_minute > 0),
  burst integer,
  quota_per_day integer DEFAULT 10000 CHECK (quota_per_day > 0),
  quota_resets_at timestamptz(3) NOT NULL DEFAULT date_trunc('day', now(), 'UTC') + interval '24 hours',
  is_active boolean NOT NULL DEFAULT true,
  created_at timestamptz(3) NOT NULL DEFAULT clock_timestamp(),
  CHECK (burst IS NULL OR (rate_limit_per_minute IS NOT NULL AND burst >= rate_limit_per_minute))
);
CREATE INDEX ON api_consumers (created_at, id);
CREATE INDEX ON api_consumers (hub_capability_manifest_id);

CREATE TABLE api_keys (
  id uuid PRIMARY KEY DEFAULT uuid_v7(),
  api_consumer_id uuid NOT NULL REFERENCES api_consumers,
  key_prefix text NOT NULL UNIQUE CHECK (key_prefix ~ '^[0-9a-f]{8}$'),
  key_hash text NOT NULL UNIQUE CHECK (key_hash ~ '^[0-9a-f]{64}$'),
  scopes text[] NOT NULL CHECK (
    array_to_string(scopes, ' ') || ' ' ~ '^((admin|(framework|hub:[a-z0-9_-]+):(read|write)) )+$'
  ),
  expires_at timestamptz(6),
  last_used_at timestamptz(3),
  revoked_at timestamptz(3),
  created_at timestamptz(3) NOT NULL DEFAULT clock_timestamp()
);
CREATE INDEX ON api_keys (api_consumer_id, created_at, id);
