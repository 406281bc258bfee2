/*
 * What comes from the Mega's serial port: no byte may derail the parser, or spoil the next reply.
 */
#include <stdlib.h>
#include <string.h>

#include "hw-adapters/mega/frame.h"
#include "tests/fuzz/fuzz.h"

static tb_mega_parsed feed(tb_mega_parser *parser, const uint8_t *bytes, size_t size,
                           tb_mega_reply *reply)
{
    tb_mega_parsed parsed = TB_MEGA_NOTHING_YET;
    for (size_t i = 0; i < size; i++) {
        parsed = tb_mega_parse(parser, bytes[i], reply);
        if (parsed == TB_MEGA_REPLY && reply->size > MEGA_MAX_PAYLOAD) {
            abort();
        }
    }
    return parsed;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    tb_mega_parser parser = {0};
    tb_mega_reply reply;
    feed(&parser, data, size, &reply);

    /* No fuzzer guesses a checksum, so the input is also framed: a status of 0, then its bytes. */
    size_t kept = size < MEGA_MAX_PAYLOAD ? size : MEGA_MAX_PAYLOAD - 1;
    tb_mega_request sent = {.command = (mega_command)(MEGA_CYCLES | MEGA_REPLY), .size = 1 + kept};
    uint8_t wire[MEGA_MAX_WIRE];
    memcpy(sent.payload + 1, data, kept);
    if (feed(&parser, wire, tb_mega_encode(&sent, (uint16_t)size, wire), &reply) != TB_MEGA_REPLY ||
        reply.sequence != (uint16_t)size || reply.size != kept ||
        memcmp(reply.payload, data, kept) != 0) {
        abort();
    }
    return 0;
}
