/*
 * Instruments close in the reverse of the order in which they are added, so the supply comes first:
 * the adapter has let go of the part before its power is removed.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "hw-adapters/adapters.h"
#include "hw-adapters/sigrok/analyzer.h"
#include "hw-adapters/sigrok/supply.h"

static void apply(tb_stated_error stated, double *accuracy)
{
    *accuracy = stated.stated ? stated.value : *accuracy;
}

/* "sim" names the simulator's own analyzer or supply, which comes with its adapter. */
static bool is_external(const char *spec)
{
    return spec && strcasecmp(spec, "sim") != 0;
}

bool tb_bench_add_supply(tb_bench *bench, const tb_bench_config *config, tb_error *error)
{
    apply(config->supply_accuracy_v, &bench->supply.accuracy_v);
    return !is_external(config->supply) || tb_sigrok_supply_open(bench, config->supply, error) ||
           tb_fail_in(error, "supply");
}

static bool open_adapter(tb_bench *bench, const tb_bench_config *config, tb_error *error)
{
    tb_spec spec;
    if (!tb_spec_parse(config->adapter ? config->adapter : "sim", &spec, error)) {
        return tb_fail_in(error, "adapter");
    }
    char list[256] = "";
    for (const tb_adapter *const *adapter = tb_adapters; *adapter; adapter++) {
        if (strcasecmp((*adapter)->name, spec.name) == 0) {
            snprintf(bench->adapter, sizeof bench->adapter, "%s", (*adapter)->name);
            return (*adapter)->open(bench, &spec, config, error);
        }
        tb_append_item(list, sizeof list, (*adapter)->name);
    }
    return tb_fail(error, TB_ERR_INPUT, "unknown adapter '%s'; choose from %s", spec.name, list);
}

bool tb_bench_add_adapter(tb_bench *bench, const tb_bench_config *config, tb_error *error)
{
    __typeof__(bench->supply) programmable = bench->supply;
    bench->level_shifted = config->level_shifted;
    bool ok = open_adapter(bench, config, error);
    if (programmable.ops) {
        if (ok && bench->simulated) {
            tb_sigrok_supply_mirror(programmable.self, bench->supply.ops, bench->supply.self);
        }
        bench->supply = programmable;
    }
    apply(config->clock_ppm, &bench->clock.accuracy_ppm);
    apply(config->counter_ppm, &bench->pins.accuracy_ppm);
    apply(config->supply_accuracy_v, &bench->supply.accuracy_v);
    bool wants_simulator = (config->supply && !is_external(config->supply)) ||
                           (config->analyzer && !is_external(config->analyzer));
    return ok && (bench->simulated || !wants_simulator ||
                  tb_fail(error, TB_ERR_INPUT,
                          "the simulator's analyzer and supply need the adapter sim, not %s",
                          bench->adapter));
}

bool tb_bench_add_analyzer(tb_bench *bench, const tb_bench_config *config, tb_error *error)
{
    if (is_external(config->analyzer) &&
        !tb_sigrok_analyzer_open(bench, config->analyzer, config->map, error)) {
        return tb_fail_in(error, "analyzer");
    }
    apply(config->analyzer_ppm, &bench->analyzer.accuracy_ppm);
    return true;
}

bool tb_bench_power_up(tb_bench *bench, const tb_bench_config *config, tb_error *error)
{
    double volts = config->unpowered ? 0 : bench->part.supply.nominal_v;
    if (!bench->supply.ops) {
        return true;
    }
    if (isnan(bench->part.supply.nominal_v)) {
        return !is_external(config->supply) ||
               tb_fail(error, TB_ERR_INPUT,
                       "supply: %s states no voltage; name the chip with --part", bench->part.name);
    }
    return tb_bench_set_supply(bench, volts, (tb_supply_change){0}, error) &&
           (config->unpowered || tb_bench_await_recovery(bench, error));
}

tb_bench *tb_bench_open(const tb_bench_config *config, tb_error *error)
{
    tb_part *part = tb_alloc(sizeof *part, error);
    tb_bench *bench = part && config->load_part(config->part, part, error)
                          ? tb_bench_new(part, config->interrupt, error)
                          : NULL;
    free(part);
    if (bench &&
        !(tb_bench_add_supply(bench, config, error) && tb_bench_add_adapter(bench, config, error) &&
          tb_bench_add_analyzer(bench, config, error) && tb_bench_power_up(bench, config, error))) {
        tb_error closing;
        if (!tb_bench_close(bench, &closing) && is_external(config->supply)) {
            tb_append(error->message, sizeof error->message, "; and then: %s", closing.message);
        }
        return NULL;
    }
    return bench;
}
