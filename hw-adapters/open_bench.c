#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "hw-adapters/adapters.h"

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

static bool power_up(tb_bench *bench, const tb_bench_config *config, tb_error *error)
{
    double volts = config->unpowered ? 0 : bench->part.supply.nominal_v;
    if (!bench->supply.ops || isnan(bench->part.supply.nominal_v)) {
        return true;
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
    if (bench && !(open_adapter(bench, config, error) && power_up(bench, config, error))) {
        tb_error ignored;
        tb_bench_close(bench, &ignored);
        return NULL;
    }
    return bench;
}
