/* Consistent overhead byte stuffing, which frees the zero byte to separate frames. */
#ifndef TB_FIRMWARE_COBS_H
#define TB_FIRMWARE_COBS_H

#include <stddef.h>
#include <stdint.h>

/* Writes a zero, the stuffed frame and a zero: at most size + size / 254 + 3 bytes. */
static inline size_t cobs_encode(const uint8_t *frame, size_t size, uint8_t *wire)
{
    uint8_t *code = wire + 1;
    uint8_t *next = wire + 2;
    uint8_t distance = 1;
    for (const uint8_t *end = frame + size; frame < end; frame++) {
        if (*frame != 0) {
            *next++ = *frame;
            distance++;
        }
        if (*frame == 0 || distance == 0xFF) {
            *code = distance;
            code = next++;
            distance = 1;
        }
    }
    *code = distance;
    *wire = *next++ = 0;
    return (size_t)(next - wire);
}

/* Unstuffs, in place, what lay between two zeros. Returns its size, or 0 if it is malformed. */
static inline size_t cobs_decode(uint8_t *bytes, size_t size)
{
    const uint8_t *from = bytes;
    const uint8_t *end = bytes + size;
    uint8_t *to = bytes;
    while (from < end) {
        uint8_t distance = *from;
        if (distance == 0 || distance > end - from) {
            return 0;
        }
        from++;
        for (uint8_t left = (uint8_t)(distance - 1); left > 0; left--) {
            *to++ = *from++;
        }
        if (distance != 0xFF && from < end) {
            *to++ = 0;
        }
    }
    return (size_t)(to - bytes);
}

#endif
