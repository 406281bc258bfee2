#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/chips/chip.h"
#include "core/chips/ds1244y.h"
#include "core/chips/ds1643al.h"
#include "core/chips/m48t201.h"
#include "core/chips/m48t86.h"
#include "core/chips/mk41t56.h"

static const tb_driver no_driver = {.name = ""};
static const tb_driver sram_driver = {.name = "sram"};

static const tb_driver *const drivers[] = {
    &no_driver,         &tb_mk41t56_driver, &tb_m48t86_driver, &tb_ds1643al_driver,
    &tb_ds1244y_driver, &tb_m48t201_driver, &sram_driver,
};

const tb_driver *tb_driver_find(const char *name, tb_error *error)
{
    char list[256] = "";
    for (size_t i = 0; i < TB_COUNT(drivers); i++) {
        if (strcmp(drivers[i]->name, name) == 0) {
            return drivers[i];
        }
        tb_append_item(list, sizeof list, drivers[i]->name);
    }
    tb_error_set(error, TB_ERR_INPUT, "unknown driver '%s'; choose from %s", name, list);
    return NULL;
}
