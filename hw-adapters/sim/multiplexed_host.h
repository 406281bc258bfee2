/*
 * A host for a multiplexed bus that works the simulator's pins, with timing that can be set at
 * will. It makes Intel or Motorola cycles by the level of the mode pin.
 */
#ifndef TB_ADAPTERS_SIM_MULTIPLEXED_HOST_H
#define TB_ADAPTERS_SIM_MULTIPLEXED_HOST_H

#include "core/bus/bench.h"
#include "core/sim/sim.h"

enum {
    TB_MULTIPLEXED_INTERVALS = 14,
    TB_MULTIPLEXED_MAX_STEPS = 12,
};

/* One moment at which the host's pins change, and the wait that follows it. */
typedef struct tb_multiplexed_step {
    uint64_t controls;
    bool address_on_bus, data_on_bus;
    bool samples; /* read data is taken just before this step */
    int64_t wait_ns;
} tb_multiplexed_step;

typedef struct tb_multiplexed_plan {
    tb_multiplexed_step steps[TB_MULTIPLEXED_MAX_STEPS];
    size_t step_count;
} tb_multiplexed_plan;

/* Plain state; the simulator and the part are borrowed. */
typedef struct tb_multiplexed_host {
    tb_sim *sim;
    const tb_part *part;
    bool motorola;
    int64_t
        chosen_ns[TB_MULTIPLEXED_INTERVALS]; /* by the script; TB_NEVER where left to the host */
    tb_multiplexed_plan read, write;
} tb_multiplexed_host;

/* Makes *host, and has it fill the bench's parallel and host timing roles. */
void tb_multiplexed_host_attach(tb_multiplexed_host *host, tb_sim *sim, tb_bench *bench);

/* Call once the mode pin may have changed, so that the strobe moves to its new idle level. */
void tb_multiplexed_host_follow_mode(tb_multiplexed_host *host);

#endif
