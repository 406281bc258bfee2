#include "core/bus/bench.h"

#include <math.h>
#include <stdlib.h>
#include <strings.h>

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/base/units.h"
#include "core/bus/host_clock.h"

tb_bench *tb_bench_new(const tb_part *part, const volatile sig_atomic_t *interrupt, tb_error *error)
{
    tb_bench *bench = tb_alloc(sizeof *bench, error);
    if (!bench) {
        return NULL;
    }
    bench->part = *part;
    bench->interrupt = interrupt;
    bench->clock.ops = &tb_host_clock_ops;
    bench->clock.self = bench;
    bench->clock.accuracy_ppm = bench->pins.accuracy_ppm = bench->analyzer.accuracy_ppm = NAN;
    bench->supply.volts = bench->supply.accuracy_v = NAN;
    return bench;
}

bool tb_bench_adopt(tb_bench *bench, tb_close_function *close, void *self, tb_error *error)
{
    if (bench->instrument_count == TB_BENCH_MAX_INSTRUMENTS) {
        close(self, error);
        return tb_fail(error, TB_ERR_BENCH, "more than %d instruments", TB_BENCH_MAX_INSTRUMENTS);
    }
    bench->instruments[bench->instrument_count].close = close;
    bench->instruments[bench->instrument_count++].self = self;
    return true;
}

static bool release_lines(tb_bench *bench, tb_error *error)
{
    return !bench->pins.ops || !bench->pins.ops->release_all ||
           bench->pins.ops->release_all(bench->pins.self, error);
}

bool tb_bench_close(tb_bench *bench, tb_error *error)
{
    if (!bench) {
        return true;
    }
    tb_error ignored;
    tb_bench_cancel_capture(bench);
    /* Making things safe must not itself be interrupted. */
    bench->interrupt = NULL;
    bool ok = release_lines(bench, error);
    for (size_t i = bench->instrument_count; i-- > 0;) {
        ok = bench->instruments[i].close(bench->instruments[i].self, ok ? error : &ignored) && ok;
    }
    free(bench);
    return ok;
}

bool tb_bench_poll(const tb_bench *bench, tb_error *error)
{
    return !bench->interrupt || !*bench->interrupt ||
           tb_fail(error, TB_ERR_INTERRUPTED, "interrupted");
}

static bool lacks(const tb_bench *bench, const char *what, tb_error *error)
{
    return tb_fail(error, TB_ERR_BENCH, "this bench (%s) has no %s", bench->adapter, what);
}

int64_t tb_bench_now_ns(const tb_bench *bench)
{
    return bench->clock.ops->now_ns(bench->clock.self);
}

bool tb_bench_wait(tb_bench *bench, int64_t duration_ns, tb_error *error)
{
    if (duration_ns < 0) {
        return tb_fail(error, TB_ERR_ARGUMENT, "cannot wait for a negative time");
    }
    return bench->clock.ops->wait(bench->clock.self, duration_ns, error);
}

bool tb_bench_await_recovery(tb_bench *bench, tb_error *error)
{
    if (!bench->recovering) {
        return true;
    }
    int64_t left_ns = bench->ready_ns - tb_bench_now_ns(bench);
    if (left_ns > 0 && !tb_bench_wait(bench, left_ns, error)) {
        return false;
    }
    bench->recovering = false;
    return true;
}

bool tb_bench_i2c(tb_bench *bench, const tb_i2c_transfer *transfer, tb_error *error)
{
    if (!bench->i2c.ops) {
        return lacks(bench, "I2C bus", error);
    }
    if (transfer->address > 0x7F) {
        return tb_fail(error, TB_ERR_ARGUMENT, "0x%02X is not a 7-bit I2C address",
                       transfer->address);
    }
    if (transfer->write_count > TB_I2C_MAX_BYTES || transfer->read_count > TB_I2C_MAX_BYTES) {
        return tb_fail(error, TB_ERR_ARGUMENT, "an I2C transfer takes at most %d bytes each way",
                       TB_I2C_MAX_BYTES);
    }
    return tb_bench_await_recovery(bench, error) &&
           bench->i2c.ops->transfer(bench->i2c.self, transfer, error);
}

bool tb_bench_cycles(tb_bench *bench, tb_cycle *cycles, size_t count, tb_error *error)
{
    if (!bench->parallel.ops) {
        return lacks(bench, "parallel bus", error);
    }
    return tb_bench_await_recovery(bench, error) &&
           bench->parallel.ops->run(bench->parallel.self, cycles, count, error);
}

static bool reaches(const tb_bench *bench, size_t pin, uint64_t pins, const char *action,
                    tb_error *error)
{
    if (pin >= bench->part.pin_count) {
        return tb_fail(error, TB_ERR_ARGUMENT, "%s has no pin %zu", bench->part.name, pin);
    }
    return (pins & tb_bit(pin)) ||
           tb_fail(error, TB_ERR_BENCH, "this bench (%s) is not wired to %s %s", bench->adapter,
                   action, bench->part.pins[pin].name);
}

bool tb_bench_read_pin(tb_bench *bench, size_t pin, bool *high, tb_error *error)
{
    return reaches(bench, pin, bench->pins.readable, "read", error) &&
           bench->pins.ops->read(bench->pins.self, pin, high, error);
}

bool tb_bench_drive_pin(tb_bench *bench, size_t pin, tb_level level, tb_error *error)
{
    tb_pin_kind kind = pin < bench->part.pin_count ? bench->part.pins[pin].kind : TB_PIN_INPUT;
    if (kind == TB_PIN_OUTPUT) {
        return tb_fail(error, TB_ERR_ARGUMENT,
                       "%s is an output of the chip, and must not be driven",
                       bench->part.pins[pin].name);
    }
    if (kind == TB_PIN_OPEN_DRAIN && level == TB_HIGH) {
        level = TB_RELEASED;
    }
    return reaches(bench, pin, bench->pins.drivable, "drive", error) &&
           bench->pins.ops->drive(bench->pins.self, pin, level, error);
}

bool tb_bench_count_edges(tb_bench *bench, size_t pin, int64_t gate_ns, tb_edge_count *count,
                          tb_error *error)
{
    if (gate_ns <= 0) {
        return tb_fail(error, TB_ERR_ARGUMENT, "the gate time must be more than 0");
    }
    *count = (tb_edge_count){0};
    return reaches(bench, pin, bench->pins.countable, "count edges on", error) &&
           bench->pins.ops->count_edges(bench->pins.self, pin, gate_ns, count, error);
}

static bool check_voltage(const tb_bench *bench, double volts, tb_error *error)
{
    const tb_part *part = &bench->part;
    if (!bench->supply.ops) {
        return lacks(bench, "controllable supply", error);
    }
    if (isnan(part->supply.max_v)) {
        return tb_fail(error, TB_ERR_ARGUMENT, "%s states no supply range", part->name);
    }
    if (!(volts >= 0 && volts <= part->supply.max_v)) {
        return tb_fail(error, TB_ERR_ARGUMENT, "%g V refused: %s takes 0 to %g V", volts,
                       part->name, part->supply.max_v);
    }
    if (!bench->supply.adjustable && volts != 0 && volts != part->supply.nominal_v) {
        return tb_fail(error, TB_ERR_BENCH, "this bench (%s) can only switch between 0 and %g V",
                       bench->adapter, part->supply.nominal_v);
    }
    return true;
}

bool tb_bench_set_supply(tb_bench *bench, double volts, tb_supply_change change, tb_error *error)
{
    if (!check_voltage(bench, volts, error)) {
        return false;
    }
    const tb_supply_limits *limits = &bench->part.supply;
    double before_v = bench->supply.volts;
    bool may_fail = volts < limits->min_v && !(volts >= before_v);
    /* Lines that do not follow the supply down would feed the part, whatever the script wants. */
    bool overdriven = !bench->level_shifted && volts < before_v;
    if ((overdriven || (may_fail && !change.unsequenced)) && !release_lines(bench, error)) {
        return false;
    }
    bench->supply.volts = NAN;
    if (!bench->supply.ops->set(bench->supply.self, volts, change.ramp_ns, error)) {
        return false;
    }
    bench->supply.volts = volts;
    if (!(before_v >= limits->min_v) && !(volts <= before_v)) {
        /* A tenth more, so that a sampled capture can tell that the wait was long enough. */
        bench->ready_ns = tb_bench_now_ns(bench) + (int64_t)(limits->recovery_ns * 1.1);
        bench->recovering = !change.unsequenced;
    }
    return true;
}

bool tb_bench_measure_supply(tb_bench *bench, double *volts, tb_error *error)
{
    if (!bench->supply.ops) {
        return lacks(bench, "controllable supply", error);
    }
    *volts = bench->supply.volts;
    return !bench->supply.ops->measure ||
           bench->supply.ops->measure(bench->supply.self, volts, error);
}

bool tb_bench_start_capture(tb_bench *bench, tb_error *error)
{
    if (!bench->analyzer.ops) {
        return lacks(bench, "analyzer; give one with --analyzer", error);
    }
    if (bench->analyzer.armed) {
        return tb_fail(error, TB_ERR_ARGUMENT, "a capture is already running");
    }
    bench->analyzer.armed = bench->analyzer.ops->start(bench->analyzer.self, error);
    return bench->analyzer.armed;
}

tb_source *tb_bench_stop_capture(tb_bench *bench, tb_error *error)
{
    if (!bench->analyzer.armed) {
        tb_error_set(error, TB_ERR_ARGUMENT, "no capture is running");
        return NULL;
    }
    bench->analyzer.armed = false;
    return bench->analyzer.ops->stop(bench->analyzer.self, error);
}

void tb_bench_cancel_capture(tb_bench *bench)
{
    tb_error ignored;
    if (bench->analyzer.armed && bench->analyzer.ops->cancel) {
        bench->analyzer.ops->cancel(bench->analyzer.self);
    } else if (bench->analyzer.armed) {
        tb_source_free(bench->analyzer.ops->stop(bench->analyzer.self, &ignored));
    }
    bench->analyzer.armed = false;
}

static bool set_row_timing(tb_bench *bench, const tb_row *row, double value, tb_error *error)
{
    double ns = row->is_frequency ? 1e9 / value : value;
    if (row->owner == TB_OWNER_CHIP || row->measure_count == 0) {
        return tb_fail(error, TB_ERR_ARGUMENT, "%s is not up to the host", row->symbol);
    }
    if (!(fabs(ns) <= (double)TB_SECOND)) {
        return tb_fail(error, TB_ERR_ARGUMENT, "%s must be within one second", row->symbol);
    }
    for (size_t i = 0; i < row->measure_count; i++) {
        if (!bench->host_timing.ops->set(bench->host_timing.self, row->measures[i], llround(ns),
                                         error)) {
            return tb_fail_in(error, "%s", row->symbol);
        }
    }
    return true;
}

bool tb_bench_set_timing(tb_bench *bench, const char *symbol, double value, tb_error *error)
{
    if (!bench->host_timing.ops) {
        return lacks(bench, "adjustable timing", error);
    }
    bool found = false;
    for (size_t i = 0; i < bench->part.row_count; i++) {
        if (strcasecmp(bench->part.rows[i].symbol, symbol) == 0) {
            found = true;
            if (!set_row_timing(bench, &bench->part.rows[i], value, error)) {
                return false;
            }
        }
    }
    return found ||
           tb_fail(error, TB_ERR_ARGUMENT, "%s has no timing row '%s'", bench->part.name, symbol);
}

bool tb_bench_set_cycles(tb_bench *bench, const char *reads, const char *writes, tb_error *error)
{
    if (!bench->host_timing.ops || !bench->host_timing.ops->set_cycles) {
        return lacks(bench, "choice of bus cycles", error);
    }
    return bench->host_timing.ops->set_cycles(bench->host_timing.self, reads, writes, error);
}

bool tb_bench_reset_timing(tb_bench *bench, tb_error *error)
{
    if (!bench->host_timing.ops) {
        return lacks(bench, "adjustable timing", error);
    }
    bench->host_timing.ops->reset(bench->host_timing.self);
    return true;
}
