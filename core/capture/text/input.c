#include "core/capture/text/input.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/encoding.h"
#include "core/base/memory.h"

enum {
    /* UTF-16 grows by half at most. */
    BUFFER_SIZE = TB_TEXT_MAX_LINE + 2 * TB_TEXT_BLOCK_SIZE,
    PADDING = 32, /* for a last line end, and for readers that load eight bytes at once */
    PROGRESS_EVERY = 16 * TB_TEXT_BLOCK_SIZE,
    DOS_END_OF_FILE = 0x1A,
};

static ssize_t read_at(int descriptor, void *buffer, size_t size, int64_t offset)
{
    ssize_t got = 0;
    do {
        got = pread(descriptor, buffer, size, offset);
    } while (got < 0 && errno == EINTR);
    return got;
}

bool tb_text_file_inspect(tb_text_file *file, const char *name, tb_error *error)
{
    if (file->spool && !tb_spool_fill(file->spool, TB_TEXT_BLOCK_SIZE, error)) {
        return false;
    }
    char head[16384];
    struct stat status;
    ssize_t size = read_at(file->descriptor, head, sizeof head, 0);
    if (size < 0 || fstat(file->descriptor, &status) != 0) {
        return tb_fail(error, TB_ERR_IO, "%s: %s", name, strerror(errno));
    }
    file->size = status.st_size;
    tb_encoding encoding = tb_detect_encoding(head, (size_t)size);
    file->encoding = encoding.name;
    file->mark_size = (int)encoding.mark_size;
    file->cr_ends_lines = memchr(head, '\r', (size_t)size) && !memchr(head, '\n', (size_t)size);
    return true;
}

static int64_t size_so_far(const tb_text_file *file)
{
    return file->spool ? file->spool->size : file->size;
}

/* Appends up to a block to the buffer. */
static bool read_more(tb_text_input *input, tb_error *error)
{
    const tb_text_file *file = input->file;
    /* One byte more shows whether this block is the last. */
    if (file->spool &&
        !tb_spool_fill(file->spool, input->file_offset + TB_TEXT_BLOCK_SIZE + 1, error)) {
        return false;
    }
    char *fresh = input->buffer + input->buffered;
    int64_t left = size_so_far(file) - input->file_offset;
    size_t wanted = left < TB_TEXT_BLOCK_SIZE ? (size_t)left : TB_TEXT_BLOCK_SIZE;
    ssize_t got = read_at(file->descriptor, file->encoding ? input->encoded : fresh, wanted,
                          input->file_offset);
    if (got < 0 || (got == 0 && wanted > 0)) {
        return tb_fail(error, TB_ERR_IO, "%s: %s", input->name,
                       got < 0 ? strerror(errno) : "the file shrank while it was being read");
    }
    char *fresh_end = fresh + got;
    if (file->encoding) {
        char *from = input->encoded;
        size_t unread = (size_t)got;
        size_t room = input->capacity - input->buffered;
        fresh_end = fresh;
        /* A character cut in two by the block is read again with the next. */
        if (iconv(input->converter, &from, &unread, &fresh_end, &room) == (size_t)-1 &&
            (errno != EINVAL || got == left || unread == (size_t)got)) {
            return tb_fail(error, TB_ERR_INPUT,
                           "%s: damaged or cut off: byte %" PRId64 " is not %s", input->name,
                           input->file_offset + (from - input->encoded), file->encoding);
        }
        got -= (ssize_t)unread;
    }
    for (char *at = fresh; file->cr_ends_lines && at < fresh_end; at++) {
        *at = (char)(*at == '\r' ? '\n' : *at);
    }
    input->file_offset += got;
    input->buffered = (size_t)(fresh_end - input->buffer);
    return true;
}

static void end_last_line(tb_text_input *input)
{
    char *end = input->buffer + input->buffered;
    end -= end > input->buffer && end[-1] == DOS_END_OF_FILE;
    input->unterminated = end > input->buffer && end[-1] != '\n';
    if (input->unterminated) {
        *end++ = '\n';
    }
    input->end = end;
    input->last_block = true;
}

/* Returns false if a line is too long, leaving the error to a caller that may count lines. */
static bool next_block(tb_text_input *input, bool *too_long, tb_error *error)
{
    size_t used = (size_t)(input->end - input->buffer);
    input->buffered -= used;
    input->buffer_offset += (int64_t)used;
    memmove(input->buffer, input->end, input->buffered);
    input->at = input->end = input->buffer;
    while (input->end == input->buffer && !input->last_block) {
        if (!read_more(input, error)) {
            return false;
        }
        const char *first = memchr(input->buffer, '\n', input->buffered);
        if ((first ? (size_t)(first - input->buffer) : input->buffered) > TB_TEXT_MAX_LINE) {
            *too_long = true;
            return false;
        }
        if (input->file_offset >= size_so_far(input->file)) {
            end_last_line(input);
        } else if (first) {
            input->end = (const char *)memrchr(input->buffer, '\n', input->buffered) + 1;
        }
    }
    return true;
}

bool tb_text_input_next(tb_text_input *input, tb_error *error)
{
    int64_t before = input->file_offset;
    bool too_long = false;
    if (!next_block(input, &too_long, error)) {
        return too_long && tb_text_fail(input, input->buffer, error,
                                        "the line is longer than the limit of 1 MiB");
    }
    const tb_sink *sink = input->sink;
    bool due = before / PROGRESS_EVERY != input->file_offset / PROGRESS_EVERY;
    return !due || !sink || !sink->progress ||
           sink->progress(sink->self, tb_text_input_fraction(input), error);
}

double tb_text_input_fraction(const tb_text_input *input)
{
    return input->file->spool ? 0 : (double)input->file_offset / (double)input->file->size;
}

static bool prepare(tb_text_input *input, const tb_text_file *file, const char *name,
                    tb_error *error)
{
    *input = (tb_text_input){.file = file, .name = name, .file_offset = file->mark_size};
    input->capacity = file->size < TB_TEXT_BLOCK_SIZE ? 2 * (size_t)file->size : BUFFER_SIZE;
    input->at = input->end = input->buffer = tb_alloc(input->capacity + PADDING, error);
    if (!input->buffer || !file->encoding) {
        return input->buffer != NULL;
    }
    iconv_t converter = iconv_open("UTF-8", file->encoding);
    if ((intptr_t)converter == -1) {
        return tb_fail(error, TB_ERR_IO, "%s: this system cannot convert %s", name, file->encoding);
    }
    input->converter = converter;
    input->encoded = tb_alloc(TB_TEXT_BLOCK_SIZE, error);
    return input->encoded != NULL;
}

bool tb_text_input_open(tb_text_input *input, const tb_text_file *file, const char *name,
                        const tb_sink *sink, tb_error *error)
{
    if (!prepare(input, file, name, error)) {
        return false;
    }
    input->sink = sink;
    return tb_text_input_next(input, error);
}

void tb_text_input_close(tb_text_input *input)
{
    if (input->converter) {
        iconv_close(input->converter);
    }
    free(input->encoded);
    free(input->buffer);
    *input = (tb_text_input){0};
}

bool tb_text_input_skip_to(tb_text_input *input, int64_t offset, tb_error *error)
{
    while (offset > tb_text_input_offset(input, input->end)) {
        if (input->last_block) {
            return tb_fail(error, TB_ERR_IO, "%s: the file changed while it was being read",
                           input->name);
        }
        if (!tb_text_input_next(input, error)) {
            return false;
        }
    }
    input->at = input->buffer + (offset - input->buffer_offset);
    return true;
}

/* Reads the file again, so that the passes that succeed need not count. */
static int64_t line_at(const tb_text_input *input, int64_t offset)
{
    tb_text_input again;
    tb_error ignored;
    bool too_long = false;
    int64_t line = 1;
    bool ok = prepare(&again, input->file, input->name, &ignored);
    while (ok && !again.last_block && tb_text_input_offset(&again, again.end) < offset) {
        ok = next_block(&again, &too_long, &ignored);
        for (const char *at = again.at; at < again.end; at++) {
            line += *at == '\n' && tb_text_input_offset(&again, at) < offset;
        }
    }
    tb_text_input_close(&again);
    return line;
}

void tb_text_error(const tb_text_input *input, const char *at, tb_error *error, const char *format,
                   ...)
{
    char cause[sizeof error->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    tb_error_set(error, TB_ERR_INPUT, "%s: line %" PRId64 ": %s", input->name,
                 line_at(input, tb_text_input_offset(input, at)), cause);
}
