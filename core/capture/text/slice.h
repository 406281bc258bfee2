/* Borrowed pieces of a file's text, with no NUL after them. */
#ifndef TB_CAPTURE_TEXT_SLICE_H
#define TB_CAPTURE_TEXT_SLICE_H

#include <stdbool.h>
#include <stddef.h>

typedef struct tb_slice {
    const char *text;
    size_t length;
} tb_slice;

static inline tb_slice tb_slice_between(const char *begin, const char *end)
{
    return (tb_slice){begin, (size_t)(end - begin)};
}

static inline const char *tb_slice_end(tb_slice slice)
{
    return slice.text + slice.length;
}

/* Whether it is one of the words in a list such as "time|zeit", in any letter case. */
bool tb_slice_is(tb_slice slice, const char *words);

/* What follows the first `word`, in any letter case. Its text is NULL if there is none. */
tb_slice tb_slice_after(tb_slice slice, const char *word);

/* Without the white space at its ends, which includes no-break spaces. */
tb_slice tb_slice_trim(tb_slice slice);

/* Copies text, as Windows-1252 unless it is UTF-8, and cut to fit. Returns `buffer`. */
char *tb_slice_to_utf8(char *buffer, size_t size, tb_slice slice);

/* The same, returned by value for a printf argument. */
typedef struct tb_excerpt {
    char text[48];
} tb_excerpt;

tb_excerpt tb_slice_excerpt(tb_slice slice);

#endif
