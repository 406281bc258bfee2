/* A Bus Pirate 5's replies: the input as a frame, and again as the packet inside a sound frame. */
#include <stdlib.h>
#include <string.h>

#include "hw-adapters/serial/bpio2_packets.h"
#include "tests/fuzz/fuzz.h"

/* A copy of the exact size lets the sanitizer see a read past the end. */
static void parse(const uint8_t *frame, size_t size)
{
    uint8_t *copy = malloc(size ? size : 1);
    tb_bpio2_reply reply;
    memcpy(copy, frame, size);
    if (tb_bpio2_parse_reply(copy, size, &reply) &&
        (reply.data_count > sizeof reply.data || (reply.failed && reply.data_count > 0) ||
         !memchr(reply.error, 0, sizeof reply.error))) {
        abort();
    }
    free(copy);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    parse(data, size);
    uint8_t *frame = malloc(TB_COBS_FRAME_SIZE(size));
    size_t frame_size = tb_cobs_encode(data, size, frame) - 1;
    parse(frame, frame_size);
    if (!tb_cobs_decode(frame, &frame_size) || frame_size != size ||
        memcmp(frame, data, size) != 0) {
        abort();
    }
    free(frame);
    return 0;
}
