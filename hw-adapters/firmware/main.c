/* Firmware for the Arduino Mega 2560: takes one request at a time, and runs each at most once. */
#include <string.h>

#include "hw-adapters/firmware/counter.h"
#include "hw-adapters/firmware/i2c.h"
#include "hw-adapters/firmware/idle.h"
#include "hw-adapters/firmware/lines.h"
#include "hw-adapters/firmware/parallel.h"
#include "hw-adapters/firmware/uart.h"

_Static_assert(F_CPU == MEGA_CLOCK_HZ, "the host turns nanoseconds into clocks at this rate");

enum {
    ANY_SIZE = 0xFF
};

static volatile bool ticked;

static struct {
    bool open;
    uint16_t lease_ticks, silent_ticks;
    /* The last reply, which a repeated request gets again. */
    uint8_t reply[MEGA_MAX_FRAME];
    uint16_t reply_size;
} session;

ISR(TIMER1_COMPA_vect)
{
    ticked = true;
}

static mega_status identify(exchange *call)
{
    memcpy(call->reply, MEGA_NAME, MEGA_NAME_SIZE);
    call->reply[MEGA_NAME_SIZE] = MEGA_VERSION;
    mega_put(call->reply + MEGA_NAME_SIZE + 1,
             MEGA_CAN_BYTEWIDE | MEGA_CAN_MULTIPLEXED | MEGA_CAN_I2C | MEGA_CAN_MARCH |
                 MEGA_CAN_COUNT,
             2);
    call->reply_size = MEGA_IDENTITY_SIZE;
    return MEGA_OK;
}

static void end_session(void)
{
    lines_shut_down();
    counter_stop();
    parallel_forget_bus();
    session.open = false;
}

static mega_status open_session(exchange *call)
{
    end_session();
    session.lease_ticks = (uint16_t)mega_get(call->request, 2) / MEGA_BEACON_MS;
    session.open = true;
    return MEGA_OK;
}

static mega_status close_session(exchange *call)
{
    (void)call;
    end_session();
    return MEGA_OK;
}

static const struct {
    command_handler *handler;
    uint8_t request_size;
    enum {
        ANY_TIME,
        IN_SESSION,
        ON_THE_BUS
    } when;
} commands[MEGA_COMMAND_COUNT] = {
    [MEGA_IDENTIFY] = {identify, 0, ANY_TIME},
    [MEGA_OPEN] = {open_session, 2, ANY_TIME},
    [MEGA_CLOSE] = {close_session, 0, ANY_TIME},
    [MEGA_SAMPLE] = {lines_sample, 0, IN_SESSION},
    [MEGA_SWITCH] = {lines_switch, 1, IN_SESSION},
    [MEGA_SET_LINES] = {lines_set, 1 + 3 * MEGA_GROUPS, IN_SESSION},
    [MEGA_RELEASE] = {lines_release, 0, ANY_TIME},
    [MEGA_SET_BUS] = {parallel_set_bus, 1 + MEGA_DELAY_COUNT, IN_SESSION},
    [MEGA_CYCLES] = {parallel_cycles, ANY_SIZE, ON_THE_BUS},
    [MEGA_MARCH] = {parallel_march, MEGA_MARCH_SIZE, ON_THE_BUS},
    [MEGA_I2C] = {i2c_transfer, ANY_SIZE, ON_THE_BUS},
    [MEGA_START_COUNT] = {counter_start, 1 + MEGA_STAMP_SIZE, IN_SESSION},
    [MEGA_READ_COUNT] = {counter_read, 0, IN_SESSION},
};

static mega_status run(uint8_t command, exchange *call)
{
    if (command >= MEGA_COMMAND_COUNT || !commands[command].handler) {
        return MEGA_BAD_REQUEST;
    }
    uint8_t size = commands[command].request_size;
    if (size == ANY_SIZE ? call->request_size > MEGA_MAX_PAYLOAD : call->request_size != size) {
        return MEGA_BAD_REQUEST;
    }
    if (commands[command].when != ANY_TIME && !session.open) {
        return MEGA_NO_SESSION;
    }
    return commands[command].when == ON_THE_BUS ? lines_run(commands[command].handler, call)
                                                : commands[command].handler(call);
}

static void answer(const uint8_t *request, uint16_t size)
{
    uint8_t *reply = session.reply;
    bool repeated =
        session.open && request[0] != MEGA_OPEN && request[1] == reply[1] && request[2] == reply[2];
    if (!repeated) {
        exchange call = {.request = request + MEGA_REQUEST_HEADER,
                         .request_size = size - MEGA_REQUEST_HEADER,
                         .reply = reply + MEGA_REPLY_HEADER};
        memcpy(reply, request, MEGA_REQUEST_HEADER);
        reply[0] |= MEGA_REPLY;
        reply[3] = run(request[0], &call);
        session.reply_size = MEGA_REPLY_HEADER + call.reply_size;
    }
    session.silent_ticks = 0;
}

static void serve_frame(void)
{
    uint16_t size;
    const uint8_t *request = uart_unpack(&size);
    if (size == 0) {
        uint8_t complaint[MEGA_REPLY_HEADER + MEGA_CHECKSUM_SIZE] = {MEGA_REPLY, 0, 0,
                                                                     MEGA_DAMAGED};
        uart_listen();
        uart_send(complaint, MEGA_REPLY_HEADER);
    } else if (request[0] & MEGA_REPLY) {
        uart_listen(); /* our own words, from a port that echoes */
    } else {
        answer(request, size);
        uart_listen();
        uart_send(session.reply, session.reply_size);
    }
}

/* The beacon lets a host find the firmware without sending bytes that would wake the bootloader. */
static void tick(void)
{
    if (!session.open) {
        answer((const uint8_t[]){MEGA_IDENTIFY, 0, 0}, MEGA_REQUEST_HEADER);
        uart_send(session.reply, session.reply_size);
    } else if (session.silent_ticks++ >= session.lease_ticks) {
        end_session();
    }
}

static bool has_work(void)
{
    return ticked || uart_has_frame();
}

int main(void)
{
    lines_init();
    uart_init();
    OCR1A = F_CPU / 64 * MEGA_BEACON_MS / 1000 - 1;
    TCCR1B = _BV(WGM12) | _BV(CS11) | _BV(CS10);
    TIMSK1 = _BV(OCIE1A);
    sleep_enable();
    for (;;) {
        idle_until(has_work);
        if (uart_has_frame()) {
            serve_frame();
        }
        if (ticked) {
            ticked = false;
            tick();
        }
    }
}
