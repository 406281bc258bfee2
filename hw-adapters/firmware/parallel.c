#include "hw-adapters/firmware/parallel.h"

#include <string.h>
#include <util/delay_basic.h>

#include "hw-adapters/firmware/lines.h"

#define DATA_OUT MEGA_REGISTER(PORT, MEGA_DATA_PORT)
#define DATA_DIRECTION MEGA_REGISTER(DDR, MEGA_DATA_PORT)
#define DATA_IN MEGA_REGISTER(PIN, MEGA_DATA_PORT)

enum {
    ENABLE = _BV(MEGA_LINE_ENABLE),
    READ = _BV(MEGA_LINE_READ),
    WRITE = _BV(MEGA_LINE_WRITE),
    LATCH = _BV(MEGA_LINE_LATCH),
};

static uint8_t bus = MEGA_BUS_COUNT;
static uint8_t delays[MEGA_DELAY_COUNT];

#define ALWAYS_INLINE static inline __attribute__((always_inline))

ALWAYS_INLINE void pause(uint8_t delay)
{
    _delay_loop_1(delays[delay]);
}

/* Writing to a port's input register inverts those outputs. */
ALWAYS_INLINE void toggle(uint8_t lines)
{
    CONTROL_IN = lines;
}

/* In assembly, so that the compiler has no say in the width. */
ALWAYS_INLINE void write_pulse(uint8_t line)
{
    uint8_t loops = delays[MEGA_DELAY_WRITE];
    if (loops == 0) {
        __asm__ volatile("out %0, %1\n out %0, %1" : : "I"(_SFR_IO_ADDR(CONTROL_IN)), "r"(line));
    } else {
        __asm__ volatile("out %1, %2\n nop\n 1: dec %0\n brne 1b\n out %1, %2"
                         : "+&r"(loops)
                         : "I"(_SFR_IO_ADDR(CONTROL_IN)), "r"(line));
    }
}

ALWAYS_INLINE void drive_data(uint8_t value)
{
    DATA_OUT = value;
    DATA_DIRECTION = 0xFF;
}

/*
 * The wires would hold the last byte for microseconds, and an empty socket would pass for memory.
 * So they are charged high before they are left to the pull-ups.
 */
ALWAYS_INLINE void release_data(void)
{
    DATA_OUT = 0xFF;
    __asm__ volatile("nop");
    DATA_DIRECTION = 0;
}

/* A multiplexed chip is selected here, since some want that while they latch the address. */
ALWAYS_INLINE void present_address(uint32_t address)
{
    if (bus == MEGA_BUS_BYTEWIDE) {
        MEGA_REGISTER(PORT, MEGA_ADDRESS_LOW_PORT) = (uint8_t)address;
        MEGA_REGISTER(PORT, MEGA_ADDRESS_MIDDLE_PORT) = (uint8_t)(address >> 8);
        MEGA_REGISTER(PORT, MEGA_ADDRESS_HIGH_PORT) = (uint8_t)(address >> 16);
        return;
    }
    drive_data((uint8_t)address);
    toggle(ENABLE);
    toggle(LATCH);
    pause(MEGA_DELAY_SETUP);
    toggle(LATCH);
    pause(MEGA_DELAY_HOLD);
}

static uint8_t read_cycle(uint32_t address)
{
    present_address(address);
    if (bus == MEGA_BUS_BYTEWIDE) {
        pause(MEGA_DELAY_SETUP);
        toggle(ENABLE);
    } else {
        release_data();
        pause(MEGA_DELAY_SETUP);
    }
    toggle(READ);
    pause(MEGA_DELAY_READ);
    uint8_t value = DATA_IN;
    toggle(READ);
    if (bus != MEGA_BUS_BYTEWIDE) {
        pause(MEGA_DELAY_HOLD);
    }
    toggle(ENABLE);
    pause(MEGA_DELAY_HOLD);
    return value;
}

static void write_cycle(uint32_t address, uint8_t value)
{
    present_address(address);
    drive_data(value);
    if (bus == MEGA_BUS_BYTEWIDE) {
        pause(MEGA_DELAY_SETUP);
        toggle(ENABLE);
        write_pulse(WRITE);
    } else if (bus == MEGA_BUS_INTEL) {
        pause(MEGA_DELAY_SETUP);
        write_pulse(WRITE);
        pause(MEGA_DELAY_HOLD);
    } else {
        toggle(WRITE);
        pause(MEGA_DELAY_SETUP);
        write_pulse(READ);
        pause(MEGA_DELAY_HOLD);
        toggle(WRITE);
    }
    toggle(ENABLE);
    pause(MEGA_DELAY_HOLD);
    release_data();
}

/* Cycles invert lines, so they start only from an idle bus. */
static bool bus_is_idle(void)
{
    uint8_t strobes = ENABLE | READ | WRITE | (bus == MEGA_BUS_BYTEWIDE ? 0 : LATCH);
    uint8_t idle = bus == MEGA_BUS_MOTOROLA ? ENABLE | WRITE : ENABLE | READ | WRITE;
    return bus != MEGA_BUS_COUNT && (CONTROL_DIRECTION & strobes) == strobes &&
           (CONTROL_OUT & strobes) == idle && DATA_DIRECTION == 0;
}

void parallel_forget_bus(void)
{
    bus = MEGA_BUS_COUNT;
}

mega_status parallel_set_bus(exchange *call)
{
    const uint8_t *wanted = call->request + 1;
    if (call->request[0] >= MEGA_BUS_COUNT || wanted[MEGA_DELAY_SETUP] == 0 ||
        wanted[MEGA_DELAY_READ] == 0 || wanted[MEGA_DELAY_HOLD] == 0) {
        return MEGA_BAD_REQUEST;
    }
    bus = call->request[0];
    memcpy(delays, wanted, sizeof delays);
    return MEGA_OK;
}

static bool is_address(uint32_t address)
{
    return address < UINT32_C(1) << MEGA_ADDRESS_LINES;
}

static bool runs_are_valid(const uint8_t *run, uint16_t size)
{
    uint16_t reads = 0;
    while (size >= MEGA_RUN_HEADER) {
        uint8_t flags = run[3];
        uint8_t count = run[4];
        uint16_t length = MEGA_RUN_HEADER + (flags & MEGA_RUN_WRITES ? count : 0);
        reads += flags & MEGA_RUN_WRITES ? 0 : count;
        if (count == 0 || length > size || reads > MEGA_MAX_PAYLOAD ||
            !is_address(mega_get(run, 3) + (flags & MEGA_RUN_STAYS ? 0 : count - 1))) {
            return false;
        }
        run += length;
        size -= length;
    }
    return size == 0;
}

mega_status parallel_cycles(exchange *call)
{
    if (!bus_is_idle() || !runs_are_valid(call->request, call->request_size)) {
        return MEGA_BAD_REQUEST;
    }
    const uint8_t *next = call->request;
    uint8_t *reply = call->reply;
    while (next < call->request + call->request_size) {
        uint32_t address = mega_get(next, 3);
        uint8_t flags = next[3];
        uint8_t count = next[4];
        for (next += MEGA_RUN_HEADER; count > 0; count--) {
            if (!socket_is_powered()) {
                return MEGA_POWER_LOST;
            }
            if (flags & MEGA_RUN_WRITES) {
                write_cycle(address, *next++);
            } else {
                *reply++ = read_cycle(address);
            }
            if (!(flags & MEGA_RUN_STAYS)) {
                address++;
            }
        }
    }
    call->reply_size = (uint16_t)(reply - call->reply);
    return MEGA_OK;
}

mega_status parallel_march(exchange *call)
{
    uint32_t address = mega_get(call->request, 3);
    uint16_t count = (uint16_t)mega_get(call->request + 3, 2);
    uint8_t flags = call->request[5];
    uint8_t expected = call->request[6];
    uint8_t value = call->request[7];
    int8_t step = flags & MEGA_MARCH_DESCENDS ? -1 : 1;
    if (!bus_is_idle() || count == 0 || count > MEGA_MARCH_MAX_COUNT || !is_address(address) ||
        !is_address(address + (uint32_t)((int32_t)step * (count - 1)))) {
        return MEGA_BAD_REQUEST;
    }
    uint16_t mismatches = 0;
    uint8_t wrong_bits = 0;
    uint8_t *kept = call->reply + MEGA_MARCH_SUMMARY;
    for (; count > 0; count--, address += (uint32_t)step) {
        if (!socket_is_powered()) {
            return MEGA_POWER_LOST;
        }
        uint8_t actual = flags & MEGA_MARCH_VERIFIES ? read_cycle(address) : expected;
        if (actual != expected) {
            wrong_bits |= actual ^ expected;
            if (mismatches++ < MEGA_MARCH_KEPT) {
                kept = mega_put(kept, address, 3);
                *kept++ = actual;
            }
        }
        if (flags & MEGA_MARCH_WRITES) {
            write_cycle(address, value);
        }
    }
    *mega_put(call->reply, mismatches, 2) = wrong_bits;
    call->reply_size = (uint16_t)(kept - call->reply);
    return MEGA_OK;
}
