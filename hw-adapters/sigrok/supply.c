#include "hw-adapters/sigrok/supply.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/bus/host_clock.h"
#include "hw-adapters/sigrok/supply_link.h"

static const double default_limit_a = 0.2;
static const double setting_step_v = 0.0101; /* most supplies round to 10 mV */
static const int64_t step_ns = 5 * TB_MS;
static const int64_t settling_ns = 2 * TB_SECOND;

typedef enum exit_state {
    EXIT_OFF,
    EXIT_ON,
    EXIT_KEEP
} exit_state;

typedef struct supply {
    tb_bench *bench;
    tb_supply_link link;
    double limit_a;
    exit_state exit;
    bool known; /* the two below are true of the instrument, and its current limit is set */
    bool on;
    double volts; /* its setting */
    bool failed;
    const tb_supply_ops *mirror_ops;
    void *mirror;
} supply;

/* In real time, even where the bench's clock is the simulator's. */
static bool dwell(supply *self, int64_t duration_ns, tb_error *error)
{
    return tb_host_clock_ops.wait(self->bench, duration_ns, error);
}

/* Most supplies acknowledge nothing, so reading back is the only sign that a command arrived. */
static bool write_setting(supply *self, uint32_t key, double value, bool readable, double *read,
                          tb_error *error)
{
    *read = value;
    return tb_supply_link_set(&self->link, key, value, error) &&
           (!readable || tb_supply_link_get(&self->link, key, read, error));
}

static bool switch_output(supply *self, bool on, tb_error *error)
{
    double read;
    if (!write_setting(self, SR_CONF_ENABLED, on, self->link.facts.reads_output, &read, error)) {
        return false;
    }
    self->on = read != 0;
    return self->on == on ||
           tb_fail(error, TB_ERR_BENCH, "its output does not switch %s", on ? "on" : "off");
}

static bool program(supply *self, double volts, tb_error *error)
{
    double read;
    self->volts = fmax(volts, self->link.facts.min_v);
    /* Only a supply that rounds to 100 mV can be further off with no fault. */
    return write_setting(self, SR_CONF_VOLTAGE_TARGET, self->volts, true, &read, error) &&
           (fabs(read - self->volts) <= setting_step_v ||
            (fabs(read - self->volts) < 0.1 && fabs(remainder(read, 0.1)) < 1e-4 &&
             read <= self->bench->part.supply.max_v) ||
            tb_fail(error, TB_ERR_BENCH, "it was set to %g V, but its setting reads %g V",
                    self->volts, read));
}

/* An output found within the part's range stays on, so that a run does not cycle the power. */
static bool take_over(supply *self, tb_error *error)
{
    const tb_supply_facts *facts = &self->link.facts;
    double on = 0;
    double limit_a;
    if (!tb_supply_link_get(&self->link, SR_CONF_VOLTAGE_TARGET, &self->volts, error) ||
        (facts->reads_output && !tb_supply_link_get(&self->link, SR_CONF_ENABLED, &on, error))) {
        return false;
    }
    self->on = on != 0;
    bool fits = self->volts >= 0 && self->volts <= self->bench->part.supply.max_v;
    if (((self->on && !fits) || !facts->reads_output) && !switch_output(self, false, error)) {
        return false;
    }
    self->known = write_setting(self, SR_CONF_CURRENT_LIMIT, self->limit_a, facts->reads_limit,
                                &limit_a, error) &&
                  (fabs(limit_a - self->limit_a) <= 0.01 + 0.05 * self->limit_a ||
                   tb_fail(error, TB_ERR_BENCH, "its current limit was set to %g A, but reads %g A",
                           self->limit_a, limit_a));
    return self->known;
}

static int64_t longest_ramp_row_ns(const tb_part *part)
{
    static const char *const measures[] = {
        "fall_through_trip", "fall_to_backup",   "fall_to_off",
        "rise_through_trip", "rise_from_backup", "rise_from_off",
    };
    double longest_ns = 0;
    for (size_t i = 0; i < TB_COUNT(measures); i++) {
        longest_ns = fmax(longest_ns, tb_part_min_ns(part, measures[i], 0));
    }
    return (int64_t)longest_ns;
}

/* Datasheets time the way from one threshold to the next, so it pauses between each two. */
static bool ramp_by_datasheet(supply *self, double volts, tb_error *error)
{
    const tb_supply_limits *limits = &self->bench->part.supply;
    double lower_v = fmin(limits->fail_min_v, limits->backup_v);
    double pauses_v[] = {lower_v / 2, (limits->backup_v + limits->fail_min_v) / 2,
                         (limits->fail_min_v + limits->fail_max_v) / 2};
    bool rising = volts > self->volts;
    for (size_t i = 0; i < TB_COUNT(pauses_v); i++) {
        double pause_v = round(pauses_v[rising ? i : TB_COUNT(pauses_v) - 1 - i] * 100) / 100;
        if ((pause_v - self->volts) * (volts - pause_v) > 0 &&
            !(program(self, pause_v, error) &&
              dwell(self, step_ns + longest_ramp_row_ns(&self->bench->part), error))) {
            return false;
        }
    }
    return true;
}

static bool ramp_evenly(supply *self, double volts, int64_t ramp_ns, tb_error *error)
{
    double from_v = self->volts;
    int64_t start_ns = tb_host_now_ns();
    while (dwell(self, MIN(ramp_ns, step_ns), error)) {
        double done = (double)(tb_host_now_ns() - start_ns) / (double)ramp_ns;
        if (done >= 1) {
            return true;
        }
        double next_v = from_v + trunc((volts - from_v) * done * 100) / 100;
        if (next_v != self->volts && !program(self, next_v, error)) {
            return false;
        }
    }
    return false;
}

/* Waits until the output has arrived, or has come to rest near enough. */
static bool settle(supply *self, double volts, tb_error *error)
{
    double accuracy_v = self->bench->supply.accuracy_v;
    double tolerance_v = isnan(accuracy_v) ? 0.1 + 0.01 * volts : 2 * accuracy_v + setting_step_v;
    /* With the output off, a meter may show what the part's own capacitors hold. */
    tolerance_v = volts == 0 ? 1 : tolerance_v;
    int64_t deadline_ns = tb_host_now_ns() + settling_ns;
    double before_v = volts;
    double read_v;
    while (tb_supply_link_get(&self->link, SR_CONF_VOLTAGE, &read_v, error)) {
        bool near = fabs(read_v - volts) <= tolerance_v;
        bool overdue = tb_host_now_ns() > deadline_ns;
        if (near && (overdue || volts == 0 || fabs(read_v - before_v) <= setting_step_v)) {
            return true;
        }
        if (overdue || (!near && read_v > self->bench->part.supply.max_v)) {
            return tb_fail(error, TB_ERR_BENCH, "its output is at %g V, not %g V; %s", read_v,
                           volts,
                           read_v < volts ? "look for a short circuit, or raise current_limit="
                                          : "something else may be feeding the part");
        }
        before_v = read_v;
        if (!dwell(self, step_ns, error)) {
            return false;
        }
    }
    return false;
}

static bool move(supply *self, double volts, int64_t ramp_ns, tb_error *error)
{
    if (!self->known && !take_over(self, error)) {
        return false;
    }
    /* The output comes on at 0 V, whatever was last set. */
    if (!self->on && volts > 0 && !(program(self, 0, error) && switch_output(self, true, error))) {
        return false;
    }
    if (self->on && !((ramp_ns ? ramp_evenly(self, volts, ramp_ns, error)
                               : ramp_by_datasheet(self, volts, error)) &&
                      program(self, volts, error))) {
        return false;
    }
    return volts > 0 || switch_output(self, false, error);
}

static bool name_supply(const supply *self, tb_error *error)
{
    if (error->status != TB_ERR_INTERRUPTED) {
        tb_error_prefix(error, "supply: %s", self->link.device.label);
    }
    return false;
}

/* An instrument that does not obey is not left to feed the part. */
static void make_safe(supply *self)
{
    const tb_pin_ops *pins = self->bench->pins.ops;
    tb_error ignored;
    if (pins && pins->release_all) {
        pins->release_all(self->bench->pins.self, &ignored);
    }
    if (!self->link.sound || !switch_output(self, false, &ignored)) {
        tb_supply_link_abandon(&self->link);
    }
}

static bool set_voltage(void *context, double volts, int64_t ramp_ns, tb_error *error)
{
    supply *self = context;
    if (volts > 0 && volts < self->link.facts.min_v) {
        tb_error_set(error, TB_ERR_BENCH, "it cannot go below %g V", self->link.facts.min_v);
        return name_supply(self, error);
    }
    if (move(self, volts, ramp_ns, error) &&
        (!self->link.facts.measures || settle(self, volts, error))) {
        self->failed = false;
        return !self->mirror_ops || self->mirror_ops->set(self->mirror, volts, ramp_ns, error);
    }
    self->known = false;
    if (error->status != TB_ERR_INTERRUPTED) {
        self->failed = true;
        make_safe(self);
    }
    return name_supply(self, error);
}

static bool measure_voltage(void *context, double *volts, tb_error *error)
{
    supply *self = context;
    return !self->link.facts.measures ||
           tb_supply_link_get(&self->link, SR_CONF_VOLTAGE, volts, error) ||
           name_supply(self, error);
}

static bool leave(supply *self, tb_error *error)
{
    if (self->exit == EXIT_KEEP && !self->failed) {
        return true;
    }
    if (self->exit == EXIT_ON && !self->failed) {
        /* A bench that never got as far as powering the part does not do so now. */
        return isnan(self->volts) || move(self, self->bench->part.supply.nominal_v, 0, error);
    }
    if (self->link.sound &&
        (self->known ? move(self, 0, 0, error) : switch_output(self, false, error))) {
        return true;
    }
    /* If the gentle way fails, switching off gets another try on a new connection. */
    tb_supply_link_abandon(&self->link);
    return switch_output(self, false, error) || tb_fail_in(error, "its output may still be on");
}

static bool close_supply(void *context, tb_error *error)
{
    supply *self = context;
    bool ok = leave(self, error) || name_supply(self, error);
    tb_supply_link_close(&self->link);
    free(self);
    return ok;
}

static bool parse_current(const char *text, double *amperes, tb_error *error)
{
    char *unit = NULL;
    *amperes = strtod(text, &unit);
    unit += strspn(unit, " ");
    bool milli = strcasecmp(unit, "mA") == 0;
    *amperes /= milli ? 1000 : 1;
    return ((milli || !*unit || strcasecmp(unit, "A") == 0) && *amperes >= 1e-3 && *amperes <= 3) ||
           tb_fail(error, TB_ERR_INPUT, "current_limit=%s is not a current from 1mA to 3A", text);
}

static bool take_options(supply *self, tb_spec *spec, tb_error *error)
{
    static const char *const exits[] = {"off", "on", "keep"};
    const char *limit = tb_spec_take(spec, "current_limit");
    const char *exit_name = tb_spec_take(spec, "exit");
    int choice = tb_choose("exit", exit_name ? exit_name : "off", exits, TB_COUNT(exits), error);
    self->exit = (exit_state)choice;
    self->link.off_when_orphaned = choice == EXIT_OFF;
    self->limit_a = default_limit_a;
    return choice >= 0 && (!limit || parse_current(limit, &self->limit_a, error));
}

bool tb_sigrok_supply_open(tb_bench *bench, const char *spec, tb_error *error)
{
    static const tb_supply_ops ops = {.set = set_voltage, .measure = measure_voltage};
    supply *self = tb_alloc(sizeof *self, error);
    if (!self || !tb_device_parse(spec, &self->link.device, error)) {
        free(self);
        return false;
    }
    self->link.bench = self->bench = bench;
    self->volts = NAN;
    if (!take_options(self, &self->link.device.spec, error) ||
        !tb_supply_link_connect(&self->link, error)) {
        tb_error_prefix(error, "%s", self->link.device.label);
        free(self);
        return false;
    }
    if (!tb_bench_adopt(bench, close_supply, self, error)) {
        return false;
    }
    bench->supply.ops = &ops;
    bench->supply.self = self;
    bench->supply.adjustable = true;
    snprintf(bench->supply.description, sizeof bench->supply.description, "%s, limited to %g mA",
             self->link.facts.description, self->limit_a * 1000);
    return true;
}

void tb_sigrok_supply_mirror(void *context, const tb_supply_ops *ops, void *self)
{
    supply *programmable = context;
    programmable->mirror_ops = ops;
    programmable->mirror = self;
}
