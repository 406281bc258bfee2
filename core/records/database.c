/*
 * The journal is SQLite's rollback journal, never a write-ahead log: a log needs memory shared by
 * all stations, which a network share cannot give, and makes even a reader create files.
 */
#include "core/records/database.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/records/schema.h"

enum {
    LOCK_PATIENCE_S = 30,
    RECOVERY_ATTEMPTS = 3,
    /* From SQLite's description of its file format. */
    HEADER_SIZE = 100,
    HEADER_WRITE_FORMAT = 18,
    HEADER_USER_VERSION = 60,
    HEADER_APPLICATION_ID = 68,
    WRITE_FORMAT_LOG = 2,
};

void tb_database_explain(sqlite3 *database, tb_error *error)
{
    int code = sqlite3_errcode(database) & 0xFF, cause = sqlite3_system_errno(database);
    if (code == SQLITE_BUSY) {
        tb_error_set(error, TB_ERR_IO, "another program has kept it locked for %d s",
                     LOCK_PATIENCE_S);
    } else if ((code == SQLITE_IOERR || code == SQLITE_CANTOPEN) && cause) {
        tb_error_set(error, TB_ERR_IO, "%s (%s)", sqlite3_errmsg(database), strerror(cause));
    } else {
        tb_error_set(error, TB_ERR_IO, "%s", sqlite3_errmsg(database));
    }
}

static bool execute(sqlite3 *database, const char *sql, tb_error *error)
{
    return sqlite3_exec(database, sql, NULL, NULL, NULL) == SQLITE_OK ||
           tb_database_fail(database, error);
}

static bool check_marks(int64_t application_id, int64_t version, tb_error *error)
{
    if (application_id != TB_RECORDS_APPLICATION_ID || version < 1) {
        return tb_fail(error, TB_ERR_INPUT, "an SQLite database, but not tickbench's records");
    }
    return version <= TB_RECORDS_VERSION ||
           tb_fail(
               error, TB_ERR_INPUT,
               "written by a newer tickbench: its schema is version %lld, and this one knows %d",
               (long long)version, TB_RECORDS_VERSION);
}

static int64_t big_endian(const uint8_t *bytes)
{
    return (int64_t)bytes[0] << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3];
}

/* Before SQLite sees the file, since it would replay another program's journal or log into it. */
static bool check_header(const char *path, bool may_be_missing, tb_error *error)
{
    static const char magic[] = "SQLite format 3";
    struct stat status;
    if (stat(path, &status) != 0) {
        return (errno == ENOENT && may_be_missing) ||
               tb_fail(error, TB_ERR_INPUT, "%s", strerror(errno));
    }
    if (!S_ISREG(status.st_mode)) {
        return tb_fail(error, TB_ERR_INPUT, "not a plain file");
    }
    FILE *file = fopen(path, "rbe");
    if (!file) {
        return tb_fail(error, TB_ERR_IO, "%s", strerror(errno));
    }
    uint8_t header[HEADER_SIZE];
    size_t size = fread(header, 1, sizeof header, file);
    int cause = ferror(file) ? errno : 0;
    fclose(file);
    if (size == 0) {
        return !cause || tb_fail(error, TB_ERR_IO, "%s", strerror(cause));
    }
    if (size < sizeof header || memcmp(header, magic, sizeof magic) != 0) {
        return tb_fail(error, TB_ERR_INPUT, "not tickbench's records, nor any SQLite database");
    }
    return check_marks(big_endian(header + HEADER_APPLICATION_ID),
                       big_endian(header + HEADER_USER_VERSION), error) &&
           (header[HEADER_WRITE_FORMAT] != WRITE_FORMAT_LOG ||
            tb_fail(error, TB_ERR_INPUT,
                    "switched to a write-ahead log, which stations cannot share safely; undo that "
                    "with PRAGMA journal_mode = DELETE"));
}

/* Under SQLite's lock: another station may have created or upgraded the file in the meantime. */
static bool check_schema(sqlite3 *database, bool create, tb_error *error)
{
    static const char sql[] = "SELECT application_id, user_version, (SELECT count(*) FROM "
                              "sqlite_master) FROM pragma_application_id, pragma_user_version";
    sqlite3_stmt *query = NULL;
    bool ok = (sqlite3_prepare_v2(database, sql, -1, &query, NULL) == SQLITE_OK &&
               sqlite3_step(query) == SQLITE_ROW) ||
              tb_database_fail(database, error);
    int64_t application_id = ok ? sqlite3_column_int64(query, 0) : 0;
    int64_t version = ok ? sqlite3_column_int64(query, 1) : 0;
    bool empty = ok && application_id == 0 && sqlite3_column_int64(query, 2) == 0;
    sqlite3_finalize(query);
    if (empty) {
        return create ? execute(database, tb_records_schema, error)
                      : tb_fail(error, TB_ERR_INPUT, "holds no records");
    }
    return ok && check_marks(application_id, version, error);
}

static bool begin(sqlite3 *database, bool create, tb_error *error)
{
    return execute(database, "BEGIN IMMEDIATE", error) &&
           (check_schema(database, create, error) || tb_database_end(database, false, error));
}

bool tb_database_begin(sqlite3 *database, tb_error *error)
{
    return begin(database, false, error);
}

bool tb_database_end(sqlite3 *database, bool ok, tb_error *error)
{
    if (ok && execute(database, "COMMIT", error)) {
        return true;
    }
    /* If this fails too, the journal stays, and whoever comes next rolls back. */
    sqlite3_exec(database, "ROLLBACK", NULL, NULL, NULL);
    return false;
}

/* Leaves *database to be closed even after a failure. */
static bool connect_to(const char *path, int flags, sqlite3 **database, tb_error *error)
{
    /* To SQLite, ":memory:" and "file:..." are no plain names. */
    char *plain = sqlite3_mprintf("%s%s", *path == '/' ? "" : "./", path);
    bool ok = plain && sqlite3_open_v2(plain, database, flags, NULL) == SQLITE_OK;
    sqlite3_free(plain);
    if (!ok) {
        return tb_database_fail(*database, error);
    }
    sqlite3_busy_timeout(*database, LOCK_PATIENCE_S * 1000);
    sqlite3_db_config(*database, SQLITE_DBCONFIG_ENABLE_FKEY, 1, NULL);
    return true;
}

/* SQLite would blame the file, when it cannot create that or the journal beside it. */
static bool check_folder(const char *path, tb_error *error)
{
    char copy[PATH_MAX];
    if (!realpath(path, copy)) {
        snprintf(copy, sizeof copy, "%s", path);
    }
    return faccessat(AT_FDCWD, dirname(copy), W_OK, AT_EACCESS) == 0 ||
           tb_fail(error, TB_ERR_IO, "cannot write in its folder: %s", strerror(errno));
}

static bool open_to_write(const char *path, sqlite3 **database, tb_error *error)
{
    /* EXTRA also waits for the journal's removal, which is the moment of the commit. */
    return check_folder(path, error) &&
           connect_to(path, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, database, error) &&
           (sqlite3_db_readonly(*database, "main") == 0 ||
            tb_fail(error, TB_ERR_IO, "the file is read-only")) &&
           execute(*database, "PRAGMA synchronous = EXTRA", error) &&
           begin(*database, true, error) && tb_database_end(*database, true, error);
}

static bool copy_file(int from, const char *path)
{
    int to = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    ssize_t sent = to < 0 ? -1 : 1;
    while (sent > 0) {
        sent = sendfile(to, from, NULL, INT_MAX);
    }
    return to >= 0 && close(to) == 0 && sent == 0;
}

/*
 * While the journal is in place, the database is somewhere between the crash and its repair, and
 * the journal undoes any such state.
 */
static bool copy_with_journal(const char *path, const char *journal_path, const char *copy_path,
                              const char *journal_copy_path, tb_error *error)
{
    int file = open(path, O_RDONLY | O_CLOEXEC), journal = open(journal_path, O_RDONLY | O_CLOEXEC);
    struct stat held, named;
    bool ok = (file >= 0 && journal >= 0 && copy_file(journal, journal_copy_path) &&
               copy_file(file, copy_path) && fstat(journal, &held) == 0 &&
               stat(journal_path, &named) == 0) ||
              tb_fail(error, TB_ERR_IO, "cannot copy it to %s, to undo an unfinished write: %s",
                      copy_path, strerror(errno));
    ok = ok && (held.st_ino == named.st_ino ||
                tb_fail(error, TB_ERR_IO, "it kept changing while it was read"));
    if (file >= 0) {
        close(file);
    }
    if (journal >= 0) {
        close(journal);
    }
    return ok;
}

/* Exchanges *database for a private, nameless copy in which the unfinished write is undone. */
static bool recover_in_private(sqlite3 **database, tb_error *error)
{
    const char *temporary = getenv("TMPDIR");
    char folder[PATH_MAX], copy_path[PATH_MAX], journal_copy_path[PATH_MAX];
    snprintf(folder, sizeof folder, "%s/tickbench-XXXXXX",
             temporary && *temporary ? temporary : "/tmp");
    if (!mkdtemp(folder)) {
        return tb_fail(error, TB_ERR_IO, "cannot create %s, to undo an unfinished write: %s",
                       folder, strerror(errno));
    }
    snprintf(copy_path, sizeof copy_path, "%s/copy", folder);
    snprintf(journal_copy_path, sizeof journal_copy_path, "%s/copy-journal", folder);
    const char *path = sqlite3_db_filename(*database, "main");
    sqlite3 *copy = NULL;
    bool ok = copy_with_journal(path, sqlite3_filename_journal(path), copy_path, journal_copy_path,
                                error) &&
              connect_to(copy_path, SQLITE_OPEN_READWRITE, &copy, error) &&
              check_schema(copy, false, error) && execute(copy, "PRAGMA query_only = ON", error);
    unlink(journal_copy_path);
    unlink(copy_path);
    rmdir(folder);
    sqlite3_close(*database);
    *database = copy;
    return ok;
}

/* A writer that died within a commit has left a journal, which a reader may not apply. */
static bool open_to_read(const char *path, sqlite3 **database, tb_error *error)
{
    for (int attempt = 0; attempt < RECOVERY_ATTEMPTS; attempt++) {
        sqlite3_close(*database);
        *database = NULL;
        if (!connect_to(path, SQLITE_OPEN_READONLY, database, error)) {
            return false;
        }
        if (sqlite3_exec(*database, "PRAGMA schema_version", NULL, NULL, NULL) == SQLITE_OK) {
            return check_schema(*database, false, error);
        }
        if (sqlite3_extended_errcode(*database) != SQLITE_READONLY_ROLLBACK) {
            return tb_database_fail(*database, error);
        }
        /* This fails if a station repairs the file meanwhile, and then the next attempt works. */
        if (recover_in_private(database, error)) {
            return true;
        }
    }
    return false;
}

sqlite3 *tb_database_open(const char *path, bool writable, tb_error *error)
{
    sqlite3 *database = NULL;
    if (!check_header(path, writable, error) ||
        !(writable ? open_to_write : open_to_read)(path, &database, error)) {
        sqlite3_close(database);
        return NULL;
    }
    return database;
}
