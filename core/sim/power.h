/* A model's power-fail comparator and battery switch. Plain state. */
#ifndef TB_SIM_POWER_H
#define TB_SIM_POWER_H

#include "core/sim/model.h"

typedef struct tb_power {
    double trip_v, backup_v;
    int64_t recovery_ns;
    bool battery_dead;
    bool good;        /* the supply is above the trip point */
    bool on_battery;  /* it is below the switchover point */
    int64_t ready_ns; /* when recovery ends; TB_NEVER while power is bad */
} tb_power;

/* What one step of the supply did. */
typedef struct tb_power_events {
    bool failed, restored;
    bool contents_lost; /* it fell back on a battery that is dead */
} tb_power_events;

/* Unpowered. Applies the dead-battery and no-write-protect faults. */
tb_power tb_power_make(const tb_model_config *config, double trip_v, int64_t recovery_ns);

tb_power_events tb_power_set(tb_power *power, int64_t now_ns, double volts);

/* Whether the chip heeds its inputs. */
static inline bool tb_power_ready(const tb_power *power, int64_t now_ns)
{
    return now_ns >= power->ready_ns;
}

#endif
