/* The supply's ramps, and what the bus does while power goes and returns. */
#include <math.h>

#include "protocol-decoders/decoders.h"

enum {
    FALL_THROUGH_TRIP,
    FALL_TO_BACKUP,
    FALL_TO_OFF,
    RISE_FROM_OFF,
    RISE_FROM_BACKUP,
    RISE_THROUGH_TRIP,
    IDLE_BEFORE_FAIL,
    NO_WRITE_BEFORE_FAIL,
    FIRST_ACCESS,
    MEASURE_COUNT
};

static const char *const measures[MEASURE_COUNT] = {
    "fall_through_trip", "fall_to_backup",       "fall_to_off",
    "rise_from_off",     "rise_from_backup",     "rise_through_trip",
    "idle_before_fail",  "no_write_before_fail", "first_access",
};

/* Something that must have stopped by the time power fails. */
typedef struct activity {
    bool busy;
    int64_t idle_since;
    int64_t overtaken; /* when power failed while it was still going on */
} activity;

typedef struct power {
    tb_decoding *decoding;
    const tb_gauge *gauges;
    uint64_t levels, watched;
    uint64_t good; /* the bits that are all high while power is */
    int64_t left_max, left_min, passed_off, passed_backup, passed_min, passed_max;
    bool awaiting_access;
    double recovery_ticks;
    activity access, write;
} power;

/* The straight line through the stretch that was seen, carried on to 0 V. */
static int64_t whole_ramp(int64_t from, int64_t to)
{
    return llround((double)(to - from) / (1 - TB_OFF_FRACTION));
}

static void overtake(activity *what, const tb_gauge *gauge, int64_t tick)
{
    if (what->busy) {
        what->overtaken = tick;
    } else {
        tb_record_since(gauge, what->idle_since, tick);
    }
}

static void follow_fall(power *self, int64_t tick, uint64_t fell)
{
    const tb_comparators *bits = &self->decoding->comparators;
    if (fell & bits->above_fail_max) {
        self->left_max = tick;
        self->awaiting_access = false;
        overtake(&self->access, &self->gauges[IDLE_BEFORE_FAIL], tick);
        overtake(&self->write, &self->gauges[NO_WRITE_BEFORE_FAIL], tick);
    }
    if (fell & bits->above_fail_min) {
        tb_record_since(&self->gauges[FALL_THROUGH_TRIP], self->left_max, tick);
        self->left_min = tick;
        self->passed_min = TB_NO_TICK;
    }
    if (fell & bits->above_backup) {
        tb_record_since(&self->gauges[FALL_TO_BACKUP], self->left_min, tick);
    }
    if ((fell & bits->above_off) && self->left_max != TB_NO_TICK) {
        tb_gauge_record(&self->gauges[FALL_TO_OFF], self->left_max,
                        self->left_max + whole_ramp(self->left_max, tick));
    }
}

static void follow_rise(power *self, int64_t tick, uint64_t rose)
{
    const tb_comparators *bits = &self->decoding->comparators;
    self->passed_off = rose & bits->above_off ? tick : self->passed_off;
    self->passed_backup = rose & bits->above_backup ? tick : self->passed_backup;
    if (rose & bits->above_fail_min) {
        tb_record_since(&self->gauges[RISE_FROM_BACKUP], self->passed_backup, tick);
        self->passed_backup = TB_NO_TICK;
        self->passed_min = tick;
    }
    if (rose & bits->above_fail_max) {
        tb_record_since(&self->gauges[RISE_THROUGH_TRIP], self->passed_min, tick);
        if (self->passed_off != TB_NO_TICK) {
            tb_gauge_record(&self->gauges[RISE_FROM_OFF], tick - whole_ramp(self->passed_off, tick),
                            tick);
        }
        self->passed_off = self->passed_min = TB_NO_TICK;
        self->passed_max = tick;
        self->awaiting_access = true;
    }
}

static void follow_activity(activity *what, bool busy, const tb_gauge *gauge, int64_t tick)
{
    if (what->busy && !busy) {
        what->idle_since = tick;
        if (what->overtaken != TB_NO_TICK) {
            tb_gauge_record(gauge, tick, what->overtaken);
            what->overtaken = TB_NO_TICK;
        }
    }
    what->busy = busy;
}

/* An I2C bus is busy from START to STOP. */
static bool is_busy(const power *self, uint64_t before, uint64_t levels)
{
    const uint64_t *roles = self->decoding->part->roles;
    if (self->decoding->part->bus != TB_BUS_I2C) {
        return !(levels & roles[TB_ROLE_CHIP_ENABLE]) &&
               (self->decoding->captured & roles[TB_ROLE_CHIP_ENABLE]);
    }
    bool condition =
        (before & levels & roles[TB_ROLE_SCL]) && ((before ^ levels) & roles[TB_ROLE_SDA]);
    return condition ? !(levels & roles[TB_ROLE_SDA]) : self->access.busy;
}

static bool is_writing(const power *self, uint64_t levels)
{
    const uint64_t *roles = self->decoding->part->roles;
    return !(levels & (roles[TB_ROLE_CHIP_ENABLE] | roles[TB_ROLE_WRITE_ENABLE]));
}

static void judge_access(power *self, int64_t tick, uint64_t levels)
{
    tb_decoding *decoding = self->decoding;
    /* Far enough down, the lines fall because their own supply does. */
    uint64_t host_alive = decoding->comparators.above_backup;
    if (~levels & self->good) {
        if ((levels & host_alive) == host_alive || decoding->own_trace) {
            tb_decoding_find(
                decoding, tick, "access-during-power-fail",
                "Below its power-fail voltage the chip deselects itself, and accesses are lost.",
                "the chip is accessed while its supply is out of tolerance");
        }
    } else if (self->passed_max != TB_NO_TICK &&
               tb_judge((double)(tick - self->passed_max) - self->recovery_ticks,
                        decoding->check->timing.uncertainty_ticks) == TB_FAIL) {
        tb_decoding_find(decoding, tick, "access-during-recovery",
                         "After power returns, the chip may stay deselected for tREC.",
                         "the chip is accessed %s after power returned, not %s",
                         tb_decoding_duration(decoding, (double)(tick - self->passed_max)).text,
                         tb_duration(decoding->part->supply.recovery_ns).text);
    }
}

static void follow_trust(power *self, int64_t tick, uint64_t levels)
{
    tb_decoding *decoding = self->decoding;
    if (~levels & self->good) {
        tb_decoding_distrust(decoding, tick);
        decoding->unsure_until = INT64_MAX;
    } else if (decoding->unsure_until == INT64_MAX) {
        double wait_ticks = self->passed_max == tick ? self->recovery_ticks : 0;
        decoding->unsure_until =
            tick - 1 + (int64_t)fmax(0, wait_ticks - decoding->check->timing.uncertainty_ticks);
    }
}

static void step(power *self, const tb_change *change)
{
    uint64_t levels = change->levels;
    bool busy = is_busy(self, self->levels, levels);
    bool began = busy && !self->access.busy;
    follow_activity(&self->access, busy, &self->gauges[IDLE_BEFORE_FAIL], change->tick);
    follow_activity(&self->write, is_writing(self, levels), &self->gauges[NO_WRITE_BEFORE_FAIL],
                    change->tick);
    follow_fall(self, change->tick, self->levels & ~levels);
    follow_rise(self, change->tick, levels & ~self->levels);
    follow_trust(self, change->tick, levels);
    /* Lines that fell with the supply look like a START that never ends. */
    bool early = self->decoding->part->bus == TB_BUS_I2C ? began : busy;
    if (self->awaiting_access && early) {
        tb_gauge_record(&self->gauges[FIRST_ACCESS], self->passed_max, change->tick);
        self->awaiting_access = false;
    }
    if (began) {
        judge_access(self, change->tick, levels);
    }
    if (~levels & self->decoding->comparators.above_off) {
        follow_activity(&self->access, busy && self->decoding->part->bus != TB_BUS_I2C,
                        &self->gauges[IDLE_BEFORE_FAIL], change->tick);
    }
}

static void feed(void *state, const tb_change *changes, size_t count)
{
    power *self = state;
    for (const tb_change *change = changes; change < changes + count; change++) {
        if ((change->levels ^ self->levels) & self->watched) {
            step(self, change);
        }
        self->levels = change->levels;
    }
}

static void require_pins(const tb_decoding *decoding, tb_gauge *gauges)
{
    const uint64_t *roles = decoding->part->roles;
    for (size_t i = 0; i < MEASURE_COUNT; i++) {
        bool from_backup = i == FALL_TO_BACKUP || i == RISE_FROM_BACKUP;
        if (!decoding->comparators.above_fail_max) {
            tb_gauge_disable(&gauges[i], "needs the voltage of VCC");
        } else if (from_backup && !decoding->comparators.above_backup) {
            tb_gauge_disable(&gauges[i], "no interval: this part's VSO is not below VPFD min");
        } else if (i == IDLE_BEFORE_FAIL || i == FIRST_ACCESS) {
            tb_decoding_require(decoding, &gauges[i], roles[TB_ROLE_CHIP_ENABLE]);
        }
    }
}

static bool begin(void *state, tb_decoding *decoding, tb_gauge *gauges, const tb_change *first)
{
    power *self = state;
    const uint64_t *roles = decoding->part->roles;
    const tb_comparators *bits = &decoding->comparators;
    const tb_timebase *timebase = &decoding->check->timing.timebase;
    self->decoding = decoding;
    self->gauges = gauges;
    self->levels = first->levels;
    self->good = bits->above_fail_max ? bits->above_fail_max
                                      : roles[TB_ROLE_POWER_FAIL] & decoding->captured;
    self->watched = self->good | bits->above_off | bits->above_backup | bits->above_fail_min |
                    roles[TB_ROLE_SCL] | roles[TB_ROLE_SDA] | roles[TB_ROLE_CHIP_ENABLE] |
                    roles[TB_ROLE_WRITE_ENABLE];
    self->left_max = self->left_min = TB_NO_TICK;
    self->passed_off = self->passed_backup = self->passed_min = self->passed_max = TB_NO_TICK;
    self->access = (activity){is_busy(self, first->levels, first->levels), TB_NO_TICK, TB_NO_TICK};
    self->write = (activity){is_writing(self, first->levels), TB_NO_TICK, TB_NO_TICK};
    self->recovery_ticks = tb_timebase_has_rate(timebase)
                               ? tb_ns_to_ticks(timebase, decoding->part->supply.recovery_ns)
                               : 0;
    require_pins(decoding, gauges);
    follow_trust(self, first->tick, first->levels);
    return self->good != 0;
}

/* What was still going on when power failed broke its row, however the capture ends. */
static void finish(void *state, int64_t end_tick)
{
    power *self = state;
    follow_activity(&self->access, false, &self->gauges[IDLE_BEFORE_FAIL], end_tick);
    follow_activity(&self->write, false, &self->gauges[NO_WRITE_BEFORE_FAIL], end_tick);
}

const tb_decoder tb_power_decoder = {
    .measures = measures,
    .measure_count = MEASURE_COUNT,
    .state_size = sizeof(power),
    .emits = true,
    .begin = begin,
    .feed = feed,
    .finish = finish,
};
