/* What the files of the M48T86 driver share: the register map, and the formats of its bytes. */
#ifndef TB_CHIPS_M48T86_REGISTERS_H
#define TB_CHIPS_M48T86_REGISTERS_H

#include "core/chips/chip.h"

enum {
    SECONDS,
    SECONDS_ALARM,
    MINUTES,
    MINUTES_ALARM,
    HOURS,
    HOURS_ALARM,
    WEEKDAY,
    DATE,
    MONTH,
    YEAR,
    REGISTER_A,
    REGISTER_B,
    REGISTER_C,
    REGISTER_D,
};

enum {
    HOURS_PM = 0x80,
    ALARM_ANY = 0xC0,
    ALARM_NEVER = 0x7F, /* no second, in BCD or in binary */
    A_UIP = 0x80,
    A_OSC = 0x70,
    A_OSC_RUN = 0x20,
    A_OSC_RESET_CHAIN = 0x60,
    A_RS = 0x0F,
    B_SET = 0x80,
    B_PIE = 0x40,
    B_AIE = 0x20,
    B_UIE = 0x10,
    B_SQWE = 0x08,
    B_DM = 0x04,
    B_24 = 0x02,
    B_DSE = 0x01,
    C_ZERO_BITS = 0x0F,
    D_VRT = 0x80,
    INVALID = -2,
};

typedef struct driver_state {
    uint8_t unreported_flags;
} driver_state;

/* Everything that can be read without side effects and is needed to understand the time. */
typedef uint8_t snapshot[REGISTER_B + 1];

static inline tb_cycle writing(uint32_t address, int value)
{
    return (tb_cycle){.address = address, .data = (uint8_t)value, .write = true};
}

/* The number in a time or alarm byte, with hours from 0 to 23; or INVALID. */
int tb_m48t86_from_byte(int address, uint8_t byte, uint8_t b);
uint8_t tb_m48t86_to_byte(int address, int value, uint8_t b);

/* Bytes that no update came between. */
bool tb_m48t86_read_snapshot(tb_chip *chip, snapshot bytes, tb_error *error);

/* Fails if no chip answers. */
bool tb_m48t86_read_controls(tb_chip *chip, uint8_t *a, uint8_t *b, tb_error *error);

#endif
