/*
 * Tests of a chip's general-purpose RAM, on any bus. They touch no register. A test returns true
 * once it has run to its end, whatever it found; the RAM passed if there are no mismatches.
 */
#ifndef TB_CHIPS_MEMORY_TEST_H
#define TB_CHIPS_MEMORY_TEST_H

#include "core/chips/chip.h"

typedef struct tb_march_options {
    /* Four data backgrounds in place of one, so that coupling within a byte shows too. */
    bool thorough;
    /* Puts the contents back afterwards, also when interrupted. */
    bool restore;
} tb_march_options;

/* March C-. Addresses in the result are the datasheet's, not offsets into the RAM. */
bool tb_march_test(tb_chip *chip, tb_march_options options, tb_mismatches *mismatches,
                   tb_error *error);

/* Bit n of each set of lines is address line n. */
typedef struct tb_address_findings {
    tb_mismatches mismatches;
    uint32_t tested_lines;
    uint32_t suspect_lines; /* changing only this line did not always reach another byte */
} tb_address_findings;

/*
 * Finds address lines that are stuck, open or shorted together, and keeps the contents. A few bad
 * bits in a byte are no address fault and are left to the march; a byte that stores nothing is a
 * mismatch with no suspect line.
 */
bool tb_address_test(tb_chip *chip, tb_address_findings *findings, tb_error *error);

#endif
