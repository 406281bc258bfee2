/* Driver for the M48T201Y and M48T201V, after the STMicroelectronics datasheet of 1998. */
#ifndef TB_CHIPS_M48T201_H
#define TB_CHIPS_M48T201_H

#include "core/chips/chip.h"

extern const tb_driver tb_m48t201_driver;

typedef struct tb_m48t201_flags {
    bool watchdog, alarm, battery_low; /* WDF, AF, BL */
} tb_m48t201_flags;

/* Clears WDF and AF. Includes those that other calls here had to read, and so cleared, before. */
bool tb_m48t201_take_flags(tb_chip *chip, tb_m48t201_flags *flags, tb_error *error);
bool tb_m48t201_battery_ok(tb_chip *chip, bool *ok, tb_error *error);

/* In the order of the registers. */
enum {
    TB_M48T201_ALARM_SECOND,
    TB_M48T201_ALARM_MINUTE,
    TB_M48T201_ALARM_HOUR,
    TB_M48T201_ALARM_DAY,
    TB_M48T201_ALARM_MONTH,
    TB_M48T201_ALARM_FIELDS,
    TB_M48T201_ANY = -1,
};

typedef struct tb_m48t201_alarm {
    int fields[TB_M48T201_ALARM_FIELDS]; /* above one that is TB_M48T201_ANY, all must be */
    bool interrupt, on_battery;          /* AFE, ABE */
} tb_m48t201_alarm;

/* An alarm that went off earlier stays for tb_m48t201_take_flags, but no longer pulls IRQ. */
bool tb_m48t201_set_alarm(tb_chip *chip, const tb_m48t201_alarm *alarm, tb_error *error);

/* *armed is false if the registers hold a time that never comes. */
bool tb_m48t201_get_alarm(tb_chip *chip, tb_m48t201_alarm *alarm, bool *armed, tb_error *error);
bool tb_m48t201_clear_alarm(tb_chip *chip, tb_error *error);

/* A power of two up to 8192, or 32768; 0 turns it off. */
bool tb_m48t201_set_square_wave(tb_chip *chip, double hz, tb_error *error);

/* Refuses a time-out that the chip cannot count exactly; 0 turns it off. Releases IRQ. */
bool tb_m48t201_set_watchdog(tb_chip *chip, int64_t timeout_ns, bool reset, tb_error *error);

/* Fails with TB_ERR_CHIP if the watchdog is off, as it is once it has reset the system. */
bool tb_m48t201_kick_watchdog(tb_chip *chip, tb_error *error);

#endif
