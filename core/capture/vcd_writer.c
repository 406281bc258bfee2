/* Value change dumps (IEEE 1364), with comments that say how far the times can be trusted. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "core/base/bits.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/capture/writers.h"

/* Identifiers are single characters; readers have mistaken '#' and '$' for times and keywords. */
enum {
    FIRST_ID = '%',
    SUPPLY_ID = '!',
};

typedef struct vcd_writer {
    const tb_saved_signals *signals;
    FILE *stream;
    const char *unit;
    long double units_per_tick;
    long double first_time; /* in units */
    int64_t written_time;
    uint64_t distinct; /* the probes that are not aliases of earlier ones */
    bool begun;
    tb_change state;
    size_t supply_step;
} vcd_writer;

/* The coarsest unit that holds a tick whole, or else one that leaves rounding negligible. */
static bool choose_unit(vcd_writer *writer, tb_error *error)
{
    static const char *const units[] = {"1 ns", "1 ps", "1 fs"};
    const tb_saved_signals *signals = writer->signals;
    const tb_timebase *timebase = &signals->source->timebase;
    if (!tb_timebase_has_rate(timebase)) {
        return tb_fail(error, TB_ERR_ARGUMENT,
                       "VCD holds times, and %s has no sample rate; load it with one",
                       signals->source->name);
    }
    long double per_ns = 1;
    for (size_t i = 0; i < 3; i++, per_ns *= 1000) {
        writer->unit = units[i];
        writer->units_per_tick = timebase->numerator * 1e9L * per_ns / timebase->denominator;
        writer->first_time = roundl(tb_tick_time_ns(timebase, signals->first_tick) * per_ns);
        if (writer->units_per_tick == floorl(writer->units_per_tick) ||
            (i > 0 && writer->units_per_tick * timebase->resolution_ticks >= 1000) || i == 2) {
            break;
        }
    }
    /* Times are kept where VCD can hold them; it has none before 0. */
    long double length = (signals->end.tick - signals->first_tick) * writer->units_per_tick;
    if (writer->first_time < 0 || writer->first_time + length > TB_MAX_TICK) {
        writer->first_time = 0;
    }
    return length <= TB_MAX_TICK ||
           tb_fail(error, TB_ERR_ARGUMENT, "too long to be counted in units of %s", writer->unit);
}

/* A word that begins with '$' would be a keyword. */
static void write_words(FILE *stream, const char *text, char space)
{
    char printable[1024];
    tb_printable(printable, sizeof printable, text[0] ? text : "_");
    for (const char *next = printable; *next; next++) {
        bool keyword = *next == '$' && (next == printable || next[-1] == ' ');
        fputc(keyword ? '_' : *next == ' ' ? space : *next, stream);
    }
}

static void write_comments(const vcd_writer *writer)
{
    const tb_timebase *timebase = &writer->signals->source->timebase;
    fputs("$version tickbench " TB_VERSION " $end\n", writer->stream);
    if (timebase->origin == TB_RESOLUTION_EXACT) {
        fputs("$comment tickbench: exact $end\n", writer->stream);
    } else if (timebase->origin != TB_RESOLUTION_UNKNOWN) {
        fprintf(writer->stream, "$comment tickbench: samplerate %.15g Hz $end\n",
                1e9 / tb_ticks_to_ns(timebase, timebase->resolution_ticks));
    }
    if (writer->signals->end.lost[0]) {
        fputs("$comment tickbench: samples lost: ", writer->stream);
        write_words(writer->stream, writer->signals->end.lost, ' ');
        fputs(" $end\n", writer->stream);
    }
}

static const tb_channel *channel_of(const vcd_writer *writer, size_t probe)
{
    return &writer->signals->source->channels[writer->signals->probes[probe].channel];
}

/* Closes the scopes of one dotted path and opens those of another. */
static void change_scope(FILE *stream, const char *from, const char *to)
{
    if (strcmp(from, to) == 0) {
        return;
    }
    for (const char *dot = from[0] ? from : NULL; dot; dot = strchr(dot + 1, '.')) {
        fputs("$upscope $end\n", stream);
    }
    for (const char *dot = to[0] ? to : NULL; dot; dot = strchr(dot + 1, '.')) {
        const char *start = dot + (*dot == '.');
        char name[256];
        snprintf(name, sizeof name, "%.*s", (int)strcspn(start, "."), start);
        fputs("$scope module ", stream);
        write_words(stream, name, '_');
        fputs(" $end\n", stream);
    }
}

static void write_definitions(vcd_writer *writer)
{
    FILE *stream = writer->stream;
    fprintf(stream, "$timescale %s $end\n", writer->unit);
    const char *scope = "";
    for (size_t probe = 0; probe < writer->signals->probe_count; probe++) {
        const tb_channel *channel = channel_of(writer, probe);
        const char *next_scope = channel->scope[0] ? channel->scope : "tickbench";
        change_scope(stream, scope, next_scope);
        scope = next_scope;
        size_t first = 0;
        while (channel_of(writer, first)->net != channel->net) {
            first++;
        }
        writer->distinct |= tb_bit(first);
        fprintf(stream, "$var wire 1 %c ", (char)(FIRST_ID + first));
        write_words(stream, channel->name, ' ');
        fputs(" $end\n", stream);
    }
    if (writer->signals->supply_count > 0) {
        fprintf(stream, "$var real 64 %c VCC $end\n", SUPPLY_ID);
    }
    change_scope(stream, scope, "");
    fputs("$enddefinitions $end\n", stream);
}

static void write_time(vcd_writer *writer, int64_t tick)
{
    int64_t time = llroundl(writer->first_time +
                            (tick - writer->signals->first_tick) * writer->units_per_tick);
    if (time > writer->written_time) {
        fprintf(writer->stream, "#%" PRId64 "\n", time);
        writer->written_time = time;
    }
}

static void write_supply_until(vcd_writer *writer, int64_t tick)
{
    const tb_saved_signals *signals = writer->signals;
    for (; writer->supply_step < signals->supply_count; writer->supply_step++) {
        const tb_voltage_step *step = &signals->supply[writer->supply_step];
        if (step->tick > tick) {
            break;
        }
        write_time(writer, step->tick);
        fprintf(writer->stream, "r%.15g %c\n", step->volts, SUPPLY_ID);
    }
}

static void write_state(vcd_writer *writer, const tb_change *state)
{
    const tb_change *last = &writer->state;
    uint64_t changed = (state->levels ^ last->levels) | (state->driven ^ last->driven) |
                       (state->unknown ^ last->unknown) | (writer->begun ? 0 : UINT64_MAX);
    for (changed &= writer->distinct; changed; changed &= changed - 1) {
        unsigned probe = tb_first_bit(changed);
        uint64_t bit = tb_bit(probe);
        /* z is read back as 1, so an undriven pin that something holds low must stay a 0. */
        int value = state->unknown & bit     ? 'x'
                    : !(state->levels & bit) ? '0'
                    : state->driven & bit    ? '1'
                                             : 'z';
        fputc_unlocked(value, writer->stream);
        fputc_unlocked(FIRST_ID + (int)probe, writer->stream);
        fputc_unlocked('\n', writer->stream);
    }
    writer->state = *state;
    writer->begun = true;
}

static bool write_changes(void *self, const tb_change *changes, size_t count, tb_error *error)
{
    (void)error;
    vcd_writer *writer = self;
    for (size_t i = 0; i < count; i++) {
        write_supply_until(writer, changes[i].tick);
        write_time(writer, changes[i].tick);
        write_state(writer, &changes[i]);
    }
    return true;
}

bool tb_write_vcd(const tb_saved_signals *signals, FILE *stream, tb_error *error)
{
    vcd_writer writer = {.signals = signals, .stream = stream, .written_time = -1};
    if (!choose_unit(&writer, error)) {
        return false;
    }
    write_comments(&writer);
    write_definitions(&writer);
    tb_sink sink = {.changes = write_changes, .self = &writer};
    tb_stream_end end;
    if (!tb_saved_signals_stream(signals, &sink, &end, error)) {
        return false;
    }
    write_supply_until(&writer, TB_NEVER);
    write_time(&writer, end.tick);
    return true;
}
