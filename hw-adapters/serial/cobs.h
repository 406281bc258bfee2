/* Consistent overhead byte stuffing, which frees the byte 0 to end a frame. */
#ifndef TB_ADAPTERS_SERIAL_COBS_H
#define TB_ADAPTERS_SERIAL_COBS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define TB_COBS_FRAME_SIZE(count) ((count) + (count) / 254 + 2)

/* Writes at most TB_COBS_FRAME_SIZE(count) bytes, the final 0 included, and returns how many. */
size_t tb_cobs_encode(const uint8_t *bytes, size_t count, uint8_t *frame);

/* Decodes a frame, given without its final 0, in place. False if it is malformed. */
bool tb_cobs_decode(uint8_t *frame, size_t *size);

#endif
