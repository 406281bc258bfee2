#include "core/capture/text/csv_shape.h"

#include "core/capture/text/csv_fields.h"
#include "core/capture/text/csv_rows.h"

enum {
    LEVEL_BITS = 0xFE, /* '0' and '1' differ in the last bit */
    DIGIT_BITS = 0xF0,
};

static void let_vary(tb_csv_shape *shape, size_t at, uint64_t fixed_bits)
{
    size_t shift = at % 8 * 8;
    shape->words[at / 8].fixed_bits ^= (fixed_bits ^ 0xFF) << shift;
    shape->words[at / 8].sixes |= (uint64_t)(fixed_bits == DIGIT_BITS ? 6 : 0) << shift;
}

static bool learn_time(tb_csv_shape *shape, const tb_csv_rows *rows, tb_slice line, tb_slice cell)
{
    const char *mark = memchr(cell.text, rows->csv->decimal_mark, cell.length);
    const char *digits = mark ? mark + 1 : cell.text + (cell.text[0] == '-');
    shape->digits_at = (size_t)(digits - line.text);
    shape->digit_count = strspn(digits, "0123456789");
    shape->exponent = rows->precision.last_exponent;
    shape->negative = cell.text[0] == '-';
    /* Every digit must have counted: the parsers drop those of very long numbers and dates. */
    bool dated = memchr(cell.text, ':', cell.length) != NULL;
    bool whole = dated ? mark && shape->digit_count <= 12
                       : (size_t)(digits - cell.text) + shape->digit_count <= TB_MAX_DIGITS &&
                             (mark || digits + shape->digit_count == tb_slice_end(cell));
    if (!whole || (unsigned char)cell.text[0] > '9' || shape->digit_count < 3 ||
        shape->digit_count > 16 || shape->exponent < -TB_MAX_DIGITS ||
        (int)shape->digit_count + shape->exponent > 17) {
        return false;
    }
    uint64_t value = tb_read_digits(digits, shape->digit_count);
    size_t significant = 0;
    while (value >= tb_powers_of_ten[significant]) {
        significant++;
    }
    shape->least = tb_powers_of_ten[significant] / 10;
    shape->most = tb_powers_of_ten[significant] - 1;
    shape->base_ps = rows->time - tb_csv_shape_offset_ps(shape, value);
    for (size_t i = 0; i < shape->digit_count; i++) {
        let_vary(shape, shape->digits_at + i, DIGIT_BITS);
    }
    return true;
}

static bool learn_level(tb_csv_shape *shape, uint64_t probes, tb_slice line, tb_slice cell)
{
    if (cell.length != 1 || (cell.text[0] | 1) != '1') {
        return false;
    }
    size_t at = (size_t)(cell.text - line.text);
    let_vary(shape, at, LEVEL_BITS);
    if (probes) {
        shape->watched[shape->watched_count].at = at;
        shape->watched[shape->watched_count++].probes = probes;
    }
    return true;
}

void tb_csv_shape_learn(tb_csv_shape *shape, const tb_csv_rows *rows, tb_slice line)
{
    shape->length = shape->watched_count = 0;
    if (line.length > sizeof(uint64_t) * TB_SHAPE_MAX_WORDS) {
        return;
    }
    for (size_t i = 0; i * 8 < line.length; i++) {
        size_t bytes = line.length - i * 8;
        shape->words[i].fixed_bits = bytes >= 8 ? UINT64_MAX : (UINT64_C(1) << bytes * 8) - 1;
        shape->words[i].expected = tb_load_eight(line.text + i * 8);
        shape->words[i].sixes = 0;
    }
    const char *at = line.text;
    for (size_t i = 0; i < rows->csv->required_count; i++) {
        const tb_csv_cell *column = &rows->cells[i];
        tb_slice cell;
        tb_csv_next_field(&at, rows->csv->separator, &cell);
        bool learnt = column->role == TB_CSV_TIME ? learn_time(shape, rows, line, cell)
                      : column->role == TB_CSV_LOGIC
                          ? learn_level(shape, column->probes, line, cell)
                          : column->role == TB_CSV_IGNORED;
        if (!learnt) {
            return;
        }
    }
    shape->length = line.length;
}
