#include "core/sim/model.h"

#include <string.h>

#include "core/base/memory.h"
#include "core/sim/models/models.h"

const char *const tb_fault_names[] = {
    [TB_FAULT_NONE] = "none",
    [TB_FAULT_DEAD_BATTERY] = "dead-battery",
    [TB_FAULT_STUCK_BIT] = "stuck-bit",
    [TB_FAULT_ADDRESS_SHORT] = "address-short",
    [TB_FAULT_COUPLED_CELLS] = "coupled-cells",
    [TB_FAULT_STOPPED_OSCILLATOR] = "stopped-oscillator",
    [TB_FAULT_NO_WRITE_PROTECT] = "no-write-protect",
    [TB_FAULT_EMPTY_SOCKET] = "empty-socket",
};

static const tb_model_ops *const models[] = {
    &tb_mk41t56_model, &tb_m48t86_model,  &tb_ds1643al_model,
    &tb_ds1244y_model, &tb_m48t201_model, &tb_sram_model,
};

const tb_model_ops *tb_model_find(const char *name)
{
    for (size_t i = 0; i < TB_COUNT(models); i++) {
        if (strcmp(models[i]->name, name) == 0) {
            return models[i];
        }
    }
    return NULL;
}
