/* A reset output: how soon it answers a request, and how long it outlasts its last cause. */
#include "core/base/bits.h"
#include "protocol-decoders/decoders.h"

enum {
    REQUEST_COUNT = 2,
    REQUEST_TO_RESET = 0,
    REQUEST_TO_RELEASE = REQUEST_TO_RESET + REQUEST_COUNT,
    POWER_TO_RELEASE = REQUEST_TO_RELEASE + REQUEST_COUNT,
    MEASURE_COUNT
};

static const char *const measures[MEASURE_COUNT] = {
    "request1_to_reset",   "request2_to_reset", "request1_to_release",
    "request2_to_release", "power_to_release",
};

typedef struct request {
    uint64_t pin;
    int64_t fall, rise; /* `rise` is TB_NO_TICK while it is low */
    bool unanswered;    /* it fell while the output was high, and that still is */
    bool holding;       /* the output is low because of it */
} request;

typedef struct reset {
    const tb_gauge *gauges;
    uint64_t output, above_min, above_max, levels;
    request requests[REQUEST_COUNT];
    int64_t passed_min;
    const tb_gauge *release; /* of the cause that ended last, or NULL */
    int64_t release_since;
} reset;

static void await_release(reset *self, size_t measure, int64_t tick)
{
    self->release = &self->gauges[measure];
    self->release_since = tick;
}

static void follow_request(reset *self, size_t index, const tb_change *change)
{
    request *asked = &self->requests[index];
    const tb_gauge *to_reset = &self->gauges[REQUEST_TO_RESET + index];
    if (self->levels & ~change->levels & asked->pin) {
        *asked = (request){asked->pin, change->tick, TB_NO_TICK,
                           .unanswered = self->levels & self->output};
    } else if (change->levels & ~self->levels & asked->pin) {
        asked->rise = change->tick;
        bool long_enough =
            asked->fall == TB_NO_TICK || (double)(change->tick - asked->fall) > to_reset->max_limit;
        bool resetting = !(self->levels & self->output);
        if (asked->unanswered && long_enough) {
            tb_gauge_record(to_reset, asked->fall, change->tick);
            asked->unanswered = false;
        } else if (resetting && (asked->holding || long_enough)) {
            await_release(self, REQUEST_TO_RELEASE + index, change->tick);
        } else if (resetting && (double)(change->tick - asked->fall) >= to_reset->min_limit) {
            /* Such a pulse may or may not have started the count again. */
            self->release = NULL;
        }
        asked->holding = false;
    }
}

/* Of the requests that may have caused it, the one whose limits fit best. */
static void output_fell(reset *self, int64_t tick)
{
    size_t cause = REQUEST_COUNT;
    tb_verdict best = TB_VERDICT_COUNT;
    for (size_t i = 0; i < REQUEST_COUNT; i++) {
        request *asked = &self->requests[i];
        const tb_gauge *gauge = &self->gauges[REQUEST_TO_RESET + i];
        if (asked->unanswered &&
            (asked->rise == TB_NO_TICK || (double)(tick - asked->fall) <= gauge->max_limit) &&
            tb_gauge_judge(gauge, tick - asked->fall) < best) {
            best = tb_gauge_judge(gauge, tick - asked->fall);
            cause = i;
        }
        asked->unanswered = false;
    }
    self->release = NULL;
    if (cause == REQUEST_COUNT) {
        return;
    }
    request *asked = &self->requests[cause];
    const tb_gauge *gauge = &self->gauges[REQUEST_TO_RESET + cause];
    /* A pulse below the minimum should have been ignored, whenever the answer came. */
    bool too_short =
        asked->rise != TB_NO_TICK && (double)(asked->rise - asked->fall) < gauge->min_limit;
    tb_gauge_record(gauge, asked->fall, too_short ? asked->rise : tick);
    asked->holding = asked->rise == TB_NO_TICK;
    if (!asked->holding) {
        await_release(self, REQUEST_TO_RELEASE + cause, asked->rise);
    }
}

static void output_rose(reset *self, int64_t tick)
{
    for (size_t i = 0; i < REQUEST_COUNT; i++) {
        if (self->requests[i].holding) {
            await_release(self, REQUEST_TO_RELEASE + i, tick);
            self->requests[i].holding = false;
        }
    }
    if (self->release) {
        tb_gauge_record(self->release, self->release_since, tick);
        self->release = NULL;
    }
}

static void follow_supply(reset *self, const tb_change *change)
{
    uint64_t rose = change->levels & ~self->levels;
    self->passed_min = rose & self->above_min ? change->tick : self->passed_min;
    if (~change->levels & self->above_max) {
        self->release = NULL;
        for (size_t i = 0; i < REQUEST_COUNT; i++) {
            self->requests[i].unanswered = self->requests[i].holding = false;
        }
    } else if (rose & self->above_max) {
        const tb_gauge *gauge = &self->gauges[POWER_TO_RELEASE];
        if (!(self->levels & self->output)) {
            await_release(self, POWER_TO_RELEASE, change->tick);
        } else if (self->passed_min != TB_NO_TICK &&
                   (double)(change->tick - self->passed_min) < gauge->min_limit) {
            /* Released already, and too soon even for the lowest trip point. */
            tb_gauge_record(gauge, change->tick, change->tick);
        }
        self->passed_min = TB_NO_TICK;
    }
}

static void feed(void *state, const tb_change *changes, size_t count)
{
    reset *self = state;
    uint64_t watched = self->output | self->above_min | self->above_max | self->requests[0].pin |
                       self->requests[1].pin;
    for (const tb_change *change = changes; change < changes + count; change++) {
        uint64_t moved = (change->levels ^ self->levels) & watched;
        if (moved) {
            follow_request(self, 0, change);
            follow_request(self, 1, change);
            follow_supply(self, change);
        }
        if (moved & self->output) {
            (change->levels & self->output ? output_rose : output_fell)(self, change->tick);
        }
        self->levels = change->levels;
    }
}

static bool begin(void *state, tb_decoding *decoding, tb_gauge *gauges, const tb_change *first)
{
    reset *self = state;
    const uint64_t *roles = decoding->part->roles;
    *self = (reset){
        .gauges = gauges,
        .output = roles[TB_ROLE_RESET_OUT],
        .above_min = decoding->comparators.above_fail_min,
        .above_max = decoding->comparators.above_fail_max,
        .levels = first->levels,
        .passed_min = TB_NO_TICK,
    };
    for (size_t i = 0; i < REQUEST_COUNT; i++) {
        uint64_t pin = tb_field_put((uint32_t)tb_bit(i), roles[TB_ROLE_RESET_REQUEST]);
        self->requests[i] = (request){.pin = pin, .fall = TB_NO_TICK, .rise = TB_NO_TICK};
        tb_decoding_require(decoding, &gauges[REQUEST_TO_RESET + i], pin | self->output);
        tb_decoding_require(decoding, &gauges[REQUEST_TO_RELEASE + i], pin | self->output);
    }
    if (tb_decoding_require(decoding, &gauges[POWER_TO_RELEASE], self->output) &&
        !self->above_max) {
        tb_gauge_disable(&gauges[POWER_TO_RELEASE], "needs the voltage of VCC");
    }
    return self->output & decoding->captured;
}

const tb_decoder tb_reset_decoder = {
    .measures = measures,
    .measure_count = MEASURE_COUNT,
    .state_size = sizeof(reset),
    .begin = begin,
    .feed = feed,
};
