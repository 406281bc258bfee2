#include "hw-adapters/adapters.h"

#include "hw-adapters/sim/sim_adapter.h"

const tb_adapter *const tb_adapters[] = {
    &tb_sim_adapter,
    NULL,
};
