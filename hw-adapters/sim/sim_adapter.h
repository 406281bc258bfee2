/* The simulator as an ordinary adapter, with a perfect supply, analyzer, counter and clock. */
#ifndef TB_ADAPTERS_SIM_ADAPTER_H
#define TB_ADAPTERS_SIM_ADAPTER_H

#include "core/sim/sim.h"
#include "hw-adapters/adapters.h"

extern const tb_adapter tb_sim_adapter;

/*
 * Takes chip=, ppm=, seed= and fault= from a spec, and makes that socket, unpowered. The caller
 * finishes the spec and frees the result.
 */
tb_sim *tb_sim_from_spec(const tb_part *socket, tb_spec *spec, tb_part_loader *load_part,
                         tb_error *error);

#endif
