-- updated_at is null until the first change. What the hub keeps up by itself, such as a lease or a quota's day, is none.
ALTER TABLE api_consumers ADD service_names text[] NOT NULL DEFAULT '{}', ADD updated_at timestamptz(3);
ALTER TABLE webhook_subscriptions ADD updated_at timestamptz(3);

CREATE FUNCTION note_update() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  NEW.updated_at := clock_timestamp();
  RETURN NEW;
END $$;

CREATE TRIGGER note_update BEFORE UPDATE ON api_consumers FOR EACH ROW
  WHEN (to_jsonb(OLD) - 'quota_resets_at' <> to_jsonb(NEW) - 'quota_resets_at') EXECUTE FUNCTION note_update();

-- A worker sets is_active with every result, so that column has the cheaper test.
CREATE TRIGGER note_activity BEFORE UPDATE OF is_active ON webhook_subscriptions FOR EACH ROW
  WHEN (OLD.is_active <> NEW.is_active) EXECUTE FUNCTION note_update();
CREATE TRIGGER note_update
  BEFORE UPDATE OF event_type, additional_event_types, filter, sealed_headers, max_per_second, target_url, sealed_broker_url,
                   ca_certificate, retry_schedule, sealed_secret ON webhook_subscriptions
  FOR EACH ROW WHEN (to_jsonb(OLD) <> to_jsonb(NEW)) EXECUTE FUNCTION note_update();
