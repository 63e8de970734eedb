-- An empty context is stored as null, which is also what earlier rows and the nodes of an earlier release have.
-- A nullable column without a default and a NOT VALID constraint change only the catalogue, so no row is read or
-- rewritten. The constraints still apply to every new row.
ALTER TABLE interaction_events
  ADD COLUMN context jsonb,
  ADD CONSTRAINT interaction_events_context_check CHECK (jsonb_typeof(context) = 'object') NOT VALID;

ALTER TABLE annotations
  ADD COLUMN context jsonb,
  ADD CONSTRAINT annotations_context_check CHECK (jsonb_typeof(context) = 'object') NOT VALID;
