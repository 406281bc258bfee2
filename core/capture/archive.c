#include "core/capture/archive.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <isa-l/crc.h>
#include <isa-l/igzip_lib.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zip.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/capture/read_ahead.h"
#include "core/capture/run_inflate.h"

enum {
    MAX_TEXT_SIZE = 1 << 20,
    MAX_DEFLATE_RATIO = 1032, /* two bits for a copy of 258 bytes */
    MOSTLY_RUNS_RATIO = 200,
    INPUT_SIZE = 1 << 15,
    BLOCK_SIZE = 1 << 18,
    WORTH_A_THREAD_SIZE = 1 << 22,
};

typedef enum member_state {
    MEMBER_UNCLAIMED,
    MEMBER_UNREAD,
    MEMBER_CHECKED,
} member_state;

struct tb_archive {
    const char *name;
    zip_t *zip;
    uint64_t unclaimed_size; /* of the file: members that claim more must overlap */
    size_t member_count;
    member_state *members;
};

struct tb_chunk_reader {
    tb_archive *archive;
    const tb_chunks *chunks;
    uint64_t opened_count;
    zip_file_t *file; /* the member being read, as it is stored */
    zip_stat_t member;
    uint64_t size; /* inflated so far */
    uint32_t crc;
    bool mostly_runs, member_ended;
    union {
        struct inflate_state inflate;
        tb_run_inflater runs;
    };
    uint8_t input[INPUT_SIZE];
};

typedef struct block {
    uint8_t bytes[BLOCK_SIZE];
    size_t size;
} block;

typedef struct pump {
    tb_chunk_reader *reader;
    tb_chunk_consumer *consume;
    void *self;
} pump;

static bool damaged(const tb_archive *archive, const char *member, const char *cause,
                    tb_error *error)
{
    char printable[80];
    return tb_fail(error, TB_ERR_INPUT, "%s: the archive is damaged: %s %s", archive->name,
                   tb_printable(printable, sizeof printable, member), cause);
}

static bool open_zip(tb_archive *archive, int descriptor, tb_error *error)
{
    struct stat status;
    int copy = fstat(descriptor, &status) == 0 ? fcntl(descriptor, F_DUPFD_CLOEXEC, 0) : -1;
    if (copy < 0) {
        return tb_fail(error, TB_ERR_IO, "%s: cannot read: %s", archive->name, strerror(errno));
    }
    int code = 0;
    archive->zip = zip_fdopen(copy, 0, &code);
    if (!archive->zip) {
        close(copy);
        zip_error_t cause;
        zip_error_init_with_code(&cause, code);
        tb_error_set(
            error, TB_ERR_INPUT, "%s: the archive is cut short or damaged: %s", archive->name,
            code == ZIP_ER_NOZIP ? "its directory is missing" : zip_error_strerror(&cause));
        zip_error_fini(&cause);
        return false;
    }
    archive->unclaimed_size = (uint64_t)status.st_size;
    archive->member_count = (size_t)zip_get_num_entries(archive->zip, 0);
    archive->members = tb_alloc((archive->member_count + 1) * sizeof *archive->members, error);
    return archive->members != NULL;
}

tb_archive *tb_archive_open(int descriptor, const char *name, tb_error *error)
{
    tb_archive *archive = tb_alloc(sizeof *archive, error);
    if (!archive) {
        return NULL;
    }
    archive->name = name;
    if (!open_zip(archive, descriptor, error)) {
        tb_archive_close(archive);
        return NULL;
    }
    return archive;
}

void tb_archive_close(tb_archive *archive)
{
    if (archive) {
        zip_discard(archive->zip);
        free(archive->members);
        free(archive);
    }
}

bool tb_archive_has(tb_archive *archive, const char *member)
{
    return zip_name_locate(archive->zip, member, 0) >= 0;
}

static bool find_chunk(tb_archive *archive, const tb_chunks *chunks, uint64_t position,
                       zip_stat_t *member)
{
    char name[sizeof chunks->stem + 24] = "";
    tb_append(name, sizeof name, "%s", chunks->stem);
    if (chunks->numbered) {
        tb_append(name, sizeof name, "%" PRIu64, chunks->first + position);
    }
    return (chunks->numbered || position == 0) && zip_stat(archive->zip, name, 0, member) == 0;
}

/* These checks bound the work by the size of the file, which is what a zip bomb evades. */
static bool claim(tb_archive *archive, const zip_stat_t *member, tb_error *error)
{
    bool stored = member->comp_method == ZIP_CM_STORE;
    if (member->encryption_method != ZIP_EM_NONE ||
        (!stored && member->comp_method != ZIP_CM_DEFLATE)) {
        return tb_fail(error, TB_ERR_INPUT,
                       "%s: %s is encrypted, or compressed by a method other than deflate",
                       archive->name, member->name);
    }
    if (archive->members[member->index] != MEMBER_UNCLAIMED) {
        return damaged(archive, member->name, "is used twice", error);
    }
    if (member->comp_size > archive->unclaimed_size ||
        member->size > member->comp_size * (stored ? 1 : MAX_DEFLATE_RATIO)) {
        return damaged(archive, member->name, "claims more data than the file can hold", error);
    }
    archive->unclaimed_size -= member->comp_size;
    archive->members[member->index] = MEMBER_UNREAD;
    return true;
}

bool tb_archive_find_chunks(tb_archive *archive, const char *stem, int first, tb_chunks *chunks,
                            tb_error *error)
{
    *chunks = (tb_chunks){.numbered = first >= 0, .first = first >= 0 ? (uint64_t)first : 0};
    tb_append(chunks->stem, sizeof chunks->stem, "%s", stem);
    for (zip_stat_t member; find_chunk(archive, chunks, chunks->count, &member); chunks->count++) {
        if (!claim(archive, &member, error)) {
            return false;
        }
        chunks->size += member.size;
        chunks->packed_size += member.comp_size;
    }
    if (chunks->count > 0) {
        return true;
    }
    char name[sizeof chunks->stem + 24] = "";
    tb_append(name, sizeof name, chunks->numbered ? "%s%d" : "%s", chunks->stem, first);
    return damaged(archive, name, "is missing", error);
}

/* No CRC covers a name. One wrong byte in that of the last chunk would just shorten the capture. */
static bool begins_much_like(const char *name, const char *prefix)
{
    size_t length = strlen(prefix);
    size_t differences = 0;
    for (size_t i = 0; i < length && strlen(name) >= length; i++) {
        differences += name[i] != prefix[i];
    }
    return strlen(name) >= length && differences <= (length > 2);
}

bool tb_archive_check_strays(tb_archive *archive, const char *prefix, tb_error *error)
{
    for (size_t i = 0; i < archive->member_count; i++) {
        const char *name = zip_get_name(archive->zip, i, ZIP_FL_ENC_RAW);
        if (archive->members[i] == MEMBER_UNCLAIMED && name && begins_much_like(name, prefix) &&
            name[strlen(name) - 1] != '/') {
            return damaged(archive, name, "is out of sequence: a chunk is missing or doubled",
                           error);
        }
    }
    return true;
}

tb_chunk_reader *tb_chunk_reader_open(tb_archive *archive, const tb_chunks *chunks, tb_error *error)
{
    tb_chunk_reader *reader = tb_alloc(sizeof *reader, error);
    if (reader) {
        reader->archive = archive;
        reader->chunks = chunks;
    }
    return reader;
}

void tb_chunk_reader_close(tb_chunk_reader *reader)
{
    if (reader && reader->file) {
        zip_fclose(reader->file);
    }
    free(reader);
}

static bool fail_member(const tb_chunk_reader *reader, const char *cause, tb_error *error)
{
    return damaged(reader->archive, reader->member.name, cause, error);
}

static bool is_mostly_runs(uint64_t size, uint64_t packed_size)
{
    return size / MOSTLY_RUNS_RATIO >= packed_size;
}

/* A read that fails looks like a member that is cut short. */
static size_t next_input(void *self, const uint8_t **bytes)
{
    tb_chunk_reader *reader = self;
    zip_int64_t count = zip_fread(reader->file, reader->input, sizeof reader->input);
    *bytes = reader->input;
    return count > 0 ? (size_t)count : 0;
}

static bool open_member(tb_chunk_reader *reader, tb_error *error)
{
    if (!find_chunk(reader->archive, reader->chunks, reader->opened_count++, &reader->member)) {
        return damaged(reader->archive, reader->chunks->stem, "is missing", error);
    }
    reader->file = zip_fopen_index(reader->archive->zip, reader->member.index, ZIP_FL_COMPRESSED);
    reader->size = 0;
    reader->crc = 0;
    reader->mostly_runs = is_mostly_runs(reader->member.size, reader->member.comp_size);
    if (reader->mostly_runs) {
        tb_run_inflater_start(&reader->runs, next_input, reader);
    } else {
        isal_inflate_init(&reader->inflate);
    }
    return reader->file || fail_member(reader, "cannot be read", error);
}

static bool read_stored(tb_chunk_reader *reader, uint8_t *buffer, size_t size, size_t *got,
                        tb_error *error)
{
    zip_int64_t count = zip_fread(reader->file, buffer, size);
    *got = (size_t)count;
    reader->member_ended = count == 0;
    bool bad_crc = zip_error_code_zip(zip_file_get_error(reader->file)) == ZIP_ER_CRC;
    return count >= 0 || fail_member(reader, bad_crc ? "fails its CRC" : "cannot be read", error);
}

static bool read_deflated(tb_chunk_reader *reader, uint8_t *buffer, size_t size, size_t *got,
                          tb_error *error)
{
    struct inflate_state *state = &reader->inflate;
    state->next_out = buffer;
    state->avail_out = size < UINT32_MAX ? (uint32_t)size : UINT32_MAX;
    while (state->avail_out > 0 && state->block_state != ISAL_BLOCK_FINISH) {
        if (state->avail_in == 0) {
            const uint8_t *input = NULL;
            state->avail_in = (uint32_t)next_input(reader, &input);
            state->next_in = reader->input;
        }
        uint32_t input_before = state->avail_in;
        uint32_t room_before = state->avail_out;
        if (isal_inflate(state) != ISAL_DECOMP_OK) {
            return fail_member(reader, "cannot be inflated", error);
        }
        if (state->avail_in == input_before && state->avail_out == room_before &&
            state->block_state != ISAL_BLOCK_FINISH) {
            return fail_member(reader, "is cut short", error);
        }
    }
    *got = (size_t)(state->next_out - buffer);
    reader->member_ended = state->block_state == ISAL_BLOCK_FINISH;
    return true;
}

static bool read_runs(tb_chunk_reader *reader, uint8_t *buffer, size_t size, size_t *got,
                      tb_error *error)
{
    bool ok = tb_run_inflate(&reader->runs, buffer, size, got);
    reader->member_ended = reader->runs.finished;
    return ok || fail_member(reader, "cannot be inflated", error);
}

static bool close_member(tb_chunk_reader *reader, tb_error *error)
{
    zip_fclose(reader->file);
    reader->file = NULL;
    if (reader->size != reader->member.size) {
        return fail_member(reader, "is cut short", error);
    }
    if (reader->crc != reader->member.crc) {
        return fail_member(reader, "fails its CRC", error);
    }
    reader->archive->members[reader->member.index] = MEMBER_CHECKED;
    return true;
}

static bool read_member(tb_chunk_reader *reader, uint8_t *buffer, size_t size, size_t *got,
                        tb_error *error)
{
    bool ok = reader->member.comp_method == ZIP_CM_STORE
                  ? read_stored(reader, buffer, size, got, error)
              : reader->mostly_runs ? read_runs(reader, buffer, size, got, error)
                                    : read_deflated(reader, buffer, size, got, error);
    if (!ok) {
        return false;
    }
    reader->size += *got;
    reader->crc = crc32_gzip_refl(reader->crc, buffer, *got);
    if (reader->size > reader->member.size) {
        return fail_member(reader, "is longer than it claims", error);
    }
    return !reader->member_ended || close_member(reader, error);
}

bool tb_chunk_reader_read(tb_chunk_reader *reader, void *buffer, size_t size, size_t *got,
                          tb_error *error)
{
    *got = 0;
    while (*got < size && (reader->file || reader->opened_count < reader->chunks->count)) {
        size_t count = 0;
        if ((!reader->file && !open_member(reader, error)) ||
            !read_member(reader, (uint8_t *)buffer + *got, size - *got, &count, error)) {
            return false;
        }
        *got += count;
    }
    return true;
}

static bool inflate_block(void *self, void *memory, bool *last, tb_error *error)
{
    const pump *running = self;
    block *next = memory;
    bool ok = tb_chunk_reader_read(running->reader, next->bytes, BLOCK_SIZE, &next->size, error);
    *last = next->size < BLOCK_SIZE;
    return ok;
}

static bool deliver_block(void *self, const void *memory, tb_error *error)
{
    const pump *running = self;
    const block *next = memory;
    return !running->consume || running->consume(running->self, next->bytes, next->size, error);
}

bool tb_archive_pump(tb_archive *archive, const tb_chunks *chunks, tb_chunk_consumer *consume,
                     void *self, tb_error *error)
{
    pump running = {tb_chunk_reader_open(archive, chunks, error), consume, self};
    tb_read_ahead job = {
        .block_size = sizeof(block),
        .produce = inflate_block,
        .consume = deliver_block,
        .self = &running,
        /* Runs are inflated in less time than they take to reach another core's cache. */
        .worth_a_thread = chunks->size >= WORTH_A_THREAD_SIZE &&
                          !is_mostly_runs(chunks->size, chunks->packed_size),
    };
    bool ok = running.reader && tb_read_ahead_run(&job, error);
    tb_chunk_reader_close(running.reader);
    return ok;
}

char *tb_archive_read_text(tb_archive *archive, const char *member, tb_error *error)
{
    tb_chunks chunks;
    if (!tb_archive_find_chunks(archive, member, -1, &chunks, error)) {
        return NULL;
    }
    if (chunks.size > MAX_TEXT_SIZE) {
        damaged(archive, member, "is larger than the limit of 1 MiB", error);
        return NULL;
    }
    char *text = tb_alloc(chunks.size + 1, error);
    tb_chunk_reader *reader = text ? tb_chunk_reader_open(archive, &chunks, error) : NULL;
    size_t size = 0;
    /* Asking for more than there is makes the reader reach the end, and check the CRC. */
    if (!reader || !tb_chunk_reader_read(reader, text, chunks.size + 1, &size, error)) {
        free(text);
        text = NULL;
    }
    tb_chunk_reader_close(reader);
    return text;
}

bool tb_archive_check_unread(tb_archive *archive, tb_error *error)
{
    for (size_t i = 0; i < archive->member_count; i++) {
        if (archive->members[i] != MEMBER_UNREAD) {
            continue;
        }
        tb_chunks chunk = {.count = 1};
        tb_append(chunk.stem, sizeof chunk.stem, "%s", zip_get_name(archive->zip, i, 0));
        if (!tb_archive_pump(archive, &chunk, NULL, NULL, error)) {
            return false;
        }
    }
    return true;
}
