#include "core/records/records.h"

#include <stdlib.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/records/database.h"

#define NOW "strftime('%Y-%m-%dT%H:%M:%SZ')"

struct tb_records {
    sqlite3 *database;
    char path[];
};

tb_records *tb_records_open(const char *path, bool writable, tb_error *error)
{
    size_t size = strlen(path) + 1;
    tb_records *records = tb_alloc(sizeof *records + size, error);
    if (!records) {
        return NULL;
    }
    memcpy(records->path, path, size);
    records->database = tb_database_open(path, writable, error);
    if (!records->database) {
        tb_error_prefix(error, "%s", path);
        free(records);
        return NULL;
    }
    return records;
}

void tb_records_close(tb_records *records)
{
    if (records) {
        sqlite3_close(records->database);
        free(records);
    }
}

/* Where a row belongs: the values of a statement's @run, @step and @position. */
typedef struct place {
    int64_t run, step, position;
} place;

static int bind_value(sqlite3_stmt *statement, int index, const json_t *value)
{
    switch (value ? json_typeof(value) : JSON_NULL) {
    case JSON_STRING:
        return sqlite3_bind_text64(statement, index, json_string_value(value),
                                   json_string_length(value), SQLITE_STATIC, SQLITE_UTF8);
    case JSON_INTEGER:
        return sqlite3_bind_int64(statement, index, json_integer_value(value));
    case JSON_REAL:
        return sqlite3_bind_double(statement, index, json_real_value(value));
    case JSON_TRUE:
    case JSON_FALSE:
        return sqlite3_bind_int(statement, index, json_is_true(value));
    case JSON_NULL:
        return sqlite3_bind_null(statement, index);
    default:
        return SQLITE_MISMATCH;
    }
}

/* Each :name takes that key of `values`, which must outlive the statement. */
static sqlite3_stmt *prepare(sqlite3 *database, const char *sql, place where, const json_t *values,
                             tb_error *error)
{
    sqlite3_stmt *statement = NULL;
    if (sqlite3_prepare_v2(database, sql, -1, &statement, NULL) != SQLITE_OK) {
        tb_database_explain(database, error);
        return NULL;
    }
    for (int i = 1; i <= sqlite3_bind_parameter_count(statement); i++) {
        const char *name = sqlite3_bind_parameter_name(statement, i);
        int code = strcmp(name, "@run") == 0    ? sqlite3_bind_int64(statement, i, where.run)
                   : strcmp(name, "@step") == 0 ? sqlite3_bind_int64(statement, i, where.step)
                   : strcmp(name, "@position") == 0
                       ? sqlite3_bind_int64(statement, i, where.position)
                       : bind_value(statement, i, json_object_get(values, name + 1));
        if (code != SQLITE_OK) {
            tb_error_set(error, TB_ERR_INPUT, "%s: %s", name + 1, sqlite3_errstr(code));
            sqlite3_finalize(statement);
            return NULL;
        }
    }
    return statement;
}

static bool insert(sqlite3 *database, const char *sql, place where, const json_t *values,
                   tb_error *error)
{
    sqlite3_stmt *statement = prepare(database, sql, where, values, error);
    bool ok =
        statement && (sqlite3_step(statement) == SQLITE_DONE || tb_database_fail(database, error));
    sqlite3_finalize(statement);
    return ok;
}

bool tb_records_begin_run(tb_records *records, const json_t *run, int64_t *id, tb_error *error)
{
    static const char sql[] =
        "INSERT INTO runs VALUES (NULL, :lot, :serial, :part, :date_code, :operator, :station, " NOW
        ", :plan, :plan_digest, '" TB_VERSION "', :adapter, :bench, :simulated)";
    sqlite3 *database = records->database;
    bool ok = tb_database_begin(database, error) &&
              tb_database_end(database, insert(database, sql, (place){0}, run, error), error);
    *id = sqlite3_last_insert_rowid(database);
    return ok || tb_fail_in(error, "%s", records->path);
}

static bool insert_failure(sqlite3 *database, int64_t id, const json_t *step, tb_error *error)
{
    return insert(database,
                  "INSERT INTO failures SELECT @run, :name, :reason WHERE :verdict = 'fail' "
                  "ON CONFLICT DO NOTHING",
                  (place){.run = id}, step, error);
}

bool tb_records_add_failure(tb_records *records, int64_t id, const json_t *step, tb_error *error)
{
    sqlite3 *database = records->database;
    return (tb_database_begin(database, error) &&
            tb_database_end(database, insert_failure(database, id, step, error), error)) ||
           tb_fail_in(error, "%s", records->path);
}

static bool insert_step(sqlite3 *database, place where, const json_t *step, tb_error *error)
{
    const json_t *measurements = json_object_get(step, "measurements");
    bool ok = insert(database,
                     "INSERT INTO steps VALUES (@run, @step, :name, :verdict, :reason, :waiver, "
                     ":seconds)",
                     where, step, error) &&
              insert_failure(database, where.run, step, error);
    for (size_t i = 0; ok && i < json_array_size(measurements); i++) {
        where.position = (int64_t)i + 1;
        ok = insert(database,
                    "INSERT INTO measurements VALUES (@run, @step, @position, :name, :value, "
                    ":unit, :limit_min, :limit_max, :uncertainty)",
                    where, json_array_get(measurements, i), error);
    }
    return ok;
}

static bool insert_result(sqlite3 *database, int64_t id, const json_t *result, tb_error *error)
{
    const json_t *steps = json_object_get(result, "steps");
    bool ok =
        insert(database, "INSERT INTO results VALUES (@run, :verdict, :reason, :backup, " NOW ")",
               (place){.run = id}, result, error);
    for (size_t i = 0; ok && i < json_array_size(steps); i++) {
        ok = insert_step(database, (place){.run = id, .step = (int64_t)i + 1},
                         json_array_get(steps, i), error);
    }
    return ok;
}

bool tb_records_finish_run(tb_records *records, int64_t id, const json_t *result, tb_error *error)
{
    sqlite3 *database = records->database;
    return (tb_database_begin(database, error) &&
            tb_database_end(database, insert_result(database, id, result, error), error)) ||
           tb_fail_in(error, "%s", records->path);
}

/* NULL for what this program cannot have written. */
static json_t *column_value(sqlite3_stmt *statement, int column)
{
    switch (sqlite3_column_type(statement, column)) {
    case SQLITE_INTEGER:
        return json_integer(sqlite3_column_int64(statement, column));
    case SQLITE_FLOAT:
        return json_real(sqlite3_column_double(statement, column));
    case SQLITE_TEXT: {
        const char *text = (const char *)sqlite3_column_text(statement, column);
        return json_stringn(text, (size_t)sqlite3_column_bytes(statement, column));
    }
    case SQLITE_NULL:
        return json_null();
    default:
        return NULL;
    }
}

static bool append_row(json_t *rows, sqlite3_stmt *statement, tb_error *error)
{
    json_t *row = json_object();
    if (json_array_append_new(rows, row) != 0) {
        return tb_fail(error, TB_ERR_MEMORY, "out of memory");
    }
    for (int i = 0; i < sqlite3_column_count(statement); i++) {
        const char *name = sqlite3_column_name(statement, i);
        if (json_object_set_new(row, name, column_value(statement, i)) != 0) {
            return tb_fail(error, TB_ERR_INPUT, "the column %s holds a damaged value", name);
        }
    }
    return true;
}

static json_t *select_rows(tb_records *records, const char *sql, place where, const json_t *values,
                           tb_error *error)
{
    sqlite3_stmt *statement = prepare(records->database, sql, where, values, error);
    json_t *rows = json_array();
    bool ok = statement && (rows || tb_fail(error, TB_ERR_MEMORY, "out of memory"));
    for (int code; ok && (code = sqlite3_step(statement)) != SQLITE_DONE;) {
        ok = code == SQLITE_ROW ? append_row(rows, statement, error)
                                : tb_database_fail(records->database, error);
    }
    sqlite3_finalize(statement);
    if (!ok) {
        tb_error_prefix(error, "%s", records->path);
        json_decref(rows);
        return NULL;
    }
    return rows;
}

/* Gives `parent` the rows of a query under `key`. */
static bool attach_rows(tb_records *records, json_t *parent, const char *key, const char *sql,
                        place where, tb_error *error)
{
    json_t *rows = select_rows(records, sql, where, NULL, error);
    return rows && (json_object_set_new(parent, key, rows) == 0 ||
                    tb_fail(error, TB_ERR_MEMORY, "out of memory"));
}

json_t *tb_records_list_lots(tb_records *records, tb_error *error)
{
    return select_rows(records, "SELECT lot FROM runs GROUP BY lot ORDER BY max(id) DESC",
                       (place){0}, NULL, error);
}

json_t *tb_records_list_runs(tb_records *records, const char *lot, const char *serial,
                             tb_error *error)
{
    json_t *names = json_pack("{ss ss?}", "lot", lot, "serial", serial);
    if (!names || (serial && !json_is_string(json_object_get(names, "serial")))) {
        json_decref(names);
        tb_error_set(error, TB_ERR_INPUT, "%s: a lot and a serial must be UTF-8", records->path);
        return NULL;
    }
    json_t *runs = select_rows(records,
                               "SELECT * FROM records WHERE lot = :lot AND (:serial IS NULL OR "
                               "serial = :serial) ORDER BY id",
                               (place){0}, names, error);
    json_decref(names);
    for (size_t i = 0; i < json_array_size(runs); i++) {
        json_t *run = json_array_get(runs, i);
        json_object_set_new(run, "simulated",
                            json_boolean(json_integer_value(json_object_get(run, "simulated"))));
        if (!attach_rows(records, run, "failures",
                         "SELECT name, reason FROM failures WHERE run = @run ORDER BY rowid",
                         (place){.run = json_integer_value(json_object_get(run, "id"))}, error)) {
            json_decref(runs);
            return NULL;
        }
    }
    return runs;
}

/* A run's steps appear all at once and never change, so no lock need be held between queries. */
json_t *tb_records_list_steps(tb_records *records, int64_t id, tb_error *error)
{
    json_t *steps = select_rows(
        records,
        "SELECT name, verdict, reason, waiver, seconds FROM steps WHERE run = @run ORDER BY step",
        (place){.run = id}, NULL, error);
    for (size_t i = 0; i < json_array_size(steps); i++) {
        if (!attach_rows(records, json_array_get(steps, i), "measurements",
                         "SELECT name, value, unit, limit_min, limit_max, uncertainty FROM "
                         "measurements WHERE run = @run AND step = @step ORDER BY position",
                         (place){.run = id, .step = (int64_t)i + 1}, error)) {
            json_decref(steps);
            return NULL;
        }
    }
    return steps;
}
