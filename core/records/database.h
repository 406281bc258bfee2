/*
 * The SQLite file behind the records: recognising, opening and locking it. Private to core/records.
 */
#ifndef TB_RECORDS_DATABASE_H
#define TB_RECORDS_DATABASE_H

#include <sqlite3.h>

#include "core/base/error.h"

/* The caller closes the result with sqlite3_close. See tb_records_open. */
sqlite3 *tb_database_open(const char *path, bool writable, tb_error *error);

/* Starts a transaction with the right to write, once other stations have finished theirs. */
bool tb_database_begin(sqlite3 *database, tb_error *error);

/* Commits if `ok`. Otherwise, or if that fails, rolls back and returns false. */
bool tb_database_end(sqlite3 *database, bool ok, tb_error *error);

/* Reports SQLite's last error. */
void tb_database_explain(sqlite3 *database, tb_error *error);
#define tb_database_fail(...) (tb_database_explain(__VA_ARGS__), false)

#endif
