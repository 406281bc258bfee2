/*
 * I2C messages and intervals, from the first START on. START and STOP count anywhere, and SDA
 * moving in the same sample as SCL belongs to SCL's low phase.
 */
#include <stdlib.h>

#include "core/base/memory.h"
#include "protocol-decoders/decoders.h"

enum {
    SCL_PERIOD,
    SCL_LOW,
    SCL_HIGH,
    START_HOLD,
    START_SETUP,
    DATA_SETUP,
    DATA_HOLD,
    STOP_SETUP,
    BUS_FREE,
    MEASURE_COUNT
};

static const char *const measures[MEASURE_COUNT] = {
    "scl_period", "scl_low",   "scl_high",   "start_hold", "start_setup",
    "data_setup", "data_hold", "stop_setup", "bus_free",
};

enum {
    MAX_MESSAGE_BYTES = 1 << 23,
    TEN_BIT_MASK = 0xF8,
    TEN_BIT_PREFIX = 0xF0,
    NO_ADDRESS = -1,
};

typedef struct i2c {
    tb_decoding *decoding;
    const tb_gauge *gauges;
    uint64_t scl, sda, host_alive;
    uint64_t levels;
    bool blind;   /* a line is at an unknown level, or has no supply */
    bool synced;  /* a START has been seen */
    bool holding; /* SDA has not moved since SCL fell */
    int64_t rise, fall, clock_rise, data_change, start, stop;

    bool in_message, repeated;
    int64_t message_start;
    unsigned bit_count;
    uint8_t shift;
    uint8_t *bytes, *acks;
    size_t byte_count, ack_count, byte_capacity, ack_capacity;
    int ten_bit_address; /* of the last 10-bit write, which a read that follows it inherits */
} i2c;

static void forget_timing(i2c *bus)
{
    bus->rise = bus->fall = bus->clock_rise = bus->data_change = bus->start = bus->stop =
        TB_NO_TICK;
    bus->synced = bus->holding = false;
}

static void read_address(i2c *bus, tb_i2c_message *message)
{
    uint8_t first = bus->bytes[0];
    int inherited = bus->repeated ? bus->ten_bit_address : NO_ADDRESS;
    size_t address_bytes = 1;
    message->has_address = true;
    message->read = first & 1;
    message->address = first >> 1;
    if ((first & TEN_BIT_MASK) == TEN_BIT_PREFIX) {
        int high_bits = first >> 1 & 3;
        if (!message->read && bus->byte_count >= 2) {
            message->ten_bit = true;
            message->address = (uint16_t)(high_bits << 8 | bus->bytes[1]);
            address_bytes = 2;
        } else if (message->read && inherited != NO_ADDRESS && inherited >> 8 == high_bits) {
            message->ten_bit = true;
            message->address = (uint16_t)inherited;
        }
    }
    message->data = bus->bytes + address_bytes;
    message->data_count = bus->byte_count - address_bytes;
}

static void end_message(i2c *bus, int64_t tick, bool stop, bool cut_off)
{
    if (!bus->in_message) {
        return;
    }
    tb_event event = {
        .type = TB_EVENT_I2C,
        .start_tick = bus->message_start,
        .end_tick = tick,
        .i2c = {.repeated = bus->repeated,
                .stop = stop,
                .cut_off = cut_off,
                .acks = bus->acks,
                .ack_count = bus->ack_count},
    };
    if (bus->byte_count > 0) {
        read_address(bus, &event.i2c);
    }
    bus->ten_bit_address = event.i2c.ten_bit ? event.i2c.address : NO_ADDRESS;
    bus->in_message = false;
    tb_decoding_emit(bus->decoding, &event);
}

static void append(i2c *bus, uint8_t **items, size_t *count, size_t *capacity, uint8_t value)
{
    tb_decoding *decoding = bus->decoding;
    if (*count == *capacity) {
        if (decoding->failed) {
            return;
        }
        if (*count >= MAX_MESSAGE_BYTES) {
            decoding->failed = true;
            tb_error_set(decoding->error, TB_ERR_INPUT, "%s: an I2C message of more than %d MiB",
                         decoding->check->source_name, MAX_MESSAGE_BYTES >> 20);
            return;
        }
        uint8_t *grown = tb_grow(*items, capacity, *count + 1, 1, decoding->error);
        if (!grown) {
            decoding->failed = true;
            return;
        }
        *items = grown;
    }
    (*items)[(*count)++] = value;
}

static void take_bit(i2c *bus, bool bit)
{
    if (bus->bit_count == 8) {
        append(bus, &bus->acks, &bus->ack_count, &bus->ack_capacity, !bit);
        bus->bit_count = 0;
        return;
    }
    bus->shift = (uint8_t)(bus->shift << 1 | bit);
    if (++bus->bit_count == 8) {
        append(bus, &bus->bytes, &bus->byte_count, &bus->byte_capacity, bus->shift);
    }
}

static void on_start(i2c *bus, int64_t tick)
{
    bool repeated = bus->in_message;
    if (repeated) {
        tb_record_since(&bus->gauges[START_SETUP], bus->rise, tick);
    } else {
        tb_record_since(&bus->gauges[BUS_FREE], bus->stop, tick);
    }
    end_message(bus, tick, false, false);
    bus->synced = bus->in_message = true;
    bus->repeated = repeated;
    bus->message_start = bus->start = tick;
    bus->byte_count = bus->ack_count = bus->bit_count = 0;
}

static void on_stop(i2c *bus, int64_t tick)
{
    tb_record_since(&bus->gauges[STOP_SETUP], bus->rise, tick);
    end_message(bus, tick, true, false);
    bus->stop = tick;
    /* The bus now idles, and that is no clock pulse. */
    bus->rise = bus->clock_rise = bus->start = TB_NO_TICK;
}

static void on_fall(i2c *bus, int64_t tick)
{
    tb_record_since(&bus->gauges[SCL_HIGH], bus->rise, tick);
    tb_record_since(&bus->gauges[START_HOLD], bus->start, tick);
    bus->start = bus->data_change = TB_NO_TICK;
    bus->fall = tick;
    bus->holding = true;
}

static void on_data(i2c *bus, int64_t tick)
{
    if (bus->holding) {
        tb_record_since(&bus->gauges[DATA_HOLD], bus->fall, tick);
    }
    bus->holding = false;
    bus->data_change = tick;
}

static void on_rise(i2c *bus, int64_t tick, bool sda_high)
{
    tb_record_since(&bus->gauges[SCL_LOW], bus->fall, tick);
    tb_record_since(&bus->gauges[DATA_SETUP], bus->data_change, tick);
    tb_record_since(&bus->gauges[SCL_PERIOD], bus->clock_rise, tick);
    bus->rise = bus->clock_rise = tick;
    if (bus->in_message) {
        take_bit(bus, sda_high);
    }
}

/* Returns whether this change must be passed over. */
static bool follow_blindness(i2c *bus, const tb_change *change)
{
    uint64_t unknown = change->unknown & (bus->scl | bus->sda);
    bool was_blind = bus->blind;
    bool dead = ~change->levels & bus->host_alive;
    bus->blind = unknown || dead;
    if (bus->blind && !was_blind) {
        if (!dead) {
            tb_decoding_lose(bus->decoding, change->tick, unknown);
        }
        end_message(bus, change->tick, false, true);
        forget_timing(bus);
    }
    return bus->blind || was_blind;
}

static void feed(void *state, const tb_change *changes, size_t count)
{
    i2c *bus = state;
    for (const tb_change *change = changes; change < changes + count; change++) {
        uint64_t moved = change->levels ^ bus->levels;
        bus->levels = change->levels;
        if ((change->unknown || bus->blind || (~change->levels & bus->host_alive)) &&
            follow_blindness(bus, change)) {
            continue;
        }
        bool scl_high = change->levels & bus->scl;
        bool sda_high = change->levels & bus->sda;
        if (scl_high && !(moved & bus->scl)) {
            if ((moved & bus->sda) && !sda_high) {
                on_start(bus, change->tick);
            } else if ((moved & bus->sda) && bus->synced) {
                on_stop(bus, change->tick);
            }
        } else if (bus->synced) {
            if (!scl_high && (moved & bus->scl)) {
                on_fall(bus, change->tick);
            }
            if (moved & bus->sda) {
                on_data(bus, change->tick);
            }
            if (scl_high) {
                on_rise(bus, change->tick, sda_high);
            }
        }
    }
}

static bool begin(void *state, tb_decoding *decoding, tb_gauge *gauges, const tb_change *first)
{
    i2c *bus = state;
    bus->decoding = decoding;
    bus->gauges = gauges;
    bus->scl = decoding->part->roles[TB_ROLE_SCL];
    bus->sda = decoding->part->roles[TB_ROLE_SDA];
    bus->levels = first->levels;
    bus->host_alive = tb_decoding_host_alive(decoding);
    bus->blind = (first->unknown & (bus->scl | bus->sda)) || (~first->levels & bus->host_alive);
    bus->ten_bit_address = NO_ADDRESS;
    forget_timing(bus);
    tb_gauge_explain(&gauges[START_SETUP], "no repeated START");
    tb_gauge_explain(&gauges[BUS_FREE], "no START after a STOP");
    return true;
}

static void finish(void *state, int64_t end_tick)
{
    end_message(state, end_tick, false, true);
}

static void release(void *state)
{
    i2c *bus = state;
    free(bus->bytes);
    free(bus->acks);
}

const tb_decoder tb_i2c_decoder = {
    .measures = measures,
    .measure_count = MEASURE_COUNT,
    .state_size = sizeof(i2c),
    .emits = true,
    .begin = begin,
    .feed = feed,
    .finish = finish,
    .release = release,
};
