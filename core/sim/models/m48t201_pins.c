#include "core/sim/models/m48t201_pins.h"

#include <math.h>

#include "core/base/memory.h"

int64_t tb_m48t201_typical_ns(const tb_part *part, const char *measure, int64_t otherwise_ns)
{
    double ns = (tb_part_min_ns(part, measure, NAN) + tb_part_max_ns(part, measure, NAN)) / 2;
    return isnan(ns) ? otherwise_ns : (int64_t)ns;
}

static int64_t gate_delay_ns(const tb_part *part, const char *measure)
{
    return tb_inside_max_ns(tb_part_max_ns(part, measure, 10));
}

tb_m48t201_pins tb_m48t201_pins_make(const tb_part *part)
{
    return (tb_m48t201_pins){
        .econ.pin = part->roles[TB_ROLE_RAM_ENABLE],
        .gcon.pin = part->roles[TB_ROLE_RAM_OUTPUT_ENABLE],
        .enable_ns = gate_delay_ns(part, "enable_to_ram"),
        .output_on_ns = gate_delay_ns(part, "output_to_ram_on"),
        .output_off_ns = gate_delay_ns(part, "output_to_ram_off"),
        .address_on_ns = gate_delay_ns(part, "address_to_ram_on"),
        .address_off_ns = gate_delay_ns(part, "address_to_ram_off"),
        .at_registers = !(~tb_part_rest_levels(part) & part->roles[TB_ROLE_ADDRESS]),
        .reset_pin = part->roles[TB_ROLE_RESET_OUT],
        .requests[0] = {tb_part_pin_bit(part, "RSTIN1"),
                        tb_m48t201_typical_ns(part, "request1_to_reset", 125),
                        tb_m48t201_typical_ns(part, "request1_to_release", 120 * TB_MS), TB_NEVER},
        .requests[1] = {tb_part_pin_bit(part, "RSTIN2"),
                        tb_m48t201_typical_ns(part, "request2_to_reset", 60 * TB_MS),
                        tb_m48t201_typical_ns(part, "request2_to_release", 120 * TB_MS), TB_NEVER},
    };
}

static bool is_low(const tb_delayed_line *line, int64_t now_ns)
{
    return now_ns < line->changes_ns ? line->was_low : line->low;
}

static void steer(tb_delayed_line *line, int64_t now_ns, bool low, int64_t changes_ns)
{
    if (low != line->low) {
        line->was_low = is_low(line, now_ns);
        line->low = low;
        line->changes_ns = changes_ns;
    }
}

static void follow_request(tb_m48t201_pins *pins, tb_reset_request *request, int64_t now_ns,
                           uint64_t levels)
{
    if (~levels & request->pin) {
        request->asserts_ns = tb_earlier(request->asserts_ns, now_ns + request->delay_ns);
        return;
    }
    if (now_ns >= request->asserts_ns) {
        pins->reset_until_ns = tb_later(pins->reset_until_ns, now_ns + request->release_ns);
    }
    request->asserts_ns = TB_NEVER;
}

static void follow_gcon(tb_m48t201_pins *pins, const tb_bytewide_memory *memory, int64_t now_ns)
{
    const tb_bytewide_port *port = &memory->port;
    bool at_registers = port->address >= memory->first_register;
    if (pins->at_registers && !at_registers) {
        pins->left_registers_ns = now_ns;
    }
    pins->at_registers = at_registers;

    if (port->levels & port->output_pin) {
        steer(&pins->gcon, now_ns, false, now_ns + pins->output_off_ns);
    } else if (at_registers) {
        steer(&pins->gcon, now_ns, false, now_ns + pins->address_off_ns);
    } else {
        steer(&pins->gcon, now_ns, true,
              tb_later(port->output_fell_ns + pins->output_on_ns,
                       pins->left_registers_ns + pins->address_on_ns));
    }
}

void tb_m48t201_pins_follow(tb_m48t201_pins *pins, const tb_bytewide_memory *memory, int64_t now_ns,
                            uint64_t changed)
{
    const tb_bytewide_port *port = &memory->port;
    if (changed & port->enable_pin) {
        steer(&pins->econ, now_ns, !(port->levels & port->enable_pin), now_ns + pins->enable_ns);
    }
    if (changed & (port->output_pin | port->address_pins)) {
        follow_gcon(pins, memory, now_ns);
    }
    if (changed & (pins->requests[0].pin | pins->requests[1].pin)) {
        follow_request(pins, &pins->requests[0], now_ns, port->levels);
        follow_request(pins, &pins->requests[1], now_ns, port->levels);
    }
}

tb_drive tb_m48t201_pins_outputs(const tb_m48t201_pins *pins, int64_t ready_ns, int64_t now_ns)
{
    bool ready = now_ns >= ready_ns;
    bool resetting = !ready || now_ns < pins->reset_until_ns;
    for (int i = 0; i < TB_RESET_REQUEST_COUNT; i++) {
        resetting |= now_ns >= pins->requests[i].asserts_ns;
    }
    return (tb_drive){
        .pins = pins->econ.pin | pins->gcon.pin | (resetting ? pins->reset_pin : 0),
        .levels = (ready && is_low(&pins->econ, now_ns) ? 0 : pins->econ.pin) |
                  (ready && is_low(&pins->gcon, now_ns) ? 0 : pins->gcon.pin),
    };
}

int64_t tb_m48t201_pins_next_change_ns(const tb_m48t201_pins *pins, int64_t ready_ns,
                                       int64_t now_ns)
{
    const int64_t moments_ns[] = {ready_ns,
                                  pins->reset_until_ns,
                                  pins->econ.changes_ns,
                                  pins->gcon.changes_ns,
                                  pins->requests[0].asserts_ns,
                                  pins->requests[1].asserts_ns};
    int64_t next_ns = TB_NEVER;
    for (size_t i = 0; i < TB_COUNT(moments_ns); i++) {
        next_ns = tb_earlier(next_ns, tb_if_after(moments_ns[i], now_ns));
    }
    return next_ns;
}
