/* What decoders make of a trace. */
#ifndef TB_TRACE_EVENT_H
#define TB_TRACE_EVENT_H

#include <stddef.h>
#include <stdint.h>

#include "core/base/calendar.h"
#include "core/base/error.h"

typedef enum tb_event_type {
    TB_EVENT_I2C,
    TB_EVENT_READ,
    TB_EVENT_WRITE,
    TB_EVENT_FINDING,
    TB_EVENT_REGISTER,
} tb_event_type;

/* From a START to the next START or STOP. Unfinished bytes are left out. */
typedef struct tb_i2c_message {
    bool repeated, stop;
    bool cut_off;     /* the capture ended, or went blind, before the message did */
    bool has_address; /* a whole byte followed the START */
    bool read;
    bool ten_bit;
    bool explained; /* register events say what it meant */
    uint16_t address;
    /* Borrowed for the call that delivers the event. */
    const uint8_t *data; /* after the address bytes */
    size_t data_count;
    const uint8_t *acks; /* 1 for an acknowledge, from the first address byte on */
    size_t ack_count;
} tb_i2c_message;

/* Lines that were not captured read 0, and are clear in the masks. */
typedef struct tb_bus_cycle {
    uint32_t address, address_mask;
    uint8_t data, data_mask;
    bool phantom;   /* one of the 64 cycles that go to a phantom clock, and not to the RAM */
    bool explained; /* register events say what it meant */
} tb_bus_cycle;

/* A mistake that no timing row shows. */
typedef struct tb_finding {
    const char *name; /* static and stable: "bus-contention" */
    const char *rule; /* static: what the datasheet asks */
    char text[160];   /* what happened here */
} tb_finding;

/* What the traffic before it meant to the chip, in the datasheet's terms. */
typedef struct tb_register_event {
    const char *name; /* static and stable: "set-time" */
    char text[160];   /* "set time 2013-03-10 23:35:30" */
    bool has_time;
    tb_time time;
} tb_register_event;

typedef struct tb_event {
    tb_event_type type;
    int64_t start_tick, end_tick;
    union {
        tb_i2c_message i2c;
        tb_bus_cycle cycle;
        tb_finding finding;
        tb_register_event meaning;
    };
} tb_event;

/* Takes events in the order of their start. Returning false ends the pass. */
typedef struct tb_listener {
    bool (*event)(void *self, const tb_event *event, tb_error *error);
    void *self;
} tb_listener;

#endif
