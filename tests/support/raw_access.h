/* Runs of raw accesses, and measurements at the pins, for tests of the chip models. */
#ifndef TB_TESTS_RAW_ACCESS_H
#define TB_TESTS_RAW_ACCESS_H

#include "tests/support/sim_bench.h"

/* The bytes of a string literal, to and from consecutive addresses. */
#define poke_literal(chip, address, bytes) poke_run(chip, address, bytes, sizeof(bytes) - 1)
#define assert_literal(chip, address, bytes) \
    assert_memory_equal(peek_run(chip, address, sizeof(bytes) - 1), bytes, sizeof(bytes) - 1)

void poke_run(tb_chip *chip, uint32_t address, const char *bytes, size_t count);
/* At most 64 bytes; valid until the next call. */
const uint8_t *peek_run(tb_chip *chip, uint32_t address, size_t count);

/* Sets W, writes the seven bytes from seconds to year, and clears W. */
void load_timekeeper(tb_chip *chip, uint32_t control_address, const char bytes[7]);

/* The frequency of a pin over the gate time; 0 if it has under two rising edges. */
double pin_hz(tb_chip *chip, const char *pin, int64_t gate_ns);

/* The pin is not yet at this level after `least_ns`, and is after `most_ns`, which then passed. */
void assert_pin_moves(tb_chip *chip, const char *pin, bool high, int64_t least_ns, int64_t most_ns);

#endif
