/* The pass that opens a table: checks every row, and finds how well its times are known. */
#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/base/bits.h"
#include "core/capture/analog.h"
#include "core/capture/grid_search.h"
#include "core/capture/text/csv_rows.h"

enum {
    ROWS_TO_SETTLE_UNIT = 16,
    ROWS_TO_SHOW_A_LINE = 100,
    MAX_KEPT_VOLTAGES = 10 << 20, /* 40 MiB; a longer table is read again for each pass */
};

typedef struct survey {
    tb_csv *csv;
    const tb_capture_options *options;
    tb_time_unit unit; /* of the rows' times */
    tb_csv_rows rows;
    tb_grid_finder *finder;
    int64_t first_time, last_time;
    int64_t shortest_gap, longest_gap;
    double low_period, high_period; /* the even spacings that all times so far agree with */
    struct {
        size_t column;
        tb_swing_meter *meter;
    } voltages[TB_CSV_MAX_VOLTAGES];
    size_t voltage_count;
    size_t room; /* for rows in each column's `kept_volts`; 0 if they cannot be kept */
} survey;

static void note_spacing(survey *self)
{
    const tb_csv_rows *rows = &self->rows;
    int64_t gap = rows->time - self->last_time;
    self->shortest_gap = gap < self->shortest_gap ? gap : self->shortest_gap;
    self->longest_gap = gap > self->longest_gap ? gap : self->longest_gap;
    /* A time that has just gained a digit may have lost a decimal. Some scopes use floats. */
    double slack =
        rows->precision.rounding_ps *
            (rows->precision.last_exponent > rows->precision.coarsest_exponent ? 10 : 1) +
        (fabs((double)rows->time) + fabs((double)self->first_time)) * 0x1p-23;
    double elapsed = (double)(rows->time - self->first_time);
    double periods = (double)rows->index;
    if (elapsed - slack > self->low_period * periods) {
        self->low_period = (elapsed - slack) / periods;
    }
    if (elapsed + slack < self->high_period * periods) {
        self->high_period = (elapsed + slack) / periods;
    }
}

static bool connect_meters(survey *self, tb_error *error)
{
    for (size_t i = 0; i < self->csv->column_count; i++) {
        if (self->rows.cells[i].role != TB_CSV_ANALOG) {
            continue;
        }
        if (self->voltage_count == TB_CSV_MAX_VOLTAGES) {
            return tb_fail(error, TB_ERR_INPUT, "%s: more than the limit of %d columns of voltages",
                           self->rows.input.name, TB_CSV_MAX_VOLTAGES);
        }
        tb_swing_meter *meter = tb_swing_meter_new(error);
        if (!meter) {
            return false;
        }
        self->voltages[self->voltage_count].column = i;
        self->voltages[self->voltage_count++].meter = meter;
    }
    return true;
}

/* Pages that are never written cost nothing, and without room the table is just read again. */
static void make_room(survey *self)
{
    tb_csv *csv = self->csv;
    bool only_voltages = self->voltage_count > 0;
    for (size_t i = 0; i < csv->column_count; i++) {
        only_voltages &=
            csv->columns[i].role != TB_CSV_LOGIC && csv->columns[i].role != TB_CSV_WORD;
    }
    self->room = only_voltages ? MAX_KEPT_VOLTAGES / self->voltage_count : 0;
    for (size_t i = 0; i < self->voltage_count && self->room; i++) {
        float **kept = &csv->columns[self->voltages[i].column].kept_volts;
        *kept = malloc(self->room * sizeof **kept);
        self->room = *kept ? self->room : 0;
    }
}

static void trim_room(const survey *self, bool wanted)
{
    tb_csv *csv = self->csv;
    csv->kept_rows = wanted && self->room && csv->evenly_spaced ? (size_t)self->rows.index + 1 : 0;
    for (size_t i = 0; i < self->voltage_count; i++) {
        float **kept = &csv->columns[self->voltages[i].column].kept_volts;
        if (csv->kept_rows) {
            float *trimmed = realloc(*kept, csv->kept_rows * sizeof **kept);
            *kept = trimmed ? trimmed : *kept;
        } else {
            free(*kept);
            *kept = NULL;
        }
    }
}

static void note_voltages(survey *self)
{
    size_t row = (size_t)self->rows.index;
    for (size_t i = 0; i < self->voltage_count; i++) {
        size_t column = self->voltages[i].column;
        const tb_csv_cell *cell = &self->rows.cells[column];
        if (!cell->empty) {
            tb_swing_meter_add(self->voltages[i].meter, cell->volts);
        }
        if (cell->empty || row >= self->room) {
            self->room = 0;
        } else {
            self->csv->columns[column].kept_volts[row] = (float)cell->volts;
        }
    }
}

static bool read_all_rows(survey *self, tb_error *error)
{
    tb_csv_rows *rows = &self->rows;
    bool wants_grid = self->csv->clock == TB_CSV_BY_TIME && !self->csv->has_analog;
    bool wants_spacing = self->csv->clock != TB_CSV_BY_ROW && self->csv->has_analog;
    uint64_t signature = 0;
    double printed_ps = 0;
    double rounding_ps = 0;
    bool held = false;
    while (tb_csv_rows_next(rows, error)) {
        if (rows->done) {
            return rows->index >= 0 ||
                   tb_fail(error, TB_ERR_INPUT, "%s: has no rows of samples", rows->input.name);
        }
        if (wants_grid) {
            /* Hours into a capture, the last bits of the writer's doubles show in its digits. */
            double noise_ps = fabs((double)rows->time) * 2 * DBL_EPSILON;
            if (rows->precision.rounding_ps != printed_ps || noise_ps > rounding_ps) {
                printed_ps = rows->precision.rounding_ps;
                rounding_ps = noise_ps > printed_ps ? ceil(1.25 * noise_ps) : printed_ps;
                tb_grid_finder_set_rounding(self->finder, rounding_ps);
            }
            /* A last row that changes nothing marks the end, which need not fall on a sample. */
            if (held) {
                tb_grid_finder_add(self->finder, self->last_time);
            }
            held = rows->index > 0 && rows->signature == signature;
            signature = rows->signature;
            if (!held) {
                tb_grid_finder_add(self->finder, rows->time);
            }
        }
        if (rows->index == 0) {
            self->first_time = rows->time;
        } else if (wants_spacing) {
            note_spacing(self);
        }
        note_voltages(self);
        self->last_time = rows->time;
    }
    return false;
}

static double ns_per_unit(const survey *self)
{
    return (double)self->unit.numerator * 1e9 / (double)self->unit.denominator;
}

static void time_by_count(const survey *self)
{
    tb_csv *csv = self->csv;
    bool given = self->options->samplerate_hz > 0;
    double rate_hz = given ? self->options->samplerate_hz : csv->samplerate_hz;
    tb_timebase timebase = (csv->has_analog ? tb_analog_timebase : tb_timebase_sampled)(
        rate_hz, given ? TB_RESOLUTION_OPTION : TB_RESOLUTION_STATED);
    int64_t first = csv->clock == TB_CSV_BY_SAMPLE ? self->first_time : 0;
    if (rate_hz > 0) {
        timebase.offset_ns = csv->start_ns + (double)first * 1e9 / rate_hz;
    }
    if (self->longest_gap > 1) {
        timebase.resolution_ticks *= (double)self->longest_gap;
    }
    csv->evenly_spaced =
        csv->clock == TB_CSV_BY_ROW || (self->shortest_gap == 1 && self->longest_gap == 1);
    csv->text.grid = (tb_grid){.timebase = timebase, .start = first, .tick_units = 1};
}

/* The rate at which rows follow each other, or 0 if they are not evenly spaced. */
static double even_rate_hz(const survey *self)
{
    double per_second = 1e9 / ns_per_unit(self);
    bool exactly_even = self->shortest_gap == self->longest_gap && self->longest_gap > 0;
    double low = exactly_even ? (double)self->longest_gap : self->low_period;
    double high = exactly_even ? (double)self->longest_gap : self->high_period;
    double stated = per_second / self->csv->samplerate_hz;
    if (self->rows.index == 0 || low <= 0 || low > high ||
        (double)self->longest_gap > 1.5 * high + self->rows.precision.rounding_ps) {
        return 0;
    }
    if (stated >= low * (1 - 1e-12) && stated <= high * (1 + 1e-12)) {
        return self->csv->samplerate_hz;
    }
    if (!exactly_even && self->rows.precision.rounding_ps > low / 4 &&
        self->rows.index < ROWS_TO_SHOW_A_LINE) {
        return 0;
    }
    double period_step = 0;
    double rate_step = 0;
    double period = tb_roundest_between(low, high, &period_step);
    double rate_hz = tb_roundest_between(per_second / high, per_second / low, &rate_step);
    rate_hz = period_step / period > rate_step / rate_hz ? per_second / period : rate_hz;
    return rate_hz > 1e6 ? round(rate_hz) : rate_hz;
}

/* A crossing is known to the distance between samples, whatever grid their times lie on. */
static void time_analog_rows(const survey *self)
{
    tb_csv *csv = self->csv;
    tb_grid grid = tb_grid_exact(self->unit, self->first_time);
    double rate_hz = even_rate_hz(self);
    csv->evenly_spaced = rate_hz >= 1e-3 && rate_hz <= 1e15;
    if (csv->evenly_spaced) {
        bool stated = fabs(csv->samplerate_hz / rate_hz - 1) < 1e-4;
        double offset_ns = grid.timebase.offset_ns;
        grid.timebase =
            tb_analog_timebase(rate_hz, stated ? TB_RESOLUTION_STATED : TB_RESOLUTION_GRID);
        grid.timebase.offset_ns = offset_ns;
    } else {
        grid.timebase.resolution_ticks =
            fmax((double)self->longest_gap, self->rows.precision.rounding_ps);
        grid.timebase.origin = TB_RESOLUTION_GRID;
    }
    if (self->options->samplerate_hz > 0 && csv->has_time_unit) {
        grid.timebase.resolution_ticks =
            tb_ns_to_ticks(&grid.timebase, 1e9 / self->options->samplerate_hz);
        grid.timebase.origin = TB_RESOLUTION_OPTION;
    }
    csv->text.grid = grid;
}

/* If one step of a time column with no unit can be one sample, that gives the unit. */
static bool settle_unit(const survey *self)
{
    tb_csv *csv = self->csv;
    const tb_timebase *timebase = &csv->text.grid.timebase;
    double rate_hz = csv->samplerate_hz > 0 ? csv->samplerate_hz : self->options->samplerate_hz;
    if (rate_hz == 0 || self->rows.index < ROWS_TO_SETTLE_UNIT) {
        return false;
    }
    double step =
        tb_ticks_to_ns(timebase, timebase->resolution_ticks) / pow(10, csv->time_exponent + 9);
    for (int exponent = 0; exponent >= -12; exponent -= 3) {
        if (fabs(step * pow(10, exponent) * rate_hz - 1) < 0.01) {
            csv->time_exponent = exponent;
            csv->has_time_unit = true;
            return true;
        }
    }
    return false;
}

static bool add_channels(tb_csv_column *column, const tb_csv_cell *cell, tb_source *source,
                         tb_error *error)
{
    column->channel = source->channel_count;
    if (column->role == TB_CSV_LOGIC || column->role == TB_CSV_ANALOG) {
        return tb_source_add_channel(source, "", column->name, column->role == TB_CSV_ANALOG,
                                     error);
    }
    while (column->role == TB_CSV_WORD &&
           (!column->bits || cell->bits_seen & ~tb_low_bits(column->bits))) {
        column->bits = column->bits / 8 * 8 + 8;
    }
    for (unsigned bit = 0; bit < column->bits; bit++) {
        char name[sizeof column->name + 16];
        snprintf(name, sizeof name, "%s%u", column->name, bit);
        if (!tb_source_add_channel(source, "", name, false, error)) {
            return false;
        }
    }
    return true;
}

static bool describe_source(const survey *self, tb_error *error)
{
    tb_csv *csv = self->csv;
    tb_source *source = &csv->text.source;
    const tb_timebase *timebase = &csv->text.grid.timebase;
    source->timebase = *timebase;
    source->knows_hiz = self->rows.saw_hiz && !csv->has_analog;
    for (size_t i = 0; i < csv->column_count; i++) {
        const tb_csv_cell *cell = &self->rows.cells[i];
        size_t channel = source->channel_count;
        if (!add_channels(&csv->columns[i], cell, source, error)) {
            return false;
        }
        /* A channel with empty cells between its samples was sampled more slowly. */
        double resolution = timebase->resolution_ticks * (double)(cell->longest_gap + 1);
        for (; csv->has_analog && channel < source->channel_count; channel++) {
            source->channels[channel].resolution_ticks = resolution;
            source->channels[channel].resolution_origin = timebase->origin;
            source->timebase.resolution_ticks = fmax(source->timebase.resolution_ticks, resolution);
        }
    }
    for (size_t i = 0; i < self->voltage_count; i++) {
        csv->columns[self->voltages[i].column].swing = tb_swing_meter_read(self->voltages[i].meter);
    }
    if (csv->clock == TB_CSV_BY_TIME && !csv->has_time_unit) {
        tb_text_source_lacks_unit(&csv->text);
    }
    return true;
}

/* A list of changes has fewer rows than samples by design. Some scopes leave out a row or two. */
static bool count_rows(const survey *self, tb_error *error)
{
    tb_csv *csv = self->csv;
    int64_t rows = self->rows.index + 1;
    double span = (double)(self->last_time - self->first_time) * ns_per_unit(self) / 1e9;
    bool every_sample = csv->has_analog || csv->clock == TB_CSV_BY_ROW ||
                        (csv->clock == TB_CSV_BY_TIME && csv->samplerate_hz > 0 &&
                         (double)rows > span * csv->samplerate_hz / 2);
    csv->rows_missing = every_sample && csv->stated_rows > rows + 2 ? csv->stated_rows - rows : 0;
    return !csv->rows_missing || !self->rows.input.unterminated ||
           tb_fail(error, TB_ERR_INPUT,
                   "%s: the file is cut off in row %" PRId64 " of the %" PRId64
                   " that its header counts",
                   self->rows.input.name, rows, csv->stated_rows);
}

/* Sets *again if the rows have shown that they must be read in another way. */
static bool survey_once(survey *self, bool *again, tb_error *error)
{
    tb_csv *csv = self->csv;
    csv->evenly_spaced = false;
    self->finder = csv->has_time_unit
                       ? tb_grid_finder_for(self->unit, self->options, csv->samplerate_hz, error)
                       : tb_grid_finder_new(self->unit, 0, TB_RESOLUTION_GRID, error);
    if (!self->finder || !tb_csv_rows_open(&self->rows, csv, NULL, error) ||
        !connect_meters(self, error)) {
        return false;
    }
    make_room(self);
    if (!read_all_rows(self, error)) {
        return false;
    }
    *again = self->rows.saw_volts_in_logic;
    if (*again) {
        csv->has_analog = true;
        for (size_t i = 0; i < csv->column_count; i++) {
            csv->columns[i].role = self->rows.cells[i].role;
            csv->columns[i].may_be_analog = false;
        }
        return true;
    }
    if (csv->clock != TB_CSV_BY_TIME) {
        time_by_count(self);
    } else if (csv->has_analog) {
        time_analog_rows(self);
    } else {
        csv->text.grid = tb_grid_finder_finish(self->finder);
    }
    *again = csv->clock == TB_CSV_BY_TIME && !csv->has_time_unit && settle_unit(self);
    return *again || (count_rows(self, error) && describe_source(self, error));
}

bool tb_csv_survey(tb_csv *csv, const tb_capture_options *options, tb_error *error)
{
    tb_time_unit unit = TB_PICOSECOND;
    if (csv->clock == TB_CSV_BY_TIME && !csv->has_time_unit && options->time_unit_ns > 0) {
        if (!tb_text_split_time_unit(options->time_unit_ns, &csv->time_exponent, &unit, error)) {
            return false;
        }
        unit.denominator *= TB_PICOSECOND.denominator;
        csv->has_time_unit = true;
    }
    bool ok = true;
    for (bool again = true; ok && again;) {
        survey self = {
            .csv = csv,
            .options = options,
            .unit = unit,
            .shortest_gap = INT64_MAX,
            .high_period = INFINITY,
        };
        ok = survey_once(&self, &again, error);
        trim_room(&self, ok && !again);
        tb_csv_rows_close(&self.rows);
        free(self.finder);
        for (size_t i = 0; i < self.voltage_count; i++) {
            free(self.voltages[i].meter);
        }
    }
    return ok;
}
