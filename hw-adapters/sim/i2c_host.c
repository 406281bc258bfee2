#include "hw-adapters/sim/i2c_host.h"

#include <math.h>
#include <string.h>

#include "core/base/memory.h"

static int64_t comfortable_ns(const tb_part *part, const char *measure)
{
    return (int64_t)ceil(tb_part_min_ns(part, measure, 4700) * 1.25 / 250) * 250;
}

tb_i2c_host tb_i2c_host_make(tb_sim *sim, const tb_part *part)
{
    tb_i2c_timing timing = {
        .low_ns = comfortable_ns(part, "scl_low"),
        .high_ns = comfortable_ns(part, "scl_high"),
        .start_hold_ns = comfortable_ns(part, "start_hold"),
        .start_setup_ns = comfortable_ns(part, "start_setup"),
        .stop_setup_ns = comfortable_ns(part, "stop_setup"),
        .bus_free_ns = comfortable_ns(part, "bus_free"),
    };
    int64_t period_ns = llround(tb_part_min_ns(part, "scl_period", 0) * 1.1);
    if (timing.low_ns + timing.high_ns < period_ns) {
        timing.low_ns = period_ns - timing.high_ns;
    }
    timing.data_ns = timing.low_ns / 4;
    return (tb_i2c_host){
        .sim = sim,
        .scl = part->roles[TB_ROLE_SCL],
        .sda = part->roles[TB_ROLE_SDA],
        .timing = timing,
        .default_timing = timing,
    };
}

static void set_line(tb_i2c_host *host, uint64_t line, bool high, int64_t then_ns)
{
    tb_sim_drive(host->sim, line, high ? line : 0);
    tb_sim_advance(host->sim, then_ns);
}

/* From SCL high, through a low phase in which SDA takes its new level, to SCL high again. */
static void low_phase(tb_i2c_host *host, bool sda_high, int64_t then_ns)
{
    const tb_i2c_timing *timing = &host->timing;
    int64_t data_ns = tb_earlier(timing->data_ns, timing->low_ns);
    int64_t hold_ns = timing->data_from_rise ? timing->low_ns - data_ns : data_ns;
    set_line(host, host->scl, false, hold_ns);
    set_line(host, host->sda, sda_high, timing->low_ns - hold_ns);
    set_line(host, host->scl, true, then_ns);
}

void tb_i2c_host_start(tb_i2c_host *host)
{
    if (host->busy) {
        low_phase(host, true, host->timing.start_setup_ns);
    }
    set_line(host, host->sda, false, host->timing.start_hold_ns);
    host->busy = true;
}

void tb_i2c_host_stop(tb_i2c_host *host)
{
    low_phase(host, false, host->timing.stop_setup_ns);
    set_line(host, host->sda, true, host->timing.bus_free_ns);
    host->busy = false;
}

bool tb_i2c_host_clock(tb_i2c_host *host, bool bit)
{
    low_phase(host, bit, host->timing.high_ns);
    return tb_sim_levels(host->sim) & host->sda;
}

bool tb_i2c_host_write(tb_i2c_host *host, uint8_t byte)
{
    for (int bit = 7; bit >= 0; bit--) {
        tb_i2c_host_clock(host, byte >> bit & 1);
    }
    return !tb_i2c_host_clock(host, true);
}

uint8_t tb_i2c_host_read(tb_i2c_host *host)
{
    uint8_t byte = 0;
    for (int bit = 0; bit < 8; bit++) {
        byte = (uint8_t)(byte << 1 | tb_i2c_host_clock(host, true));
    }
    return byte;
}

static bool send_address(tb_i2c_host *host, uint8_t address, bool read, tb_error *error)
{
    tb_i2c_host_start(host);
    return tb_i2c_host_write(host, (uint8_t)(address << 1 | read)) ||
           tb_i2c_fail_nack(address, 0, error);
}

static bool exchange(tb_i2c_host *host, const tb_i2c_transfer *transfer, tb_error *error)
{
    if ((transfer->write_count > 0 || transfer->read_count == 0) &&
        !send_address(host, transfer->address, false, error)) {
        return false;
    }
    for (size_t i = 0; i < transfer->write_count; i++) {
        if (!tb_i2c_host_write(host, transfer->write[i])) {
            return tb_i2c_fail_nack(transfer->address, i + 1, error);
        }
    }
    if (transfer->read_count > 0 && !send_address(host, transfer->address, true, error)) {
        return false;
    }
    for (size_t i = 0; i < transfer->read_count; i++) {
        transfer->read[i] = tb_i2c_host_read(host);
        tb_i2c_host_clock(host, i + 1 == transfer->read_count);
    }
    return true;
}

static bool run_transfer(void *self, const tb_i2c_transfer *transfer, tb_error *error)
{
    tb_i2c_host *host = self;
    uint64_t low = ~tb_sim_levels(host->sim) & (host->scl | host->sda);
    if (low) {
        return tb_fail(error, TB_ERR_BENCH, "the I2C bus is stuck: %s is low",
                       low & host->scl ? "SCL" : "SDA");
    }
    bool ok = exchange(host, transfer, error);
    tb_i2c_host_stop(host);
    return ok;
}

static bool set_timing(void *self, const char *measure, int64_t ns, tb_error *error)
{
    tb_i2c_timing *timing = &((tb_i2c_host *)self)->timing;
    const struct {
        const char *measure;
        int64_t *ns;
    } fields[] = {
        {"scl_low", &timing->low_ns},           {"scl_high", &timing->high_ns},
        {"start_hold", &timing->start_hold_ns}, {"start_setup", &timing->start_setup_ns},
        {"stop_setup", &timing->stop_setup_ns}, {"bus_free", &timing->bus_free_ns},
        {"data_setup", &timing->data_ns},       {"data_hold", &timing->data_ns},
    };
    if (ns < 0) {
        return tb_fail(error, TB_ERR_ARGUMENT, "an I2C interval cannot be negative");
    }
    if (strcmp(measure, "scl_period") == 0) {
        /* The share of the low phase in standard mode's own minimums. */
        timing->low_ns = ns * 47 / 87;
        timing->high_ns = ns - timing->low_ns;
        return true;
    }
    for (size_t i = 0; i < TB_COUNT(fields); i++) {
        if (strcmp(measure, fields[i].measure) == 0) {
            *fields[i].ns = ns;
            if (fields[i].ns == &timing->data_ns) {
                timing->data_from_rise = strcmp(measure, "data_setup") == 0;
            }
            return true;
        }
    }
    return tb_fail(error, TB_ERR_ARGUMENT, "the simulated I2C host cannot set this interval");
}

static void reset_timing(void *self)
{
    tb_i2c_host *host = self;
    host->timing = host->default_timing;
}

void tb_i2c_host_attach(tb_i2c_host *host, tb_sim *sim, tb_bench *bench)
{
    static const tb_i2c_ops i2c_ops = {.transfer = run_transfer};
    static const tb_host_timing_ops timing_ops = {.set = set_timing, .reset = reset_timing};
    *host = tb_i2c_host_make(sim, &bench->part);
    bench->i2c.ops = &i2c_ops;
    bench->host_timing.ops = &timing_ops;
    bench->i2c.self = bench->host_timing.self = host;
}
