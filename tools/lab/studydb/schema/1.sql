CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;

CREATE TABLE policies (
  id      INTEGER PRIMARY KEY,
  name    TEXT NOT NULL UNIQUE,
  browser TEXT NOT NULL,
  flags   TEXT NOT NULL -- a JSON array
);

CREATE TABLE profiles (
  id       INTEGER PRIMARY KEY,
  policy   INTEGER NOT NULL REFERENCES policies,
  number   INTEGER NOT NULL,
  identity TEXT NOT NULL, -- random: tells two profiles of one name apart
  version  TEXT NOT NULL, -- the browser's
  UNIQUE (policy, number)
);

CREATE TABLE visits (
  id         INTEGER PRIMARY KEY,
  profile    INTEGER NOT NULL REFERENCES profiles,
  pass       INTEGER NOT NULL,
  url        TEXT NOT NULL,
  final_url  TEXT NOT NULL,
  started_ms INTEGER NOT NULL,
  took_ms    INTEGER NOT NULL,
  error_kind TEXT NOT NULL, -- empty for a complete visit
  error      TEXT NOT NULL,
  UNIQUE (profile, pass, url)
);

CREATE TABLE edges (
  id          INTEGER PRIMARY KEY,
  source_type TEXT NOT NULL,
  source      TEXT NOT NULL,
  kind        TEXT NOT NULL,
  detail      TEXT NOT NULL,
  target_type TEXT NOT NULL,
  target      TEXT NOT NULL,
  UNIQUE (source_type, source, kind, detail, target_type, target)
);

CREATE TABLE frames (
  id    INTEGER PRIMARY KEY,
  visit INTEGER NOT NULL REFERENCES visits,
  url   TEXT NOT NULL,
  top   INTEGER NOT NULL,
  mime  TEXT NOT NULL,
  edges TEXT NOT NULL -- a sorted JSON array of edges.id
);
CREATE INDEX frames_by_visit ON frames (visit);

CREATE VIEW frame_edges AS
  SELECT frames.id AS frame, edges.*
  FROM frames, json_each(frames.edges) AS member JOIN edges ON edges.id = member.value;

CREATE TABLE cookies (
  frame INTEGER NOT NULL REFERENCES frames,
  sent  INTEGER NOT NULL, -- 1 for a Cookie header, 0 for a Set-Cookie header
  site  TEXT NOT NULL,
  name  TEXT NOT NULL,
  value TEXT NOT NULL,
  PRIMARY KEY (frame, sent, site, name, value)
) WITHOUT ROWID;

CREATE TABLE picks (
  id    INTEGER PRIMARY KEY,
  page  TEXT NOT NULL,
  frame TEXT NOT NULL,
  UNIQUE (page, frame)
);

CREATE TABLE grades (
  grader TEXT NOT NULL,
  page   TEXT NOT NULL,
  frame  TEXT NOT NULL,
  policy TEXT NOT NULL,
  score  INTEGER NOT NULL CHECK (score BETWEEN 1 AND 3),
  note   TEXT NOT NULL,
  PRIMARY KEY (grader, page, frame, policy)
) WITHOUT ROWID;
