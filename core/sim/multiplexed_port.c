#include "core/sim/multiplexed_port.h"

#include "core/base/bits.h"
#include "core/base/units.h"

tb_multiplexed_port tb_multiplexed_port_make(const tb_part *part,
                                             const tb_multiplexed_port_ops *ops, void *chip)
{
    return (tb_multiplexed_port){
        .ops = ops,
        .chip = chip,
        .bus_pins = part->roles[TB_ROLE_DATA],
        .enable_pin = part->roles[TB_ROLE_CHIP_ENABLE],
        .latch_pin = part->roles[TB_ROLE_ADDRESS_STROBE],
        .strobe_pin = part->roles[TB_ROLE_DATA_STROBE],
        .direction_pin = part->roles[TB_ROLE_READ_WRITE],
        .mode_pin = part->roles[TB_ROLE_BUS_MODE],
        .access_ns = tb_inside_max_ns(tb_part_max_ns(part, "read_access", 50)),
        .hold_ns = tb_inside_max_ns(tb_part_max_ns(part, "read_release", 25)),
        .levels = tb_part_rest_levels(part),
    };
}

static tb_multiplexed_cycle cycle_of(const tb_multiplexed_port *port, uint64_t levels)
{
    bool motorola = levels & port->mode_pin;
    bool strobe_high = levels & port->strobe_pin;
    if ((levels & port->enable_pin) || (motorola && !strobe_high)) {
        return TB_MULTIPLEXED_IDLE;
    }
    if (!(levels & port->direction_pin)) {
        return TB_MULTIPLEXED_WRITE;
    }
    return motorola || !strobe_high ? TB_MULTIPLEXED_READ : TB_MULTIPLEXED_IDLE;
}

/* Kept out of line: most changes of the inputs neither start nor end a cycle. */
__attribute__((noinline)) static void change_cycle(tb_multiplexed_port *port, int64_t now_ns,
                                                   tb_multiplexed_cycle cycle, bool accessible,
                                                   uint64_t before)
{
    if (port->cycle == TB_MULTIPLEXED_READ) {
        port->release_ns = now_ns < port->driven_ns ? now_ns : now_ns + port->hold_ns;
    } else if (port->cycle == TB_MULTIPLEXED_WRITE && accessible) {
        port->ops->write(port->chip, now_ns, port->address,
                         (uint8_t)tb_field_get(before, port->bus_pins));
    }
    port->cycle = cycle;
    if (cycle == TB_MULTIPLEXED_READ) {
        port->data = port->ops->read(port->chip, now_ns, port->address);
        port->driven_ns = now_ns + port->access_ns / 4;
        port->valid_ns = now_ns + port->access_ns;
        port->release_ns = TB_NEVER;
    }
}

void tb_multiplexed_port_set_inputs(tb_multiplexed_port *port, int64_t now_ns, uint64_t levels,
                                    bool accessible)
{
    /* What the bus held up to this moment, so that a hold time of 0 is enough. */
    uint64_t before = port->levels;
    if (before & ~levels & port->latch_pin) {
        port->address = (uint8_t)tb_field_get(before, port->bus_pins);
    }
    port->levels = levels;
    tb_multiplexed_cycle cycle = accessible ? cycle_of(port, levels) : TB_MULTIPLEXED_IDLE;
    if (cycle != port->cycle) {
        change_cycle(port, now_ns, cycle, accessible, before);
    }
}

void tb_multiplexed_port_abort(tb_multiplexed_port *port)
{
    port->cycle = TB_MULTIPLEXED_IDLE;
    port->release_ns = 0;
}

tb_drive tb_multiplexed_port_drive(const tb_multiplexed_port *port, int64_t now_ns)
{
    if (now_ns >= port->release_ns || now_ns < port->driven_ns) {
        return (tb_drive){0};
    }
    uint8_t data = now_ns >= port->valid_ns ? port->data : (uint8_t)~port->data;
    return (tb_drive){.pins = port->bus_pins, .levels = tb_field_put(data, port->bus_pins)};
}

int64_t tb_multiplexed_port_next_change_ns(const tb_multiplexed_port *port, int64_t now_ns)
{
    if (now_ns >= port->release_ns) {
        return TB_NEVER;
    }
    return tb_earlier(port->release_ns, tb_earlier(tb_if_after(port->driven_ns, now_ns),
                                                   tb_if_after(port->valid_ns, now_ns)));
}
