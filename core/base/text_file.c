#include "core/base/text_file.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"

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

/*
 * NULL for UTF-8. These files begin with an ASCII character, so UTF-16 shows even without its mark.
 */
static const char *find_encoding(const char *bytes, size_t size)
{
    if (size >= 2 && (memcmp(bytes, "\xFF\xFE", 2) == 0 || (bytes[0] && !bytes[1]))) {
        return "UTF-16LE";
    }
    if (size >= 2 && (memcmp(bytes, "\xFE\xFF", 2) == 0 || (!bytes[0] && bytes[1]))) {
        return "UTF-16BE";
    }
    for (size_t at = 0; at < size; at += tb_utf8_length(bytes + at)) {
        if (tb_utf8_length(bytes + at) == 0) {
            return "WINDOWS-1252";
        }
    }
    return NULL;
}

static char *convert(const char *encoding, char *bytes, size_t *size, tb_error *error)
{
    size_t room = *size * 3;
    char *text = tb_alloc(room + 1, error);
    if (!text) {
        return NULL;
    }
    char *end = text;
    iconv_t converter = iconv_open("UTF-8", encoding);
    bool opened = (intptr_t)converter != -1;
    bool converted = opened && iconv(converter, &bytes, size, &end, &room) != (size_t)-1;
    if (opened) {
        iconv_close(converter);
    }
    if (!converted) {
        free(text);
        tb_error_set(error, TB_ERR_INPUT, "not text in UTF-8, UTF-16 or Windows-1252");
        return NULL;
    }
    *size = (size_t)(end - text);
    return text;
}

char *tb_read_text_file(const char *path, size_t max_size, size_t *length, tb_error *error)
{
    char *text = read_bytes(path, max_size, length, error);
    const char *encoding = text ? find_encoding(text, *length) : NULL;
    if (encoding) {
        char *bytes = text;
        text = convert(encoding, bytes, length, error);
        free(bytes);
        if (!text) {
            tb_error_prefix(error, "%s", path);
        }
    }
    if (text && strncmp(text, "\xEF\xBB\xBF", 3) == 0) {
        *length -= 3;
        memmove(text, text + 3, *length + 1);
    }
    return text;
}
