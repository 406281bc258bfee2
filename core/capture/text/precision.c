#include "core/capture/text/precision.h"

enum {
    SHORT_RUN_BEYOND_CHANCE = 12
};

static double picoseconds_in(int exponent)
{
    return (double)tb_powers_of_ten[exponent < 0 ? 0 : exponent < TB_MAX_DIGITS ? exponent : 18];
}

/*
 * A spreadsheet saves what it read as 2.0458e-05 as 2.05E-05, but leaves 0.000120458 whole. That
 * shows by a zero at the end of such a time, or by a long run of them.
 */
static void note_short(tb_precision *self, uint64_t digits, int exponent)
{
    self->short_run += self->short_run < SHORT_RUN_BEYOND_CHANCE;
    self->shortened |= self->short_run == SHORT_RUN_BEYOND_CHANCE || digits % 10 == 0;
    if (exponent > self->short_exponent) {
        self->short_exponent = exponent;
    }
}

/*
 * Times are printed to a fixed number of decimals, perhaps with trailing zeros cut, or to a fixed
 * number of significant digits, when the latest are the coarsest.
 */
void tb_precision_note_new(tb_precision *self, uint64_t digits, int exponent, bool is_short)
{
    self->seen = true;
    self->last_exponent = exponent;
    if (is_short) {
        note_short(self, digits, exponent);
    } else {
        self->short_run = 0;
    }
    if (exponent < self->finest_exponent) {
        self->finest_exponent = exponent;
    }
    while (self->most_digits < TB_MAX_DIGITS && digits >= tb_powers_of_ten[self->most_digits]) {
        self->digits_vary |= self->coarsest_exponent != INT32_MIN && self->most_digits > 0;
        self->most_digits++;
        self->coarsest_exponent = INT32_MIN;
    }
    if (digits > 0 && digits < tb_powers_of_ten[self->most_digits - 1]) {
        self->digits_vary = true;
    } else if (digits > 0 && exponent > self->coarsest_exponent) {
        self->coarsest_exponent = exponent;
    }
    bool significant = self->most_digits >= (self->digits_vary ? 6 : 3);
    exponent = significant ? self->coarsest_exponent : self->finest_exponent;
    self->rounding_ps = picoseconds_in(
        self->shortened && self->short_exponent > exponent ? self->short_exponent : exponent);
}
