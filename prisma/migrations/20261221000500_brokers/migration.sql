-- For a broker, target_url is the URL without its password, and sealed_broker_url is all of it.
ALTER TABLE webhook_subscriptions
  ADD sealed_broker_url text,
  ADD ca_certificate text;
