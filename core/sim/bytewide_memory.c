#include "core/sim/bytewide_memory.h"

#include <math.h>

bool tb_bytewide_memory_init(tb_bytewide_memory *memory, const tb_model_config *config,
                             uint32_t register_count, tb_error *error)
{
    const tb_part *part = config->part;
    if (part->bus != TB_BUS_BYTEWIDE) {
        return tb_fail(error, TB_ERR_INPUT, "%s: the %s model needs a byte-wide bus", part->name,
                       part->driver);
    }
    if (part->ram_start + part->ram_size + register_count > part->size) {
        return tb_fail(error, TB_ERR_INPUT,
                       "%s: the top %u bytes are the registers of the %s model; leave them out of "
                       "ram_size",
                       part->name, register_count, part->driver);
    }
    double trip_v = (part->supply.fail_min_v + part->supply.fail_max_v) / 2;
    *memory = (tb_bytewide_memory){
        .port = tb_bytewide_port_make(part),
        .delays = tb_bytewide_delays_make(part, ""),
        .power = tb_power_make(config, trip_v, (int64_t)(part->supply.recovery_ns * 5 / 7)),
        .first_register = part->size - register_count,
        .power_fail_pin = part->roles[TB_ROLE_POWER_FAIL],
    };
    if (isnan(trip_v)) {
        memory->power.trip_v = memory->power.backup_v;
    }
    return tb_cells_init(&memory->cells, config, error);
}

void tb_bytewide_memory_release(tb_bytewide_memory *memory)
{
    tb_cells_release(&memory->cells);
}

static tb_bytewide_events serve_ram(tb_bytewide_memory *memory, tb_bytewide_events events)
{
    tb_bytewide_port *port = &memory->port;
    if (events.ended_address < memory->first_register) {
        if (events.write_ended) {
            tb_cells_write(&memory->cells, events.ended_address, events.written);
        }
        events.read_ended = events.write_ended = false;
    }
    if (port->address < memory->first_register) {
        if (events.read_started) {
            tb_bytewide_port_answer(port, &memory->delays,
                                    tb_cells_read(&memory->cells, port->address), 0xFF);
        }
        events.read_started = events.write_started = false;
    }
    return events;
}

tb_bytewide_events tb_bytewide_memory_set_inputs(tb_bytewide_memory *memory, int64_t now_ns,
                                                 uint64_t levels)
{
    tb_bytewide_events events = tb_bytewide_port_set_inputs(&memory->port, now_ns, levels);
    bool eventful =
        events.read_ended || events.write_ended || events.read_started || events.write_started;
    return eventful ? serve_ram(memory, events) : (tb_bytewide_events){0};
}

tb_power_events tb_bytewide_memory_set_supply(tb_bytewide_memory *memory, int64_t now_ns,
                                              double volts)
{
    tb_power_events events = tb_power_set(&memory->power, now_ns, volts);
    if (events.failed || events.restored) {
        tb_bytewide_port_reset(&memory->port, memory->power.ready_ns);
    }
    if (events.contents_lost) {
        tb_cells_scramble(&memory->cells);
    }
    return events;
}

tb_drive tb_bytewide_memory_outputs(const tb_bytewide_memory *memory, int64_t now_ns)
{
    tb_drive drive = tb_bytewide_port_outputs(&memory->port, now_ns);
    drive.pins |= memory->power.good ? 0 : memory->power_fail_pin;
    return drive;
}
