#include "tests/emulators/supply_output.h"

#include <errno.h>
#include <math.h>
#include <string.h>

#include "core/base/units.h"

bool supply_output_init(supply_output *output, const device_wiring *wiring, tb_spec *spec,
                        tb_error *error)
{
    *output = (supply_output){.wiring = *wiring, .limit_a = 3, .load_ohms = 1000};
    const char *log_path = tb_spec_take(spec, "log");
    if (!tb_spec_take_number(spec, "volts", 0, 30, &output->setting_v, error) ||
        !tb_spec_take_number(spec, "load", 0.001, 1e9, &output->load_ohms, error) ||
        !tb_spec_take_flag(spec, "on", &output->on, error) ||
        !tb_spec_take_flag(spec, "locked", &output->locked, error)) {
        return false;
    }
    if (log_path && !(output->log = fopen(log_path, "w"))) {
        return tb_fail(error, TB_ERR_IO, "%s: %s", log_path, strerror(errno));
    }
    supply_output_apply(output);
    return true;
}

void supply_output_release(supply_output *output)
{
    if (output->log) {
        fclose(output->log);
    }
}

double supply_output_volts(const supply_output *output)
{
    return output->on ? fmin(output->setting_v, output->limit_a * output->load_ohms) : 0;
}

void supply_output_apply(supply_output *output)
{
    tb_sim *sim = output->wiring.sim;
    double volts = supply_output_volts(output);
    if (output->log) {
        char driven[256];
        fprintf(
            output->log, "%s %.3f V %.3f A driven: %s\n", output->on ? "on" : "off", volts,
            output->limit_a,
            tb_part_pin_list(output->wiring.part, tb_sim_host(sim).pins, driven, sizeof driven));
        fflush(output->log);
    }
    if (volts != tb_sim_supply_v(sim)) {
        tb_sim_ramp_supply(sim, volts, TB_US);
    }
}
