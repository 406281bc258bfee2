#include "core/records/records.h"

#include <signal.h>
#include <sqlite3.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/base/random.h"
#include "core/base/text_file.h"
#include "tests/support/testing.h"

enum {
    STEPS = 4,
    MEASUREMENTS = 30, /* of each step; a result then spans several pages */
};

static json_t *details, *result;

static int make_examples(void **state)
{
    (void)state;
    details = json_pack("{ss ss ss ss ss ss ss sb}", "lot", "L", "serial", "007", "part", "mk41t56",
                        "plan", "p", "plan_digest", "d", "adapter", "sim", "bench", "{}",
                        "simulated", true);
    json_t *measurements = json_array(), *steps = json_array();
    for (int i = 0; i < MEASUREMENTS; i++) {
        json_array_append_new(measurements,
                              json_pack("{ss sf}", "name", "a reading", "value", i / 3.0));
    }
    for (int i = 0; i < STEPS; i++) {
        json_array_append_new(steps, json_pack("{ss ss sO}", "name", "step", "verdict", "pass",
                                               "measurements", measurements));
    }
    json_decref(measurements);
    result = json_pack("{ss so}", "verdict", "pass", "steps", steps);
    return 0;
}

static int free_examples(void **state)
{
    (void)state;
    json_decref(details);
    json_decref(result);
    return 0;
}

/* Returns the run's id, or 0. */
static int64_t add_run(const char *path)
{
    int64_t id = 0;
    tb_records *records = tb_records_open(path, true, &test_error);
    bool ok = records && tb_records_begin_run(records, details, &id, &test_error) &&
              tb_records_finish_run(records, id, result, &test_error);
    tb_records_close(records);
    return ok ? id : 0;
}

static int keep_cell(void *text, int count, char **cells, char **names)
{
    (void)count;
    (void)names;
    snprintf(text, 8192, "%s", cells[0]);
    return 0;
}

/* The first cell of the last row, or the error. Valid until the next call. */
static const char *sql(const char *path, const char *statements)
{
    static char text[8192];
    sqlite3 *database = NULL;
    sqlite3_open(path, &database);
    text[0] = '\0';
    if (sqlite3_exec(database, statements, keep_cell, text, NULL) != SQLITE_OK) {
        snprintf(text, sizeof text, "%s", sqlite3_errmsg(database));
    }
    sqlite3_close(database);
    return text;
}

/* Leaves behind whatever a program that is killed after these statements would. */
static void die_after(const char *path, const char *statements)
{
    pid_t child = fork();
    if (child == 0) {
        sqlite3 *database = NULL;
        sqlite3_open(path, &database);
        _exit(sqlite3_exec(database, statements, NULL, NULL, NULL));
    }
    int status = 0;
    waitpid(child, &status, 0);
    assert_int_equal(status, 0);
}

#define HALF_A_WRITE                                                                    \
    "PRAGMA cache_size = 1; BEGIN; CREATE TABLE filler (x); INSERT INTO filler VALUES " \
    "(zeroblob(300000));"

/* Changes with the names and contents of the files that begin with `path`. */
static uint64_t fingerprint(const char *path)
{
    uint64_t hash = 0;
    for (const char *const *end = (const char *const[]){"", "-journal", "-wal", "-shm", NULL}; *end;
         end++) {
        char name[64];
        snprintf(name, sizeof name, "%s%s", path, *end);
        FILE *file = fopen(name, "rb");
        hash = hash * 1000003 + (file != NULL);
        for (int byte; file && (byte = getc(file)) != EOF;) {
            hash = hash * 1000003 + (uint64_t)byte + 1;
        }
        if (file) {
            fclose(file);
        }
    }
    return hash;
}

static void assert_refused_untouched(const char *path, const char *why)
{
    uint64_t before = fingerprint(path);
    assert_fails(tb_records_open(path, true, &test_error), TB_ERR_INPUT, why);
    assert_fails(tb_records_open(path, false, &test_error), TB_ERR_INPUT, why);
    assert_non_null(strstr(test_error.message, path));
    assert_int_equal(fingerprint(path), before);
}

static const char *text_at(const json_t *rows, size_t index, const char *key)
{
    return json_string_value(json_object_get(json_array_get(rows, index), key));
}

/* Reads as `lot` does, and holds every run to being whole or aborted. Returns the whole ones. */
static size_t count_whole_runs(const char *path)
{
    uint64_t before = fingerprint(path);
    tb_records *records = tb_records_open(path, false, &test_error);
    assert_ok(records);
    json_t *runs = tb_records_list_runs(records, "L", NULL, &test_error);
    assert_ok(runs);
    size_t whole = 0;
    for (size_t i = 0; i < json_array_size(runs); i++) {
        bool finished = strcmp(text_at(runs, i, "verdict"), "aborted") != 0;
        json_t *steps = tb_records_list_steps(records, (int64_t)i + 1, &test_error);
        assert_int_equal(json_array_size(steps), finished ? STEPS : 0);
        for (size_t j = 0; j < json_array_size(steps); j++) {
            json_t *measurements = json_object_get(json_array_get(steps, j), "measurements");
            assert_int_equal(json_array_size(measurements), MEASUREMENTS);
            assert_true(json_real_value(
                            json_object_get(json_array_get(measurements, 1), "value")) == 1 / 3.0);
        }
        json_decref(steps);
        whole += finished;
    }
    json_decref(runs);
    tb_records_close(records);
    assert_int_equal(fingerprint(path), before);
    return whole;
}

static void a_result_is_added_whole_and_once(void **state)
{
    (void)state;
    int64_t id = 0;
    tb_records *records = tb_records_open("whole.db", true, &test_error);
    assert_ok(records && tb_records_begin_run(records, details, &id, &test_error));
    json_t *spoilt = json_deep_copy(result);
    json_object_del(json_array_get(json_object_get(spoilt, "steps"), STEPS - 1), "name");
    assert_fails(tb_records_finish_run(records, id, spoilt, &test_error), TB_ERR_IO, "steps.name");
    json_decref(spoilt);
    assert_int_equal(count_whole_runs("whole.db"), 0);

    assert_ok(tb_records_finish_run(records, id, result, &test_error));
    assert_fails(tb_records_finish_run(records, id, result, &test_error), TB_ERR_IO, "UNIQUE");
    assert_fails(tb_records_finish_run(records, 99, result, &test_error), TB_ERR_IO, "FOREIGN");
    tb_records_close(records);
    assert_int_equal(add_run("whole.db"), 2);
    assert_int_equal(count_whole_runs("whole.db"), 2);
    assert_string_equal(sql("whole.db", "UPDATE results SET verdict = 'fail'"),
                        "records are only ever added");
    assert_string_equal(sql("whole.db", "DELETE FROM runs"), "records are only ever added");
}

static void version_1_stays_readable_and_is_what_is_written(void **state)
{
    (void)state;
    static const char schema[] =
        "SELECT group_concat(sql) || (SELECT * FROM pragma_application_id) "
        "FROM (SELECT sql FROM sqlite_master ORDER BY name)";
    char path[4096], expected[8192];
    size_t length = 0;
    snprintf(path, sizeof path, "%s/tests/core/records/version1.sql", getenv("TICKBENCH_SOURCE"));
    char *fixture = tb_read_text_file(path, 1 << 20, &length, &test_error);
    assert_ok(fixture);
    assert_string_equal(sql("old.db", fixture), "");
    free(fixture);

    assert_int_equal(add_run("old.db"), 4);
    tb_records *records = tb_records_open("old.db", false, &test_error);
    assert_ok(records);
    json_t *runs = tb_records_list_runs(records, "PO-1", NULL, &test_error);
    assert_int_equal(json_array_size(runs), 3);
    assert_string_equal(text_at(runs, 0, "serial"), "007");
    assert_string_equal(text_at(runs, 0, "verdict"), "pass");
    assert_string_equal(text_at(runs, 1, "verdict"), "aborted");
    assert_true(json_is_true(json_object_get(json_array_get(runs, 2), "simulated")));
    json_decref(runs);
    tb_records_close(records);

    assert_ok(add_run("new.db"));
    snprintf(expected, sizeof expected, "%s", sql("old.db", schema));
    assert_non_null(strstr(expected, "CREATE TABLE steps"));
    assert_string_equal(sql("new.db", schema), expected);
}

static void other_files_are_refused_untouched(void **state)
{
    (void)state;
    assert_refused_untouched(write_text("notes.txt", "x"), "nor any SQLite database");
    assert_refused_untouched(write_file("zeros", (char[4096]){0}, 4096), "nor any SQLite");
    sql("other.db", "PRAGMA user_version = 1; CREATE TABLE runs (x)");
    assert_refused_untouched("other.db", "not tickbench's records");
    die_after("other.db", HALF_A_WRITE);
    assert_refused_untouched("other.db", "not tickbench's records");
    die_after("logged.db", "PRAGMA journal_mode = WAL; CREATE TABLE t (x)");
    assert_refused_untouched("logged.db", "not tickbench's records");

    assert_ok(add_run("switched.db"));
    sql("switched.db", "PRAGMA journal_mode = WAL");
    assert_refused_untouched("switched.db", "PRAGMA journal_mode = DELETE");
    assert_int_equal(mkfifo("pipe", 0600), 0);
    assert_fails(tb_records_open("pipe", true, &test_error), TB_ERR_INPUT, "not a plain file");
    assert_fails(tb_records_open("no/such.db", true, &test_error), TB_ERR_IO, "No such file");
}

static void a_newer_schema_is_refused_even_if_it_arrives_later(void **state)
{
    (void)state;
    int64_t id = 0;
    tb_records *records = tb_records_open("newer.db", true, &test_error);
    assert_ok(records);
    sql("newer.db", "PRAGMA user_version = 2");
    uint64_t before = fingerprint("newer.db");
    assert_fails(tb_records_begin_run(records, details, &id, &test_error), TB_ERR_INPUT, "newer");
    tb_records_close(records);
    assert_int_equal(fingerprint("newer.db"), before);
    assert_refused_untouched("newer.db", "version 2");
}

static void every_name_is_a_plain_file(void **state)
{
    (void)state;
    assert_ok(add_run(":memory:") && add_run("file:a?mode=memory"));
    assert_int_equal(count_whole_runs(":memory:") + count_whole_runs("file:a?mode=memory"), 2);
}

static void reading_creates_and_repairs_nothing(void **state)
{
    (void)state;
    assert_fails(tb_records_open("absent.db", false, &test_error), TB_ERR_INPUT, "No such file");
    assert_int_equal(access("absent.db", F_OK), -1);
    assert_fails(tb_records_open(write_text("empty.db", ""), false, &test_error), TB_ERR_INPUT,
                 "holds no records");
    assert_ok(add_run("empty.db"));

    assert_ok(add_run("hot.db"));
    die_after("hot.db", "PRAGMA cache_size = 1; BEGIN; DROP TABLE measurements; CREATE TABLE t (x);"
                        "INSERT INTO t VALUES (zeroblob(300000));");
    assert_int_equal(access("hot.db-journal", F_OK), 0);
    assert_int_equal(mkdir("private", 0700), 0);
    setenv("TMPDIR", "private", 1);
    assert_int_equal(count_whole_runs("hot.db"), 1);
    unsetenv("TMPDIR");
    assert_int_equal(rmdir("private"), 0);
    assert_int_equal(add_run("hot.db"), 2);
    assert_int_equal(count_whole_runs("hot.db"), 2);
}

static void stations_create_and_fill_one_file_at_once(void **state)
{
    (void)state;
    const size_t stations = 4, runs_each = 4;
    for (int round = 0; round < 5; round++) {
        int start[2], status = 0;
        assert_int_equal(pipe(start), 0);
        for (size_t i = 0; i < stations; i++) {
            if (fork() == 0) {
                close(start[1]);
                bool ok = read(start[0], &status, 1) == 0;
                for (size_t run = 0; run < runs_each; run++) {
                    ok = ok && add_run("shared.db");
                }
                _exit(!ok);
            }
        }
        close(start[0]);
        close(start[1]);
        while (wait(&status) > 0) {
            assert_int_equal(status, 0);
        }
        assert_int_equal(count_whole_runs("shared.db"), stations * runs_each);
        unlink("shared.db");
    }
}

static void a_kill_at_any_moment_loses_no_finished_run(void **state)
{
    (void)state;
    tb_random random = {1};
    assert_ok(add_run("killed.db"));
    size_t whole = 1;
    for (int round = 0; round < 40; round++) {
        int receipts[2];
        assert_int_equal(pipe(receipts), 0);
        pid_t child = fork();
        if (child == 0) {
            while (add_run("killed.db") && write(receipts[1], "", 1) == 1) {
            }
            _exit(1);
        }
        close(receipts[1]);
        usleep((useconds_t)tb_random_below(&random, 15000));
        kill(child, SIGKILL);
        int status = 0;
        waitpid(child, &status, 0);
        assert_true(WIFSIGNALED(status));
        for (char receipt; read(receipts[0], &receipt, 1) == 1;) {
            whole++;
        }
        close(receipts[0]);
        /* The last may have been finished, with no time to say so. */
        size_t found = count_whole_runs("killed.db");
        assert_in_range(found, whole, whole + 1);
        whole = found;
    }
    assert_string_equal(sql("killed.db", "PRAGMA integrity_check"), "ok");
}

static void a_full_disk_loses_no_finished_run(void **state)
{
    (void)state;
    struct rlimit unlimited;
    getrlimit(RLIMIT_FSIZE, &unlimited);
    signal(SIGXFSZ, SIG_IGN);
    size_t whole = 0;
    /* The limits fall within the creation, the journal and the commit in turn. */
    for (rlim_t limit = 0; limit < 120000; limit += 3001) {
        setrlimit(RLIMIT_FSIZE, &(struct rlimit){limit, unlimited.rlim_max});
        while (add_run("full.db")) {
            whole++;
        }
        setrlimit(RLIMIT_FSIZE, &unlimited);
        assert_int_equal(test_error.status, TB_ERR_IO);
        if (whole > 0) {
            assert_int_equal(count_whole_runs("full.db"), whole);
        }
    }
    assert_true(whole > 5);
    assert_ok(add_run("full.db"));
    assert_string_equal(sql("full.db", "PRAGMA integrity_check"), "ok");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_result_is_added_whole_and_once),
        cmocka_unit_test(version_1_stays_readable_and_is_what_is_written),
        cmocka_unit_test(other_files_are_refused_untouched),
        cmocka_unit_test(a_newer_schema_is_refused_even_if_it_arrives_later),
        cmocka_unit_test(every_name_is_a_plain_file),
        cmocka_unit_test(reading_creates_and_repairs_nothing),
        cmocka_unit_test(stations_create_and_fill_one_file_at_once),
        cmocka_unit_test(a_kill_at_any_moment_loses_no_finished_run),
        cmocka_unit_test(a_full_disk_loses_no_finished_run),
    };
    return cmocka_run_group_tests(tests, make_examples, free_examples);
}
