/* BPIO2's requests and replies as they are on the wire: a FlatBuffer in a COBS frame. */
#ifndef TB_ADAPTERS_SERIAL_BPIO2_PACKETS_H
#define TB_ADAPTERS_SERIAL_BPIO2_PACKETS_H

#include "core/bus/ops.h"
#include "hw-adapters/serial/cobs.h"

enum {
    TB_BPIO2_MAX_PACKET = 640,
    TB_BPIO2_MAX_FRAME = TB_COBS_FRAME_SIZE(TB_BPIO2_MAX_PACKET),
};

/* A reply has the kind of its request, or none if the request was not understood. */
typedef enum tb_bpio2_kind {
    TB_BPIO2_NONE,
    TB_BPIO2_STATUS,
    TB_BPIO2_CONFIGURATION,
    TB_BPIO2_DATA,
} tb_bpio2_kind;

typedef struct tb_bpio2_request {
    tb_bpio2_kind kind;
    size_t size;
    uint8_t frame[TB_BPIO2_MAX_FRAME];
} tb_bpio2_request;

/* What is 0 or NULL stays as it is. The device applies the rest in this order. */
typedef struct tb_bpio2_settings {
    const char *mode;
    uint32_t speed_hz; /* with the mode */
    bool supply_off;
    uint32_t supply_mv; /* switches it on */
    bool pullups_off, pullups_on;
    uint8_t direction_mask, outputs;
    uint8_t level_mask, levels;
} tb_bpio2_settings;

typedef struct tb_bpio2_reply {
    tb_bpio2_kind kind;
    bool failed;
    char error[96]; /* printable */
    /* Of a status. */
    bool supply_tripped;
    uint32_t supply_mv; /* as measured at VOUT, whoever feeds it */
    uint8_t levels;
    /* Of a transfer. */
    size_t data_count;
    uint8_t data[TB_I2C_MAX_BYTES];
} tb_bpio2_reply;

/* Always asks for the levels of the pins. Measuring the supply takes the device longer. */
tb_bpio2_request tb_bpio2_ask_status(bool with_supply);
tb_bpio2_request tb_bpio2_configure(const tb_bpio2_settings *settings);

/* Ends with a STOP only if it succeeds. Takes at most TB_I2C_MAX_BYTES each way. */
tb_bpio2_request tb_bpio2_transfer(const tb_i2c_transfer *transfer);
tb_bpio2_request tb_bpio2_stop(void);

/* Takes a frame without its final 0, and spoils it. False if it is malformed. */
bool tb_bpio2_parse_reply(uint8_t *frame, size_t size, tb_bpio2_reply *reply);

#endif
