CREATE TABLE operators (
  id uuid PRIMARY KEY DEFAULT uuid_v7(),
  email text NOT NULL,
  password_hash text NOT NULL,
  role text NOT NULL CHECK (role IN ('admin', 'provider-admin', 'provider-viewer', 'developer')),
  is_active boolean NOT NULL DEFAULT true,
  created_at timestamptz(3) NOT NULL DEFAULT clock_timestamp()
);
CREATE UNIQUE INDEX operators_email_in_any_case ON operators (lower(email));

CREATE TABLE operator_sessions (
  token_hash text PRIMARY KEY,
  operator_id uuid NOT NULL REFERENCES operators,
  expires_at timestamptz(3) NOT NULL
);
CREATE INDEX ON operator_sessions (operator_id);

CREATE FUNCTION end_sessions() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  DELETE FROM operator_sessions WHERE operator_id = NEW.id;
  RETURN NULL;
END $$;
CREATE TRIGGER end_sessions AFTER UPDATE ON operators FOR EACH ROW
  WHEN (OLD.password_hash <> NEW.password_hash OR OLD.role <> NEW.role OR NOT NEW.is_active)
  EXECUTE FUNCTION end_sessions();

-- The request log summed by the hour, so that the dashboard's cost does not grow with the traffic.
-- Requests with no consumer count under the nil UUID.
CREATE TABLE api_usage_hourly (
  hour timestamptz(3),
  api_consumer_id uuid,
  method text,
  endpoint text,
  status_code integer,
  requests integer NOT NULL,
  last_seen_at timestamptz(3) NOT NULL,
  PRIMARY KEY (hour, api_consumer_id, method, endpoint, status_code)
) WITH (fillfactor = 80);

CREATE TABLE api_latency_hourly (
  hour timestamptz(3),
  band integer,
  requests integer NOT NULL,
  PRIMARY KEY (hour, band)
) WITH (fillfactor = 50);

-- Band n holds the latencies up to 1.25^n milliseconds.
CREATE FUNCTION latency_band(ms real) RETURNS integer LANGUAGE sql IMMUTABLE AS $$
  SELECT ceil(ln(greatest(ms, 1)::float8) / ln(1.25::float8))::integer
$$;

CREATE FUNCTION hour_of(moment timestamptz) RETURNS timestamptz LANGUAGE sql IMMUTABLE AS $$
  SELECT date_bin('1 hour', moment, 'epoch')
$$;

-- Sorted, so that nodes lock the rows in the same order.
CREATE FUNCTION sum_requests() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  INSERT INTO api_usage_hourly AS sums
  SELECT hour_of(created_at), coalesce(api_consumer_id, '00000000-0000-0000-0000-000000000000'), method, endpoint,
         status_code, count(*), max(created_at)
  FROM inserted GROUP BY 1, 2, 3, 4, 5 ORDER BY 1, 2, 3, 4, 5
  ON CONFLICT ON CONSTRAINT api_usage_hourly_pkey DO UPDATE
    SET requests = sums.requests + excluded.requests, last_seen_at = greatest(sums.last_seen_at, excluded.last_seen_at);
  INSERT INTO api_latency_hourly AS sums
  SELECT hour_of(created_at), latency_band(latency_ms), count(*) FROM inserted GROUP BY 1, 2 ORDER BY 1, 2
  ON CONFLICT ON CONSTRAINT api_latency_hourly_pkey DO UPDATE SET requests = sums.requests + excluded.requests;
  RETURN NULL;
END $$;
CREATE TRIGGER sum_requests AFTER INSERT ON api_request_log REFERENCING NEW TABLE AS inserted
  FOR EACH STATEMENT EXECUTE FUNCTION sum_requests();
