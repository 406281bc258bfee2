#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/capture/text/number.h"
#include "core/capture/text/vcd.h"

enum {
    MAX_SECTION = 1000,
    MAX_DEPTH = 256,
    MAX_SCOPE = 4096,
    MAX_NAME_BYTES = 256 * 1024 * 1024,
};

typedef struct header {
    tb_vcd *vcd;
    tb_text_input *input;
    char scope[MAX_SCOPE];
    size_t scope_lengths[MAX_DEPTH];
    size_t depth;
    size_t name_bytes;
} header;

/* The name of a variable, and the indexes of its bits if it has any. */
typedef struct reference {
    char name[MAX_SECTION];
    bool indexed;
    long left, right;
} reference;

#define fail_here(self, error, ...) \
    tb_text_fail((self)->input, (self)->input->at, error, __VA_ARGS__)

bool tb_vcd_next_word(tb_text_input *input, tb_slice *word, tb_error *error)
{
    for (;;) {
        while (input->at < input->end && tb_vcd_is_space(*input->at)) {
            input->at++;
        }
        if (input->at < input->end || input->last_block) {
            break;
        }
        if (!tb_text_input_next(input, error)) {
            return false;
        }
    }
    const char *begin = input->at;
    while (input->at < input->end && !tb_vcd_is_space(*input->at)) {
        input->at++;
    }
    *word = tb_slice_between(begin, input->at);
    return true;
}

bool tb_vcd_read_section(tb_text_input *input, char *text, size_t size, tb_error *error)
{
    size_t used = 0;
    for (tb_slice word; tb_vcd_next_word(input, &word, error);) {
        if (word.length == 0) {
            return tb_fail(error, TB_ERR_INPUT, "%s: the file is cut off: $end is missing",
                           input->name);
        }
        if (tb_slice_is(word, "$end")) {
            text[used] = '\0';
            return true;
        }
        if (used > 0 && used < size - 1) {
            text[used++] = ' ';
        }
        size_t kept = word.length < size - 1 - used ? word.length : size - 1 - used;
        memcpy(text + used, word.text, kept);
        used += kept;
    }
    return false;
}

static tb_slice whole(const char *text)
{
    return (tb_slice){text, strlen(text)};
}

/* Cuts the first word off the text of a section. */
static tb_slice take_word(const char **text)
{
    tb_slice word = {*text, strcspn(*text, " ")};
    *text += word.length + ((*text)[word.length] == ' ');
    return word;
}

void tb_vcd_heed_comment(tb_vcd *vcd, const char *comment)
{
    tb_slice text = whole(comment);
    tb_slice lost = tb_slice_after(text, "tickbench: samples lost:");
    tb_slice rate = tb_slice_after(text, "tickbench: samplerate ");
    if (lost.text) {
        lost = tb_slice_trim(lost);
        tb_slice_to_utf8(vcd->lost, sizeof vcd->lost, lost.length ? lost : whole("cause unknown"));
    } else if (tb_slice_is(text, "tickbench: exact")) {
        vcd->exact = true;
    } else if (rate.text) {
        vcd->samplerate_hz = tb_leading_rate_hz(rate);
    } else if (tb_slice_after(text, "Acquisition with ").text) {
        vcd->samplerate_hz = tb_leading_rate_hz(tb_slice_after(text, " channels at "));
    }
}

static bool read_timescale(header *self, const char *text, tb_error *error)
{
    tb_decimal number = {0};
    tb_slice unit = {0};
    int exponent =
        tb_decimal_parse(whole(text), &number, &unit) ? tb_time_unit_exponent(unit) : TB_NO_UNIT;
    exponent += exponent == TB_NO_UNIT ? 0 : number.exponent;
    if (exponent > 0 || exponent < -18 || number.negative || number.digits == 0 ||
        number.digits > 1000000000) {
        return fail_here(self, error, "'%s' is not a timescale such as 1 ns",
                         tb_slice_excerpt(whole(text)).text);
    }
    self->vcd->timescale = (tb_time_unit){number.digits, tb_powers_of_ten[-exponent]};
    return true;
}

static bool enter_scope(header *self, const char *text, tb_error *error)
{
    char name[MAX_SECTION];
    take_word(&text);
    tb_slice_to_utf8(name, sizeof name, whole(text));
    size_t length = strlen(self->scope);
    if (self->depth == MAX_DEPTH || length + 1 + strlen(name) >= MAX_SCOPE) {
        return fail_here(self, error, "scopes nest beyond the limit of %d levels or %d bytes",
                         MAX_DEPTH, MAX_SCOPE);
    }
    self->vcd->x_is_overrun |= self->depth == 0 && strcmp(name, "glasgow") == 0;
    self->scope_lengths[self->depth++] = length;
    tb_append(self->scope, sizeof self->scope, "%s%s", length && name[0] ? "." : "", name);
    return true;
}

static bool take_index(char **text, long *index)
{
    const char *begin = *text;
    *index = strtol(begin, text, 10);
    bool found = *text != begin && *index > -INT32_MAX && *index < INT32_MAX;
    *text += strspn(*text, " ");
    return found;
}

/* A last bracket that does not match the width picks a word of an array: it stays in the name. */
static reference parse_reference(const char *text, size_t width)
{
    reference result = {.indexed = width > 1, .left = (long)width - 1};
    tb_slice_to_utf8(result.name, sizeof result.name, whole(text + (text[0] == '\\')));
    char *bracket = strrchr(result.name, '[');
    if (!bracket || bracket == result.name) {
        return result;
    }
    char *at = bracket + 1;
    long left = 0;
    bool valid = take_index(&at, &left);
    long right = left;
    bool range = valid && *at == ':';
    if (range) {
        at++;
        valid = take_index(&at, &right);
    }
    if (valid && strcmp(at, "]") == 0 && (size_t)labs(left - right) + 1 == width) {
        bracket[bracket[-1] == ' ' ? -1 : 0] = '\0';
        result.indexed = !(range && left == 0 && right == 0);
        result.left = left;
        result.right = right;
    }
    return result;
}

static bool add_channels(header *self, const tb_vcd_signal *signal, const char *text,
                         tb_error *error)
{
    tb_source *source = &self->vcd->text.source;
    reference named = parse_reference(text, signal->width);
    self->name_bytes += signal->width * (strlen(self->scope) + strlen(named.name));
    if (self->name_bytes > MAX_NAME_BYTES) {
        return fail_here(self, error, "the channels' names pass the limit of 256 MiB; dump fewer");
    }
    for (size_t bit = 0; bit < signal->width; bit++) {
        char name[MAX_SECTION + 24];
        long index = named.right + (named.left >= named.right ? (long)bit : -(long)bit);
        snprintf(name, sizeof name, "%s%ld", named.name, index);
        if (!tb_source_add_channel(source, self->scope, named.indexed ? name : named.name,
                                   signal->kind == TB_VCD_REAL, error)) {
            return false;
        }
        source->channels[source->channel_count - 1].net = signal->first_net + bit;
    }
    return true;
}

static bool make_room(tb_vcd *vcd, tb_error *error)
{
    tb_vcd_signal *signals =
        tb_grow(vcd->signals, &vcd->signal_capacity, vcd->signal_count + 1, sizeof *signals, error);
    if (!signals) {
        return false;
    }
    vcd->signals = signals;
    if (vcd->slots && vcd->signal_count * 4 < (size_t)1 << vcd->slot_bits) {
        return true;
    }
    free(vcd->slots);
    vcd->slot_bits = vcd->slot_bits ? vcd->slot_bits + 1 : 10;
    vcd->slots = tb_alloc(sizeof *vcd->slots << vcd->slot_bits, error);
    for (uint32_t i = 0; vcd->slots && i < vcd->signal_count; i++) {
        tb_slice identifier = {signals[i].identifier, signals[i].identifier_length};
        *tb_vcd_slot(vcd, identifier, signals[i].key) = i + 1;
    }
    return vcd->slots != NULL;
}

/* Finds the signal of an identifier, or adds `fresh` as it. */
static tb_vcd_signal *intern(tb_vcd *vcd, const char *identifier, tb_vcd_signal fresh,
                             tb_error *error)
{
    if (!make_room(vcd, error)) {
        return NULL;
    }
    for (; identifier[fresh.identifier_length]; fresh.identifier_length++) {
        fresh.key = tb_vcd_key(fresh.key, identifier[fresh.identifier_length]);
    }
    uint32_t *slot = tb_vcd_slot(vcd, whole(identifier), fresh.key);
    if (!*slot) {
        fresh.identifier = tb_strdup(identifier, error);
        if (!fresh.identifier) {
            return NULL;
        }
        vcd->signals[vcd->signal_count++] = fresh;
        *slot = (uint32_t)vcd->signal_count;
        if (fresh.identifier_length == 1) {
            vcd->short_slots[fresh.key] = *slot;
        }
    }
    return &vcd->signals[*slot - 1];
}

static tb_vcd_kind kind_of(tb_slice type, unsigned long width)
{
    if (tb_slice_is(type, "real|realtime|shortreal")) {
        return TB_VCD_REAL;
    }
    return width == 0 || tb_slice_is(type, "parameter|real_parameter|event|string") ? TB_VCD_OTHER
                                                                                    : TB_VCD_BITS;
}

static bool declare(header *self, const char *section, tb_error *error)
{
    const char *text = section;
    tb_slice type = take_word(&text);
    tb_slice size = take_word(&text);
    tb_slice code = take_word(&text);
    if (tb_slice_is(type, "port")) {
        return fail_here(self, error, "this is extended VCD, from $dumpports: use $dumpvars");
    }
    if (!*text || strspn(size.text, "0123456789") != size.length || strstr(text, " $var ")) {
        return fail_here(self, error, "'$var %s' is not a type, a width, an identifier and a name",
                         tb_slice_excerpt(whole(section)).text);
    }
    unsigned long width = strtoul(size.text, NULL, 10);
    tb_vcd_signal fresh = {.kind = kind_of(type, width),
                           .first_net = self->vcd->text.source.channel_count};
    fresh.width = fresh.kind == TB_VCD_BITS ? width : 1;
    if (fresh.width > TB_MAX_CHANNELS - fresh.first_net ||
        self->vcd->signal_count == TB_MAX_CHANNELS) {
        return fail_here(self, error, "more than the limit of %d channels; dump fewer signals",
                         TB_MAX_CHANNELS);
    }
    char identifier[MAX_SECTION];
    snprintf(identifier, sizeof identifier, "%.*s", (int)code.length, code.text);
    tb_vcd_signal *signal = intern(self->vcd, identifier, fresh, error);
    if (!signal || fresh.kind == TB_VCD_OTHER) {
        return signal != NULL;
    }
    /* Verilator gives a constant wire the identifier of a parameter with the same value. */
    if (signal->kind == TB_VCD_OTHER) {
        signal->kind = fresh.kind;
        signal->width = fresh.width;
        signal->first_net = fresh.first_net;
    }
    if (signal->kind != fresh.kind || signal->width != fresh.width) {
        return fail_here(self, error, "identifier '%s' was declared with another width or type",
                         tb_slice_excerpt(code).text);
    }
    return add_channels(self, signal, text, error);
}

static bool heed_section(header *self, tb_slice keyword, const char *text, tb_error *error)
{
    if (tb_slice_is(keyword, "$var|$scope") && strlen(text) == MAX_SECTION) {
        return fail_here(self, error, "the declaration is longer than the limit of %d bytes",
                         MAX_SECTION - 1);
    }
    if (tb_slice_is(keyword, "$var")) {
        return declare(self, text, error);
    }
    if (tb_slice_is(keyword, "$scope")) {
        return enter_scope(self, text, error);
    }
    if (tb_slice_is(keyword, "$timescale")) {
        return read_timescale(self, text, error);
    }
    if (tb_slice_is(keyword, "$upscope") && self->depth > 0) {
        self->scope[self->scope_lengths[--self->depth]] = '\0';
    } else if (tb_slice_is(keyword, "$comment")) {
        tb_vcd_heed_comment(self->vcd, text);
    }
    return true;
}

bool tb_vcd_read_header(tb_vcd *vcd, tb_text_input *input, tb_error *error)
{
    header self = {.vcd = vcd, .input = input};
    for (tb_slice word; tb_vcd_next_word(input, &word, error);) {
        if (word.length == 0) {
            return tb_fail(error, TB_ERR_INPUT,
                           "%s: the file is cut off: $enddefinitions is missing", input->name);
        }
        tb_excerpt keyword = tb_slice_excerpt(word);
        if (word.text[0] != '$') {
            return fail_here(&self, error, "'%s' stands where $var or $enddefinitions should",
                             keyword.text);
        }
        if (tb_slice_is(word, "$end")) {
            continue;
        }
        char text[MAX_SECTION + 1];
        if (!tb_vcd_read_section(input, text, sizeof text, error) ||
            !heed_section(&self, whole(keyword.text), text, error)) {
            return false;
        }
        if (strcasecmp(keyword.text, "$enddefinitions") == 0) {
            return vcd->text.source.channel_count > 0 ||
                   tb_fail(error, TB_ERR_INPUT, "%s: the VCD declares no signals", input->name);
        }
    }
    return false;
}
