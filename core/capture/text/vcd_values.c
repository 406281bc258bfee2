#include "core/capture/text/vcd_values.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "core/base/bits.h"
#include "core/base/memory.h"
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

enum {
    SHORT_RUN = 32
};

/* With VHDL's values: H is a pull-up, L a pull-down, and U, W and - are kinds of unknown. */
static const uint8_t meanings[256] = {
    ['0'] = AS_0, ['l'] = AS_0, ['L'] = AS_0, ['1'] = AS_1, ['z'] = AS_Z,
    ['Z'] = AS_Z, ['h'] = AS_Z, ['H'] = AS_Z, ['x'] = AS_X, ['X'] = AS_X,
    ['u'] = AS_X, ['U'] = AS_X, ['w'] = AS_X, ['W'] = AS_X, ['-'] = AS_X,
};

static TB_HOT void report(tb_vcd_values *self, int64_t time)
{
    if (self->vcd->x_is_overrun && self->begun && self->state.unknown & ~self->reported.unknown) {
        self->lost = "the analyzer overran, and marked its pins unknown";
    }
    tb_change moment = {time, self->state.levels, self->state.driven, self->state.unknown};
    self->moments->at[self->moments->count++] = self->reported = moment;
}

static TB_HOT void finish_moment(tb_vcd_values *self)
{
    if (self->changed &&
        (!self->watchers || !self->begun || !tb_same_state(&self->state, &self->reported))) {
        report(self, self->time);
    }
    self->begun |= self->changed;
    self->changed = false;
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

static const char *refuse_word(const tb_vcd_values *self, const char *at, const char *cause,
                               tb_error *error)
{
    bool cut_off = self->input.unterminated && word_end(at) == self->input.end - 1;
    tb_text_error(&self->input, at, error, "%s'%s' %s", cut_off ? "the file is cut off: " : "",
                  tb_slice_excerpt(tb_slice_between(at, word_end(at))).text, cause);
    return NULL;
}

/* Like all the read functions, returns where it stopped, or NULL on failure. */
static TB_HOT const char *read_time(tb_vcd_values *self, const char *word, tb_error *error)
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
    if ((int64_t)time > self->time) {
        finish_moment(self);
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

static TB_HOT const char *read_identifier(tb_vcd_values *self, const char *word, size_t *signal,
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
static const char *seek_identifier(tb_vcd_values *self, tb_slice *value, tb_error *error)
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
static void assign_bits(tb_vcd_values *self, uint64_t probes, tb_slice value, unsigned seen)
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

static void assign_real(tb_vcd_values *self, uint64_t probes, double volts)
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
static inline uint64_t touch(tb_vcd_values *self, size_t signal)
{
    self->changed |= !self->dump_is_off;
    return self->watchers && !self->dump_is_off ? self->watchers[signal] : 0;
}

/* `seen` is the meanings of the value's digits, together. */
static TB_HOT const char *read_bits(tb_vcd_values *self, tb_slice value, unsigned seen,
                                    const char *word, tb_error *error)
{
    size_t index = 0;
    self->saw_hiz |= (seen & UNDRIVEN) != 0;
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

static TB_HOT const char *read_vector(tb_vcd_values *self, const char *word, tb_error *error)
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
static const char *read_other(tb_vcd_values *self, const char *word, tb_error *error)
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
static void resume_dump(tb_vcd_values *self)
{
    self->dump_is_off = false;
    if (!self->watchers || !self->begun || self->time == self->off_time) {
        return;
    }
    if (self->off_time > self->vcd->text.grid.start) {
        self->lost = "$dumpoff left a gap with no data";
    }
    set_probes(&self->state, self->connected, AS_X);
    report(self, self->off_time);
}

static const char *read_keyword(tb_vcd_values *self, const char *word, tb_error *error)
{
    tb_slice keyword = tb_slice_between(word, word_end(word));
    self->input.at = tb_slice_end(keyword);
    if (tb_slice_is(keyword, "$dumpvars|$dumpall|$dumpon|$dumpoff|$end")) {
        self->in_section = !tb_slice_is(keyword, "$end");
        if (tb_slice_is(keyword, "$dumpoff") && !self->dump_is_off) {
            self->dump_is_off = self->changed = true;
            self->off_time = self->time;
        } else if (tb_slice_is(keyword, "$dumpon") && self->dump_is_off) {
            resume_dump(self);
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
    if (!self->watchers) {
        tb_vcd_heed_comment(self->vcd, text);
    }
    return self->input.at;
}

/*
 * The usual run of rising times and of known values for one-bit signals, with the state held in
 * registers. Stops at anything else, and before the last line, which may be cut off.
 */
static const char *read_plain_run(tb_vcd_values *self, const char *at)
{
    const char *end = self->input.end - 3;
    tb_change *moment = &self->moments->at[self->moments->count];
    const tb_change *full = &self->moments->at[TB_VCD_MAX_MOMENTS - 2];
    const bool every_moment = !self->watchers;
    const uint64_t unknown = self->state.unknown;
    uint64_t levels = self->state.levels;
    uint64_t driven = self->state.driven;
    uint64_t last_levels = self->reported.levels;
    uint64_t last_driven = self->reported.driven;
    int64_t time = self->time;
    bool changed = self->changed;
    unsigned seen = 0;
    while (at < end && moment < full) {
        if (*at == '#') {
            size_t digits = tb_count_digits(at + 1);
            digits += digits == 8 ? tb_count_digits(at + 9) : 0;
            int64_t next = digits ? (int64_t)tb_read_digits(at + 1, digits) : 0;
            if (next <= time || !tb_vcd_is_space(at[digits + 1])) {
                break;
            }
            *moment = (tb_change){time, levels, driven, unknown};
            moment +=
                every_moment ? changed : ((levels ^ last_levels) | (driven ^ last_driven)) != 0;
            last_levels = levels;
            last_driven = driven;
            changed = false;
            time = next;
            at += digits + 2;
        } else if (*at == '\n') {
            at++;
        } else {
            unsigned meaning = meanings[(unsigned char)at[0]];
            uint64_t probes = self->plain_probes[(unsigned char)at[1]];
            if ((meaning & (VALID | UNKNOWN)) != VALID || !self->plain[(unsigned char)at[1]] ||
                !tb_vcd_is_space(at[2]) || probes & unknown) {
                break;
            }
            levels = (levels & ~probes) | (probes & -(uint64_t)(meaning / HIGH & 1));
            driven = (driven | probes) ^ (probes & -(uint64_t)(meaning / UNDRIVEN & 1));
            seen |= meaning;
            changed = true;
            at += 3;
        }
    }
    self->moments->count = (size_t)(moment - self->moments->at);
    self->state.levels = levels;
    self->state.driven = driven;
    self->reported.levels = last_levels;
    self->reported.driven = last_driven;
    self->time = time;
    self->changed = changed;
    self->saw_hiz |= (seen & UNDRIVEN) != 0;
    return at;
}

static bool read_block(tb_vcd_values *self, tb_error *error)
{
    const char *at = self->input.at;
    while (at && at < self->input.end && self->moments->count < TB_VCD_MAX_MOMENTS - 1) {
        char first = *at;
        unsigned meaning = meanings[(unsigned char)first];
        if (first == '#') {
            at = read_time(self, at, error);
            /* A run that ends at once is not worth beginning, so the next tries are spaced out. */
            if (at && --self->times_before_run < 0 && self->begun && !self->dump_is_off &&
                self->state.unknown == self->reported.unknown) {
                const char *begin = at;
                at = read_plain_run(self, at + 1) - 1;
                self->times_before_run = at - begin < SHORT_RUN ? SHORT_RUN : 0;
            }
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
    self->input.at = at;
    return at != NULL;
}

bool tb_vcd_values_read(tb_vcd_values *self, tb_vcd_moments *moments, bool *last, tb_error *error)
{
    tb_text_input *input = &self->input;
    self->moments = moments;
    moments->count = 0;
    if ((input->at >= input->end && !input->last_block && !tb_text_input_next(input, error)) ||
        !read_block(self, error)) {
        return false;
    }
    moments->fraction_done = tb_text_input_fraction(input);
    *last = input->last_block && input->at >= input->end;
    if (!*last) {
        return true;
    }
    finish_moment(self);
    if (self->in_section) {
        return tb_fail(error, TB_ERR_INPUT, "%s: the file is cut off: $end is missing",
                       input->name);
    }
    return self->begun || tb_fail(error, TB_ERR_INPUT, "%s: the VCD holds no values", input->name);
}

static void connect_probe(tb_vcd_values *self, size_t probe, size_t net)
{
    const tb_vcd *vcd = self->vcd;
    for (size_t i = 0; i < vcd->signal_count; i++) {
        size_t bit = net - vcd->signals[i].first_net;
        if (vcd->signals[i].kind != TB_VCD_OTHER && bit < vcd->signals[i].width) {
            self->watchers[i] |= tb_bit(probe);
            self->connected |= tb_bit(probe);
            self->bits[probe] = bit;
        }
    }
}

bool tb_vcd_values_open(tb_vcd_values *self, tb_vcd *vcd, const tb_probe *probes,
                        size_t probe_count, tb_error *error)
{
    *self = (tb_vcd_values){.vcd = vcd, .probes = probes, .state.driven = UINT64_MAX};
    if (probes) {
        self->watchers = tb_alloc(vcd->signal_count * sizeof *self->watchers, error);
        if (!self->watchers) {
            return false;
        }
        for (size_t probe = 0; probe < probe_count; probe++) {
            if (probes[probe].channel != TB_NO_CHANNEL) {
                connect_probe(self, probe, vcd->text.source.channels[probes[probe].channel].net);
            }
        }
        set_probes(&self->state, self->connected, AS_X);
    }
    for (size_t first = 0; first < TB_COUNT(self->plain); first++) {
        size_t slot = vcd->short_slots[first];
        self->plain[first] =
            slot && vcd->signals[slot - 1].width == 1 && vcd->signals[slot - 1].kind == TB_VCD_BITS;
        self->plain_probes[first] = slot && probes ? self->watchers[slot - 1] : 0;
    }
    return tb_text_source_rewind(&vcd->text, &self->input, NULL, error);
}

void tb_vcd_values_close(tb_vcd_values *self)
{
    tb_text_input_close(&self->input);
    free(self->held_value);
    free(self->watchers);
}
