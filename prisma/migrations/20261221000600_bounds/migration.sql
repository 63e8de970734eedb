-- Every request reads this table and then writes to it, so a weaker lock could not be raised later in the same upgrade.
LOCK TABLE api_keys;

-- Counted off by a series: as an expression, each position would read the whole array out of TOAST again.
CREATE OR REPLACE VIEW outbox_items AS
  SELECT last_position, item.position, topic, hub_id, created_at,
         item.record_id, item.record_time, item.event_type, item.traceparent
  FROM outbox, ROWS FROM (generate_series(last_position - cardinality(record_ids) + 1, last_position), unnest(record_ids),
                          unnest(record_times), unnest(event_types), unnest(traceparents))
       AS item (position, record_id, record_time, event_type, traceparent);

CREATE INDEX ON dead_letters (subscription_id, message_id);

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
