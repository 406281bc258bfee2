#include "core/sim/power.h"

#include <math.h>

#include "core/base/units.h"

/* Without its comparator a chip goes on working until the logic itself gives out. */
static const double logic_limit_v = 1.5;

tb_power tb_power_make(const tb_model_config *config, double trip_v, int64_t recovery_ns)
{
    return (tb_power){
        .trip_v = config->fault == TB_FAULT_NO_WRITE_PROTECT ? logic_limit_v : trip_v,
        .backup_v = fmax(config->part->supply.backup_v, logic_limit_v),
        .recovery_ns = recovery_ns,
        .battery_dead = config->fault == TB_FAULT_DEAD_BATTERY,
        .on_battery = true,
        .ready_ns = TB_NEVER,
    };
}

tb_power_events tb_power_set(tb_power *power, int64_t now_ns, double volts)
{
    bool good = volts >= power->trip_v;
    bool on_battery = volts < power->backup_v;
    tb_power_events events = {
        .failed = power->good && !good,
        .restored = !power->good && good,
        .contents_lost = power->battery_dead && on_battery && !power->on_battery,
    };
    if (events.failed) {
        power->ready_ns = TB_NEVER;
    } else if (events.restored) {
        power->ready_ns = now_ns + power->recovery_ns;
    }
    power->good = good;
    power->on_battery = on_battery;
    return events;
}
