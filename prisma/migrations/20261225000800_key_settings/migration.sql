-- Both are off for existing keys, so that the pages that use them are counted as before.
ALTER TABLE publishable_keys
  ADD COLUMN create_widgets boolean NOT NULL DEFAULT false,
  ADD COLUMN drop_bots boolean NOT NULL DEFAULT false;

-- The note with the code 'dropped' counts what dropBots has dropped. Like the count of accepted items, it is a total, so
-- a flood of refusals must not push it out.
CREATE OR REPLACE FUNCTION add_publishable_key_notes(notes json) RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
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
