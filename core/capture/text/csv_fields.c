#include "core/capture/text/csv_fields.h"

#include <string.h>
#include <strings.h>

#include "core/capture/text/number.h"

enum {
    LINES_TO_JUDGE = 400
};

static bool ends_field(const char *at, char separator)
{
    /* Between spaces, a unit in brackets belongs to the name before it. */
    return *at == '\n' ||
           (*at == separator && !(separator == ' ' && (at[1] == '[' || at[1] == '(')));
}

const char *tb_csv_scan_field(const char *at, char separator, tb_slice *field)
{
    while (*at == ' ' || (*at == '\t' && separator != '\t')) {
        at++;
    }
    const char *begin = at;
    if (*at == '"') {
        for (at++; *at != '\n' && (*at != '"' || at[1] == '"');) {
            at += *at == '"' ? 2 : 1;
        }
    }
    while (!ends_field(at, separator)) {
        at++;
    }
    *field = tb_slice_trim(tb_slice_between(begin, at));
    if (field->length >= 2 && field->text[0] == '"' && tb_slice_end(*field)[-1] == '"') {
        *field = tb_slice_trim((tb_slice){field->text + 1, field->length - 2});
    }
    return at;
}

bool tb_csv_next_field(const char **at, char separator, tb_slice *field)
{
    *field = (tb_slice){"", 0};
    if (!*at) {
        return false;
    }
    const char *end = tb_csv_scan_field(*at, separator, field);
    *at = *end == '\n' ? NULL : end + 1;
    return true;
}

tb_slice tb_csv_field_at(const char *line, size_t index, char separator)
{
    tb_slice field = {0};
    for (size_t i = 0; i <= index; i++) {
        tb_csv_next_field(&line, separator, &field);
    }
    return field;
}

double tb_csv_number_in(tb_slice field)
{
    tb_decimal number;
    tb_slice rest;
    return tb_decimal_parse(field, &number, &rest) && !rest.length ? tb_decimal_value(number) : 0;
}

size_t tb_csv_count_fields(const char *line, char separator)
{
    size_t count = 0;
    size_t seen = 0;
    for (tb_slice field; tb_csv_next_field(&line, separator, &field);) {
        seen++;
        count = field.length ? seen : count;
    }
    return count;
}

const char *tb_csv_next_line(const char *line)
{
    return (const char *)rawmemchr(line, '\n') + 1;
}

bool tb_csv_is_comment(const char *line, char separator)
{
    tb_slice first;
    bool more_follow = *tb_csv_scan_field(line, separator, &first) != '\n';
    if (more_follow && tb_slice_is(first, "#DIV/0!|#N/A|#NAME?|#NULL!|#NUM!|#REF!|#VALUE!")) {
        return false;
    }
    line += strspn(line, " \"");
    return *line == '#' || *line == '%' || (*line == ';' && separator != ';') ||
           strncmp(line, "//", 2) == 0;
}

static bool is_value(tb_slice field)
{
    tb_decimal number;
    tb_slice unit;
    tb_int128 picoseconds = 0;
    int decimals = 0;
    if (!tb_decimal_parse(field, &number, &unit)) {
        return tb_slice_is(field, "true|false|high|low");
    }
    return unit.length == 0 || tb_time_unit_exponent(unit) != TB_NO_UNIT ||
           tb_volt_unit_exponent(unit) != TB_NO_UNIT ||
           (number.digits == 0 && (unit.text[0] | 0x20) == 'x') ||
           tb_clock_time_parse(field, &picoseconds, &decimals);
}

/* Whether the first field with anything in it holds a value. An unknown level may stand before. */
static bool is_data(const char *line, char separator)
{
    bool unknown_level = false;
    for (tb_slice field; tb_csv_next_field(&line, separator, &field);) {
        if (tb_slice_is(field, "x|z")) {
            unknown_level = true;
        } else if (field.length) {
            return is_value(field);
        }
    }
    return unknown_level;
}

/* Whether all fields but the first hold values. */
static bool is_data_but_for_first(const char *line, char separator)
{
    tb_slice field;
    tb_csv_next_field(&line, separator, &field);
    while (tb_csv_next_field(&line, separator, &field)) {
        if (field.length && !is_value(field)) {
            return false;
        }
    }
    return true;
}

static bool begins_with_clock_label(const char *line, char separator)
{
    tb_slice first;
    tb_csv_scan_field(line, separator, &first);
    return tb_slice_after(first, "time").text || tb_slice_is(first, "x-axis|x|t|sample");
}

/*
 * A row whose first cell is damaged must not pass for the header, though channels may be named by
 * numbers. It shows by the real header above it.
 */
static bool is_damaged_row(const char *above, const char *line, size_t fields, char separator)
{
    if (!above || tb_csv_count_fields(above, separator) != fields ||
        tb_csv_count_fields(line, separator) != fields || !is_data_but_for_first(line, separator)) {
        return false;
    }
    tb_slice label;
    tb_csv_scan_field(above, separator, &label);
    return !begins_with_clock_label(line, separator) && !tb_csv_is_comment(above, separator) &&
           (!is_data_but_for_first(above, separator) ||
            tb_slice_is(tb_csv_parse_label(label).name, "time|x-axis"));
}

/* A title may begin with a number or a date. It shows by the line of names that follows it. */
static bool is_above_names(const char *line, const char *end, char separator)
{
    do {
        line = tb_csv_next_line(line);
    } while (line < end &&
             (tb_csv_count_fields(line, separator) == 0 || tb_csv_is_comment(line, separator)));
    if (line >= end || is_data(line, separator) || tb_csv_count_fields(line, separator) < 2) {
        return false;
    }
    return begins_with_clock_label(line, separator);
}

char tb_csv_find_separator(tb_slice lines)
{
    /* Of equals, the first: a comma may also be the decimal mark, and a space only padding. */
    static const char candidates[] = "\t;|, ";
    char best = ',';
    size_t best_rows = 0;
    for (const char *separator = candidates; *separator; separator++) {
        size_t rows = 0;
        const char *line = lines.text;
        for (int i = 0; i < LINES_TO_JUDGE && line < tb_slice_end(lines); i++) {
            rows += is_data(line, *separator) && tb_csv_count_fields(line, *separator) >= 2;
            line = tb_csv_next_line(line);
        }
        if (rows > best_rows) {
            best = *separator;
            best_rows = rows;
        }
    }
    return best;
}

const char *tb_csv_find_data(tb_slice lines, char separator)
{
    /* A number alone on its line is a title, unless more follow. */
    const char *lone = NULL;
    const char *last = NULL;
    const char *before_last = NULL;
    for (const char *line = lines.text; line < tb_slice_end(lines); line = tb_csv_next_line(line)) {
        size_t fields = tb_csv_count_fields(line, separator);
        if (fields == 0) {
            continue;
        }
        /* Below names of its own, it is the only row of a first table instead. */
        if (!is_data(line, separator) ||
            (!(last && begins_with_clock_label(last, separator)) && !lone &&
             is_above_names(line, tb_slice_end(lines), separator))) {
            lone = NULL;
            before_last = last;
            last = line;
        } else if (fields > 1) {
            return lone ? lone : is_damaged_row(before_last, last, fields, separator) ? last : line;
        } else if (lone) {
            return lone;
        } else {
            lone = line;
        }
    }
    return lone;
}

tb_csv_label tb_csv_parse_label(tb_slice field)
{
    const char *end = tb_slice_end(field);
    if (field.length >= 2 && (end[-1] == ']' || end[-1] == ')')) {
        const char *open = memrchr(field.text, end[-1] == ']' ? '[' : '(', field.length);
        if (open) {
            tb_slice unit = tb_slice_between(open + 1, end - 1);
            tb_slice spelt_out = tb_slice_after(unit, "unit:");
            return (tb_csv_label){tb_slice_trim(tb_slice_between(field.text, open)),
                                  tb_slice_trim(spelt_out.text ? spelt_out : unit)};
        }
    }
    /* Rigol's CH1V. */
    if (field.length == 4 && strncasecmp(field.text, "CH", 2) == 0 && tb_is_digit(field.text[2]) &&
        (field.text[3] | 0x20) == 'v') {
        return (tb_csv_label){{field.text, 3}, {field.text + 3, 1}};
    }
    const char *unit = end;
    while (unit > field.text && !strchr("_/ ", unit[-1])) {
        unit--;
    }
    /* Only after "time": a channel may well be called CHIP_NS. */
    tb_csv_label label = {tb_slice_trim(tb_slice_between(field.text, unit - (unit > field.text))),
                          tb_slice_between(unit, end)};
    bool is_time = tb_slice_is(label.name, "t") || tb_slice_after(label.name, "time").text;
    return is_time && tb_time_unit_exponent(label.unit) != TB_NO_UNIT
               ? label
               : (tb_csv_label){field, {end, 0}};
}
