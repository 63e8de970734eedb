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

-- A worker sets is_active with every result, so that column has a trigger of its own.
CREATE TRIGGER note_activity BEFORE UPDATE OF is_active ON webhook_subscriptions FOR EACH ROW
  WHEN (OLD.is_active <> NEW.is_active) EXECUTE FUNCTION note_update();
CREATE TRIGGER note_update
  BEFORE UPDATE OF event_type, additional_event_types, condition, sealed_headers, max_per_second, target_url, sealed_broker_url,
                   ca_certificate, retry_schedule, sealed_secret ON webhook_subscriptions
  FOR EACH ROW
  WHEN ((OLD.event_type, OLD.additional_event_types, OLD.condition, OLD.sealed_headers, OLD.max_per_second,
        OLD.target_url, OLD.sealed_broker_url, OLD.ca_certificate, OLD.retry_schedule, OLD.sealed_secret) IS DISTINCT FROM
        (NEW.event_type, NEW.additional_event_types, NEW.condition, NEW.sealed_headers, NEW.max_per_second,
        NEW.target_url, NEW.sealed_broker_url, NEW.ca_certificate, NEW.retry_schedule, NEW.sealed_secret))
  EXECUTE FUNCTION note_update();
