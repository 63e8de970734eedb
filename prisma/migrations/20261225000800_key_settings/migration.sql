-- Both are off for existing keys, so that the pages that use them are counted as before.
ALTER TABLE publishable_keys
  ADD COLUMN create_widgets boolean NOT NULL DEFAULT false,
  ADD COLUMN drop_bots boolean NOT NULL DEFAULT false;
