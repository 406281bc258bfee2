#include "protocol-decoders/decoders.h"

#include <string.h>

#include "core/base/text.h"

const tb_decoder *const *tb_decoders_for(tb_bus_kind bus)
{
    static const tb_decoder *const decoders[TB_BUS_KIND_COUNT][TB_MAX_DECODERS + 1] = {
        [TB_BUS_I2C] = {&tb_i2c_decoder, &tb_i2c_slope_decoder},
    };
    return decoders[bus];
}

bool tb_measure_validate(tb_bus_kind bus, const char *measure, tb_error *error)
{
    char list[600] = "";
    for (const tb_decoder *const *decoder = tb_decoders_for(bus); *decoder; decoder++) {
        for (size_t i = 0; i < (*decoder)->measure_count; i++) {
            if (strcmp((*decoder)->measures[i], measure) == 0) {
                return true;
            }
        }
    }
    for (const tb_decoder *const *decoder = tb_decoders_for(bus); *decoder; decoder++) {
        for (size_t i = 0; i < (*decoder)->measure_count; i++) {
            tb_append_item(list, sizeof list, (*decoder)->measures[i]);
        }
    }
    return tb_fail(error, TB_ERR_INPUT, "nothing on the %s bus measures '%s'; choose from %s",
                   tb_bus_kind_names[bus], measure, list);
}
