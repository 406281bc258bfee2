#include "core/capture/saleae_file.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/capture/readers.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "fields are read as they are stored");

enum {
    TYPE_ANALOG = 1,
    COMMON_HEADER_SIZE = 16,
};

#define MAX_SECONDS 1e6
#define MAX_RATE_HZ 1e11

/* The ends of a digital run are not on its sample clock, so a toggle may lie just beyond them. */
#define END_SLACK_PS INT64_C(100000000)

static bool damaged(const tb_saleae_file *file, const char *cause, tb_error *error)
{
    return tb_fail(error, TB_ERR_INPUT, "%s: the export is damaged: %s", file->name, cause);
}

static bool take(tb_saleae_cursor *cursor, void *bytes, size_t size, tb_error *error)
{
    const tb_saleae_file *file = cursor->file;
    ssize_t got = pread(file->descriptor, bytes, size, (off_t)cursor->offset);
    if (got < 0) {
        return tb_fail(error, TB_ERR_INPUT, "%s: cannot read: %s", file->name, strerror(errno));
    }
    cursor->offset += size;
    return (size_t)got == size || damaged(file, "it is cut short", error);
}

static bool to_ps(const tb_saleae_file *file, double seconds, int64_t *ps, tb_error *error)
{
    if (!(fabs(seconds) <= MAX_SECONDS)) {
        return damaged(file, "a time lies beyond a million seconds", error);
    }
    *ps = llrintl(seconds * 1e12L);
    return true;
}

static bool to_period(const tb_saleae_file *file, double rate_hz, double *period_ps,
                      tb_error *error)
{
    *period_ps = 1e12 / rate_hz;
    return (rate_hz >= 1 / MAX_SECONDS && rate_hz <= MAX_RATE_HZ) ||
           damaged(file, "its sample rate is impossible", error);
}

static bool take_digital_header(tb_saleae_cursor *cursor, tb_saleae_run *run, tb_error *error)
{
    const tb_saleae_file *file = cursor->file;
    uint32_t level = 0;
    double rate_hz = 0;
    struct {
        double begin_s, end_s;
        uint64_t count;
    } fields;
    if (!take(cursor, &level, sizeof level, error) ||
        (file->version == 1 && !(take(cursor, &rate_hz, sizeof rate_hz, error) &&
                                 to_period(file, rate_hz, &run->period_ps, error))) ||
        !take(cursor, &fields, sizeof fields, error)) {
        return false;
    }
    run->first_level = level;
    cursor->items_left = fields.count;
    return (level <= 1 || damaged(file, "its first level is neither 0 nor 1", error)) &&
           to_ps(file, fields.begin_s, &run->begin_ps, error) &&
           to_ps(file, fields.end_s, &run->end_ps, error);
}

static bool take_analog_header(tb_saleae_cursor *cursor, tb_saleae_run *run, tb_error *error)
{
    const tb_saleae_file *file = cursor->file;
    double begin_s = 0;
    double trigger_s = 0;
    struct {
        union {
            uint64_t whole_hz; /* in version 0 */
            double hz;
        } rate;
        uint64_t downsample, count;
    } fields;
    if (!take(cursor, &begin_s, sizeof begin_s, error) ||
        (file->version == 1 && !take(cursor, &trigger_s, sizeof trigger_s, error)) ||
        !take(cursor, &fields, sizeof fields, error)) {
        return false;
    }
    cursor->items_left = fields.count;
    double rate_hz = file->version == 1 ? fields.rate.hz : (double)fields.rate.whole_hz;
    rate_hz = fields.downsample ? rate_hz / (double)fields.downsample : 0;
    return to_period(file, rate_hz, &run->period_ps, error) &&
           (fields.count <= file->size || damaged(file, "it is cut short", error)) &&
           to_ps(file, begin_s, &run->begin_ps, error) &&
           to_ps(file, begin_s + fmax((double)fields.count - 1, 0) / rate_hz, &run->end_ps, error);
}

static size_t item_size(const tb_saleae_file *file)
{
    return file->analog ? sizeof(float) : sizeof(double);
}

static bool begin_run(tb_saleae_cursor *cursor, tb_error *error)
{
    const tb_saleae_file *file = cursor->file;
    bool first = cursor->runs_begun++ == 0;
    if (first) {
        cursor->offset = COMMON_HEADER_SIZE + file->version * sizeof file->run_count;
    }
    tb_saleae_run run = {0};
    if (!(file->analog ? take_analog_header : take_digital_header)(cursor, &run, error)) {
        return false;
    }
    if (cursor->items_left > (file->size - cursor->offset) / item_size(file)) {
        return damaged(file, "it is cut short", error);
    }
    double gap_ps = first ? 0 : (double)(run.begin_ps - cursor->run.end_ps);
    if (run.end_ps < run.begin_ps || gap_ps < -run.period_ps / 2) {
        return damaged(file, "time runs backwards", error);
    }
    run.after_gap = gap_ps > 1.5 * cursor->run.period_ps;
    run.begin_ps = gap_ps < 0 ? cursor->run.end_ps : run.begin_ps;
    run.end_ps = run.end_ps > run.begin_ps ? run.end_ps : run.begin_ps;
    cursor->run = run;
    cursor->last_toggle_ps = run.begin_ps - END_SLACK_PS;
    cursor->first_item = cursor->count = 0;
    return true;
}

static bool take_toggles(tb_saleae_cursor *cursor, tb_error *error)
{
    double times_s[TB_SALEAE_BLOCK_ITEMS];
    if (!take(cursor, times_s, cursor->count * sizeof *times_s, error)) {
        return false;
    }
    const tb_saleae_run *run = &cursor->run;
    for (size_t i = 0; i < cursor->count; i++) {
        int64_t ps = 0;
        if (!to_ps(cursor->file, times_s[i], &ps, error)) {
            return false;
        }
        if (ps < cursor->last_toggle_ps) {
            return damaged(cursor->file, "time runs backwards", error);
        }
        if (ps > run->end_ps + END_SLACK_PS) {
            return damaged(cursor->file, "an edge lies after its end", error);
        }
        cursor->last_toggle_ps = ps;
        cursor->toggles_ps[i] = ps > run->begin_ps ? ps : run->begin_ps;
    }
    return true;
}

bool tb_saleae_cursor_next(tb_saleae_cursor *cursor, tb_error *error)
{
    if (cursor->items_left == 0) {
        cursor->ended = cursor->runs_begun == cursor->file->run_count;
        if (cursor->ended) {
            cursor->count = 0;
            return true;
        }
        if (!begin_run(cursor, error)) {
            return false;
        }
    }
    cursor->first_item += cursor->count;
    cursor->count =
        cursor->items_left < TB_SALEAE_BLOCK_ITEMS ? cursor->items_left : TB_SALEAE_BLOCK_ITEMS;
    cursor->items_left -= cursor->count;
    return cursor->file->analog ? take(cursor, cursor->volts, cursor->count * sizeof(float), error)
                                : take_toggles(cursor, error);
}

static bool read_common_header(tb_saleae_file *file, tb_error *error)
{
    tb_saleae_cursor cursor = {.file = file, .offset = strlen(TB_SALEAE_SIGNATURE)};
    struct {
        uint32_t version, type;
    } fields;
    if (!take(&cursor, &fields, sizeof fields, error)) {
        return false;
    }
    if (fields.type > TYPE_ANALOG) {
        return tb_fail(error, TB_ERR_INPUT, "%s: part of a .sal file, not an export: %s",
                       file->name, TB_SAL_ADVICE);
    }
    if (fields.version > 1) {
        return tb_fail(error, TB_ERR_INPUT,
                       "%s: a Saleae export of version %u; 0 and 1 can be read, and so can CSV",
                       file->name, fields.version);
    }
    file->analog = fields.type == TYPE_ANALOG;
    file->version = fields.version;
    file->run_count = 1;
    return (file->version == 0 || take(&cursor, &file->run_count, sizeof file->run_count, error)) &&
           (file->run_count > 0 ||
            tb_fail(error, TB_ERR_INPUT, "%s: holds no samples", file->name));
}

static bool survey_runs(tb_saleae_file *file, tb_error *error)
{
    tb_saleae_cursor cursor = {.file = file};
    while (cursor.runs_begun < file->run_count) {
        if (!begin_run(&cursor, error)) {
            return false;
        }
        cursor.offset += cursor.items_left * item_size(file);
        file->begin_ps = cursor.runs_begun == 1 ? cursor.run.begin_ps : file->begin_ps;
        file->end_ps = cursor.run.end_ps;
        file->period_ps = fmax(file->period_ps, cursor.run.period_ps);
    }
    return cursor.offset == file->size || damaged(file, "it is longer than its header says", error);
}

bool tb_saleae_file_open(tb_saleae_file *file, int descriptor, const char *name, tb_error *error)
{
    *file = (tb_saleae_file){.descriptor = fcntl(descriptor, F_DUPFD_CLOEXEC, 0)};
    struct stat status;
    if (file->descriptor < 0 || fstat(descriptor, &status) != 0) {
        return tb_fail(error, TB_ERR_IO, "%s: cannot read: %s", name, strerror(errno));
    }
    file->size = (uint64_t)status.st_size;
    return (file->name = tb_strdup(name, error)) && read_common_header(file, error) &&
           survey_runs(file, error);
}

void tb_saleae_file_close(tb_saleae_file *file)
{
    if (file->descriptor >= 0) {
        close(file->descriptor);
    }
    free(file->name);
}
