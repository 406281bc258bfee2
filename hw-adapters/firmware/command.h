/* What the handler of a command is given. */
#ifndef TB_FIRMWARE_COMMAND_H
#define TB_FIRMWARE_COMMAND_H

#include <stdbool.h>

#include "hw-adapters/firmware/protocol.h"

/* The two payloads. A handler checks the whole request before it moves a pin. */
typedef struct exchange {
    const uint8_t *request;
    uint16_t request_size;
    uint8_t *reply; /* has room for MEGA_MAX_PAYLOAD bytes */
    uint16_t reply_size;
} exchange;

typedef mega_status command_handler(exchange *call);

#endif
