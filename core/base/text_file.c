#include "core/base/text_file.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/encoding.h"
#include "core/base/memory.h"

static char *read_bytes(const char *path, size_t max_size, size_t *size, tb_error *error)
{
    FILE *file = fopen(path, "rbe");
    if (!file) {
        tb_error_set(error, TB_ERR_INPUT, "%s: %s", path, strerror(errno));
        return NULL;
    }
    char *bytes = tb_alloc(max_size + 2, error);
    *size = bytes ? fread(bytes, 1, max_size + 1, file) : 0;
    bool ok =
        bytes && (!ferror(file) || tb_fail(error, TB_ERR_INPUT, "%s: %s", path, strerror(errno))) &&
        (*size <= max_size || tb_fail(error, TB_ERR_INPUT, "%s: larger than the limit of %zu KiB",
                                      path, max_size / 1024));
    fclose(file);
    if (!ok) {
        free(bytes);
        return NULL;
    }
    return bytes;
}

char *tb_read_text_file(const char *path, size_t max_size, size_t *length, tb_error *error)
{
    char *bytes = read_bytes(path, max_size, length, error);
    if (!bytes) {
        return NULL;
    }
    tb_encoding encoding = tb_detect_encoding(bytes, *length);
    *length -= encoding.mark_size;
    memmove(bytes, bytes + encoding.mark_size, *length + 1);
    if (!encoding.name && tb_is_utf8(bytes, *length)) {
        return bytes;
    }
    char *text = tb_alloc(3 * *length + 1, error);
    if (text && !tb_convert_to_utf8(encoding.name ? encoding.name : TB_LEGACY_ENCODING, bytes,
                                    *length, false, text, length)) {
        tb_error_set(error, TB_ERR_INPUT, "%s: not text in UTF-8, UTF-16 or Windows-1252", path);
        free(text);
        text = NULL;
    }
    free(bytes);
    return text;
}
