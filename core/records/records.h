/*
 * Qualification records in an SQLite file that several stations may share. Rows come and go as JSON
 * objects, keyed by the columns of docs/records.md; a key that is absent is NULL. Nothing is ever
 * changed once written. Every error names the file.
 */
#ifndef TB_RECORDS_RECORDS_H
#define TB_RECORDS_RECORDS_H

#include <jansson.h>
#include <stdint.h>

#include "core/base/error.h"

typedef struct tb_records tb_records;

/*
 * With `writable`, a missing or empty file becomes a database; without, nothing is created or
 * changed. Anything but records of a known version is refused untouched.
 */
tb_records *tb_records_open(const char *path, bool writable, tb_error *error);
void tb_records_close(tb_records *records);

/* Adds a row of `runs`, with its time and this program's version. It is aborted until finished. */
bool tb_records_begin_run(tb_records *records, const json_t *run, int64_t *id, tb_error *error);

/* Adds a step's "name" and "reason" to `failures`, to stand even if the run is never finished. */
bool tb_records_add_failure(tb_records *records, int64_t id, const json_t *step, tb_error *error);

/*
 * Adds a row of `results` with its "steps", each with its "measurements": all of it or nothing, and
 * once only. Failed steps that `failures` lacks are added there. On success it is on the disk.
 */
bool tb_records_finish_run(tb_records *records, int64_t id, const json_t *result, tb_error *error);

/* The functions below return a new reference. */

/* An array of {"lot"}, the one tested last first. */
json_t *tb_records_list_lots(tb_records *records, tb_error *error);

/* An array of a lot's `records` with their "failures", oldest first. A NULL `serial` means all. */
json_t *tb_records_list_runs(tb_records *records, const char *lot, const char *serial,
                             tb_error *error);

/* An array of a run's steps, each with its "measurements". */
json_t *tb_records_list_steps(tb_records *records, int64_t id, tb_error *error);

#endif
