/* Text as editors and instruments save it, and turning it into UTF-8. Names are iconv's. */
#ifndef TB_BASE_ENCODING_H
#define TB_BASE_ENCODING_H

#include <stdbool.h>
#include <stddef.h>

/* What text is taken for if it is not Unicode. */
#define TB_LEGACY_ENCODING "WINDOWS-1252"

typedef struct tb_encoding {
    const char *name; /* static; NULL for bytes that read as ASCII does */
    size_t mark_size; /* of the byte-order mark to skip */
} tb_encoding;

/* From the first bytes of a file that is mostly ASCII. */
tb_encoding tb_detect_encoding(const char *head, size_t size);

/* The text must have a NUL after its `size` bytes. */
bool tb_is_utf8(const char *text, size_t size);

/*
 * Converts all of `bytes` into `text`, which needs room for 3 * size + 1 and gets a final NUL.
 * Returns false at bytes that are no character, unless `lenient` lets '?' stand for them.
 */
bool tb_convert_to_utf8(const char *encoding, char *bytes, size_t size, bool lenient, char *text,
                        size_t *length);

#endif
