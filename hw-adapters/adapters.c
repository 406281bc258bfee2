#include "hw-adapters/adapters.h"

#include "hw-adapters/mega/mega.h"
#include "hw-adapters/serial/bpio2.h"
#include "hw-adapters/serial/buspirate.h"
#include "hw-adapters/serial/i2cdriver.h"
#include "hw-adapters/sim/sim_adapter.h"

const tb_adapter *const tb_adapters[] = {
    &tb_sim_adapter,       &tb_buspirate_adapter, &tb_bpio2_adapter,
    &tb_i2cdriver_adapter, &tb_mega_adapter,      NULL,
};
