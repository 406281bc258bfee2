/* A table as a source. */
#include "core/capture/text/csv.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/base/bits.h"
#include "core/capture/analog.h"
#include "core/capture/read_ahead.h"
#include "core/capture/text/csv_rows.h"
#include "core/trace/batch.h"

enum {
    BLOCK_CHANGES = 8192,
    BLOCK_ROWS = 1 << 18, /* so that progress is reported while nothing changes */
    BLOCK_SAMPLES = 128,
    KEPT_BLOCK_SAMPLES = 2048,
};

/* Which cell each probe watches. */
typedef struct wiring {
    uint64_t on_logic, on_words;
    size_t columns[TB_MAX_PROBES];
    unsigned bits[TB_MAX_PROBES];
} wiring;

static size_t column_of(const tb_csv *csv, size_t channel)
{
    size_t column = csv->column_count - 1;
    while (csv->columns[column].channel > channel) {
        column--;
    }
    return column;
}

static wiring connect_probes(tb_csv_rows *rows, const tb_probe *probes, size_t probe_count)
{
    wiring wires = {0};
    for (size_t i = 0; i < probe_count; i++) {
        if (probes[i].channel == TB_NO_CHANNEL) {
            continue;
        }
        size_t column = column_of(rows->csv, probes[i].channel);
        tb_csv_cell *cell = &rows->cells[column];
        cell->probes |= tb_bit(i);
        wires.on_logic |= cell->role == TB_CSV_ANALOG ? 0 : tb_bit(i);
        wires.on_words |= cell->role == TB_CSV_WORD ? tb_bit(i) : 0;
        wires.columns[i] = column;
        wires.bits[i] = (unsigned)(probes[i].channel - rows->csv->columns[column].channel);
    }
    return wires;
}

static inline uint64_t levels_of(const tb_csv_rows *rows, const wiring *wires)
{
    uint64_t levels = rows->levels;
    for (uint64_t rest = wires->on_words; rest; rest &= rest - 1) {
        unsigned probe = tb_first_bit(rest);
        levels |= (rows->cells[wires->columns[probe]].word >> wires->bits[probe] & 1) << probe;
    }
    return levels;
}

static inline int64_t tick_of(const tb_csv_rows *rows)
{
    const tb_csv *csv = rows->csv;
    int64_t tick = csv->evenly_spaced ? rows->index : tb_grid_tick(&csv->text.grid, rows->time);
    bool counts_samples = csv->evenly_spaced || csv->clock == TB_CSV_BY_SAMPLE;
    return csv->has_analog && counts_samples ? tick * TB_ANALOG_TICKS_PER_SAMPLE : tick;
}

static inline void note_loss(const tb_csv_rows *rows, const wiring *wires, uint64_t probes,
                             tb_stream_end *end)
{
    if (probes) {
        snprintf(end->lost, sizeof end->lost, "%.100s has a gap with no data",
                 rows->csv->columns[wires->columns[tb_first_bit(probes)]].name);
    }
}

typedef struct change_block {
    size_t count;
    double fraction_done;
    tb_change changes[BLOCK_CHANGES];
} change_block;

/* In a long file, a second thread reads the rows ahead of their use. */
typedef struct logic_pass {
    tb_batch batch; /* this and the listener are the consumer's; the rest is the producer's */
    const tb_sink *listener;
    tb_csv_rows *rows;
    const wiring *wires;
    tb_stream_end *end;
    tb_change last;
} logic_pass;

static bool produce_changes(void *state, void *memory, bool *is_last, tb_error *error)
{
    logic_pass *self = state;
    tb_csv_rows *rows = self->rows;
    change_block *block = memory;
    tb_change last = self->last;
    size_t count = 0;
    for (int row = 0; row < BLOCK_ROWS && count < BLOCK_CHANGES; row++) {
        if (!tb_csv_rows_next(rows, error)) {
            return false;
        }
        if (rows->done) {
            self->end->tick = tick_of(rows);
            note_loss(rows, self->wires, last.unknown, self->end);
            break;
        }
        tb_change now = {0, levels_of(rows, self->wires), ~rows->undriven, rows->unknown};
        if (rows->index == 0 || !tb_same_state(&now, &last)) {
            note_loss(rows, self->wires, rows->index > 0 ? now.unknown & ~last.unknown : 0,
                      self->end);
            now.tick = tick_of(rows);
            block->changes[count++] = last = now;
        }
    }
    self->last = last;
    block->count = count;
    block->fraction_done = tb_text_input_fraction(&rows->input);
    *is_last = rows->done;
    return true;
}

static bool consume_changes(void *state, const void *memory, tb_error *error)
{
    logic_pass *self = state;
    const change_block *block = memory;
    for (size_t i = 0; i < block->count; i++) {
        if (!tb_batch_add(&self->batch, &block->changes[i], error)) {
            return false;
        }
    }
    return !self->listener->progress ||
           self->listener->progress(self->listener->self, block->fraction_done, error);
}

static bool stream_logic(tb_csv_rows *rows, const wiring *wires, const tb_sink *sink,
                         tb_stream_end *end, tb_error *error)
{
    logic_pass self = {
        .batch.sink = sink, .listener = rows->input.sink, .rows = rows, .wires = wires, .end = end};
    rows->input.sink = NULL;
    tb_read_ahead job = {sizeof(change_block), produce_changes, consume_changes, &self,
                         tb_text_is_worth_a_thread(&rows->csv->text.file)};
    return tb_read_ahead_run(&job, error) && tb_batch_finish(&self.batch, error);
}

/* Evenly spaced voltages reach the comparators in blocks, whose quiet stretches they skip. */
typedef struct voltage_block {
    const tb_csv_cell *cell;
    size_t channel;
    int64_t tick;
    size_t count;
    float volts[BLOCK_SAMPLES];
} voltage_block;

typedef struct mixer {
    tb_comparators *comparators;
    voltage_block blocks[TB_MAX_PROBES];
    size_t block_count;
} mixer;

static bool flush_block(mixer *self, voltage_block *block, tb_error *error)
{
    size_t count = block->count;
    block->count = 0;
    return count == 0 ||
           tb_comparators_add_block(self->comparators, block->channel, block->tick,
                                    TB_ANALOG_TICKS_PER_SAMPLE, block->volts, count, error);
}

static inline bool mix_voltages(mixer *self, bool evenly_spaced, int64_t tick, tb_error *error)
{
    for (voltage_block *block = self->blocks; block < self->blocks + self->block_count; block++) {
        if (!block->cell->empty) {
            block->tick = block->count ? block->tick : tick;
            block->volts[block->count++] = (float)block->cell->volts;
        }
        if ((block->count == BLOCK_SAMPLES || block->cell->empty || !evenly_spaced) &&
            !flush_block(self, block, error)) {
            return false;
        }
    }
    return true;
}

static bool mix_levels(mixer *self, const tb_csv_rows *rows, const wiring *wires, int64_t tick,
                       tb_error *error)
{
    for (uint64_t rest = rows->unknown; rest; rest &= rest - 1) {
        size_t channel = rows->csv->columns[wires->columns[tb_first_bit(rest)]].channel;
        if (!tb_comparators_add_gap(self->comparators, channel, tick, error)) {
            return false;
        }
    }
    return tb_comparators_add_logic(self->comparators, wires->on_logic & ~rows->unknown, tick,
                                    levels_of(rows, wires), error);
}

static bool stream_mixed(tb_csv_rows *rows, const wiring *wires, tb_comparators *comparators,
                         tb_stream_end *end, tb_error *error)
{
    const tb_csv *csv = rows->csv;
    mixer self = {.comparators = comparators};
    for (size_t i = 0; i < csv->column_count; i++) {
        if (!rows->cells[i].probes && rows->cells[i].role == TB_CSV_ANALOG) {
            rows->cells[i].role = TB_CSV_IGNORED;
        } else if (rows->cells[i].role == TB_CSV_ANALOG) {
            self.blocks[self.block_count].cell = &rows->cells[i];
            self.blocks[self.block_count++].channel = csv->columns[i].channel;
        }
    }
    bool ok = true;
    while (ok && (ok = tb_csv_rows_next(rows, error)) && !rows->done) {
        int64_t tick = tick_of(rows);
        ok = mix_voltages(&self, csv->evenly_spaced, tick, error) &&
             (!wires->on_logic || mix_levels(&self, rows, wires, tick, error));
    }
    for (size_t i = 0; ok && i < self.block_count; i++) {
        ok = flush_block(&self, &self.blocks[i], error);
    }
    return ok && tb_comparators_finish(comparators, end, error);
}

static bool stream_kept(const tb_csv *csv, tb_comparators *comparators, tb_stream_end *end,
                        tb_error *error)
{
    for (size_t row = 0; row < csv->kept_rows; row += KEPT_BLOCK_SAMPLES) {
        size_t left = csv->kept_rows - row;
        for (size_t i = 0; i < csv->column_count; i++) {
            const tb_csv_column *column = &csv->columns[i];
            if (column->kept_volts &&
                !tb_comparators_add_block(
                    comparators, column->channel, (int64_t)row * TB_ANALOG_TICKS_PER_SAMPLE,
                    TB_ANALOG_TICKS_PER_SAMPLE, column->kept_volts + row,
                    left < KEPT_BLOCK_SAMPLES ? left : KEPT_BLOCK_SAMPLES, error)) {
                return false;
            }
        }
    }
    return tb_comparators_finish(comparators, end, error);
}

/* There are comparators if the table has voltages. */
static bool stream_rows(const tb_csv *csv, const tb_probe *probes, size_t probe_count,
                        tb_comparators *comparators, const tb_sink *sink, tb_stream_end *end,
                        tb_error *error)
{
    tb_csv_rows rows;
    bool ok = tb_csv_rows_open(&rows, csv, sink, error);
    if (ok) {
        wiring wires = connect_probes(&rows, probes, probe_count);
        ok = comparators ? stream_mixed(&rows, &wires, comparators, end, error)
                         : stream_logic(&rows, &wires, sink, end, error);
    }
    tb_csv_rows_close(&rows);
    return ok;
}

static bool stream(tb_source *source, const tb_probe *probes, size_t probe_count,
                   const tb_sink *sink, tb_stream_end *end, tb_error *error)
{
    const tb_csv *csv = (tb_csv *)source;
    tb_comparators *comparators =
        csv->has_analog ? tb_comparators_new(source, probes, probe_count, sink, error) : NULL;
    bool ok =
        (comparators || !csv->has_analog) &&
        (csv->kept_rows ? stream_kept(csv, comparators, end, error)
                        : stream_rows(csv, probes, probe_count, comparators, sink, end, error));
    if (ok && csv->rows_missing > 0 && !end->lost[0]) {
        snprintf(end->lost, sizeof end->lost,
                 "the file has %" PRId64 " rows of the %" PRId64 " that its header counts",
                 csv->stated_rows - csv->rows_missing, csv->stated_rows);
    }
    tb_comparators_free(comparators);
    return ok;
}

static bool get_swing(tb_source *source, size_t channel, tb_swing *swing, tb_error *error)
{
    (void)error;
    const tb_csv *csv = (tb_csv *)source;
    *swing = csv->columns[column_of(csv, channel)].swing;
    return true;
}

static void release(tb_source *source)
{
    tb_csv *csv = (tb_csv *)source;
    for (size_t i = 0; csv->columns && i < csv->column_count; i++) {
        free(csv->columns[i].kept_volts);
    }
    free(csv->columns);
    tb_text_source_release(&csv->text);
}

tb_source *tb_csv_open(tb_text_input *input, const tb_capture_options *options, tb_error *error)
{
    static const tb_source_ops ops = {stream, get_swing, release};
    tb_csv *csv = tb_text_source_new(sizeof *csv, &ops, input, "CSV", error);
    if (!csv) {
        return NULL;
    }
    if (!tb_csv_read_layout(csv, input, error) || !tb_csv_survey(csv, options, error)) {
        tb_source_free(&csv->text.source);
        return NULL;
    }
    return &csv->text.source;
}
