/*
 * The values of a VCD. One loop serves the pass that opens the file, which checks it and finds its
 * grid, and the passes that stream it.
 */
#include "core/capture/text/vcd.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/capture/analog.h"
#include "core/capture/text/number.h"
#include "core/trace/batch.h"

enum {
    VALID = 1,
    HIGH = 2,
    UNDRIVEN = 4,
    UNKNOWN = 8,
    AS_0 = VALID,
    AS_1 = VALID | HIGH,
    AS_Z = VALID | HIGH | UNDRIVEN,
    AS_X = VALID | HIGH | UNKNOWN,
};

/* With VHDL's values: H is a pull-up, L a pull-down, and U, W and - are kinds of unknown. */
static const uint8_t meanings[256] = {
    ['0'] = AS_0, ['l'] = AS_0, ['L'] = AS_0, ['1'] = AS_1, ['z'] = AS_Z,
    ['Z'] = AS_Z, ['h'] = AS_Z, ['H'] = AS_Z, ['x'] = AS_X, ['X'] = AS_X,
    ['u'] = AS_X, ['U'] = AS_X, ['w'] = AS_X, ['W'] = AS_X, ['-'] = AS_X,
};

typedef struct pass {
    tb_vcd *vcd;
    tb_text_input input;
    int64_t time;
    bool changed;    /* at `time` */
    bool begun;      /* some value came before `time` */
    bool in_section; /* $dumpvars or the like; some writers go on to the next time without $end */
    bool dump_is_off;
    int64_t off_time;
    unsigned meanings_seen;
    char *held_value; /* a value whose identifier is in the next block */

    tb_grid_finder *finder; /* while opening */
    tb_swing_meter *meter;  /* while measuring the one probe's swing */

    const tb_probe *probes;
    uint64_t *watchers;         /* each signal's probes */
    size_t bits[TB_MAX_PROBES]; /* each probe's place in its signal, from the right */
    uint64_t connected;
    tb_change state, reported;
    tb_batch batch;
    const char *lost;
} pass;

static TB_HOT bool report(pass *self, int64_t time, tb_error *error)
{
    if (self->vcd->x_is_overrun && self->begun && self->state.unknown & ~self->reported.unknown) {
        self->lost = "the analyzer overran, and marked its pins unknown";
    }
    tb_change change = {tb_grid_tick(&self->vcd->text.grid, time), self->state.levels,
                        self->state.driven, self->state.unknown};
    self->reported = change;
    return tb_batch_add(&self->batch, &change, error);
}

static TB_HOT bool finish_moment(pass *self, tb_error *error)
{
    if (!self->changed) {
        return true;
    }
    if (self->finder) {
        tb_grid_finder_add(self->finder, self->time);
    } else if (self->batch.sink &&
               (!self->begun || !tb_same_state(&self->state, &self->reported)) &&
               !report(self, self->time, error)) {
        return false;
    }
    self->changed = false;
    self->begun = true;
    return true;
}

static inline void set_probes(tb_change *state, uint64_t probes, unsigned meaning)
{
    state->levels = (state->levels & ~probes) | (meaning & HIGH ? probes : 0);
    state->driven = (state->driven & ~probes) | (meaning & UNDRIVEN ? 0 : probes);
    state->unknown = (state->unknown & ~probes) | (meaning & UNKNOWN ? probes : 0);
}

static inline const char *word_end(const char *at)
{
    while (!tb_vcd_is_space(*at)) {
        at++;
    }
    return at;
}

static const char *refuse_word(const pass *self, const char *at, const char *cause, tb_error *error)
{
    bool cut_off = self->input.unterminated && word_end(at) == self->input.end - 1;
    tb_text_error(&self->input, at, error, "%s'%s' %s", cut_off ? "the file is cut off: " : "",
                  tb_slice_excerpt(tb_slice_between(at, word_end(at))).text, cause);
    return NULL;
}

/* Like all the read functions, returns where it stopped, or NULL on failure. */
static TB_HOT const char *read_time(pass *self, const char *word, tb_error *error)
{
    const char *at = word + 1;
    size_t digits = tb_count_digits(at);
    digits += digits == 8 ? tb_count_digits(at + 8) : 0;
    uint64_t time = digits ? tb_read_digits(at, digits) : 0;
    for (at += digits; tb_is_digit(*at); at++) {
        time = time * 10 + (uint64_t)(*at - '0');
    }
    if (at == word + 1 || at - word > TB_MAX_DIGITS || !tb_vcd_is_space(*at)) {
        /* Some writers print a whole time as a float. */
        tb_decimal number;
        at = tb_decimal_scan(word + 1, '.', &number);
        if (!at || !tb_vcd_is_space(*at) || number.negative || number.exponent < -TB_MAX_DIGITS ||
            (number.exponent < 0 && number.digits % tb_powers_of_ten[-number.exponent])) {
            return refuse_word(self, word, "is not a time", error);
        }
        tb_int128 rounded = tb_decimal_round(number);
        time = rounded <= TB_MAX_TICK ? (uint64_t)rounded : UINT64_MAX;
    }
    if (time > TB_MAX_TICK) {
        return refuse_word(self, word, "is beyond the limit of 2^61; use a coarser timescale",
                           error);
    }
    if ((int64_t)time < self->time) {
        tb_text_error(&self->input, word, error,
                      "time runs backwards, from #%" PRId64 " to #%" PRIu64 "%s", self->time, time,
                      self->input.unterminated && at == self->input.end - 1
                          ? "; the file seems to be cut off"
                          : "");
        return NULL;
    }
    if ((int64_t)time > self->time && !finish_moment(self, error)) {
        return NULL;
    }
    self->time = (int64_t)time;
    self->in_section = false;
    return at;
}

static bool begins_another_identifier(const tb_vcd *vcd, tb_slice identifier)
{
    for (size_t i = 0; i < vcd->signal_count; i++) {
        if (vcd->signals[i].identifier_length > identifier.length &&
            memcmp(vcd->signals[i].identifier, identifier.text, identifier.length) == 0) {
            return true;
        }
    }
    return false;
}

static TB_HOT const char *read_identifier(pass *self, const char *word, size_t *signal,
                                          tb_error *error)
{
    const char *at = word;
    uint32_t slot = at[1] == '\n' ? self->vcd->short_slots[(unsigned char)at[0]] : 0;
    if (slot && !self->input.unterminated) {
        *signal = slot - 1;
        return at + 1;
    }
    uint64_t key = 0;
    for (; !tb_vcd_is_space(*at); at++) {
        key = tb_vcd_key(key, *at);
    }
    tb_slice identifier = tb_slice_between(word, at);
    slot = *tb_vcd_slot(self->vcd, identifier, key);
    if (!slot) {
        return refuse_word(self, word, "is not an identifier that a $var declares", error);
    }
    if (self->input.unterminated && at == self->input.end - 1 &&
        begins_another_identifier(self->vcd, identifier)) {
        return refuse_word(self, word, "may be part of a longer identifier", error);
    }
    *signal = slot - 1;
    return at;
}

/* Steps from a value to its identifier, and keeps the value if the block must go. */
static const char *seek_identifier(pass *self, tb_slice *value, tb_error *error)
{
    self->input.at = tb_slice_end(*value);
    free(self->held_value);
    self->held_value = tb_alloc(value->length + 1, error);
    if (!self->held_value) {
        return NULL;
    }
    value->text = memcpy(self->held_value, value->text, value->length);
    tb_slice word;
    if (!tb_vcd_next_word(&self->input, &word, error)) {
        return NULL;
    }
    if (word.length == 0) {
        tb_error_set(error, TB_ERR_INPUT,
                     "%s: the file is cut off: the last value has no identifier", self->input.name);
        return NULL;
    }
    return word.text;
}

/* A short value grows to the left with zeros, or with its first digit if that is x or z. */
static void assign_bits(pass *self, uint64_t probes, tb_slice value, unsigned seen)
{
    unsigned first = meanings[(unsigned char)value.text[0]];
    unsigned extension = first == AS_1 ? AS_0 : first;
    const unsigned char *last = (const unsigned char *)tb_slice_end(value) - 1;
    bool only_levels = !(seen & (UNDRIVEN | UNKNOWN));
    uint64_t high = 0;
    set_probes(&self->state, probes, AS_0);
    for (; probes; probes &= probes - 1) {
        unsigned probe = tb_first_bit(probes);
        size_t bit = self->bits[probe];
        unsigned meaning = bit < value.length ? meanings[*(last - bit)] : extension;
        high |= (uint64_t)(meaning / HIGH & 1) << probe;
        if (!only_levels) {
            set_probes(&self->state, tb_bit(probe), meaning);
        }
    }
    self->state.levels |= high;
}

static void assign_real(pass *self, uint64_t probes, double volts)
{
    if (self->meter && probes && !isnan(volts)) {
        tb_swing_meter_add(self->meter, volts);
    }
    for (; probes; probes &= probes - 1) {
        bool high = volts >= self->probes[tb_first_bit(probes)].threshold_v;
        set_probes(&self->state, probes & -probes, isnan(volts) ? AS_X : high ? AS_1 : AS_0);
    }
}

/* Notes a change of a signal, and returns the probes that it reaches. */
static inline uint64_t touch(pass *self, size_t signal)
{
    self->changed |= !self->dump_is_off;
    return self->watchers && !self->dump_is_off ? self->watchers[signal] : 0;
}

/* `seen` is the meanings of the value's digits, together. */
static TB_HOT const char *read_bits(pass *self, tb_slice value, unsigned seen, const char *word,
                                    tb_error *error)
{
    size_t index = 0;
    self->meanings_seen |= seen;
    if (tb_vcd_is_space(*word)) {
        word = seek_identifier(self, &value, error);
    }
    const char *at = word ? read_identifier(self, word, &index, error) : NULL;
    if (!at) {
        return NULL;
    }
    const tb_vcd_signal *signal = &self->vcd->signals[index];
    if (value.length > signal->width && signal->kind != TB_VCD_OTHER &&
        strspn(value.text, "0") < value.length - signal->width) {
        return refuse_word(self, word, "is given more bits than it was declared with", error);
    }
    uint64_t probes = touch(self, index);
    if (!probes) {
        return at;
    }
    unsigned meaning = meanings[(unsigned char)value.text[value.length - 1]];
    if (signal->kind == TB_VCD_REAL) {
        assign_real(self, probes, meaning == AS_0 ? 0 : meaning == AS_1 ? 1 : NAN);
    } else if (signal->width == 1) {
        set_probes(&self->state, probes, meaning);
    } else {
        assign_bits(self, probes, value, seen);
    }
    return at;
}

static TB_HOT const char *read_vector(pass *self, const char *word, tb_error *error)
{
    const char *at = word + 1;
    while ((tb_load_eight(at) | UINT64_C(0x0101010101010101)) == UINT64_C(0x3131313131313131)) {
        at += 8;
    }
    unsigned seen = at > word + 1 ? VALID : 0;
    for (; meanings[(unsigned char)*at]; at++) {
        seen |= meanings[(unsigned char)*at];
    }
    if (!seen || !tb_vcd_is_space(*at)) {
        return refuse_word(self, word, "is not a binary value", error);
    }
    return read_bits(self, tb_slice_between(word + 1, at), seen, at + (*at == ' '), error);
}

static bool parse_real(tb_slice text, double *value)
{
    tb_decimal number;
    if (tb_decimal_scan(text.text, '.', &number) == tb_slice_end(text)) {
        *value = tb_decimal_value(number);
        return true;
    }
    *value = tb_slice_is(text, "inf") ? INFINITY : tb_slice_is(text, "-inf") ? -INFINITY : NAN;
    return tb_slice_is(text, "nan|-nan|inf|-inf");
}

/* A real, or a string, which MyHDL and others also give to variables declared as bits. */
static const char *read_other(pass *self, const char *word, tb_error *error)
{
    tb_slice value = tb_slice_between(word + 1, word_end(word));
    bool is_real = (*word | 0x20) == 'r';
    double volts = NAN;
    if (is_real && !parse_real(value, &volts)) {
        return refuse_word(self, word, "is not a real value", error);
    }
    word = tb_slice_end(value) + (*tb_slice_end(value) == ' ');
    if (tb_vcd_is_space(*word)) {
        word = seek_identifier(self, &value, error);
    }
    size_t index = 0;
    const char *at = word ? read_identifier(self, word, &index, error) : NULL;
    if (at && is_real && self->vcd->signals[index].kind == TB_VCD_BITS) {
        return refuse_word(self, word, "is given a real value, but was declared as bits", error);
    }
    if (at) {
        assign_real(self, touch(self, index), volts);
    }
    return at;
}

/* Only now is it known that $dumpoff began a gap, and not the end of the capture. */
static bool resume_dump(pass *self, tb_error *error)
{
    self->dump_is_off = false;
    if (!self->batch.sink || !self->begun || self->time == self->off_time) {
        return true;
    }
    if (self->off_time > self->vcd->text.grid.start) {
        self->lost = "$dumpoff left a gap with no data";
    }
    set_probes(&self->state, self->connected, AS_X);
    return report(self, self->off_time, error);
}

static const char *read_keyword(pass *self, const char *word, tb_error *error)
{
    tb_slice keyword = tb_slice_between(word, word_end(word));
    self->input.at = tb_slice_end(keyword);
    if (tb_slice_is(keyword, "$dumpvars|$dumpall|$dumpon|$dumpoff|$end")) {
        self->in_section = !tb_slice_is(keyword, "$end");
        if (tb_slice_is(keyword, "$dumpoff") && !self->dump_is_off) {
            self->dump_is_off = self->changed = true;
            self->off_time = self->time;
        } else if (tb_slice_is(keyword, "$dumpon") && self->dump_is_off) {
            return resume_dump(self, error) ? self->input.at : NULL;
        }
        return self->input.at;
    }
    if (!tb_slice_is(keyword, "$comment|$vcdclose|$attrbegin|$attrend")) {
        return refuse_word(self, word, "does not belong after $enddefinitions", error);
    }
    char text[256];
    if (!tb_vcd_read_section(&self->input, text, sizeof text, error)) {
        return NULL;
    }
    if (self->finder) {
        tb_vcd_heed_comment(self->vcd, text);
    }
    return self->input.at;
}

static bool read_block(pass *self, tb_error *error)
{
    const char *at = self->input.at;
    while (at && at < self->input.end) {
        char first = *at;
        unsigned meaning = meanings[(unsigned char)first];
        if (first == '#') {
            at = read_time(self, at, error);
        } else if (meaning) {
            at = read_bits(self, (tb_slice){at, 1}, meaning, at + 1, error);
        } else if ((first | 0x20) == 'b') {
            at = read_vector(self, at, error);
        } else if (first == '$') {
            at = read_keyword(self, at, error);
        } else if ((first | 0x20) == 'r' || (first | 0x20) == 's') {
            at = read_other(self, at, error);
        } else if (!tb_vcd_is_space(first)) {
            at = refuse_word(self, at, "is neither a time nor a value", error);
        }
        at = at ? at + 1 : NULL;
    }
    return at != NULL;
}

static bool run(pass *self, tb_error *error)
{
    bool ok = tb_text_source_rewind(&self->vcd->text, &self->input, self->batch.sink, error) &&
              read_block(self, error);
    while (ok && !self->input.last_block) {
        ok = tb_text_input_next(&self->input, error) && read_block(self, error);
    }
    tb_text_input_close(&self->input);
    free(self->held_value);
    if (!ok || !finish_moment(self, error)) {
        return false;
    }
    const char *name = self->vcd->text.source.name;
    if (self->in_section) {
        return tb_fail(error, TB_ERR_INPUT, "%s: the file is cut off: $end is missing", name);
    }
    return self->begun || tb_fail(error, TB_ERR_INPUT, "%s: the VCD holds no values", name);
}

static bool run_with_probes(pass *self, const tb_probe *probes, size_t probe_count, tb_error *error)
{
    const tb_vcd *vcd = self->vcd;
    self->probes = probes;
    self->watchers = tb_alloc(vcd->signal_count * sizeof *self->watchers, error);
    if (!self->watchers) {
        return false;
    }
    for (size_t probe = 0; probe < probe_count; probe++) {
        size_t channel = probes[probe].channel;
        for (size_t i = 0; channel != TB_NO_CHANNEL && i < vcd->signal_count; i++) {
            size_t bit = vcd->text.source.channels[channel].net - vcd->signals[i].first_net;
            if (vcd->signals[i].kind != TB_VCD_OTHER && bit < vcd->signals[i].width) {
                self->watchers[i] |= tb_bit(probe);
                self->connected |= tb_bit(probe);
                self->bits[probe] = bit;
            }
        }
    }
    self->state.driven = UINT64_MAX;
    set_probes(&self->state, self->connected, AS_X);
    bool ok = run(self, error);
    free(self->watchers);
    return ok;
}

static bool stream(tb_source *source, const tb_probe *probes, size_t probe_count,
                   const tb_sink *sink, tb_stream_end *end, tb_error *error)
{
    tb_vcd *vcd = (tb_vcd *)source;
    pass self = {.vcd = vcd, .batch.sink = sink, .lost = vcd->lost};
    if (!run_with_probes(&self, probes, probe_count, error)) {
        return false;
    }
    end->tick = tb_grid_tick(&vcd->text.grid, self.dump_is_off ? self.off_time : self.time);
    snprintf(end->lost, sizeof end->lost, "%s", self.lost);
    return tb_batch_finish(&self.batch, error);
}

static bool measure_swing(tb_source *source, size_t channel, tb_swing *swing, tb_error *error)
{
    pass self = {.vcd = (tb_vcd *)source, .meter = tb_swing_meter_new(error)};
    bool ok = self.meter && run_with_probes(&self, &(tb_probe){.channel = channel}, 1, error);
    if (ok) {
        *swing = tb_swing_meter_read(self.meter);
    }
    free(self.meter);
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
        .vcd = vcd,
        .finder = has_unit ? tb_text_grid_finder(vcd->timescale, options, vcd->samplerate_hz, error)
                           : tb_grid_finder_new(TB_PICOSECOND, 0, TB_RESOLUTION_GRID, error),
    };
    if (!self.finder || !run(&self, error)) {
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
    text->source.knows_hiz = vcd->exact || self.meanings_seen & UNDRIVEN;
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
