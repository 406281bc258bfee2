/* A bench and its chip for C tests. Any failure fails the test. */
#ifndef TB_TESTS_SIM_BENCH_H
#define TB_TESTS_SIM_BENCH_H

#include "core/chips/chip.h"

/* `adapter` as on the command line, such as "sim:ppm=20". End with close_chip. */
tb_chip *open_chip(const char *part, const char *adapter);
void close_chip(tb_chip *chip);
/* The same, as a cmocka teardown. */
int close_chip_in_state(void **state);

/* Opens a test that is too long to run through the Mega's firmware every time. */
void skip_sweep_on_slow_bench(void);

/* Raw accesses. */
uint8_t peek(tb_chip *chip, uint32_t address);
void poke(tb_chip *chip, uint32_t address, uint8_t value);

void wait_ns(tb_chip *chip, int64_t duration_ns);
void set_supply(tb_chip *chip, double volts);
bool pin_level(tb_chip *chip, const char *pin);
void set_pin(tb_chip *chip, const char *pin, bool high);

void set_time_text(tb_chip *chip, const char *text);
/* Valid until the next call. */
const char *time_text(tb_chip *chip);

#endif
