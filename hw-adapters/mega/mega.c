#include "hw-adapters/mega/mega.h"

#include <math.h>
#include <stdlib.h>

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/base/units.h"
#include "hw-adapters/mega/board.h"
#include "hw-adapters/mega/delays.h"
#include "hw-adapters/serial/link.h"

/* The board's clock may be a ceramic resonator. */
static const double clock_accuracy_ppm = 5000;

static const unsigned abilities_needed[TB_BUS_KIND_COUNT] = {
    [TB_BUS_I2C] = MEGA_CAN_COUNT | MEGA_CAN_I2C,
    [TB_BUS_BYTEWIDE] = MEGA_CAN_COUNT | MEGA_CAN_MARCH | MEGA_CAN_BYTEWIDE,
    [TB_BUS_MULTIPLEXED] = MEGA_CAN_COUNT | MEGA_CAN_MARCH | MEGA_CAN_MULTIPLEXED,
};

typedef struct options {
    const char *port;
    bool has_switch;
    double strobe_ns;
} options;

static bool take_options(tb_bench *bench, tb_spec *spec, options *given, tb_error *error)
{
    *given = (options){.has_switch = true, .strobe_ns = NAN};
    const char *strobe = tb_spec_take(spec, "strobe");
    if (strobe && bench->part.bus == TB_BUS_I2C) {
        return tb_fail(error, TB_ERR_INPUT, "mega: %s is an I2C part, and has no strobe",
                       bench->part.name);
    }
    if (strobe && !tb_parse_duration(strobe, &given->strobe_ns, error)) {
        return tb_fail_in(error, "mega: strobe");
    }
    if (!tb_spec_take_flag(spec, "level_shifted", &bench->level_shifted, error) ||
        !tb_spec_take_flag(spec, "switch", &given->has_switch, error)) {
        return false;
    }
    given->port = tb_link_take_port(spec, error);
    return given->port;
}

static bool plan_for_part(tb_mega *mega, const options *given, tb_error *error)
{
    const tb_part *part = &mega->bench->part;
    if (!mega->bench->level_shifted &&
        (part->supply.nominal_v < TB_MEGA_MIN_SUPPLY_V || part->supply.max_v < 5)) {
        return tb_fail(error, TB_ERR_BENCH,
                       "%s is a %g V part, and the mega adapter's 5 V lines would harm it; fit "
                       "level shifters and declare level_shifted",
                       part->name, part->supply.nominal_v);
    }
    if (!tb_mega_wire(part, &mega->wiring, error)) {
        return false;
    }
    tb_mega_rest_lines(mega);
    return part->bus == TB_BUS_I2C
               ? tb_mega_i2c_delays(part, mega->i2c_delays, error)
               : tb_mega_bus_delays(part, given->strobe_ns, mega->bus_delays, error);
}

static void fill_roles(tb_bench *bench, tb_mega *mega, bool has_switch)
{
    const tb_part *part = &bench->part;
    if (part->bus == TB_BUS_I2C) {
        bench->i2c.ops = &tb_mega_i2c_ops;
        bench->i2c.self = mega;
    } else {
        bench->parallel.ops = &tb_mega_parallel_ops;
        bench->parallel.self = mega;
    }
    if (has_switch) {
        bench->supply.ops = &tb_mega_switch_ops;
        bench->supply.self = mega;
    }
    bench->pins.ops = &tb_mega_pin_ops;
    bench->pins.self = mega;
    bench->pins.readable = tb_low_bits(part->pin_count);
    /* Only bus cycles drive the data lines, so that no script can make them fight the chip. */
    bench->pins.drivable = bench->pins.readable & ~part->roles[TB_ROLE_DATA];
    bench->pins.countable =
        tb_mega_pins_on(&mega->wiring, tb_low_bits(MEGA_COUNTER_LINES) << MEGA_LINE_SPARE);
    bench->pins.accuracy_ppm = clock_accuracy_ppm;
}

static bool close_adapter(void *self, tb_error *error)
{
    tb_mega *mega = self;
    bool ok = !mega->session || tb_mega_session_close(mega->session, error);
    free(mega);
    return ok;
}

static bool open_adapter(tb_bench *bench, tb_spec *spec, const tb_bench_config *config,
                         tb_error *error)
{
    options given;
    tb_mega *mega = take_options(bench, spec, &given, error) ? tb_alloc(sizeof *mega, error) : NULL;
    if (!mega || !tb_bench_adopt(bench, close_adapter, mega, error)) {
        return false;
    }
    mega->bench = bench;
    mega->bus = MEGA_BUS_COUNT;
    if (!plan_for_part(mega, &given, error)) {
        return false;
    }
    mega->session =
        tb_mega_session_open(bench, given.port, abilities_needed[bench->part.bus], error);
    if (!mega->session) {
        return false;
    }
    given.has_switch &= !bench->supply.ops; /* it must not work against a programmable supply */
    fill_roles(bench, mega, given.has_switch);
    /* A bus standard states no supply for the bench to set, but the chip on the bus needs one. */
    return !given.has_switch || !isnan(bench->part.supply.nominal_v) || config->unpowered ||
           tb_mega_switch(mega, true, error);
}

const tb_adapter tb_mega_adapter = {
    .name = "mega",
    .summary = "an Arduino Mega 2560 with tickbench's firmware: all buses, at 5 V",
    .options = "port=PATH, switch=off, level_shifted=on, strobe=DURATION",
    .open = open_adapter,
};
