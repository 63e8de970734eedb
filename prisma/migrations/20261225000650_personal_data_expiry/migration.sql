-- What the worker keeps for IHF_PERSONAL_DATA_DAYS. No writer of events touches these tables, and without the setting
-- they do not grow.

-- The worker need not look at a visitor again until `seen_at` is older than the setting allows. There is no foreign
-- key, so that an erasure never waits for the worker. The row of an erased visitor is deleted when it becomes due.
CREATE TABLE visitor_checks (
  visitor_id bigint PRIMARY KEY,
  seen_at timestamptz NOT NULL DEFAULT '-infinity'
);
CREATE INDEX ON visitor_checks (seen_at);

CREATE TABLE expiry_progress (
  id boolean PRIMARY KEY DEFAULT true CHECK (id),
  -- Visitors up to this id have been added to `visitor_checks`.
  last_visitor_id bigint NOT NULL DEFAULT 0,
  -- A visitor can commit after one with a higher id. So once an hour, `last_visitor_id` goes back to the value that it
  -- had two hours earlier. These are its values at the last two of those times, the older one first.
  earlier_visitor_ids bigint[] NOT NULL DEFAULT '{0,0}',
  rewound_at timestamptz NOT NULL DEFAULT now(),
  -- The events up to this one, in the order of (created_at, id), have no sensitive values left.
  last_event_created_at timestamptz NOT NULL DEFAULT '-infinity',
  last_event_id uuid NOT NULL DEFAULT '00000000-0000-0000-0000-000000000000'
);
INSERT INTO expiry_progress DEFAULT VALUES;

-- Returns a time at or after `cutoff` at which any of a person's ids was seen, or null if there is none.
CREATE FUNCTION person_seen_since(person bigint, cutoff timestamptz) RETURNS timestamptz
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT SET enable_seqscan = off SET enable_sort = off
SET plan_cache_mode = force_generic_plan AS $$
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
