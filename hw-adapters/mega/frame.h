/* The Mega's frames as the host writes and reads them, apart from any port. */
#ifndef TB_ADAPTERS_MEGA_FRAME_H
#define TB_ADAPTERS_MEGA_FRAME_H

#include <stdbool.h>
#include <stddef.h>

#include "hw-adapters/firmware/protocol.h"

typedef struct tb_mega_request {
    mega_command command;
    size_t size;
    uint8_t payload[MEGA_MAX_PAYLOAD];
} tb_mega_request;

typedef struct tb_mega_reply {
    uint8_t command; /* the one that it answers */
    uint16_t sequence;
    uint8_t status;
    size_t size;
    uint8_t payload[MEGA_MAX_PAYLOAD];
} tb_mega_reply;

/* Appends a number of up to eight bytes. The caller sees to it that there is room. */
void tb_mega_append(tb_mega_request *request, uint64_t value, size_t size);

/* The number of up to eight bytes at this place in the payload. */
uint64_t tb_mega_field(const tb_mega_reply *reply, size_t offset, size_t size);

/* Returns the size on the wire. */
size_t tb_mega_encode(const tb_mega_request *request, uint16_t sequence,
                      uint8_t wire[MEGA_MAX_WIRE]);

/* Starts zeroed. */
typedef struct tb_mega_parser {
    uint8_t bytes[MEGA_MAX_WIRE];
    size_t size;
} tb_mega_parser;

typedef enum tb_mega_parsed {
    TB_MEGA_NOTHING_YET,
    TB_MEGA_REPLY, /* only this fills in *reply */
    TB_MEGA_NOISE, /* a frame ended, and it is no intact reply */
} tb_mega_parsed;

tb_mega_parsed tb_mega_parse(tb_mega_parser *parser, uint8_t byte, tb_mega_reply *reply);

#endif
