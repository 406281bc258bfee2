#include "core/base/encoding.h"

#include <iconv.h>
#include <stdint.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"

/* Without a mark, UTF-16 shows by the zero half of its ASCII characters. */
static const char *unmarked_encoding(const char *head, size_t size)
{
    size_t zeros[2] = {0, 0};
    for (size_t i = 0; i < size; i++) {
        zeros[i % 2] += head[i] == 0;
    }
    if (zeros[1] > size / 4 && zeros[0] <= size / 64) {
        return "UTF-16LE";
    }
    return zeros[0] > size / 4 && zeros[1] <= size / 64 ? "UTF-16BE" : NULL;
}

tb_encoding tb_detect_encoding(const char *head, size_t size)
{
    static const struct {
        const char *bytes;
        tb_encoding encoding;
    } marks[] = {
        {"\xEF\xBB\xBF", {NULL, 3}},       {"\xFF\xFE\0\0", {"UTF-32LE", 4}},
        {"\0\0\xFE\xFF", {"UTF-32BE", 4}}, {"\xFF\xFE", {"UTF-16LE", 2}},
        {"\xFE\xFF", {"UTF-16BE", 2}},
    };
    for (size_t i = 0; i < TB_COUNT(marks); i++) {
        size_t mark_size = marks[i].encoding.mark_size;
        if (size >= mark_size && memcmp(head, marks[i].bytes, mark_size) == 0) {
            return marks[i].encoding;
        }
    }
    return (tb_encoding){unmarked_encoding(head, size), 0};
}

bool tb_is_utf8(const char *text, size_t size)
{
    size_t length = 1;
    for (size_t at = 0; at < size && length > 0; at += length) {
        length = tb_utf8_length(text + at);
    }
    return length > 0;
}

bool tb_convert_to_utf8(const char *encoding, char *bytes, size_t size, bool lenient, char *text,
                        size_t *length)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) {
        return false;
    }
    char *end = text;
    size_t room = 3 * size;
    while (iconv(converter, &bytes, &size, &end, &room) == (size_t)-1 && lenient) {
        *end++ = '?';
        room--;
        bytes++;
        size--;
    }
    iconv_close(converter);
    *end = '\0';
    *length = (size_t)(end - text);
    return size == 0;
}
