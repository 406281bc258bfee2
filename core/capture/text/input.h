/*
 * Reads a text file as blocks of whole lines, whatever its encoding and line ends. UTF-16 and
 * UTF-32 arrive as UTF-8. Other files arrive as they are: pass names through tb_slice_to_utf8.
 */
#ifndef TB_CAPTURE_TEXT_INPUT_H
#define TB_CAPTURE_TEXT_INPUT_H

#include <iconv.h>
#include <stdint.h>

#include "core/capture/spool.h"
#include "core/capture/text/slice.h"
#include "core/trace/source.h"

enum {
    TB_TEXT_BLOCK_SIZE = 256 * 1024,
    TB_TEXT_MAX_LINE = 1024 * 1024,
};

/* Plain data: what a reader keeps between passes. */
typedef struct tb_text_file {
    int descriptor;
    tb_spool *spool;  /* set while a pipe is being opened, whose size is not yet known */
    tb_sink onlooker; /* as in tb_capture_options */
    int64_t size;
    int mark_size;        /* of the byte-order mark */
    const char *encoding; /* static, for iconv; NULL if ASCII is one byte */
    bool cr_ends_lines;
} tb_text_file;

/* One pass over a file. */
typedef struct tb_text_input {
    const char *at, *end; /* what is left of the block; end[-1] is '\n' */
    bool last_block;
    bool unterminated; /* the last block's final '\n' is not in the file */

    const tb_text_file *file;
    const char *name;
    const tb_sink *sink;
    char *buffer, *encoded;
    size_t buffered, capacity;
    int64_t file_offset, buffer_offset;
    iconv_t converter;
} tb_text_input;

/* Finds the size and encoding of a file whose other fields are set. */
bool tb_text_file_inspect(tb_text_file *file, const char *name, tb_error *error);

/* Waiting for a pipe stays on the caller's thread, where signals can end it. */
static inline bool tb_text_is_worth_a_thread(const tb_text_file *file)
{
    return !file->spool && file->size >= 4 << 20;
}

/* Who hears of a pass's progress: `sink` if it listens, or else the onlooker. */
static inline const tb_sink *tb_text_listener(const tb_text_file *file, const tb_sink *sink)
{
    return sink && sink->progress ? sink : &file->onlooker;
}

/*
 * Reads the first block, which is empty only if the file is. Borrows `file`, `name` and `sink`,
 * which hears of progress and may be NULL. Close the input even if this fails.
 */
bool tb_text_input_open(tb_text_input *input, const tb_text_file *file, const char *name,
                        const tb_sink *sink, tb_error *error);
void tb_text_input_close(tb_text_input *input);

/* Replaces a block that is not the last with the next, which may be empty. */
bool tb_text_input_next(tb_text_input *input, tb_error *error);

/* How much of the file has been read, from 0 to 1; always 0 for a pipe. */
double tb_text_input_fraction(const tb_text_input *input);

/* Where a byte of the block lies in the decoded text. */
static inline int64_t tb_text_input_offset(const tb_text_input *input, const char *at)
{
    return input->buffer_offset + (at - input->buffer);
}

/* Moves on to an offset that an earlier pass found. */
bool tb_text_input_skip_to(tb_text_input *input, int64_t offset, tb_error *error);

/* An input error that names the file, and the line that holds byte `at` of the block. */
void tb_text_error(const tb_text_input *input, const char *at, tb_error *error, const char *format,
                   ...) TB_PRINTF(4);
#define tb_text_fail(...) (tb_text_error(__VA_ARGS__), false)

#endif
