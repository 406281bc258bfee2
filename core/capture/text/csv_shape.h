/*
 * The fast path for logic tables. Most rows are the row before with other digits in the same
 * places, so they can be checked eight bytes at a time and read without being split into cells.
 */
#ifndef TB_CAPTURE_TEXT_CSV_SHAPE_H
#define TB_CAPTURE_TEXT_CSV_SHAPE_H

#include "core/capture/text/csv.h"

enum {
    TB_SHAPE_MAX_WORDS = 32
};

typedef struct tb_csv_shape {
    size_t length; /* of a row with its line end; 0 while there is no shape */
    struct {
        uint64_t fixed_bits, expected;
        uint64_t sixes; /* in the digits of the time: adding 6 carries out of anything above 9 */
    } words[TB_SHAPE_MAX_WORDS];

    /* The time is `base_ps` and the run of digits with which its cell's mantissa ends. */
    size_t digits_at, digit_count;
    uint64_t least, most; /* the values of that run with as many significant digits */
    int exponent;
    bool negative;
    int64_t base_ps;

    size_t watched_count;
    struct {
        size_t at;
        uint64_t probes;
    } watched[TB_MAX_PROBES];
} tb_csv_shape;

struct tb_csv_rows;

/* Takes the shape of the row just read, if it has one that will do. */
void tb_csv_shape_learn(tb_csv_shape *shape, const struct tb_csv_rows *rows, tb_slice line);

static inline int64_t tb_csv_shape_offset_ps(const tb_csv_shape *shape, uint64_t digits)
{
    uint64_t power = tb_powers_of_ten[shape->exponent < 0 ? -shape->exponent : shape->exponent];
    int64_t magnitude =
        (int64_t)(shape->exponent < 0 ? (digits + power / 2) / power : digits * power);
    return shape->negative ? -magnitude : magnitude;
}

/* Reads a row if it has the shape. */
static TB_HOT bool tb_csv_shape_read(const tb_csv_shape *shape, const char *line, int64_t *time_ps,
                                     uint64_t *levels)
{
    uint64_t differences = 0;
    for (size_t i = 0; i * 8 < shape->length; i++) {
        uint64_t word = tb_load_eight(line + i * 8);
        uint64_t expected = shape->words[i].expected;
        differences |= ((word ^ expected) | ((word + shape->words[i].sixes) ^ expected)) &
                       shape->words[i].fixed_bits;
    }
    uint64_t digits = tb_read_digits(line + shape->digits_at, shape->digit_count);
    if (differences || digits < shape->least || digits > shape->most) {
        return false;
    }
    *time_ps = shape->base_ps + tb_csv_shape_offset_ps(shape, digits);
    uint64_t high = 0;
    for (size_t i = 0; i < shape->watched_count; i++) {
        high |= shape->watched[i].probes & -(uint64_t)(line[shape->watched[i].at] & 1);
    }
    *levels = high;
    return true;
}

#endif
