/* How finely a column of times was printed, judged from the times so far. */
#ifndef TB_CAPTURE_TEXT_PRECISION_H
#define TB_CAPTURE_TEXT_PRECISION_H

#include "core/capture/text/number.h"

/* Exponents are those of a time's last digit, in picoseconds. */
typedef struct tb_precision {
    double rounding_ps; /* the result */
    int last_exponent, finest_exponent;
    int most_digits, coarsest_exponent; /* of the times that have that many */
    bool seen, digits_vary;
    int short_exponent, short_run; /* of times such as 2.05E-05; how many came in a row */
    bool shortened;
} tb_precision;

#define TB_PRECISION_UNSEEN ((tb_precision){.rounding_ps = 1, .finest_exponent = TB_MAX_DIGITS - 1})

void tb_precision_note_new(tb_precision *self, uint64_t digits, int exponent, bool is_short);

static TB_HOT void tb_precision_note(tb_precision *self, tb_decimal picoseconds)
{
    uint64_t digits = picoseconds.digits;
    uint64_t beyond = tb_powers_of_ten[self->most_digits];
    bool is_short = picoseconds.scientific && digits >= 100 && digits < 1000;
    bool as_before = self->seen && !is_short && !self->short_run &&
                     picoseconds.exponent == self->last_exponent &&
                     picoseconds.exponent == self->coarsest_exponent && digits < beyond &&
                     (self->digits_vary || digits >= beyond / 10);
    if (!as_before) {
        tb_precision_note_new(self, digits, picoseconds.exponent, is_short);
    }
}

#endif
