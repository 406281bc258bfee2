/* The sample rate of a saved .sr file. */
#include <math.h>

#include "core/base/bits.h"
#include "core/base/units.h"
#include "core/capture/writers.h"

enum {
    ROUND_RATE_COUNT = 28, /* 1, 2, 5, 10 Hz and so on to 1 GHz */
};

/* What sigrok's decoders get through in about a second. Passed only to keep edges apart. */
#define SAMPLE_BUDGET 25e6
#define MAX_BYTES 0x1p31
#define MAX_SAMPLERATE_HZ 1e12

/* Which of some samplings, from coarse to fine, would put two changes into one sample. */
typedef struct merge_search {
    tb_sampling samplings[ROUND_RATE_COUNT];
    size_t count;
    uint64_t merging;
    int64_t merge_ticks[ROUND_RATE_COUNT], merge_gaps[ROUND_RATE_COUNT];
    int64_t last_tick;
} merge_search;

double tb_sample_at(const tb_sampling *sampling, int64_t tick)
{
    double samples = (double)(tick - sampling->first_tick) * sampling->samples_per_tick;
    return ceil(samples - sampling->slack);
}

static tb_sampling sampling_at(const tb_saved_signals *signals, double samplerate_hz)
{
    return (tb_sampling){
        .samplerate_hz = (uint64_t)llround(samplerate_hz),
        .first_tick = signals->first_tick,
        .samples_per_tick = tb_ticks_to_ns(&signals->source->timebase, samplerate_hz) / 1e9,
        .slack = 1e-6,
    };
}

static bool find_merges(void *self, const tb_change *changes, size_t count, tb_error *error)
{
    (void)error;
    merge_search *search = self;
    uint64_t all = tb_low_bits(search->count);
    for (size_t i = 0; i < count; search->last_tick = changes[i++].tick) {
        int64_t gap = changes[i].tick - search->last_tick;
        for (uint64_t rest = gap > 0 ? all & ~search->merging : 0; rest; rest &= rest - 1) {
            unsigned index = tb_first_bit(rest);
            const tb_sampling *sampling = &search->samplings[index];
            if ((double)gap * sampling->samples_per_tick > 1) {
                break;
            }
            if (tb_sample_at(sampling, changes[i].tick) ==
                tb_sample_at(sampling, search->last_tick)) {
                search->merging |= tb_bit(index);
                search->merge_ticks[index] = changes[i].tick;
                search->merge_gaps[index] = gap;
            }
        }
    }
    return true;
}

/* Takes the first of the samplings that keeps every change apart. */
static bool take_first_whole(const tb_saved_signals *signals, merge_search *search,
                             tb_sampling *sampling, tb_error *error)
{
    search->last_tick = signals->first_tick;
    tb_sink sink = {.changes = find_merges, .self = search};
    tb_stream_end end;
    if (!tb_saved_signals_stream(signals, &sink, &end, error)) {
        return false;
    }
    size_t index = tb_first_bit(~search->merging);
    if (index < search->count) {
        *sampling = search->samplings[index];
        return true;
    }
    const tb_timebase *timebase = &signals->source->timebase;
    index = search->count - 1;
    return tb_fail(error, TB_ERR_ARGUMENT,
                   "at %s, edges %s apart would fall into one sample (at %s); save it as .vcd, "
                   "which keeps every edge",
                   tb_frequency((double)search->samplings[index].samplerate_hz).text,
                   tb_duration(tb_ticks_to_ns(timebase, (double)search->merge_gaps[index])).text,
                   tb_moment(tb_tick_time_ns(timebase, search->merge_ticks[index])).text);
}

static bool check_size(const tb_saved_signals *signals, const tb_sampling *sampling,
                       size_t sample_size, tb_error *error)
{
    double samples = tb_sample_at(sampling, signals->end.tick);
    return samples * (double)sample_size <= MAX_BYTES ||
           tb_fail(error, TB_ERR_ARGUMENT,
                   "at %s it would take %.0f samples, and the limit is 2 GiB of them; save it as "
                   ".vcd, which holds only the edges",
                   tb_frequency((double)sampling->samplerate_hz).text, samples);
}

static bool pick_round_rate(const tb_saved_signals *signals, size_t sample_size,
                            tb_sampling *sampling, tb_error *error)
{
    static const double steps[] = {1, 2, 5};
    merge_search search = {0};
    for (size_t i = 0; i < ROUND_RATE_COUNT; i++) {
        size_t decade = i / 3;
        tb_sampling next = sampling_at(signals, steps[i % 3] * pow(10, (double)decade));
        if (!check_size(signals, &next, sample_size, error)) {
            break;
        }
        if (tb_sample_at(&next, signals->end.tick) <= SAMPLE_BUDGET) {
            search.count = 0;
        }
        search.samplings[search.count++] = next;
    }
    return search.count > 0 && take_first_whole(signals, &search, sampling, error);
}

/* Any rate but a whole fraction of its own would claim to know edges better than a capture does. */
static bool keep_own_rate(const tb_saved_signals *signals, double samplerate_hz,
                          tb_sampling *sampling, double *divisor, tb_error *error)
{
    const tb_timebase *timebase = &signals->source->timebase;
    double own_hz = 1e9 / tb_ticks_to_ns(timebase, timebase->resolution_ticks);
    *divisor = samplerate_hz > 0 ? round(own_hz / samplerate_hz) : 1;
    if (samplerate_hz > 0 && !(fabs(samplerate_hz * *divisor / own_hz - 1) < 1e-6)) {
        return tb_fail(error, TB_ERR_ARGUMENT,
                       "sampled at %s, so it can be saved at that rate or a whole fraction of it",
                       tb_frequency(own_hz).text);
    }
    double kept_hz = own_hz / *divisor;
    if (kept_hz > MAX_SAMPLERATE_HZ || fabs(round(kept_hz) / kept_hz - 1) > 1e-5) {
        return tb_fail(error, TB_ERR_ARGUMENT,
                       "a .sr file cannot state a rate of %.9g Hz; save it as .vcd", kept_hz);
    }
    *sampling = sampling_at(signals, kept_hz);
    /* Timestamps may be rounded to either side of their sample; crossings lie before theirs. */
    sampling->slack = signals->compared ? sampling->slack : 0.5 / *divisor;
    return true;
}

bool tb_choose_sampling(const tb_saved_signals *signals, size_t sample_size, double samplerate_hz,
                        tb_sampling *sampling, tb_error *error)
{
    const tb_timebase *timebase = &signals->source->timebase;
    if (!(samplerate_hz >= 0 && samplerate_hz <= MAX_SAMPLERATE_HZ) ||
        samplerate_hz != floor(samplerate_hz)) {
        return tb_fail(error, TB_ERR_ARGUMENT, "the sample rate must be a whole number of hertz");
    }
    if (!tb_timebase_has_rate(timebase)) {
        *sampling = (tb_sampling){(uint64_t)samplerate_hz, signals->first_tick,
                                  1 / fmax(timebase->resolution_ticks, 1), 1e-6};
        return check_size(signals, sampling, sample_size, error);
    }
    double divisor = 0;
    if (timebase->origin != TB_RESOLUTION_EXACT && timebase->origin != TB_RESOLUTION_UNKNOWN) {
        if (!keep_own_rate(signals, samplerate_hz, sampling, &divisor, error)) {
            return false;
        }
    } else if (samplerate_hz > 0) {
        *sampling = sampling_at(signals, samplerate_hz);
    } else if (timebase->origin == TB_RESOLUTION_EXACT) {
        return pick_round_rate(signals, sample_size, sampling, error);
    } else {
        return tb_fail(error, TB_ERR_ARGUMENT,
                       "nothing says how finely %s was sampled; give a sample rate, or save it as "
                       ".vcd",
                       signals->source->name);
    }
    bool one_rate = signals->source->channels[0].resolution_ticks == 0;
    merge_search search = {.samplings = {*sampling}, .count = 1};
    return check_size(signals, sampling, sample_size, error) &&
           ((divisor == 1 && one_rate) || take_first_whole(signals, &search, sampling, error));
}
