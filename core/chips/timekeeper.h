/*
 * What the drivers of the TIMEKEEPER family share: a control register with W and R, and the seven
 * time registers, in the top eight bytes of the part. Such a driver's state begins with a
 * tb_timekeeper_state.
 */
#ifndef TB_CHIPS_TIMEKEEPER_H
#define TB_CHIPS_TIMEKEEPER_H

#include "core/chips/chip.h"

typedef struct tb_timekeeper_state {
    int64_t next_halt_ns; /* on the bench's clock */
} tb_timekeeper_state;

typedef enum tb_timekeeper_kind {
    TB_KIND_DS1643, /* FT shows in the seconds, and the stop bit may need W */
    TB_KIND_M48T201 /* has a century register, and its stop bit needs no W */
} tb_timekeeper_kind;

uint32_t tb_timekeeper_control_address(const tb_chip *chip);

/*
 * These fill the slots of tb_driver. Those that halt the updates leave R and W clear. Only setting
 * the time goes ahead on a chip that was left with W set.
 */
bool tb_timekeeper_get_time(tb_chip *chip, tb_timekeeper_kind kind, tb_time *time, bool *running,
                            tb_error *error);
bool tb_timekeeper_set_time(tb_chip *chip, tb_timekeeper_kind kind, const tb_time *time,
                            tb_error *error);
bool tb_timekeeper_set_running(tb_chip *chip, tb_timekeeper_kind kind, bool running,
                               tb_error *error);
bool tb_timekeeper_is_running(tb_chip *chip, bool *running, tb_error *error);
bool tb_timekeeper_set_frequency_test(tb_chip *chip, bool on, tb_error *error);

#endif
