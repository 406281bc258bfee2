/* A VCD as a source. In a long file, a second thread reads the values ahead of their use. */
#include "core/capture/text/vcd.h"

#include <stdio.h>
#include <stdlib.h>

#include "core/capture/read_ahead.h"
#include "core/capture/text/number.h"
#include "core/capture/text/vcd_values.h"
#include "core/trace/batch.h"

enum {
    BLOCKS_PER_REPORT = 16,
};

typedef struct pass {
    tb_vcd_values values;
    tb_batch batch; /* has a sink while streaming */
    tb_grid grid;
    tb_grid_finder *finder; /* while opening */
    const tb_sink *listener;
    size_t blocks;
} pass;

static bool produce(void *state, void *block, bool *last, tb_error *error)
{
    return tb_vcd_values_read(&((pass *)state)->values, block, last, error);
}

static bool consume(void *state, const void *block, tb_error *error)
{
    pass *self = state;
    const tb_vcd_moments *moments = block;
    for (size_t i = 0; self->finder && i < moments->count; i++) {
        tb_grid_finder_add(self->finder, moments->at[i].tick);
    }
    for (size_t i = 0; self->batch.sink && i < moments->count; i++) {
        const tb_change *moment = &moments->at[i];
        tb_change change = {tb_grid_tick(&self->grid, moment->tick), moment->levels, moment->driven,
                            moment->unknown};
        if (!tb_batch_add(&self->batch, &change, error)) {
            return false;
        }
    }
    return ++self->blocks % BLOCKS_PER_REPORT || !self->listener->progress ||
           self->listener->progress(self->listener->self, moments->fraction_done, error);
}

/* The values must be open. */
static bool run(pass *self, tb_error *error)
{
    const tb_text_source *text = &self->values.vcd->text;
    self->grid = text->grid;
    self->listener = tb_text_listener(&text->file, self->batch.sink);
    tb_read_ahead job = {sizeof(tb_vcd_moments), produce, consume, self,
                         tb_text_is_worth_a_thread(&text->file)};
    return tb_read_ahead_run(&job, error);
}

static bool stream(tb_source *source, const tb_probe *probes, size_t probe_count,
                   const tb_sink *sink, tb_stream_end *end, tb_error *error)
{
    static const tb_probe none;
    tb_vcd *vcd = (tb_vcd *)source;
    pass self = {.batch.sink = sink};
    tb_vcd_values *values = &self.values;
    bool ok = tb_vcd_values_open(values, vcd, probes ? probes : &none, probe_count, error) &&
              run(&self, error);
    if (ok) {
        end->tick = tb_grid_tick(&self.grid, values->dump_is_off ? values->off_time : values->time);
        snprintf(end->lost, sizeof end->lost, "%s", values->lost ? values->lost : vcd->lost);
    }
    tb_vcd_values_close(values);
    return ok && tb_batch_finish(&self.batch, error);
}

static bool measure_swing(tb_source *source, size_t channel, tb_swing *swing, tb_error *error)
{
    pass self = {0};
    tb_probe probe = {.channel = channel};
    bool ok = tb_vcd_values_open(&self.values, (tb_vcd *)source, &probe, 1, error);
    self.values.meter = ok ? tb_swing_meter_new(error) : NULL;
    ok = self.values.meter && run(&self, error);
    if (ok) {
        *swing = tb_swing_meter_read(self.values.meter);
    }
    free(self.values.meter);
    tb_vcd_values_close(&self.values);
    return ok;
}

static void release(tb_source *source)
{
    tb_vcd *vcd = (tb_vcd *)source;
    for (size_t i = 0; i < vcd->signal_count; i++) {
        free(vcd->signals[i].identifier);
    }
    free(vcd->signals);
    free(vcd->slots);
    tb_text_source_release(&vcd->text);
}

static bool take_time_unit(tb_vcd *vcd, double time_unit_ns, tb_error *error)
{
    int exponent = 0;
    if (!tb_text_split_time_unit(time_unit_ns, &exponent, &vcd->timescale, error)) {
        return false;
    }
    vcd->timescale.numerator *= tb_powers_of_ten[exponent > 0 ? exponent : 0];
    vcd->timescale.denominator *= tb_powers_of_ten[exponent < 0 ? -exponent : 0];
    return true;
}

static bool survey(tb_vcd *vcd, const tb_capture_options *options, tb_error *error)
{
    if (!vcd->timescale.numerator && options->time_unit_ns > 0 &&
        !take_time_unit(vcd, options->time_unit_ns, error)) {
        return false;
    }
    bool has_unit = vcd->timescale.numerator != 0;
    pass self = {
        .finder = has_unit ? tb_grid_finder_for(vcd->timescale, options, vcd->samplerate_hz, error)
                           : tb_grid_finder_new(TB_PICOSECOND, 0, TB_RESOLUTION_GRID, error),
    };
    bool ok =
        self.finder && tb_vcd_values_open(&self.values, vcd, NULL, 0, error) && run(&self, error);
    tb_vcd_values_close(&self.values);
    if (!ok) {
        free(self.finder);
        return false;
    }
    tb_text_source *text = &vcd->text;
    text->grid = tb_grid_finder_finish(self.finder);
    free(self.finder);
    if (vcd->exact && has_unit && options->samplerate_hz == 0) {
        text->grid = tb_grid_exact(vcd->timescale, text->grid.start);
    }
    text->source.timebase = text->grid.timebase;
    text->source.knows_hiz = vcd->exact || self.values.saw_hiz;
    if (!has_unit) {
        tb_text_source_lacks_unit(text);
    }
    return true;
}

tb_source *tb_vcd_open(tb_text_input *input, const tb_capture_options *options, tb_error *error)
{
    static const tb_source_ops ops = {stream, measure_swing, release};
    tb_vcd *vcd = tb_text_source_new(sizeof *vcd, &ops, input, "VCD", error);
    if (!vcd) {
        return NULL;
    }
    bool ok = tb_vcd_read_header(vcd, input, error);
    vcd->text.data_offset = tb_text_input_offset(input, input->at);
    if (!ok || !survey(vcd, options, error)) {
        tb_source_free(&vcd->text.source);
        return NULL;
    }
    return &vcd->text.source;
}
