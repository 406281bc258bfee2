/* Driver for the M48T86, after the STMicroelectronics datasheet of May 2000. */
#ifndef TB_CHIPS_M48T86_H
#define TB_CHIPS_M48T86_H

#include "core/chips/chip.h"

extern const tb_driver tb_m48t86_driver;

/* Register C. */
enum {
    TB_M48T86_IRQF = 0x80,
    TB_M48T86_PF = 0x40,
    TB_M48T86_AF = 0x20,
    TB_M48T86_UF = 0x10,
};

/*
 * Reads and so clears the flags. An old flag would pull IRQ the moment its interrupt is enabled, so
 * the calls that enable one read the flags first; those are kept, and come out here.
 */
bool tb_m48t86_take_flags(tb_chip *chip, uint8_t *flags, tb_error *error);

bool tb_m48t86_battery_ok(tb_chip *chip, bool *ok, tb_error *error);

typedef struct tb_m48t86_format {
    bool binary, twelve_hours;
} tb_m48t86_format;

bool tb_m48t86_get_format(tb_chip *chip, tb_m48t86_format *format, tb_error *error);

/* Converts the time and the alarm. To lose no second it first waits for a running clock to tick. */
bool tb_m48t86_set_format(tb_chip *chip, tb_m48t86_format format, tb_error *error);

enum {
    TB_M48T86_ANY = -1
};

typedef struct tb_m48t86_alarm {
    int hour, minute, second; /* the hour from 0 to 23 in every format; or TB_M48T86_ANY */
    bool interrupt;
} tb_m48t86_alarm;

bool tb_m48t86_set_alarm(tb_chip *chip, const tb_m48t86_alarm *alarm, tb_error *error);

/* *is_set is false if no time can match the alarm bytes. */
bool tb_m48t86_get_alarm(tb_chip *chip, tb_m48t86_alarm *alarm, bool *is_set, tb_error *error);

/* Disables the interrupt, and makes the alarm one that never matches. */
bool tb_m48t86_clear_alarm(tb_chip *chip, tb_error *error);

/*
 * A power of two from 2 to 8192 Hz, or 0 for off. The two share one rate, so a change to it is
 * refused while the other has its pin enabled.
 */
bool tb_m48t86_set_square_wave(tb_chip *chip, double hz, tb_error *error);
bool tb_m48t86_set_periodic(tb_chip *chip, double hz, bool interrupt, tb_error *error);

bool tb_m48t86_set_update_interrupt(tb_chip *chip, bool on, tb_error *error);
bool tb_m48t86_set_daylight_saving(tb_chip *chip, bool on, tb_error *error);

#endif
