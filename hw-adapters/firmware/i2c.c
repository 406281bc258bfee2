#include "hw-adapters/firmware/i2c.h"

#include <util/delay_basic.h>

#include "hw-adapters/firmware/lines.h"

enum {
    SCL = _BV(MEGA_LINE_SCL),
    SDA = _BV(MEGA_LINE_SDA),
};

static uint16_t delays[MEGA_I2C_DELAY_COUNT];

/* Once SCL stays low or power fails, the rest of the transfer moves no line. */
static bool stuck;

static inline void pause(uint8_t delay)
{
    _delay_loop_2(delays[delay]);
}

static inline void pull(uint8_t line)
{
    if (!stuck) {
        CONTROL_DIRECTION |= line;
    }
}

static inline void let_go(uint8_t line)
{
    CONTROL_DIRECTION &= (uint8_t)~line;
}

/* The low phase of a clock. It ends when SCL is seen high, after some 30 ms at the most. */
static void set_data_and_rise(bool high)
{
    pause(MEGA_I2C_DATA_HOLD);
    if (high) {
        let_go(SDA);
    } else {
        pull(SDA);
    }
    pause(MEGA_I2C_DATA_SETUP);
    let_go(SCL);
    for (uint16_t polls = UINT16_MAX; !(CONTROL_IN & SCL) && !stuck; polls--) {
        stuck = polls == 0 || !socket_is_powered();
    }
}

static bool clock_bit(bool high)
{
    set_data_and_rise(high);
    pause(MEGA_I2C_HIGH);
    bool level = CONTROL_IN & SDA;
    pull(SCL);
    return level;
}

static void start(void)
{
    pull(SDA);
    pause(MEGA_I2C_START_HOLD);
    pull(SCL);
}

static void stop(void)
{
    set_data_and_rise(false);
    pause(MEGA_I2C_STOP_SETUP);
    let_go(SDA);
    pause(MEGA_I2C_BUS_FREE);
}

static uint8_t shift_byte(uint8_t byte)
{
    for (uint8_t bit = 0; bit < 8; bit++) {
        byte = (uint8_t)(byte << 1 | clock_bit(byte & 0x80));
    }
    stuck |= !socket_is_powered();
    return byte;
}

static bool send(uint8_t byte)
{
    shift_byte(byte);
    return !clock_bit(true) && !stuck;
}

/* A chip that was cut off in mid-byte holds SDA low until it is clocked to the end of it. */
static bool free_bus(void)
{
    pause(MEGA_I2C_BUS_FREE);
    for (uint8_t clocks = 0; clocks < 9 && (CONTROL_IN & (SCL | SDA)) == SCL; clocks++) {
        pull(SCL);
        stop();
    }
    return (CONTROL_IN & (SCL | SDA)) == (SCL | SDA);
}

/* Counts the bytes that were acknowledged, addresses included, and stops at one that is not. */
static bool exchange_bytes(exchange *call, uint8_t address, uint16_t read_count, uint16_t *sent)
{
    uint16_t write_count = call->request_size - MEGA_I2C_HEADER;
    start();
    if (write_count > 0 || read_count == 0) {
        for (; *sent <= write_count; ++*sent) {
            if (!send(*sent ? call->request[MEGA_I2C_HEADER + *sent - 1] : address << 1)) {
                return false;
            }
        }
        if (read_count == 0) {
            return true;
        }
        set_data_and_rise(true);
        pause(MEGA_I2C_START_SETUP);
        start();
    }
    if (!send(address << 1 | 1)) {
        return false;
    }
    while (call->reply_size < read_count && !stuck) {
        call->reply[call->reply_size++] = shift_byte(0xFF);
        clock_bit(call->reply_size == read_count);
    }
    return true;
}

mega_status i2c_transfer(exchange *call)
{
    if (call->request_size < MEGA_I2C_HEADER ||
        call->request_size > MEGA_I2C_HEADER + MEGA_I2C_MAX_BYTES) {
        return MEGA_BAD_REQUEST;
    }
    const uint8_t *field = call->request;
    bool valid = !((CONTROL_OUT | CONTROL_DIRECTION) & (SCL | SDA));
    for (uint8_t delay = 0; delay < MEGA_I2C_DELAY_COUNT; delay++, field += 2) {
        delays[delay] = (uint16_t)mega_get(field, 2);
        valid &= delays[delay] > 0;
    }
    uint8_t address = field[0];
    uint16_t read_count = (uint16_t)mega_get(field + 1, 2);
    if (!valid || address > 0x7F || read_count > MEGA_I2C_MAX_BYTES) {
        return MEGA_BAD_REQUEST;
    }
    stuck = false;
    if (!free_bus()) {
        return MEGA_BUS_STUCK;
    }
    uint16_t sent = 0;
    bool acknowledged = exchange_bytes(call, address, read_count, &sent);
    stop();
    if (stuck || !(CONTROL_IN & SDA)) {
        call->reply_size = 0;
        return MEGA_BUS_STUCK;
    }
    if (!acknowledged) {
        mega_put(call->reply, sent, 2);
        call->reply_size = 2;
        return MEGA_NACK;
    }
    return MEGA_OK;
}
