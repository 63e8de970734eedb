-- Each tarball and wheel that the hub has offered. A lock file pins its bytes, which no later hub could make again.
CREATE TABLE sdk_packages (
  file text PRIMARY KEY,
  -- As npm writes it: sha512- and the digest in base64.
  integrity text NOT NULL,
  bytes bytea NOT NULL,
  created_at timestamptz(3) NOT NULL DEFAULT now()
);
CREATE INDEX ON sdk_packages (integrity);
CREATE INDEX ON sdk_packages (created_at);
