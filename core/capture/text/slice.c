#include "core/capture/text/slice.h"

#include <iconv.h>
#include <stdint.h>
#include <string.h>
#include <strings.h>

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

static bool is_utf8(const char *text)
{
    size_t length = 1;
    while (*text && (length = tb_utf8_length(text)) > 0) {
        text += length;
    }
    return length > 0;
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
    if (is_utf8(raw)) {
        return tb_printable(buffer, size, raw);
    }
    iconv_t converter = iconv_open("UTF-8", "WINDOWS-1252");
    if ((intptr_t)converter == -1) {
        return tb_printable(buffer, size, raw);
    }
    char *from = raw;
    char *to = converted;
    size_t room = sizeof converted - 1;
    while (iconv(converter, &from, &length, &to, &room) == (size_t)-1) {
        *from = '?';
    }
    *to = '\0';
    iconv_close(converter);
    return tb_printable(buffer, size, converted);
}

tb_excerpt tb_slice_excerpt(tb_slice slice)
{
    tb_excerpt excerpt;
    tb_slice_to_utf8(excerpt.text, sizeof excerpt.text, slice);
    return excerpt;
}
