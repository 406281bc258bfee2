#include "core/sim/bytewide_port.h"

#include <math.h>
#include <stdio.h>

#include "core/base/bits.h"
#include "core/base/units.h"

typedef double limit_function(const tb_part *part, const char *measure, double otherwise);

static double limit_ns(limit_function *limit, const tb_part *part, const char *prefix,
                       const char *measure, double otherwise)
{
    char name[TB_NAME_SIZE];
    snprintf(name, sizeof name, "%s%s", prefix, measure);
    return limit(part, name, otherwise);
}

/* Two nanoseconds are enough for a capture at 1 GHz to tell. */
static int64_t inside_min_ns(double min_ns)
{
    return (int64_t)ceil(min_ns * 1.1) + 2;
}

tb_bytewide_delays tb_bytewide_delays_make(const tb_part *part, const char *prefix)
{
    double address = limit_ns(tb_part_max_ns, part, prefix, "address_access", 0);
    double enable = limit_ns(tb_part_max_ns, part, prefix, "enable_access", address);
    double output = limit_ns(tb_part_max_ns, part, prefix, "output_access", enable / 2);
    double enable_on = limit_ns(tb_part_min_ns, part, prefix, "enable_to_driven", 0);
    double output_on = limit_ns(tb_part_min_ns, part, prefix, "output_to_driven", 0);
    double write_on = limit_ns(tb_part_min_ns, part, prefix, "write_to_driven", output_on);
    double enable_off = limit_ns(tb_part_max_ns, part, prefix, "enable_to_hiz", 10);
    double output_off = limit_ns(tb_part_max_ns, part, prefix, "output_to_hiz", enable_off);
    double write_off = limit_ns(tb_part_max_ns, part, prefix, "write_to_hiz", output_off);
    return (tb_bytewide_delays){
        .address_access_ns = tb_inside_max_ns(address),
        .enable_access_ns = tb_inside_max_ns(enable),
        .output_access_ns = tb_inside_max_ns(output),
        .enable_on_ns = inside_min_ns(enable_on),
        .output_on_ns = inside_min_ns(output_on),
        .write_on_ns = inside_min_ns(write_on),
        .enable_off_ns = tb_inside_max_ns(enable_off),
        .output_off_ns = tb_inside_max_ns(output_off),
        .write_off_ns = tb_inside_max_ns(write_off),
        .hold_ns = inside_min_ns(limit_ns(tb_part_min_ns, part, prefix, "output_hold", 0)),
    };
}

tb_bytewide_port tb_bytewide_port_make(const tb_part *part)
{
    uint64_t levels = tb_part_rest_levels(part);
    return (tb_bytewide_port){
        .address_pins = part->roles[TB_ROLE_ADDRESS],
        .data_pins = part->roles[TB_ROLE_DATA],
        .enable_pin = part->roles[TB_ROLE_CHIP_ENABLE],
        .output_pin = part->roles[TB_ROLE_OUTPUT_ENABLE],
        .write_pin = part->roles[TB_ROLE_WRITE_ENABLE],
        .levels = levels,
        .address = tb_field_get(levels, part->roles[TB_ROLE_ADDRESS]),
        .ready_ns = TB_NEVER,
    };
}

void tb_bytewide_port_reset(tb_bytewide_port *port, int64_t ready_ns)
{
    port->ready_ns = ready_ns;
    port->reading = port->writing = false;
    port->answer_pins = 0;
    port->old_until_ns = 0;
}

tb_drive tb_bytewide_port_outputs(const tb_bytewide_port *port, int64_t now_ns)
{
    if (now_ns < port->old_until_ns) {
        return port->old;
    }
    if (!port->answer_pins || now_ns < port->on_ns) {
        return (tb_drive){0};
    }
    uint8_t shown = now_ns < port->valid_ns ? (uint8_t)~port->data : port->data;
    return (tb_drive){.pins = port->answer_pins,
                      .levels = tb_field_put(shown, port->data_pins) & port->answer_pins};
}

int64_t tb_bytewide_port_next_change_ns(const tb_bytewide_port *port, int64_t now_ns)
{
    int64_t next_ns = tb_if_after(port->old_until_ns, now_ns);
    if (port->answer_pins) {
        next_ns = tb_earlier(next_ns, tb_if_after(port->on_ns, now_ns));
        next_ns = tb_earlier(next_ns, tb_if_after(port->valid_ns, now_ns));
    }
    return next_ns;
}

/* DQ keeps what it shows until the first of the edges that end the read has its effect. */
static void end_read(tb_bytewide_port *port, int64_t now_ns, bool strobes_held)
{
    if (!port->answer_pins) {
        return;
    }
    port->old = tb_bytewide_port_outputs(port, now_ns);
    port->answer_pins = 0;
    if (!port->old.pins) {
        port->old_until_ns = 0;
    } else if (!strobes_held) {
        port->old_until_ns = TB_NEVER;
    } else if (port->old_until_ns <= now_ns) {
        port->old_until_ns = now_ns + port->delays->hold_ns;
    }
}

static void hasten_release(tb_bytewide_port *port, int64_t now_ns, uint64_t rose, uint64_t fell)
{
    const tb_bytewide_delays *delays = port->delays;
    if (rose & port->enable_pin) {
        port->old_until_ns = tb_earlier(port->old_until_ns, now_ns + delays->enable_off_ns);
    }
    if (rose & port->output_pin) {
        port->old_until_ns = tb_earlier(port->old_until_ns, now_ns + delays->output_off_ns);
    }
    if (fell & port->write_pin) {
        port->old_until_ns = tb_earlier(port->old_until_ns, now_ns + delays->write_off_ns);
    }
}

static void note_edges(tb_bytewide_port *port, int64_t now_ns, uint64_t rose, uint64_t fell)
{
    if ((rose | fell) & port->address_pins) {
        port->address = tb_field_get(port->levels, port->address_pins);
        port->address_moved_ns = now_ns;
    }
    if (fell & port->enable_pin) {
        port->enable_fell_ns = now_ns;
    }
    if (fell & port->output_pin) {
        port->output_fell_ns = now_ns;
    }
    if (rose & port->write_pin) {
        port->write_rose_ns = now_ns;
    }
}

/* Call this before the port takes the new levels. */
static tb_bytewide_events change_cycle(tb_bytewide_port *port, int64_t now_ns, bool reading,
                                       bool writing)
{
    tb_bytewide_events events = {
        .ended_address = port->address,
        .written = (uint8_t)tb_field_get(port->levels, port->data_pins),
        .read_ended = port->reading,
        .write_ended = port->writing,
        .read_started = reading,
        .write_started = writing,
        .strobes_held = reading && port->reading,
    };
    if (port->reading) {
        end_read(port, now_ns, reading);
    }
    port->reading = reading;
    port->writing = writing;
    return events;
}

tb_bytewide_events tb_bytewide_port_set_inputs(tb_bytewide_port *port, int64_t now_ns,
                                               uint64_t levels)
{
    uint64_t changed = levels ^ port->levels;
    bool selected = now_ns >= port->ready_ns && !(levels & port->enable_pin);
    bool writing = selected && !(levels & port->write_pin);
    bool reading = selected && !writing && !(levels & port->output_pin);
    tb_bytewide_events events = {0};
    if (writing != port->writing || reading != port->reading ||
        (reading && (changed & port->address_pins))) {
        events = change_cycle(port, now_ns, reading, writing);
    }
    if (now_ns < port->old_until_ns) {
        hasten_release(port, now_ns, changed & levels, changed & ~levels);
    }
    port->levels = levels;
    note_edges(port, now_ns, changed & levels, changed & ~levels);
    return events;
}

void tb_bytewide_port_answer(tb_bytewide_port *port, const tb_bytewide_delays *delays, uint8_t data,
                             uint8_t lines)
{
    port->delays = delays;
    port->data = data;
    port->answer_pins = tb_field_put(lines, port->data_pins);
    port->on_ns = tb_later(port->write_rose_ns + delays->write_on_ns,
                           tb_later(port->enable_fell_ns + delays->enable_on_ns,
                                    port->output_fell_ns + delays->output_on_ns));
    port->valid_ns = tb_later(port->address_moved_ns + delays->address_access_ns,
                              tb_later(port->enable_fell_ns + delays->enable_access_ns,
                                       port->output_fell_ns + delays->output_access_ns));
    /* A read that follows another closely takes DQ over before it has been released. */
    port->old_until_ns = tb_earlier(port->old_until_ns, tb_later(port->on_ns, port->valid_ns));
}
