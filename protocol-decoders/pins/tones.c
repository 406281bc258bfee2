/*
 * The frequency of a square wave or a frequency test. Software switches these on and off and
 * between taps, so each steady run of periods is one occurrence.
 */
#include <math.h>

#include "protocol-decoders/decoders.h"

enum {
    SQUARE_WAVE,
    FREQUENCY_TEST,
    MEASURE_COUNT
};

static const char *const measures[MEASURE_COUNT] = {"square_wave", "frequency_test"};

/* Periods that differ by less than this, beyond what sampling explains, are the same tone. */
static const double steadiness = 2e-4;

typedef struct tone {
    const tb_gauge *gauge;
    uint64_t pin;
    bool shared; /* the pin is also an interrupt or a plain output, which may pulse at any rate */
    int64_t periods;
    int64_t first, second, before_last, last; /* rising edges of the run */
} tone;

typedef struct tones {
    double sample_ticks;
    uint64_t levels;
    tone tones[MEASURE_COUNT];
} tones;

static void end_run(const tones *self, const tone *run)
{
    if (run->periods < 2) {
        return;
    }
    double period = (double)(run->last - run->first) / (double)run->periods;
    if (run->shared && (run->periods < 4 || period < run->gauge->min_limit / 3 ||
                        period > run->gauge->max_limit * 3)) {
        return;
    }
    /* The outer edges may be software's doing, by as much as sampling hides. */
    if (run->periods >= 4) {
        tb_gauge_record_tone(run->gauge, run->second, run->before_last, run->periods - 2);
    } else if (2 * self->sample_ticks < period * steadiness) {
        tb_gauge_record_tone(run->gauge, run->first, run->last, run->periods);
    }
}

static void see_rise(const tones *self, tone *run, int64_t tick)
{
    if (run->last == TB_NO_TICK) {
        run->last = tick;
        return;
    }
    if (run->periods > 0) {
        double period = (double)(run->last - run->first) / (double)run->periods;
        if (fabs((double)(tick - run->last) - period) >
            2 * fmax(self->sample_ticks, 1) + period * steadiness) {
            end_run(self, run);
            run->periods = 0;
        }
    }
    if (run->periods++ == 0) {
        run->first = run->last;
        run->second = tick;
    }
    run->before_last = run->last;
    run->last = tick;
}

static void feed(void *state, const tb_change *changes, size_t count)
{
    tones *self = state;
    for (const tb_change *change = changes; change < changes + count; change++) {
        uint64_t rose = change->levels & ~self->levels;
        self->levels = change->levels;
        for (tone *run = self->tones; run < self->tones + MEASURE_COUNT; run++) {
            if (rose & run->pin) {
                see_rise(self, run, change->tick);
            }
        }
    }
}

static bool begin(void *state, tb_decoding *decoding, tb_gauge *gauges, const tb_change *first)
{
    static const tb_role roles[MEASURE_COUNT] = {TB_ROLE_SQUARE_WAVE, TB_ROLE_FREQUENCY_TEST};
    tones *self = state;
    uint64_t pins = 0;
    self->sample_ticks = (double)decoding->sample_ticks;
    self->levels = first->levels;
    for (size_t i = 0; i < MEASURE_COUNT; i++) {
        uint64_t pin = decoding->part->roles[roles[i]];
        self->tones[i] = (tone){
            .gauge = &gauges[i], .pin = pin, .shared = i == FREQUENCY_TEST, .last = TB_NO_TICK};
        tb_gauge_explain(&gauges[i], "no steady run of periods");
        pins |= tb_decoding_require(decoding, &gauges[i], pin) ? pin : 0;
    }
    return pins != 0;
}

static void finish(void *state, int64_t end_tick)
{
    (void)end_tick;
    const tones *self = state;
    for (size_t i = 0; i < MEASURE_COUNT; i++) {
        end_run(self, &self->tones[i]);
    }
}

const tb_decoder tb_tone_decoder = {
    .measures = measures,
    .measure_count = MEASURE_COUNT,
    .state_size = sizeof(tones),
    .begin = begin,
    .feed = feed,
    .finish = finish,
};
