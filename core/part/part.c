#include "core/part/part.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "core/base/bits.h"
#include "core/base/text.h"

const char *const tb_bus_kind_names[] = {"i2c", "bytewide", "multiplexed"};
const char *const tb_pin_kind_names[] = {"input", "output", "bidirectional", "open-drain"};
const char *const tb_owner_names[] = {"host", "chip", "bus"};
const char *const tb_role_names[] = {
    [TB_ROLE_NONE] = "none",
    [TB_ROLE_SCL] = "scl",
    [TB_ROLE_SDA] = "sda",
    [TB_ROLE_ADDRESS] = "address",
    [TB_ROLE_DATA] = "data",
    [TB_ROLE_CHIP_ENABLE] = "chip_enable",
    [TB_ROLE_OUTPUT_ENABLE] = "output_enable",
    [TB_ROLE_WRITE_ENABLE] = "write_enable",
    [TB_ROLE_ADDRESS_STROBE] = "address_strobe",
    [TB_ROLE_DATA_STROBE] = "data_strobe",
    [TB_ROLE_READ_WRITE] = "read_write",
    [TB_ROLE_BUS_MODE] = "bus_mode",
    [TB_ROLE_RAM_ENABLE] = "ram_enable",
    [TB_ROLE_RAM_OUTPUT_ENABLE] = "ram_output_enable",
    [TB_ROLE_RESET_IN] = "reset_in",
    [TB_ROLE_RESET_REQUEST] = "reset_request",
    [TB_ROLE_RESET_OUT] = "reset_out",
    [TB_ROLE_POWER_FAIL] = "power_fail",
    [TB_ROLE_SQUARE_WAVE] = "square_wave",
    [TB_ROLE_FREQUENCY_TEST] = "frequency_test",
};

uint64_t tb_part_pin_bit(const tb_part *part, const char *name)
{
    for (size_t i = 0; i < part->pin_count; i++) {
        const tb_pin *pin = &part->pins[i];
        if (strcasecmp(pin->name, name) == 0 || (*name && strcasecmp(pin->alias, name) == 0)) {
            return tb_bit(i);
        }
    }
    return 0;
}

int tb_part_find_pin(const tb_part *part, const char *name, tb_error *error)
{
    uint64_t bit = tb_part_pin_bit(part, name);
    if (!bit) {
        char list[512];
        tb_error_set(error, TB_ERR_ARGUMENT, "%s has no pin '%s'; its pins are %s", part->name,
                     name, tb_part_pin_list(part, UINT64_MAX, list, sizeof list));
        return -1;
    }
    return (int)tb_first_bit(bit);
}

uint64_t tb_part_pins_of_kind(const tb_part *part, tb_pin_kind kind)
{
    uint64_t pins = 0;
    for (size_t i = 0; i < part->pin_count; i++) {
        pins |= part->pins[i].kind == kind ? tb_bit(i) : 0;
    }
    return pins;
}

uint64_t tb_part_strobes(const tb_part *part)
{
    const uint64_t *roles = part->roles;
    return roles[TB_ROLE_CHIP_ENABLE] | roles[TB_ROLE_OUTPUT_ENABLE] | roles[TB_ROLE_WRITE_ENABLE] |
           roles[TB_ROLE_ADDRESS_STROBE] | roles[TB_ROLE_DATA_STROBE] | roles[TB_ROLE_READ_WRITE];
}

uint64_t tb_part_rest_levels(const tb_part *part)
{
    uint64_t levels = 0;
    for (size_t i = 0; i < part->pin_count; i++) {
        levels |= part->pins[i].rests_low ? 0 : tb_bit(i);
    }
    return levels;
}

char *tb_part_pin_list(const tb_part *part, uint64_t pins, char *buffer, size_t size)
{
    buffer[0] = '\0';
    for (size_t first = 0; first < part->pin_count; first++) {
        if (!(pins & tb_bit(first))) {
            continue;
        }
        tb_role role = part->pins[first].role;
        uint64_t bus = role == TB_ROLE_ADDRESS || role == TB_ROLE_DATA ? part->roles[role] : 0;
        size_t last = first;
        while (pins & bus & tb_bit(last + 1)) {
            last++;
        }
        tb_append_item(buffer, size, part->pins[first].name);
        if (last > first) {
            tb_append(buffer, size, "..%s", part->pins[last].name);
        }
        first = last;
    }
    return buffer;
}

const char *tb_part_cycle_measure(const tb_part *part)
{
    static const char *const cycles[TB_BUS_KIND_COUNT] = {[TB_BUS_I2C] = "scl_period",
                                                          [TB_BUS_BYTEWIDE] = "read_cycle",
                                                          [TB_BUS_MULTIPLEXED] = "cycle"};
    return cycles[part->bus];
}

bool tb_row_has_measure(const tb_row *row, const char *measure)
{
    for (size_t i = 0; i < row->measure_count; i++) {
        if (strcmp(row->measures[i], measure) == 0) {
            return true;
        }
    }
    return false;
}

static double period_ns(double hz)
{
    return hz > 0 ? 1e9 / hz : NAN;
}

double tb_row_min_ns(const tb_row *row)
{
    return row->is_frequency ? period_ns(row->max) : row->min;
}

double tb_row_max_ns(const tb_row *row)
{
    return row->is_frequency ? period_ns(row->min) : row->max;
}

double tb_part_min_ns(const tb_part *part, const char *measure, double otherwise)
{
    double limit = NAN;
    for (size_t i = 0; i < part->row_count; i++) {
        if (tb_row_has_measure(&part->rows[i], measure)) {
            limit = fmax(limit, tb_row_min_ns(&part->rows[i]));
        }
    }
    return isnan(limit) ? otherwise : limit;
}

double tb_part_max_ns(const tb_part *part, const char *measure, double otherwise)
{
    double limit = NAN;
    for (size_t i = 0; i < part->row_count; i++) {
        if (tb_row_has_measure(&part->rows[i], measure)) {
            limit = fmin(limit, tb_row_max_ns(&part->rows[i]));
        }
    }
    return isnan(limit) ? otherwise : limit;
}
