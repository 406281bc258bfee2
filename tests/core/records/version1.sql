-- Records as version 1 of the schema stores them. Every later tickbench must read these, so never edit this file.
PRAGMA application_id = 1416192875;
PRAGMA user_version = 1;
BEGIN;
CREATE TABLE runs (
  id INTEGER PRIMARY KEY,
  lot TEXT NOT NULL,
  serial TEXT NOT NULL,
  part TEXT NOT NULL,
  date_code TEXT,
  operator TEXT,
  station TEXT,
  started_at TEXT NOT NULL,
  plan TEXT NOT NULL,
  plan_digest TEXT NOT NULL,
  program_version TEXT NOT NULL,
  adapter TEXT NOT NULL,
  bench TEXT NOT NULL,
  simulated INTEGER NOT NULL CHECK (simulated IN (0, 1))
);
CREATE TABLE failures (
  run INTEGER NOT NULL REFERENCES runs,
  name TEXT NOT NULL,
  reason TEXT,
  UNIQUE (run, name)
);
CREATE TABLE results (
  run INTEGER PRIMARY KEY REFERENCES runs,
  verdict TEXT NOT NULL CHECK (verdict IN ('pass', 'fail', 'inconclusive', 'error', 'aborted')),
  reason TEXT,
  backup TEXT,
  finished_at TEXT NOT NULL
);
CREATE TABLE steps (
  run INTEGER NOT NULL REFERENCES results,
  step INTEGER NOT NULL,
  name TEXT NOT NULL,
  verdict TEXT NOT NULL CHECK (verdict IN ('pass', 'fail', 'inconclusive', 'waived', 'recorded')),
  reason TEXT,
  waiver TEXT,
  seconds REAL,
  PRIMARY KEY (run, step)
) WITHOUT ROWID;
CREATE TABLE measurements (
  run INTEGER NOT NULL,
  step INTEGER NOT NULL,
  position INTEGER NOT NULL,
  name TEXT NOT NULL,
  value REAL,
  unit TEXT,
  limit_min REAL,
  limit_max REAL,
  uncertainty REAL,
  PRIMARY KEY (run, step, position),
  FOREIGN KEY (run, step) REFERENCES steps
) WITHOUT ROWID;
CREATE INDEX runs_by_lot ON runs (lot, serial);
CREATE VIEW records AS
  SELECT runs.*, coalesce(verdict, 'aborted') AS verdict, reason, backup, finished_at
  FROM runs LEFT JOIN results ON run = id;
CREATE TRIGGER runs_no_update BEFORE update ON runs
  BEGIN SELECT raise(ABORT, 'records are only ever added'); END;
CREATE TRIGGER runs_no_delete BEFORE delete ON runs
  BEGIN SELECT raise(ABORT, 'records are only ever added'); END;
CREATE TRIGGER failures_no_update BEFORE update ON failures
  BEGIN SELECT raise(ABORT, 'records are only ever added'); END;
CREATE TRIGGER failures_no_delete BEFORE delete ON failures
  BEGIN SELECT raise(ABORT, 'records are only ever added'); END;
CREATE TRIGGER results_no_update BEFORE update ON results
  BEGIN SELECT raise(ABORT, 'records are only ever added'); END;
CREATE TRIGGER results_no_delete BEFORE delete ON results
  BEGIN SELECT raise(ABORT, 'records are only ever added'); END;
CREATE TRIGGER steps_no_update BEFORE update ON steps
  BEGIN SELECT raise(ABORT, 'records are only ever added'); END;
CREATE TRIGGER steps_no_delete BEFORE delete ON steps
  BEGIN SELECT raise(ABORT, 'records are only ever added'); END;
CREATE TRIGGER measurements_no_update BEFORE update ON measurements
  BEGIN SELECT raise(ABORT, 'records are only ever added'); END;
CREATE TRIGGER measurements_no_delete BEFORE delete ON measurements
  BEGIN SELECT raise(ABORT, 'records are only ever added'); END;
INSERT INTO runs VALUES
  (1, 'PO-1', '007', 'mk41t56', '0412', 'qa', 'incoming-1', '2026-12-20T09:00:00Z', 'incoming', 'd1', '0.1.0', 'mega',
   '{"adapter": "mega:port=/dev/ttyACM0", "part": "mk41t56"}', 0),
  (2, 'PO-1', '008', 'mk41t56', NULL, NULL, NULL, '2026-12-20T09:05:00Z', 'incoming', 'd1', '0.1.0', 'mega', '{}', 0),
  (3, 'PO-1', '009', 'mk41t56', NULL, NULL, NULL, '2026-12-20T09:10:00Z', 'incoming', 'd1', '0.1.0', 'sim', '{}', 1);
INSERT INTO failures VALUES (3, 'memory', '1 wrong read');
INSERT INTO results VALUES
  (1, 'pass', NULL, 'tickbench-backups/a.json', '2026-12-20T09:02:00Z'),
  (3, 'error', 'bench error: no contact', NULL, '2026-12-20T09:10:01Z');
INSERT INTO steps VALUES
  (1, 1, 'accuracy', 'pass', NULL, NULL, 100.5),
  (1, 2, 'write-protect', 'waived', 'needs an adjustable supply', 'fixed supply', 0.0);
INSERT INTO measurements VALUES (1, 1, 1, 'clock error', -12.5, 'ppm', -35.0, 35.0, 0.25);
COMMIT;
