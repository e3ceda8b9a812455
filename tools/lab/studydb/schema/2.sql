-- Version 2 adds the request log, and what a visit shows besides its cookies and behaviour.

-- The crawl's settings as JSON, or '' if they are not known.
ALTER TABLE profiles ADD COLUMN settings TEXT NOT NULL DEFAULT '';

-- 1 if the visit has a request log. Imported visits and those of version 1 have none.
ALTER TABLE visits ADD COLUMN logged INTEGER NOT NULL DEFAULT 0;

-- The URL of the top-level document that embedded the frame. Version 1 stored a
-- visit's documents in the order of their loading, so that is the last one above it.
ALTER TABLE frames ADD COLUMN page TEXT NOT NULL DEFAULT '';
UPDATE frames SET page = coalesce(
  (SELECT url FROM frames AS above WHERE visit = frames.visit AND top AND id <= frames.id ORDER BY id DESC LIMIT 1),
  (SELECT final_url FROM visits WHERE id = frames.visit));

CREATE TABLE requests (
  id               INTEGER PRIMARY KEY,
  visit            INTEGER NOT NULL REFERENCES visits,
  frame            INTEGER REFERENCES frames, -- NULL in a failed visit
  hop              INTEGER NOT NULL,          -- above 0 if the row before was redirected to this one
  method           TEXT NOT NULL,
  url              TEXT NOT NULL,
  type             TEXT NOT NULL,             -- such as Document, Script or Fetch
  started_ms       INTEGER NOT NULL,
  took_ms          INTEGER NOT NULL,
  request_headers  TEXT NOT NULL,             -- a JSON array of [name, value]
  body             BLOB,                      -- what was sent, up to 64 KiB
  status           INTEGER NOT NULL,          -- 0 without a response
  protocol         TEXT NOT NULL,
  mime             TEXT NOT NULL,
  response_headers TEXT NOT NULL,
  error            TEXT NOT NULL
);
CREATE INDEX requests_by_visit ON requests (visit);

-- What scripts kept in, or could read from, a store.
CREATE TABLE stored (
  visit INTEGER NOT NULL REFERENCES visits,
  frame INTEGER REFERENCES frames,
  store TEXT NOT NULL,
  key   TEXT NOT NULL,
  value TEXT NOT NULL
);
CREATE INDEX stored_by_visit ON stored (visit);

-- A stored value, or a part of one, that a frame sent outside a Cookie header.
CREATE TABLE leaks (
  frame    INTEGER NOT NULL REFERENCES frames,
  owner    TEXT NOT NULL, -- the site whose store held it
  store    TEXT NOT NULL,
  key      TEXT NOT NULL,
  value    TEXT NOT NULL,
  site     TEXT NOT NULL, -- the site that got it
  url      TEXT NOT NULL, -- the start of the request's URL
  place    TEXT NOT NULL, -- URL, body or a header
  encoding TEXT NOT NULL
);
CREATE INDEX leaks_by_frame ON leaks (frame);

CREATE TABLE console (
  visit INTEGER NOT NULL REFERENCES visits,
  frame INTEGER REFERENCES frames,
  level TEXT NOT NULL,
  text  TEXT NOT NULL
);
CREATE INDEX console_by_visit ON console (visit);

CREATE TABLE screenshots (visit INTEGER PRIMARY KEY REFERENCES visits, jpeg BLOB NOT NULL);
