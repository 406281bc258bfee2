/*
 * Driver for the DS1643AL, after the Dallas Semiconductor datasheet, and its siblings of any size.
 */
#ifndef TB_CHIPS_DS1643AL_H
#define TB_CHIPS_DS1643AL_H

#include "core/chips/chip.h"

extern const tb_driver tb_ds1643al_driver;

#endif
