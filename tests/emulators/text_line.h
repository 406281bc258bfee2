/* Gathers the lines of a text protocol from bytes that may be split anywhere. */
#ifndef TB_TESTS_EMULATORS_TEXT_LINE_H
#define TB_TESTS_EMULATORS_TEXT_LINE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct text_line {
    char text[128];
    size_t length;
} text_line;

/* True once `text` holds a whole line, which lasts until the next call. */
static inline bool text_line_add(text_line *line, uint8_t byte)
{
    if (byte == '\n') {
        line->text[line->length] = '\0';
        line->length = 0;
    } else if (byte != '\r' && line->length + 1 < sizeof line->text) {
        line->text[line->length++] = (char)byte;
    }
    return byte == '\n';
}

#endif
