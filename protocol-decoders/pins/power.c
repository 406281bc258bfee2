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
    RAMP_COUNT,
    IDLE_BEFORE_FAIL = RAMP_COUNT,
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
    uint64_t host_alive;
    /*
     * Where each ramp began. It is used up when measured, since noise crosses a level many times.
     */
    int64_t ramp_starts[RAMP_COUNT];
    int64_t returned; /* when VCC last rose past the trip point */
    bool awaiting_access, was_dead;
    double recovery_ticks;
    activity access, write;
} power;

/* A ramp to or from 0 V is the straight line through the stretch that was seen, carried on. */
static void end_ramp(power *self, int ramp, int64_t end)
{
    int64_t start = self->ramp_starts[ramp];
    if (start == TB_NO_TICK) {
        return;
    }
    int64_t unseen = llround((double)(end - start) * TB_OFF_FRACTION / (1 - TB_OFF_FRACTION));
    tb_gauge_record(&self->gauges[ramp], start - (ramp == RISE_FROM_OFF ? unseen : 0),
                    end + (ramp == FALL_TO_OFF ? unseen : 0));
    self->ramp_starts[ramp] = TB_NO_TICK;
}

static void follow_ramps(power *self, int64_t tick, uint64_t rose, uint64_t fell)
{
    const tb_comparator_bits *bits = &self->decoding->comparators;
    const struct {
        uint64_t begins, ends;
    } ramps[RAMP_COUNT] = {
        [FALL_THROUGH_TRIP] = {fell & bits->above_fail_max, fell & bits->above_fail_min},
        [FALL_TO_BACKUP] = {fell & bits->above_fail_min, fell & bits->above_backup},
        [FALL_TO_OFF] = {fell & bits->above_fail_max, fell & bits->above_off},
        [RISE_FROM_OFF] = {rose & bits->above_off, rose & bits->above_fail_max},
        [RISE_FROM_BACKUP] = {rose & bits->above_backup, rose & bits->above_fail_min},
        [RISE_THROUGH_TRIP] = {rose & bits->above_fail_min, rose & bits->above_fail_max},
    };
    for (int i = 0; i < RAMP_COUNT; i++) {
        self->ramp_starts[i] = ramps[i].begins ? tick : self->ramp_starts[i];
        if (ramps[i].ends) {
            end_ramp(self, i, tick);
        }
    }
}

static void overtake(activity *what, const tb_gauge *gauge, int64_t tick)
{
    if (what->busy) {
        what->overtaken = tick;
    } else {
        tb_record_since(gauge, what->idle_since, tick);
        what->idle_since = TB_NO_TICK;
    }
}

static void follow_trip(power *self, int64_t tick, uint64_t rose, uint64_t fell)
{
    tb_decoding *decoding = self->decoding;
    if (fell & decoding->comparators.above_fail_max) {
        self->awaiting_access = false;
        overtake(&self->access, &self->gauges[IDLE_BEFORE_FAIL], tick);
        overtake(&self->write, &self->gauges[NO_WRITE_BEFORE_FAIL], tick);
    } else if (rose & decoding->comparators.above_fail_max) {
        self->returned = tick;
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
    if (~levels & self->good) {
        tb_decoding_find(
            decoding, tick, "access-during-power-fail",
            "Below its power-fail voltage the chip deselects itself, and accesses are lost.",
            "the chip is accessed while its supply is out of tolerance");
    } else if (self->returned != TB_NO_TICK &&
               tb_judge((double)(tick - self->returned) - self->recovery_ticks,
                        decoding->check->timing.uncertainty_ticks) == TB_FAIL) {
        tb_decoding_find(decoding, tick, "access-during-recovery",
                         "After power returns, the chip may stay deselected for tREC.",
                         "the chip is accessed %s after power returned, not %s",
                         tb_decoding_duration(decoding, (double)(tick - self->returned)).text,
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
        double wait_ticks = self->returned == tick ? self->recovery_ticks : 0;
        decoding->unsure_until =
            tick - 1 + (int64_t)fmax(0, wait_ticks - decoding->check->timing.uncertainty_ticks);
    }
}

/* Whether the host has lost its supply. The report says so, since the bus then goes undecoded. */
static bool follow_host(power *self, uint64_t levels)
{
    bool dead = ~levels & self->host_alive;
    if (dead && !self->was_dead) {
        const tb_supply_limits *supply = &self->decoding->part->supply;
        tb_check_note(
            self->decoding->check,
            "While VCC is below %g V the bus is not decoded; --map VCC=none overrides that.",
            fmin(supply->backup_v, supply->fail_min_v));
        self->was_dead = true;
    }
    return dead;
}

static void step(power *self, const tb_change *change)
{
    uint64_t levels = change->levels;
    uint64_t rose = levels & ~self->levels;
    uint64_t fell = self->levels & ~levels;
    bool is_i2c = self->decoding->part->bus == TB_BUS_I2C;
    bool dead = follow_host(self, levels);
    /* Lines that fall with the supply look like a START that never ends. */
    bool busy = is_busy(self, self->levels, levels) && !(is_i2c && dead && !self->access.busy);
    bool began = busy && !self->access.busy;
    follow_activity(&self->access, busy, &self->gauges[IDLE_BEFORE_FAIL], change->tick);
    follow_activity(&self->write, is_writing(self, levels), &self->gauges[NO_WRITE_BEFORE_FAIL],
                    change->tick);
    follow_ramps(self, change->tick, rose, fell);
    follow_trip(self, change->tick, rose, fell);
    follow_trust(self, change->tick, levels);
    if (self->awaiting_access && (is_i2c ? began : busy)) {
        tb_gauge_record(&self->gauges[FIRST_ACCESS], self->returned, change->tick);
        self->awaiting_access = false;
    }
    if (began && !dead) {
        judge_access(self, change->tick, levels);
    }
    if (is_i2c && (~levels & self->decoding->comparators.above_off)) {
        follow_activity(&self->access, false, &self->gauges[IDLE_BEFORE_FAIL], change->tick);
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
    const tb_comparator_bits *bits = &decoding->comparators;
    const tb_timebase *timebase = &decoding->check->timing.timebase;
    self->decoding = decoding;
    self->gauges = gauges;
    self->levels = first->levels;
    self->good = bits->above_fail_max ? bits->above_fail_max
                                      : roles[TB_ROLE_POWER_FAIL] & decoding->captured;
    self->watched = self->good | bits->above_off | bits->above_backup | bits->above_fail_min |
                    roles[TB_ROLE_SCL] | roles[TB_ROLE_SDA] | roles[TB_ROLE_CHIP_ENABLE] |
                    roles[TB_ROLE_WRITE_ENABLE];
    self->host_alive = tb_decoding_host_alive(decoding);
    self->returned = TB_NO_TICK;
    for (int i = 0; i < RAMP_COUNT; i++) {
        self->ramp_starts[i] = TB_NO_TICK;
    }
    self->access = (activity){is_busy(self, first->levels, first->levels), TB_NO_TICK, TB_NO_TICK};
    self->write = (activity){is_writing(self, first->levels), TB_NO_TICK, TB_NO_TICK};
    self->recovery_ticks = tb_timebase_has_rate(timebase)
                               ? tb_ns_to_ticks(timebase, decoding->part->supply.recovery_ns)
                               : 0;
    follow_host(self, first->levels);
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
