/* The numbers of the serial protocol, for both of its ends. docs/mega-protocol.md describes it. */
#ifndef TB_FIRMWARE_PROTOCOL_H
#define TB_FIRMWARE_PROTOCOL_H

#include <stdint.h>

#define MEGA_NAME "tickbench-mega"
#define MEGA_BAUD 500000L
#define MEGA_CLOCK_HZ 16000000L

enum {
    MEGA_VERSION = 1,
    MEGA_BEACON_MS = 20,
    MEGA_REQUEST_HEADER = 3, /* command, sequence number */
    MEGA_REPLY_HEADER = 4,   /* command with MEGA_REPLY, sequence number, status */
    MEGA_CHECKSUM_SIZE = 4,
    MEGA_MAX_PAYLOAD = 1024,
    MEGA_MAX_FRAME = MEGA_REPLY_HEADER + MEGA_MAX_PAYLOAD + MEGA_CHECKSUM_SIZE,
    MEGA_MAX_WIRE = MEGA_MAX_FRAME + MEGA_MAX_FRAME / 254 + 3, /* stuffed, between two zeros */
    MEGA_REPLY = 0x80,
};

typedef enum mega_command {
    MEGA_NO_COMMAND, /* in the reply to a damaged frame */
    MEGA_IDENTIFY,
    MEGA_OPEN,
    MEGA_CLOSE,
    MEGA_SAMPLE,
    MEGA_SWITCH,
    MEGA_SET_LINES,
    MEGA_RELEASE,
    MEGA_SET_BUS,
    MEGA_CYCLES,
    MEGA_MARCH,
    MEGA_I2C,
    MEGA_START_COUNT,
    MEGA_READ_COUNT,
    MEGA_COMMAND_COUNT
} mega_command;

typedef enum mega_status {
    MEGA_OK,
    MEGA_DAMAGED,
    MEGA_BAD_REQUEST,
    MEGA_NO_SESSION,
    MEGA_UNPOWERED,
    MEGA_RELEASED,
    MEGA_POWER_LOST,
    MEGA_NACK,
    MEGA_BUS_STUCK,
    MEGA_TOO_FAST,
    MEGA_STATUS_COUNT
} mega_status;

/* The reply to MEGA_IDENTIFY: the name, the version, two bytes of abilities. */
enum {
    MEGA_NAME_SIZE = sizeof MEGA_NAME - 1,
    MEGA_IDENTITY_SIZE = MEGA_NAME_SIZE + 3,
    MEGA_CAN_BYTEWIDE = 0x01,
    MEGA_CAN_MULTIPLEXED = 0x02,
    MEGA_CAN_I2C = 0x04,
    MEGA_CAN_MARCH = 0x08,
    MEGA_CAN_COUNT = 0x10,
};

/* The first byte of the reply to MEGA_SAMPLE. */
enum {
    MEGA_IS_POWERED = 0x01,
    MEGA_IS_DRIVING = 0x02,
};

typedef enum mega_bus {
    MEGA_BUS_BYTEWIDE,
    MEGA_BUS_INTEL,
    MEGA_BUS_MOTOROLA,
    MEGA_BUS_COUNT
} mega_bus;

/* The delays of MEGA_SET_BUS, a byte each. A delay of n lasts at least 3n clocks. */
enum {
    MEGA_DELAY_SETUP,
    MEGA_DELAY_READ,
    MEGA_DELAY_WRITE, /* exactly 3n + 1, and the only one that may be 0 */
    MEGA_DELAY_HOLD,
    MEGA_DELAY_COUNT,
    MEGA_DELAY_CLOCKS = 3,
};

/* MEGA_CYCLES takes runs: three bytes of address, flags, a count, and the bytes to write. */
enum {
    MEGA_RUN_HEADER = 5,
    MEGA_RUN_WRITES = 0x01,
    MEGA_RUN_STAYS = 0x02, /* at one address */
};

/* MEGA_MARCH takes a start address, a count, flags, the byte expected and the byte to write. */
enum {
    MEGA_MARCH_SIZE = 8,
    MEGA_MARCH_VERIFIES = 0x01,
    MEGA_MARCH_WRITES = 0x02,
    MEGA_MARCH_DESCENDS = 0x04,
    MEGA_MARCH_MAX_COUNT = 8192,
    MEGA_MARCH_SUMMARY = 3,  /* the number of mismatches, and the bits that were wrong */
    MEGA_MARCH_MISMATCH = 4, /* an address and the byte read */
    MEGA_MARCH_KEPT = 16,
};

/* MEGA_I2C opens with these delays, two bytes each. A delay of n lasts at least 4n clocks. */
enum {
    MEGA_I2C_DATA_HOLD,
    MEGA_I2C_DATA_SETUP,
    MEGA_I2C_HIGH,
    MEGA_I2C_START_SETUP,
    MEGA_I2C_START_HOLD,
    MEGA_I2C_STOP_SETUP,
    MEGA_I2C_BUS_FREE,
    MEGA_I2C_DELAY_COUNT,
    MEGA_I2C_DELAY_CLOCKS = 4,
    MEGA_I2C_HEADER = 2 * MEGA_I2C_DELAY_COUNT + 3, /* then the address, and the count to read */
    MEGA_I2C_MAX_BYTES = 256,
};

enum {
    MEGA_STAMP_SIZE = 6, /* a time in clocks */
    MEGA_COUNT_SIZE = 4 + 2 * MEGA_STAMP_SIZE,
    MEGA_MIN_PERIOD_CLOCKS = 320,
};

/* Numbers travel lowest byte first, and these take up to four. */
static inline uint32_t mega_get(const uint8_t *bytes, uint8_t size)
{
    uint32_t value = 0;
    while (size > 0) {
        value = value << 8 | bytes[--size];
    }
    return value;
}

/* Returns the place after the number. */
static inline uint8_t *mega_put(uint8_t *bytes, uint32_t value, uint8_t size)
{
    for (; size > 0; size--, value >>= 8) {
        *bytes++ = (uint8_t)value;
    }
    return bytes;
}

#endif
