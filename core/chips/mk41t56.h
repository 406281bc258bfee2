/* Driver for the MK41T56 and MKI41T56, after the STMicroelectronics datasheet of 1999. */
#ifndef TB_CHIPS_MK41T56_H
#define TB_CHIPS_MK41T56_H

#include "core/chips/chip.h"

extern const tb_driver tb_mk41t56_driver;

/* The level of FT/OUT while the frequency test is off. */
bool tb_mk41t56_set_output(tb_chip *chip, bool high, tb_error *error);

#endif
