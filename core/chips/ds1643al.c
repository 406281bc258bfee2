#include "core/chips/ds1643al.h"

#include "core/chips/timekeeper.h"

static bool get_time(tb_chip *chip, tb_time *time, bool *running, tb_error *error)
{
    return tb_timekeeper_get_time(chip, TB_KIND_DS1643, time, running, error);
}

static bool set_time(tb_chip *chip, const tb_time *time, tb_error *error)
{
    return tb_timekeeper_set_time(chip, TB_KIND_DS1643, time, error);
}

static bool set_running(tb_chip *chip, bool running, tb_error *error)
{
    return tb_timekeeper_set_running(chip, TB_KIND_DS1643, running, error);
}

const tb_driver tb_ds1643al_driver = {
    .name = "ds1643al",
    .state_size = sizeof(tb_timekeeper_state),
    .first_year = 2000,
    .last_year = 2099,
    .get_time = get_time,
    .set_time = set_time,
    .is_running = tb_timekeeper_is_running,
    .set_running = set_running,
    .set_frequency_test = tb_timekeeper_set_frequency_test,
};
