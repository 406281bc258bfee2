/*
 * Driver for the DS1244Y, after the Dallas Semiconductor datasheet. Every call but a raw access
 * first ends any transfer that was left unfinished, and leaves the RAM as it found it.
 */
#ifndef TB_CHIPS_DS1244Y_H
#define TB_CHIPS_DS1244Y_H

#include "core/chips/chip.h"

extern const tb_driver tb_ds1244y_driver;

enum {
    TB_DS1244Y_REGISTER_COUNT = 8
};

/* The clock's registers as they are, from the hundredths to the year. */
bool tb_ds1244y_read_clock(tb_chip *chip, uint8_t registers[TB_DS1244Y_REGISTER_COUNT],
                           tb_error *error);
bool tb_ds1244y_write_clock(tb_chip *chip, const uint8_t registers[TB_DS1244Y_REGISTER_COUNT],
                            tb_error *error);

/* Setting it converts the hour. */
bool tb_ds1244y_get_twelve_hours(tb_chip *chip, bool *twelve_hours, tb_error *error);
bool tb_ds1244y_set_twelve_hours(tb_chip *chip, bool twelve_hours, tb_error *error);

/* Whether a low on A14/RST aborts a transfer, which is so while the RESET bit is 0. */
bool tb_ds1244y_get_reset_pin(tb_chip *chip, bool *enabled, tb_error *error);
bool tb_ds1244y_set_reset_pin(tb_chip *chip, bool enabled, tb_error *error);

#endif
