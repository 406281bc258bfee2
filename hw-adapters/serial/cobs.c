#include "hw-adapters/serial/cobs.h"

#include <string.h>

enum {
    FULL_GROUP = 0xFF /* the one code that implies no zero after its bytes */
};

size_t tb_cobs_encode(const uint8_t *bytes, size_t count, uint8_t *frame)
{
    size_t code_at = 0;
    size_t size = 1;
    for (size_t i = 0; i < count; i++) {
        if (bytes[i] != 0) {
            frame[size++] = bytes[i];
        }
        if (bytes[i] == 0 || (size - code_at == FULL_GROUP && i + 1 < count)) {
            frame[code_at] = (uint8_t)(size - code_at);
            code_at = size++;
        }
    }
    frame[code_at] = (uint8_t)(size - code_at);
    frame[size] = 0;
    return size + 1;
}

bool tb_cobs_decode(uint8_t *frame, size_t *size)
{
    if (*size == 0 || memchr(frame, 0, *size)) {
        return false;
    }
    size_t count = 0;
    for (size_t at = 0; at < *size;) {
        size_t code = frame[at];
        if (code > *size - at) {
            return false;
        }
        memmove(frame + count, frame + at + 1, code - 1);
        count += code - 1;
        at += code;
        if (code != FULL_GROUP && at < *size) {
            frame[count++] = 0;
        }
    }
    *size = count;
    return true;
}
