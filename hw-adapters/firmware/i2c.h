/* Bit-banged I2C: the chip's own controller cannot lengthen one interval, such as tSU:STO. */
#ifndef TB_FIRMWARE_I2C_H
#define TB_FIRMWARE_I2C_H

#include "hw-adapters/firmware/command.h"

command_handler i2c_transfer;

#endif
