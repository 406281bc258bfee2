#include "core/base/text.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

void tb_append(char *buffer, size_t size, const char *format, ...)
{
    size_t used = strlen(buffer);
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(buffer + used, size - used, format, arguments);
    va_end(arguments);
    if (used + (size_t)length >= size && size >= sizeof "...") {
        memcpy(buffer + size - sizeof "...", "...", sizeof "...");
    }
}

void tb_append_item(char *buffer, size_t size, const char *item)
{
    tb_append(buffer, size, "%s%s", buffer[0] ? ", " : "", item);
}

char *tb_trim(char *text)
{
    while (isspace((unsigned char)*text)) {
        text++;
    }
    size_t length = strlen(text);
    while (length > 0 && isspace((unsigned char)text[length - 1])) {
        text[--length] = '\0';
    }
    return text;
}

int tb_choose(const char *what, const char *name, const char *const *choices, size_t count,
              tb_error *error)
{
    char list[512] = "";
    for (size_t i = 0; i < count; i++) {
        if (strcasecmp(name, choices[i]) == 0) {
            return (int)i;
        }
        tb_append_item(list, sizeof list, choices[i]);
    }
    tb_error_set(error, TB_ERR_INPUT, "unknown %s '%s'; choose from %s", what, name, list);
    return -1;
}

size_t tb_utf8_length(const char *text)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;
    if (bytes[0] < 0x80) {
        return 1;
    }
    if (bytes[0] < 0xC0 || bytes[0] > 0xF4) {
        return 0;
    }
    size_t length = bytes[0] < 0xE0 ? 2 : bytes[0] < 0xF0 ? 3 : 4;
    uint32_t code = bytes[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80) {
            return 0;
        }
        code = code << 6 | (bytes[i] & 0x3FU);
    }
    bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code < smallest[length] || code > 0x10FFFF || surrogate ? 0 : length;
}

char *tb_printable(char *buffer, size_t size, const char *text)
{
    size_t used = 0;
    while (*text) {
        size_t length = tb_utf8_length(text);
        bool usable = length > 1 || (length == 1 && !iscntrl((unsigned char)*text));
        length = usable ? length : 1;
        if (used + length >= size) {
            break;
        }
        memcpy(buffer + used, usable ? text : "?", length);
        used += length;
        text += length;
    }
    buffer[used] = '\0';
    return buffer;
}
