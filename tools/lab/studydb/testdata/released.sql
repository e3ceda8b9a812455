-- A dump of a study that release 8c7e3d2 crawled on a test web, in format 1. Never edit it: every later release must read it.
-- old.test/moved goes to new.test by script, and flaky.test refuses the policy keyed.
PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE policies (
  id      INTEGER PRIMARY KEY,
  name    TEXT NOT NULL UNIQUE,
  browser TEXT NOT NULL,
  flags   TEXT NOT NULL -- a JSON array
);
INSERT INTO policies VALUES(1,'permissive','/usr/bin/chromium-headless-shell','[]');
INSERT INTO policies VALUES(2,'keyed','/usr/bin/chromium-headless-shell','["--test-third-party-cookie-phaseout","--user-agent=Flaky"]');
CREATE TABLE profiles (
  id       INTEGER PRIMARY KEY,
  policy   INTEGER NOT NULL REFERENCES policies,
  number   INTEGER NOT NULL,
  identity TEXT NOT NULL, -- random: tells two profiles of one name apart
  version  TEXT NOT NULL, -- the browser's
  UNIQUE (policy, number)
);
INSERT INTO profiles VALUES(1,1,1,'A5QZIKV6NOIUDGGD73L6UOTZUS','HeadlessChrome/156.0.8078.159');
INSERT INTO profiles VALUES(2,2,1,'ZHVFPRYYQNGXWXUWGX56BN5SRE','HeadlessChrome/156.0.8078.159');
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
INSERT INTO visits VALUES(1,1,1,'https://old.test/','https://old.test/',1798604957687,2481,'','');
INSERT INTO visits VALUES(2,2,1,'https://old.test/','https://old.test/',1798604957875,2772,'','');
INSERT INTO visits VALUES(3,1,1,'https://old.test/moved','https://new.test/',1798604960623,2028,'','');
INSERT INTO visits VALUES(4,2,1,'https://old.test/moved','https://new.test/',1798604961513,2083,'','');
INSERT INTO visits VALUES(5,1,1,'https://one.test/','https://one.test/',1798604962965,2060,'','');
INSERT INTO visits VALUES(6,2,1,'https://one.test/','https://one.test/',1798604964011,1953,'','');
INSERT INTO visits VALUES(7,2,1,'https://flaky.test/','',1798604966424,546,'http','HTTP 403 from https://flaky.test/');
INSERT INTO visits VALUES(8,1,1,'https://flaky.test/','https://flaky.test/',1798604965384,2005,'','');
INSERT INTO visits VALUES(9,2,2,'https://old.test/','https://old.test/',1798604967534,2366,'','');
INSERT INTO visits VALUES(10,1,2,'https://old.test/','https://old.test/',1798604968698,2191,'','');
INSERT INTO visits VALUES(11,2,2,'https://old.test/moved','https://new.test/',1798604970404,2694,'','');
INSERT INTO visits VALUES(12,1,2,'https://old.test/moved','https://new.test/',1798604972379,2529,'','');
INSERT INTO visits VALUES(13,2,2,'https://one.test/','https://one.test/',1798604974100,2548,'','');
INSERT INTO visits VALUES(14,1,2,'https://one.test/','https://one.test/',1798604975872,2641,'','');
INSERT INTO visits VALUES(15,2,2,'https://flaky.test/','',1798604977560,993,'http','HTTP 403 from https://flaky.test/');
INSERT INTO visits VALUES(16,1,2,'https://flaky.test/','https://flaky.test/',1798604979419,2304,'','');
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
INSERT INTO edges VALUES(1,'frame-owner','','cross DOM','','dom-root','old.test');
INSERT INTO edges VALUES(2,'frame-owner','','cross DOM','','dom-root','chips.test');
INSERT INTO edges VALUES(3,'dom-root','','execute','','script','old.test');
INSERT INTO edges VALUES(4,'script','old.test','js call','','js-builtin','JSON.parse');
INSERT INTO edges VALUES(5,'script','old.test','js call','','web-api','setTimeout');
INSERT INTO edges VALUES(6,'frame-owner','','cross DOM','','dom-root','widget.test');
INSERT INTO edges VALUES(7,'script','widget.test','request start','Fetch','resource','widget.test');
INSERT INTO edges VALUES(8,'dom-root','','execute','','script','widget.test');
INSERT INTO edges VALUES(9,'script','widget.test','js call','','js-builtin','JSON.parse');
INSERT INTO edges VALUES(10,'script','widget.test','storage set','k','local-storage','');
INSERT INTO edges VALUES(11,'script','widget.test','js call','','js-builtin','Date.now');
INSERT INTO edges VALUES(12,'script','widget.test','js call','','web-api','fetch');
INSERT INTO edges VALUES(13,'resource','widget.test','request complete','2xx','script','widget.test');
CREATE TABLE frames (
  id    INTEGER PRIMARY KEY,
  visit INTEGER NOT NULL REFERENCES visits,
  url   TEXT NOT NULL,
  top   INTEGER NOT NULL,
  mime  TEXT NOT NULL,
  edges TEXT NOT NULL -- a sorted JSON array of edges.id
);
INSERT INTO frames VALUES(1,1,'https://old.test/',1,'text/html','[1,2]');
INSERT INTO frames VALUES(2,1,'https://chips.test/f',0,'text/html','[]');
INSERT INTO frames VALUES(3,1,'https://static.old.test/f',0,'text/html','[3,4]');
INSERT INTO frames VALUES(4,2,'https://old.test/',1,'text/html','[1,2]');
INSERT INTO frames VALUES(5,2,'https://chips.test/f',0,'text/html','[]');
INSERT INTO frames VALUES(6,2,'https://static.old.test/f',0,'text/html','[3,4]');
INSERT INTO frames VALUES(7,3,'https://old.test/moved',1,'text/html','[1,2,3,5]');
INSERT INTO frames VALUES(8,3,'https://chips.test/f',0,'text/html','[]');
INSERT INTO frames VALUES(9,3,'https://static.old.test/f',0,'text/html','[3,4]');
INSERT INTO frames VALUES(10,3,'https://new.test/',1,'text/html','[]');
INSERT INTO frames VALUES(11,4,'https://old.test/moved',1,'text/html','[1,2,3,5]');
INSERT INTO frames VALUES(12,4,'https://chips.test/f',0,'text/html','[]');
INSERT INTO frames VALUES(13,4,'https://static.old.test/f',0,'text/html','[3,4]');
INSERT INTO frames VALUES(14,4,'https://new.test/',1,'text/html','[]');
INSERT INTO frames VALUES(15,5,'https://one.test/',1,'text/html','[6]');
INSERT INTO frames VALUES(16,5,'https://widget.test/w',0,'text/html','[7,8,9,10,11,12,13]');
INSERT INTO frames VALUES(17,6,'https://one.test/',1,'text/html','[6]');
INSERT INTO frames VALUES(18,6,'https://widget.test/w',0,'text/html','[7,8,9,10,11,12,13]');
INSERT INTO frames VALUES(19,8,'https://flaky.test/',1,'text/html','[6]');
INSERT INTO frames VALUES(20,8,'https://widget.test/w',0,'text/html','[7,8,9,10,11,12,13]');
INSERT INTO frames VALUES(21,9,'https://old.test/',1,'text/html','[1,2]');
INSERT INTO frames VALUES(22,9,'https://chips.test/f',0,'text/html','[]');
INSERT INTO frames VALUES(23,9,'https://static.old.test/f',0,'text/html','[3,4]');
INSERT INTO frames VALUES(24,10,'https://old.test/',1,'text/html','[1,2]');
INSERT INTO frames VALUES(25,10,'https://chips.test/f',0,'text/html','[]');
INSERT INTO frames VALUES(26,10,'https://static.old.test/f',0,'text/html','[3,4]');
INSERT INTO frames VALUES(27,11,'https://old.test/moved',1,'text/html','[1,2,3,5]');
INSERT INTO frames VALUES(28,11,'https://chips.test/f',0,'text/html','[]');
INSERT INTO frames VALUES(29,11,'https://static.old.test/f',0,'text/html','[3,4]');
INSERT INTO frames VALUES(30,11,'https://new.test/',1,'text/html','[]');
INSERT INTO frames VALUES(31,12,'https://old.test/moved',1,'text/html','[1,2,3,5]');
INSERT INTO frames VALUES(32,12,'https://chips.test/f',0,'text/html','[]');
INSERT INTO frames VALUES(33,12,'https://static.old.test/f',0,'text/html','[3,4]');
INSERT INTO frames VALUES(34,12,'https://new.test/',1,'text/html','[]');
INSERT INTO frames VALUES(35,13,'https://one.test/',1,'text/html','[6]');
INSERT INTO frames VALUES(36,13,'https://widget.test/w',0,'text/html','[7,8,9,10,11,12,13]');
INSERT INTO frames VALUES(37,14,'https://one.test/',1,'text/html','[6]');
INSERT INTO frames VALUES(38,14,'https://widget.test/w',0,'text/html','[7,8,9,10,11,12,13]');
INSERT INTO frames VALUES(39,16,'https://flaky.test/',1,'text/html','[6]');
INSERT INTO frames VALUES(40,16,'https://widget.test/w',0,'text/html','[7,8,9,10,11,12,13]');
CREATE TABLE cookies (
  frame INTEGER NOT NULL REFERENCES frames,
  sent  INTEGER NOT NULL, -- 1 for a Cookie header, 0 for a Set-Cookie header
  site  TEXT NOT NULL,
  name  TEXT NOT NULL,
  value TEXT NOT NULL,
  PRIMARY KEY (frame, sent, site, name, value)
) WITHOUT ROWID;
INSERT INTO cookies VALUES(1,0,'old.test','own','6c94e6dc2ce82e6f');
INSERT INTO cookies VALUES(2,0,'chips.test','uid','b44de0f45098c49a');
INSERT INTO cookies VALUES(3,1,'old.test','own','6c94e6dc2ce82e6f');
INSERT INTO cookies VALUES(4,0,'old.test','own','a897699c3d8d1a44');
INSERT INTO cookies VALUES(5,0,'chips.test','uid','9c17f46bebc847cc');
INSERT INTO cookies VALUES(6,1,'old.test','own','a897699c3d8d1a44');
INSERT INTO cookies VALUES(7,1,'old.test','own','6c94e6dc2ce82e6f');
INSERT INTO cookies VALUES(8,1,'chips.test','uid','b44de0f45098c49a');
INSERT INTO cookies VALUES(9,1,'old.test','own','6c94e6dc2ce82e6f');
INSERT INTO cookies VALUES(11,1,'old.test','own','a897699c3d8d1a44');
INSERT INTO cookies VALUES(12,1,'chips.test','uid','9c17f46bebc847cc');
INSERT INTO cookies VALUES(13,1,'old.test','own','a897699c3d8d1a44');
INSERT INTO cookies VALUES(16,0,'widget.test','uid','181b62d4c3adaa45');
INSERT INTO cookies VALUES(16,1,'widget.test','uid','181b62d4c3adaa45');
INSERT INTO cookies VALUES(18,0,'widget.test','uid','9fbd495f096f5c00');
INSERT INTO cookies VALUES(20,1,'widget.test','uid','181b62d4c3adaa45');
INSERT INTO cookies VALUES(21,1,'old.test','own','a897699c3d8d1a44');
INSERT INTO cookies VALUES(22,1,'chips.test','uid','9c17f46bebc847cc');
INSERT INTO cookies VALUES(23,1,'old.test','own','a897699c3d8d1a44');
INSERT INTO cookies VALUES(24,1,'old.test','own','6c94e6dc2ce82e6f');
INSERT INTO cookies VALUES(25,1,'chips.test','uid','b44de0f45098c49a');
INSERT INTO cookies VALUES(26,1,'old.test','own','6c94e6dc2ce82e6f');
INSERT INTO cookies VALUES(27,1,'old.test','own','a897699c3d8d1a44');
INSERT INTO cookies VALUES(28,1,'chips.test','uid','9c17f46bebc847cc');
INSERT INTO cookies VALUES(29,1,'old.test','own','a897699c3d8d1a44');
INSERT INTO cookies VALUES(31,1,'old.test','own','6c94e6dc2ce82e6f');
INSERT INTO cookies VALUES(32,1,'chips.test','uid','b44de0f45098c49a');
INSERT INTO cookies VALUES(33,1,'old.test','own','6c94e6dc2ce82e6f');
INSERT INTO cookies VALUES(36,0,'widget.test','uid','b1d9774b0de97565');
INSERT INTO cookies VALUES(38,1,'widget.test','uid','181b62d4c3adaa45');
INSERT INTO cookies VALUES(40,1,'widget.test','uid','181b62d4c3adaa45');
CREATE TABLE picks (
  id    INTEGER PRIMARY KEY,
  page  TEXT NOT NULL,
  frame TEXT NOT NULL,
  UNIQUE (page, frame)
);
INSERT INTO picks VALUES(1,'https://old.test/','https://chips.test/f');
INSERT INTO picks VALUES(2,'https://old.test/moved','https://chips.test/f');
INSERT INTO picks VALUES(3,'https://one.test/','https://widget.test/w');
INSERT INTO picks VALUES(4,'https://flaky.test/','https://widget.test/w');
INSERT INTO picks VALUES(5,'https://old.test/moved','https://static.old.test/f');
CREATE TABLE grades (
  grader TEXT NOT NULL,
  page   TEXT NOT NULL,
  frame  TEXT NOT NULL,
  policy TEXT NOT NULL,
  score  INTEGER NOT NULL CHECK (score BETWEEN 1 AND 3),
  note   TEXT NOT NULL,
  PRIMARY KEY (grader, page, frame, policy)
) WITHOUT ROWID;
INSERT INTO grades VALUES('first','https://one.test/','https://widget.test/w','keyed',2,'slow');
CREATE INDEX frames_by_visit ON frames (visit);
CREATE VIEW frame_edges AS
  SELECT frames.id AS frame, edges.*
  FROM frames, json_each(frames.edges) AS member JOIN edges ON edges.id = member.value;
COMMIT;
PRAGMA application_id = 1397506370;
PRAGMA user_version = 1;
