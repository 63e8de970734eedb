-- Links between visitor ids. A person is one row of `visitors`, together with the anonymous rows that are linked to it.
-- Links never form a chain, so a record's person is `coalesce(visitor_links.person_id, visitor_id)`.

CREATE TABLE visitor_links (
  anonymous_id bigint PRIMARY KEY REFERENCES visitors ON DELETE CASCADE,
  person_id bigint NOT NULL REFERENCES visitors ON DELETE CASCADE,
  -- The link was last sent at this time, or up to an hour later. A repeat within that hour writes nothing.
  seen_at timestamptz NOT NULL DEFAULT clock_timestamp(),
  CHECK (anonymous_id <> person_id)
);
CREATE INDEX ON visitor_links (person_id, anonymous_id);

-- Only one transaction at a time adds links in a hub. Writers of events and erasures never take this lock.
CREATE FUNCTION lock_visitor_links(hub uuid) RETURNS void LANGUAGE sql
RETURN pg_advisory_xact_lock(hashtextextended('visitor_links ' || hub::text, 0));

CREATE FUNCTION check_visitor_link() RETURNS trigger
LANGUAGE plpgsql SET search_path FROM CURRENT SET enable_seqscan = off AS $$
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
CREATE TRIGGER check_link BEFORE INSERT OR UPDATE OF anonymous_id, person_id ON visitor_links
  FOR EACH ROW EXECUTE FUNCTION check_visitor_link();

-- Compares each link with the stored ones. `stale` is a stored link whose `seen_at` is due to be updated.
CREATE FUNCTION visitor_link_states(hub uuid, anonymous_ids text[], visitor_ids text[]) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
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

-- Stores the links that keep the rules, in the order given, and returns the others. A refused link creates no row.
-- With an `allowance`, each new link is charged to a publishable key as one event of its size in `sizes`.
-- Locks are taken in the same order as by the event writer, with the hub's lock between the limits and the visitors.
CREATE FUNCTION link_visitors(hub uuid, anonymous_ids text[], visitor_ids text[], sizes integer[], allowance json)
RETURNS TABLE (place integer, reason text, retry_at float8)
LANGUAGE plpgsql SET search_path FROM CURRENT SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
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
