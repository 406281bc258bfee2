#include "core/capture/text/slice.h"

#include <string.h>
#include <strings.h>

#include "core/base/encoding.h"
#include "core/base/text.h"

bool tb_slice_is(tb_slice slice, const char *words)
{
    while (*words) {
        size_t length = 0;
        while (words[length] && words[length] != '|') {
            length++;
        }
        if (length == slice.length && strncasecmp(slice.text, words, length) == 0) {
            return true;
        }
        words += length + (words[length] == '|');
    }
    return false;
}

tb_slice tb_slice_after(tb_slice slice, const char *word)
{
    size_t length = strlen(word);
    for (size_t i = 0; i + length <= slice.length; i++) {
        if ((slice.text[i] | 0x20) == (word[0] | 0x20) &&
            strncasecmp(slice.text + i, word, length) == 0) {
            return tb_slice_between(slice.text + i + length, tb_slice_end(slice));
        }
    }
    return (tb_slice){0};
}

static size_t space_length(const char *text, size_t length)
{
    if (length >= 2 && memcmp(text, "\u00A0", 2) == 0) {
        return 2;
    }
    return length >= 1 && (*text == ' ' || (*text >= '\t' && *text <= '\r'));
}

tb_slice tb_slice_trim(tb_slice slice)
{
    for (size_t skip = 0; (skip = space_length(slice.text, slice.length)) > 0;) {
        slice.text += skip;
        slice.length -= skip;
    }
    for (;;) {
        if (slice.length >= 1 && space_length(tb_slice_end(slice) - 1, 1)) {
            slice.length -= 1;
        } else if (slice.length >= 2 && space_length(tb_slice_end(slice) - 2, 2) == 2) {
            slice.length -= 2;
        } else {
            return slice;
        }
    }
}

char *tb_slice_to_utf8(char *buffer, size_t size, tb_slice slice)
{
    char raw[1024];
    char converted[3 * sizeof raw];
    size_t length = slice.length < sizeof raw ? slice.length : sizeof raw - 1;
    for (size_t i = 0; i < length; i++) {
        raw[i] = (char)(slice.text[i] ? slice.text[i] : '?');
    }
    raw[length] = '\0';
    bool legacy = !tb_is_utf8(raw, length) &&
                  tb_convert_to_utf8(TB_LEGACY_ENCODING, raw, length, true, converted, &length);
    return tb_printable(buffer, size, legacy ? converted : raw);
}

tb_excerpt tb_slice_excerpt(tb_slice slice)
{
    tb_excerpt excerpt;
    tb_slice_to_utf8(excerpt.text, sizeof excerpt.text, slice);
    return excerpt;
}
