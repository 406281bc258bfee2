#include "core/records/schema.h"

#define REFUSE(action, table)                                                 \
    "CREATE TRIGGER " table "_no_" action " BEFORE " action " ON " table "\n" \
    "  BEGIN SELECT raise(ABORT, 'records are only ever added'); END;\n"
#define APPEND_ONLY(table) REFUSE("update", table) REFUSE("delete", table)

/*
 * Files of this version exist for ever. A change needs a new version, and a way up from this one.
 */
/* clang-format off */
const char tb_records_schema[] =
    "PRAGMA application_id = 0x5469636B;\n"
    "PRAGMA user_version = 1;\n"

    "CREATE TABLE runs (\n"
    "  id INTEGER PRIMARY KEY,\n"
    "  lot TEXT NOT NULL,\n"
    "  serial TEXT NOT NULL,\n"
    "  part TEXT NOT NULL,\n"
    "  date_code TEXT,\n"
    "  operator TEXT,\n"
    "  station TEXT,\n"
    "  started_at TEXT NOT NULL,\n"
    "  plan TEXT NOT NULL,\n"
    "  plan_digest TEXT NOT NULL,\n"
    "  program_version TEXT NOT NULL,\n"
    "  adapter TEXT NOT NULL,\n"
    "  bench TEXT NOT NULL,\n"
    "  simulated INTEGER NOT NULL CHECK (simulated IN (0, 1))\n"
    ");\n"
    "CREATE INDEX runs_by_lot ON runs (lot, serial);\n"

    "CREATE TABLE failures (\n"
    "  run INTEGER NOT NULL REFERENCES runs,\n"
    "  name TEXT NOT NULL,\n"
    "  reason TEXT,\n"
    "  UNIQUE (run, name)\n"
    ");\n"

    "CREATE TABLE results (\n"
    "  run INTEGER PRIMARY KEY REFERENCES runs,\n"
    "  verdict TEXT NOT NULL CHECK (verdict IN ('pass', 'fail', 'inconclusive', 'error', 'aborted')),\n"
    "  reason TEXT,\n"
    "  backup TEXT,\n"
    "  finished_at TEXT NOT NULL\n"
    ");\n"

    "CREATE TABLE steps (\n"
    "  run INTEGER NOT NULL REFERENCES results,\n"
    "  step INTEGER NOT NULL,\n"
    "  name TEXT NOT NULL,\n"
    "  verdict TEXT NOT NULL CHECK (verdict IN ('pass', 'fail', 'inconclusive', 'waived', 'recorded')),\n"
    "  reason TEXT,\n"
    "  waiver TEXT,\n"
    "  seconds REAL,\n"
    "  PRIMARY KEY (run, step)\n"
    ") WITHOUT ROWID;\n"

    "CREATE TABLE measurements (\n"
    "  run INTEGER NOT NULL,\n"
    "  step INTEGER NOT NULL,\n"
    "  position INTEGER NOT NULL,\n"
    "  name TEXT NOT NULL,\n"
    "  value REAL,\n"
    "  unit TEXT,\n"
    "  limit_min REAL,\n"
    "  limit_max REAL,\n"
    "  uncertainty REAL,\n"
    "  PRIMARY KEY (run, step, position),\n"
    "  FOREIGN KEY (run, step) REFERENCES steps\n"
    ") WITHOUT ROWID;\n"

    "CREATE VIEW records AS\n"
    "  SELECT runs.*, coalesce(verdict, 'aborted') AS verdict, reason, backup, finished_at\n"
    "  FROM runs LEFT JOIN results ON run = id;\n"

    APPEND_ONLY("runs")
    APPEND_ONLY("failures")
    APPEND_ONLY("results")
    APPEND_ONLY("steps")
    APPEND_ONLY("measurements");
/* clang-format on */
