ALTER TABLE api_consumers
  ADD external_subject text UNIQUE,
  ADD external_scopes text[] NOT NULL DEFAULT '{}',
  ADD sealed_signing_secret text;

-- A known text, sealed with IHF_SECRET_KEY, by which a node tells whether it has the right key.
CREATE TABLE secret_key_check (
  id boolean PRIMARY KEY DEFAULT true CHECK (id),
  sealed text NOT NULL
);

CREATE TABLE signing_keys (
  id uuid PRIMARY KEY DEFAULT uuid_v7(),
  public_jwk jsonb NOT NULL,
  sealed_private_jwk text NOT NULL,
  -- Null for the key that signs. A rotated one verifies until this time.
  expires_at timestamptz(3),
  created_at timestamptz(3) NOT NULL DEFAULT clock_timestamp()
);
CREATE UNIQUE INDEX signing_keys_one_current ON signing_keys ((true)) WHERE expires_at IS NULL;

-- What a subject (a consumer, an address) has used of its limits, as buckets in three parallel arrays:
-- the window in seconds that a bucket counts against, the Unix millisecond at which it stops counting, and
-- its requests. The window 0 is the UTC day. A window has at most 61 buckets, however busy the subject is.
CREATE TABLE rate_counters (
  subject text PRIMARY KEY,
  windows integer[] NOT NULL DEFAULT '{}',
  expiries bigint[] NOT NULL DEFAULT '{}',
  counts integer[] NOT NULL DEFAULT '{}'
) WITH (fillfactor = 20, toast_tuple_target = 4000);

-- Grants as many of `wanted` requests as every rule has room for, and counts those alone.
-- A bucket lasts a whole window from its latest request, so no window ever admits more than its limit; the
-- price is that a request may be counted for up to a sixtieth of a window too long.
-- A negative `wanted` gives requests back. `moment` is for tests; the database's clock serves all nodes.
CREATE FUNCTION take_allowance(who text, wanted integer, rule_windows integer[], rule_limits bigint[],
                               moment bigint DEFAULT NULL) RETURNS json
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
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

-- `id` is a keyed hash of the consumer and its Idempotency-Key; `fingerprint` one of the request.
CREATE TABLE idempotency_keys (
  id uuid PRIMARY KEY,
  fingerprint uuid NOT NULL,
  sealed_reply text NOT NULL,
  created_at timestamptz(3) NOT NULL DEFAULT now()
);
-- Sealed text does not compress.
ALTER TABLE idempotency_keys ALTER sealed_reply SET STORAGE EXTERNAL;
CREATE INDEX ON idempotency_keys (created_at);

CREATE TABLE used_nonces (
  signer text,
  nonce text,
  created_at timestamptz(3) NOT NULL DEFAULT now(),
  PRIMARY KEY (signer, nonce)
);

-- No foreign key: it would lock the consumer's row for every batch, and consumers are never deleted.
CREATE TABLE api_request_log (
  id bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
  api_consumer_id uuid,
  endpoint text NOT NULL,
  method text NOT NULL,
  status_code integer NOT NULL,
  latency_ms real NOT NULL,
  created_at timestamptz(3) NOT NULL DEFAULT now()
);
CREATE INDEX ON api_request_log (created_at);

CREATE TABLE audit_log (
  id uuid PRIMARY KEY DEFAULT uuid_v7(),
  actor text NOT NULL,
  action text NOT NULL,
  resource text NOT NULL,
  result text NOT NULL CHECK (result IN ('success', 'forbidden', 'error')),
  metadata jsonb NOT NULL DEFAULT '{}',
  created_at timestamptz(3) NOT NULL DEFAULT clock_timestamp()
);
CREATE INDEX ON audit_log (created_at, id);
CREATE INDEX ON audit_log (actor, created_at, id);
CREATE INDEX ON audit_log (action, created_at, id);
CREATE TRIGGER never_updated BEFORE UPDATE ON audit_log FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
