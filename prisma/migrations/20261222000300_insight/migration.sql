-- In the order in which a running node's writes take them.
LOCK TABLE interaction_events, annotations;

-- Counts. Every zone in use today is a whole number of quarter hours from UTC, so any of their days is made of these spans.

-- The events of an owner, which is a widget or a whole hub, in 15, 60 or 1,440 minutes.
CREATE TABLE event_counts (
  owner_id uuid,
  minutes smallint,
  start timestamptz,
  event_type text CHECK (event_type <> ''),
  count bigint NOT NULL,
  PRIMARY KEY (owner_id, minutes, start, event_type)
) WITH (fillfactor = 80);

-- What is not in those yet. Writers only add rows here, so none waits for another, and readers sum both tables.
CREATE TABLE event_count_deltas (
  hub_id uuid NOT NULL,
  widget_id uuid NOT NULL,
  event_type text NOT NULL CHECK (event_type <> ''),
  start timestamptz NOT NULL,
  count integer NOT NULL
);

-- The two tables have every event that happened at or after this. Earlier ones are counted from their own rows, while
-- fold_event_counts() works back through them; so an upgrade need not, with writes blocked.
CREATE TABLE event_counts_state (
  id boolean PRIMARY KEY DEFAULT true CHECK (id),
  complete_from timestamptz NOT NULL
);
INSERT INTO event_counts_state (complete_from)
SELECT CASE WHEN EXISTS (SELECT FROM interaction_events) THEN timestamptz 'infinity' ELSE '-infinity' END;

CREATE FUNCTION quarter_of(moment timestamptz) RETURNS timestamptz LANGUAGE sql IMMUTABLE AS $$
  SELECT date_bin('15 minutes', moment, timestamptz '0001-01-01 00:00:00+00')
$$;

CREATE FUNCTION count_events() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  INSERT INTO event_count_deltas SELECT hub_id, widget_id, event_type, quarter_of(occurred_at), count(*) FROM inserted GROUP BY 1, 2, 3, 4;
  RETURN NULL;
END $$;
CREATE TRIGGER count_events AFTER INSERT ON interaction_events REFERENCING NEW TABLE AS inserted
  FOR EACH STATEMENT EXECUTE FUNCTION count_events();
ALTER TABLE interaction_events ENABLE ALWAYS TRIGGER count_events;

CREATE INDEX ON interaction_events (occurred_at);

-- One step: moves up to `most` deltas into the counts, and takes in about ten times as many of the earlier events.
-- Answers whether there may be more to do. One caller at a time does anything.
CREATE FUNCTION fold_event_counts(most integer) RETURNS boolean LANGUAGE plpgsql SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
  was timestamptz;
  now_from timestamptz;
  moved_rows integer;
BEGIN
  IF NOT pg_try_advisory_xact_lock(hashtext('ihf.event_counts')) THEN RETURN false; END IF;
  SELECT complete_from, complete_from INTO was, now_from FROM event_counts_state;
  IF was = '-infinity' AND NOT EXISTS (SELECT FROM event_count_deltas) THEN RETURN false; END IF;
  IF was > '-infinity' THEN
    now_from := coalesce(quarter_of((SELECT occurred_at FROM interaction_events WHERE occurred_at < was
                                     ORDER BY occurred_at DESC OFFSET most * 10 LIMIT 1)), '-infinity');
    UPDATE event_counts_state SET complete_from = now_from;
  END IF;

  -- In one snapshot, the earlier events take the place of all deltas from before `was`. Any that commits later stays.
  WITH moved AS (
    DELETE FROM event_count_deltas WHERE ctid = ANY (
      ARRAY(SELECT ctid FROM event_count_deltas LIMIT most)
      || ARRAY(SELECT ctid FROM event_count_deltas WHERE now_from < was AND start >= now_from AND start < was))
    RETURNING *
  ), quarters AS (
    SELECT hub_id, widget_id, event_type, start, count FROM moved WHERE start >= was
    UNION ALL
    SELECT hub_id, widget_id, event_type, quarter_of(occurred_at), count(*) FROM interaction_events
    WHERE now_from < was AND occurred_at >= now_from AND occurred_at < was GROUP BY 1, 2, 3, 4
  ), added AS (
    INSERT INTO event_counts AS known
    SELECT owner_id, minutes, date_bin(minutes * interval '1 minute', start, '0001-01-01 00:00:00+00'), event_type, sum(count)
    FROM quarters, LATERAL (VALUES (hub_id), (widget_id)) AS owners (owner_id), (VALUES (15), (60), (1440)) AS spans (minutes)
    GROUP BY 1, 2, 3, 4 ORDER BY 1, 2, 3, 4
    ON CONFLICT (owner_id, minutes, start, event_type) DO UPDATE SET count = known.count + excluded.count
  )
  SELECT count(*) INTO moved_rows FROM moved;
  RETURN moved_rows >= most OR now_from > '-infinity';
END $$;

-- Feedback is worked off

ALTER TABLE annotations ADD status text NOT NULL DEFAULT 'new' CHECK (status IN ('new', 'triaged', 'dismissed'));
UPDATE annotations SET status = 'triaged' WHERE id IN (SELECT annotation_id FROM requirement_candidate_annotations);
CREATE INDEX ON annotations (hub_id, created_at, id) WHERE status = 'new';
CREATE INDEX ON requirement_candidate_annotations (annotation_id);

CREATE FUNCTION triage() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  -- Locked in order, so that two candidates with the same annotations cannot wait for each other.
  UPDATE annotations SET status = 'triaged' WHERE id = ANY (ARRAY(
    SELECT id FROM annotations WHERE id IN (SELECT annotation_id FROM cited) AND status <> 'triaged' ORDER BY id FOR NO KEY UPDATE));
  RETURN NULL;
END $$;
CREATE TRIGGER triage AFTER INSERT ON requirement_candidate_annotations REFERENCING NEW TABLE AS cited
  FOR EACH STATEMENT EXECUTE FUNCTION triage();

-- Measured outcomes

ALTER TABLE requirement_candidates ADD metric json CHECK (
  metric IS NULL OR (metric ->> 'eventType' IS NOT NULL AND metric ->> 'goal' IN ('up', 'down')
                     AND (metric ->> 'windowDays')::int BETWEEN 3 AND 90) IS TRUE);

ALTER TABLE outcome_signals ADD source text NOT NULL DEFAULT 'manual' CHECK (source IN ('manual', 'measured'));
CREATE UNIQUE INDEX outcome_signals_measured_once ON outcome_signals (deployment_record_id) WHERE source = 'measured';

-- When a deployment that gave no verdict is measured again: late events may still come.
CREATE TABLE measurement_tries (
  deployment_record_id uuid PRIMARY KEY,
  tries integer NOT NULL,
  next_at timestamptz(3) NOT NULL
);

-- Operators of some hubs

ALTER TABLE operators
  ADD hub_ids uuid[] NOT NULL DEFAULT '{}',
  DROP CONSTRAINT operators_role_check,
  ADD CONSTRAINT operators_role_check
    CHECK (role IN ('admin', 'provider-admin', 'provider-viewer', 'developer', 'hub-editor', 'hub-viewer'));
