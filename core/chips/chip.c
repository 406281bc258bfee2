#include "core/chips/chip.h"

#include <stdlib.h>
#include <string.h>

#include "core/base/memory.h"

enum {
    CYCLES_PER_BATCH = 1024
};

tb_chip *tb_chip_new(tb_bench *bench, tb_error *error)
{
    const tb_driver *driver = tb_driver_find(bench->part.driver, error);
    tb_chip *chip = driver ? tb_alloc(sizeof *chip, error) : NULL;
    if (!chip) {
        return NULL;
    }
    *chip = (tb_chip){
        .bench = bench,
        .part = &bench->part,
        .driver = driver,
        .state = tb_alloc(driver->state_size, error),
    };
    if (!chip->state) {
        free(chip);
        return NULL;
    }
    return chip;
}

void tb_chip_free(tb_chip *chip)
{
    if (chip) {
        free(chip->state);
        free(chip);
    }
}

bool tb_chip_lacks(const tb_chip *chip, const char *feature, tb_error *error)
{
    return tb_fail(error, TB_ERR_UNSUPPORTED, "%s has no %s", chip->part->name, feature);
}

bool tb_chip_no_answer(const char *register_name, uint8_t byte, tb_error *error)
{
    return tb_fail(error, TB_ERR_CHIP,
                   "%s reads 0x%02X, so no chip answers: is it there, powered and out of reset?",
                   register_name, byte);
}

static bool check_range(const tb_chip *chip, const char *what, uint32_t size, uint32_t first,
                        size_t count, tb_error *error)
{
    if (size == 0) {
        return tb_chip_lacks(chip, what, error);
    }
    if (first > size || count > size - first) {
        return tb_fail(error, TB_ERR_ARGUMENT, "0x%zX is outside the %s of %s (0 to 0x%X)",
                       first >= size ? first : first + count - 1, what, chip->part->name, size - 1);
    }
    return true;
}

/* Reads into `in`, or writes from `out`; the other is NULL. */
static bool access_i2c(tb_chip *chip, uint32_t address, uint8_t *in, const uint8_t *out,
                       size_t count, tb_error *error)
{
    uint8_t message[TB_I2C_MAX_BYTES] = {(uint8_t)address};
    if (out) {
        memcpy(message + 1, out, count);
    }
    tb_i2c_transfer transfer = {
        .address = chip->part->i2c_address,
        .write = message,
        .write_count = out ? 1 + count : 1,
        .read = in,
        .read_count = in ? count : 0,
    };
    return tb_bench_i2c(chip->bench, &transfer, error);
}

static bool access_parallel(tb_chip *chip, uint32_t address, uint8_t *in, const uint8_t *out,
                            size_t count, tb_error *error)
{
    tb_cycle cycles[CYCLES_PER_BATCH];
    for (uint32_t i = 0; i < count; i++) {
        cycles[i] =
            (tb_cycle){.address = address + i, .data = out ? out[i] : 0, .write = out != NULL};
    }
    if (!tb_bench_cycles(chip->bench, cycles, count, error)) {
        return false;
    }
    for (size_t i = 0; in && i < count; i++) {
        in[i] = cycles[i].data;
    }
    return true;
}

static bool access_block(tb_chip *chip, uint32_t address, uint8_t *in, const uint8_t *out,
                         size_t count, tb_error *error)
{
    if (!check_range(chip, "address space", chip->part->size, address, count, error)) {
        return false;
    }
    bool i2c = chip->part->bus == TB_BUS_I2C;
    size_t batch = i2c ? TB_I2C_MAX_BYTES - 1 : CYCLES_PER_BATCH;
    for (size_t done = 0; done < count; done += batch) {
        /* Not before the first batch: a driver's sequence of short accesses must run to its end. */
        if (done > 0 && !tb_bench_poll(chip->bench, error)) {
            return false;
        }
        if (!(i2c ? access_i2c : access_parallel)(
                chip, address + (uint32_t)done, in ? in + done : NULL, out ? out + done : NULL,
                count - done < batch ? count - done : batch, error)) {
            return false;
        }
    }
    return true;
}

bool tb_chip_read(tb_chip *chip, uint32_t address, uint8_t *bytes, size_t count, tb_error *error)
{
    return access_block(chip, address, bytes, NULL, count, error);
}

bool tb_chip_write(tb_chip *chip, uint32_t address, const uint8_t *bytes, size_t count,
                   tb_error *error)
{
    return access_block(chip, address, NULL, bytes, count, error);
}

bool tb_chip_write_byte(tb_chip *chip, uint32_t address, uint8_t byte, tb_error *error)
{
    return tb_chip_write(chip, address, &byte, 1, error);
}

bool tb_chip_update(tb_chip *chip, uint32_t address, uint8_t mask, uint8_t bits, tb_error *error)
{
    uint8_t old = 0;
    if (!tb_chip_read(chip, address, &old, 1, error)) {
        return false;
    }
    uint8_t wanted = (uint8_t)((old & ~mask) | (bits & mask));
    return wanted == old || tb_chip_write_byte(chip, address, wanted, error);
}

bool tb_chip_prepare_ram(tb_chip *chip, tb_error *error)
{
    if (chip->part->ram_size == 0) {
        return tb_chip_lacks(chip, "RAM", error);
    }
    return !chip->driver->prepare_ram || chip->driver->prepare_ram(chip, error);
}

bool tb_chip_read_ram(tb_chip *chip, uint32_t offset, uint8_t *bytes, size_t count, tb_error *error)
{
    return check_range(chip, "RAM", chip->part->ram_size, offset, count, error) &&
           tb_chip_prepare_ram(chip, error) &&
           tb_chip_read(chip, chip->part->ram_start + offset, bytes, count, error);
}

bool tb_chip_write_ram(tb_chip *chip, uint32_t offset, const uint8_t *bytes, size_t count,
                       tb_error *error)
{
    return check_range(chip, "RAM", chip->part->ram_size, offset, count, error) &&
           tb_chip_prepare_ram(chip, error) &&
           (chip->driver->write_ram ? chip->driver->write_ram : tb_chip_write)(
               chip, chip->part->ram_start + offset, bytes, count, error);
}

bool tb_chip_get_time(tb_chip *chip, bool allow_stopped, tb_time *time, tb_error *error)
{
    if (!chip->driver->get_time) {
        return tb_chip_lacks(chip, "clock", error);
    }
    *time = (tb_time){0};
    bool running = true;
    bool valid = chip->driver->get_time(chip, time, &running, error);
    if (running || allow_stopped || (!valid && error->status != TB_ERR_CHIP)) {
        return valid;
    }
    if (!valid) {
        return tb_fail_in(error, "the clock is stopped and holds no valid time");
    }
    return tb_fail(error, TB_ERR_CHIP, "the clock is stopped at %s; set the time or start it",
                   tb_time_format(time).text);
}

bool tb_chip_set_time(tb_chip *chip, const tb_time *time, tb_error *error)
{
    const tb_driver *driver = chip->driver;
    if (!driver->set_time) {
        return tb_chip_lacks(chip, "clock", error);
    }
    if (!tb_time_validate(time, error)) {
        return false;
    }
    if (time->year < driver->first_year || time->year > driver->last_year) {
        return tb_fail(error, TB_ERR_ARGUMENT, "%s keeps the years %d to %d, not %d",
                       chip->part->name, driver->first_year, driver->last_year, time->year);
    }
    tb_time complete = *time;
    complete.weekday = tb_weekday(time->year, time->month, time->day);
    return driver->set_time(chip, &complete, error);
}

bool tb_chip_is_running(tb_chip *chip, bool *running, tb_error *error)
{
    return chip->driver->is_running ? chip->driver->is_running(chip, running, error)
                                    : tb_chip_lacks(chip, "clock", error);
}

bool tb_chip_set_running(tb_chip *chip, bool running, tb_error *error)
{
    return chip->driver->set_running ? chip->driver->set_running(chip, running, error)
                                     : tb_chip_lacks(chip, "clock", error);
}

bool tb_chip_get_calibration(tb_chip *chip, int *steps, tb_error *error)
{
    return chip->driver->get_calibration ? chip->driver->get_calibration(chip, steps, error)
                                         : tb_chip_lacks(chip, "calibration", error);
}

bool tb_chip_set_calibration(tb_chip *chip, int steps, tb_error *error)
{
    if (!chip->driver->set_calibration) {
        return tb_chip_lacks(chip, "calibration", error);
    }
    if (steps < -31 || steps > 31) {
        return tb_fail(error, TB_ERR_ARGUMENT, "calibration takes -31 to 31 steps, not %d", steps);
    }
    return chip->driver->set_calibration(chip, steps, error);
}

bool tb_chip_set_frequency_test(tb_chip *chip, bool on, tb_error *error)
{
    return chip->driver->set_frequency_test ? chip->driver->set_frequency_test(chip, on, error)
                                            : tb_chip_lacks(chip, "frequency test", error);
}
