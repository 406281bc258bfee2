#include "hw-adapters/mega/frame.h"

#include <isa-l/crc.h>
#include <string.h>

#include "hw-adapters/firmware/cobs.h"

void tb_mega_append(tb_mega_request *request, uint64_t value, size_t size)
{
    for (; size > 0; size--, value >>= 8) {
        request->payload[request->size++] = (uint8_t)value;
    }
}

uint64_t tb_mega_field(const tb_mega_reply *reply, size_t offset, size_t size)
{
    uint64_t value = 0;
    for (size_t i = 0; i < size; i++) {
        value |= (uint64_t)reply->payload[offset + i] << 8 * i;
    }
    return value;
}

size_t tb_mega_encode(const tb_mega_request *request, uint16_t sequence,
                      uint8_t wire[MEGA_MAX_WIRE])
{
    uint8_t frame[MEGA_MAX_FRAME] = {(uint8_t)request->command};
    size_t size = MEGA_REQUEST_HEADER + request->size;
    memcpy(mega_put(frame + 1, sequence, 2), request->payload, request->size);
    mega_put(frame + size, crc32_gzip_refl(0, frame, size), MEGA_CHECKSUM_SIZE);
    return cobs_encode(frame, size + MEGA_CHECKSUM_SIZE, wire);
}

static bool unpack(uint8_t *frame, size_t stuffed_size, tb_mega_reply *reply)
{
    size_t whole = cobs_decode(frame, stuffed_size);
    if (whole < MEGA_REPLY_HEADER + MEGA_CHECKSUM_SIZE || whole > MEGA_MAX_FRAME) {
        return false;
    }
    size_t size = whole - MEGA_CHECKSUM_SIZE;
    if (crc32_gzip_refl(0, frame, size) != mega_get(frame + size, MEGA_CHECKSUM_SIZE) ||
        !(frame[0] & MEGA_REPLY)) {
        return false;
    }
    reply->command = frame[0] ^ MEGA_REPLY;
    reply->sequence = (uint16_t)mega_get(frame + 1, 2);
    reply->status = frame[3];
    reply->size = size - MEGA_REPLY_HEADER;
    memcpy(reply->payload, frame + MEGA_REPLY_HEADER, reply->size);
    return true;
}

tb_mega_parsed tb_mega_parse(tb_mega_parser *parser, uint8_t byte, tb_mega_reply *reply)
{
    size_t size = parser->size;
    bool has_room = size < sizeof parser->bytes;
    if (byte != 0) {
        if (has_room) {
            parser->bytes[parser->size++] = byte;
        }
        return TB_MEGA_NOTHING_YET;
    }
    parser->size = 0;
    if (size == 0) {
        return TB_MEGA_NOTHING_YET;
    }
    return has_room && unpack(parser->bytes, size, reply) ? TB_MEGA_REPLY : TB_MEGA_NOISE;
}
