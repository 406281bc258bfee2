#include "hw-adapters/sim/sim_adapter.h"

#include <math.h>
#include <stdlib.h>

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "hw-adapters/sim/bytewide_host.h"
#include "hw-adapters/sim/i2c_host.h"
#include "hw-adapters/sim/multiplexed_host.h"

/* A capture opens and closes on a quiet bus, so that no edge lies on its ends. */
static const int64_t settle_ns = 1000;
static const int64_t look_ns = 5000;

enum {
    FREE_LOOKS = 100
};

typedef struct sim_adapter {
    tb_sim *sim;
    const tb_bench *bench;
    int64_t looked_ns, looks; /* pin reads in a row, with no time passing otherwise */
    tb_i2c_host i2c;
    tb_bytewide_host bytewide;
    tb_multiplexed_host multiplexed;
} sim_adapter;

static int64_t now_ns(void *self)
{
    return tb_sim_now_ns(((sim_adapter *)self)->sim);
}

static bool check_time_left(sim_adapter *adapter, int64_t duration_ns, tb_error *error)
{
    return duration_ns <= TB_SIM_MAX_NS - now_ns(adapter) ||
           tb_fail(error, TB_ERR_ARGUMENT, "simulated time ends after 146 years");
}

static bool wait_for(void *self, int64_t duration_ns, tb_error *error)
{
    sim_adapter *adapter = self;
    if (!check_time_left(adapter, duration_ns, error)) {
        return false;
    }
    tb_sim_advance(adapter->sim, duration_ns);
    return true;
}

static bool read_pin(void *self, size_t pin, bool *high, tb_error *error)
{
    (void)error;
    sim_adapter *adapter = self;
    /* A look takes no time, but a loop that only looks must get somewhere, as on a real bench. */
    adapter->looks = now_ns(adapter) == adapter->looked_ns ? adapter->looks + 1 : 0;
    if (adapter->looks > FREE_LOOKS) {
        tb_sim_advance(adapter->sim, look_ns);
    }
    adapter->looked_ns = now_ns(adapter);
    *high = tb_sim_levels(adapter->sim) & tb_bit(pin);
    return true;
}

static bool drive_pin(void *self, size_t pin, tb_level level, tb_error *error)
{
    (void)error;
    sim_adapter *adapter = self;
    tb_sim *sim = adapter->sim;
    if (level == TB_RELEASED) {
        tb_sim_release(sim, tb_bit(pin));
    } else {
        tb_sim_drive(sim, tb_bit(pin), level == TB_HIGH ? UINT64_MAX : 0);
    }
    if (adapter->bench->part.bus == TB_BUS_MULTIPLEXED) {
        tb_multiplexed_host_follow_mode(&adapter->multiplexed);
    }
    return true;
}

static bool count_edges(void *self, size_t pin, int64_t gate_ns, tb_edge_count *count,
                        tb_error *error)
{
    sim_adapter *adapter = self;
    tb_sim *sim = adapter->sim;
    if (!check_time_left(adapter, gate_ns, error)) {
        return false;
    }
    int64_t end_ns = tb_sim_now_ns(sim) + gate_ns;
    int64_t first_ns = 0;
    bool was_high = tb_sim_levels(sim) & tb_bit(pin);
    while (tb_sim_now_ns(sim) < end_ns) {
        if (!tb_bench_poll(adapter->bench, error)) {
            return false;
        }
        int64_t next_ns = tb_earlier(tb_sim_next_change_ns(sim, tb_bit(pin)), end_ns);
        tb_sim_advance(sim, next_ns - tb_sim_now_ns(sim));
        bool high = tb_sim_levels(sim) & tb_bit(pin);
        if (high && !was_high) {
            first_ns = count->edges++ == 0 ? next_ns : first_ns;
            count->span_ns = (double)(next_ns - first_ns);
        }
        was_high = high;
    }
    count->uncertainty_ns = 1; /* edges fall on whole nanoseconds */
    return true;
}

/* Only the lines that select the chip: the rest do a simulated part no harm. */
static bool release_all(void *self, tb_error *error)
{
    (void)error;
    sim_adapter *adapter = self;
    const uint64_t *roles = adapter->bench->part.roles;
    tb_sim_release(adapter->sim,
                   roles[TB_ROLE_SCL] | roles[TB_ROLE_SDA] | roles[TB_ROLE_CHIP_ENABLE]);
    return true;
}

static bool set_supply(void *self, double volts, int64_t ramp_ns, tb_error *error)
{
    sim_adapter *adapter = self;
    if (!check_time_left(adapter, ramp_ns, error)) {
        return false;
    }
    tb_sim_ramp_supply(adapter->sim, volts, ramp_ns);
    return true;
}

static bool start_capture(void *self, tb_error *error)
{
    tb_sim *sim = ((sim_adapter *)self)->sim;
    if (!tb_sim_start_recording(sim, error)) {
        return false;
    }
    tb_sim_advance(sim, settle_ns);
    return true;
}

static tb_source *stop_capture(void *self, tb_error *error)
{
    tb_sim *sim = ((sim_adapter *)self)->sim;
    tb_sim_advance(sim, settle_ns);
    tb_recording *recording = tb_sim_stop_recording(sim, error);
    return recording ? &recording->source : NULL;
}

static bool close_adapter(void *self, tb_error *error)
{
    (void)error;
    tb_sim_free(((sim_adapter *)self)->sim);
    free(self);
    return true;
}

tb_sim *tb_sim_from_spec(const tb_part *socket, tb_spec *spec, tb_part_loader *load_part,
                         tb_error *error)
{
    tb_model_config config = {.part = socket};
    double seed = 1;
    const char *chip_name = tb_spec_take(spec, "chip");
    const char *fault_name = tb_spec_take(spec, "fault");
    int fault =
        tb_choose("fault", fault_name ? fault_name : "none", tb_fault_names, TB_FAULT_COUNT, error);
    if (fault < 0 || !tb_spec_take_number(spec, "ppm", -1e5, 1e5, &config.ppm, error) ||
        !tb_spec_take_number(spec, "seed", 0, 0x1p53, &seed, error)) {
        return NULL;
    }
    config.fault = (tb_fault)fault;
    config.seed = (uint64_t)seed;
    if (!chip_name) {
        return tb_sim_new(socket, &config, error);
    }
    tb_part *chip = tb_alloc(sizeof *chip, error);
    config.part = chip;
    tb_sim *sim =
        chip && load_part(chip_name, chip, error) ? tb_sim_new(socket, &config, error) : NULL;
    free(chip);
    return sim;
}

static void attach_instruments(tb_bench *bench, sim_adapter *adapter)
{
    static const tb_clock_ops clock_ops = {.now_ns = now_ns, .wait = wait_for};
    static const tb_supply_ops supply_ops = {.set = set_supply};
    static const tb_analyzer_ops analyzer_ops = {.start = start_capture, .stop = stop_capture};
    static const tb_pin_ops pin_ops = {.read = read_pin,
                                       .drive = drive_pin,
                                       .count_edges = count_edges,
                                       .release_all = release_all};
    uint64_t all_pins = tb_low_bits(bench->part.pin_count);

    bench->simulated = bench->level_shifted = bench->supply.adjustable = true;
    bench->clock.ops = &clock_ops;
    bench->supply.ops = &supply_ops;
    bench->analyzer.ops = &analyzer_ops;
    bench->pins.ops = &pin_ops;
    bench->clock.self = bench->supply.self = bench->analyzer.self = bench->pins.self = adapter;
    bench->pins.readable = bench->pins.drivable = bench->pins.countable = all_pins;
    bench->analyzer.pins = all_pins;
    bench->clock.accuracy_ppm = bench->pins.accuracy_ppm = bench->analyzer.accuracy_ppm = 0;
    bench->supply.accuracy_v = 0;
}

static bool open_adapter(tb_bench *bench, tb_spec *spec, const tb_bench_config *config,
                         tb_error *error)
{
    sim_adapter *adapter = tb_alloc(sizeof *adapter, error);
    if (!adapter || !tb_bench_adopt(bench, close_adapter, adapter, error)) {
        return false;
    }
    adapter->bench = bench;
    adapter->sim = tb_sim_from_spec(&bench->part, spec, config->load_part, error);
    if (!adapter->sim || !tb_spec_finish(spec, error)) {
        return false;
    }
    attach_instruments(bench, adapter);
    if (isnan(bench->part.supply.nominal_v)) {
        /* A bus standard has no supply of its own, but the chip put on it needs one. */
        tb_sim_ramp_supply(adapter->sim, 5, 0);
        tb_sim_advance(adapter->sim, TB_SECOND);
    }
    if (bench->part.bus == TB_BUS_I2C) {
        tb_i2c_host_attach(&adapter->i2c, adapter->sim, bench);
    } else if (bench->part.bus == TB_BUS_BYTEWIDE) {
        tb_bytewide_host_attach(&adapter->bytewide, adapter->sim, bench);
    } else {
        tb_multiplexed_host_attach(&adapter->multiplexed, adapter->sim, bench);
    }
    return true;
}

const tb_adapter tb_sim_adapter = {
    .name = "sim",
    .summary = "the simulator",
    .options = "chip=PART, ppm=N, seed=N, fault=NAME",
    .open = open_adapter,
};
