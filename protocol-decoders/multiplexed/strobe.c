/* The data phase, which is judged when its strobe ends. */
#include <math.h>

#include "core/base/bits.h"
#include "protocol-decoders/multiplexed/multiplexed.h"

void tb_mux_begin_strobe(tb_mux *bus, const tb_change *change)
{
    if (bus->latch_unused) {
        bus->latch_spans[TB_MUX_LATCH_TO_STROBE].end = change->tick;
        bus->latch_unused = false;
    }
    bus->active = true;
    bus->open = (tb_mux_strobe){
        .start = change->tick,
        .write = !(change->levels & bus->direction),
        .latched = bus->latched && !(change->levels & bus->latch),
        .address = bus->address,
        .enable_fall = bus->enable_fall,
        .enable_rise = TB_NO_TICK,
        .direction_valid = bus->direction_valid,
        .direction_move = TB_NO_TICK,
        .data_change = TB_NO_TICK,
        .released = TB_NO_TICK,
    };
    tb_turn_off_give_up(&bus->turn_off, change->tick);
}

/* R/W that moves during the strobe came late or left early, whichever end it is nearer. */
static void book_direction(tb_mux *bus, int64_t end)
{
    tb_mux_strobe *open = &bus->open;
    bool moved = open->direction_move != TB_NO_TICK;
    bool left_early = moved && end - open->direction_move < open->direction_move - open->start;
    tb_mux_record(bus, TB_MUX_DIRECTION_SETUP,
                  left_early ? open->direction_valid : bus->direction_valid, open->start);
    bus->direction_hold = end;
    if (left_early) {
        tb_mux_settle(bus, TB_MUX_DIRECTION_HOLD, &bus->direction_hold, open->direction_move);
    } else {
        open->write = !(bus->now.levels & bus->direction);
    }
}

static void book_read(tb_mux *bus, int64_t end)
{
    const tb_mux_strobe *open = &bus->open;
    const tb_gauge *access = &bus->gauges[TB_MUX_READ_ACCESS];
    double length = (double)(end - open->start);
    bool in_reset = ~bus->now.levels & bus->decoding->part->roles[TB_ROLE_RESET_IN];
    if (isfinite(access->max_limit) && length < access->max_limit) {
        tb_find_short_read(bus->decoding, end, access->max_limit - length);
    } else if (!tb_holds_data(&bus->now, bus->lines) && open->released == TB_NO_TICK && !in_reset) {
        tb_doubt_access(bus->decoding, access, &bus->now, bus->lines, open->start, end);
        bus->contended |= bus->now.unknown & bus->lines;
    } else {
        tb_mux_record(bus, TB_MUX_READ_ACCESS, open->start, open->data_change);
    }
    if (open->released != TB_NO_TICK && open->enable_rise == TB_NO_TICK) {
        tb_mux_record(bus, TB_MUX_READ_RELEASE, end, open->released);
    } else if (bus->decoding->knows_hiz && tb_firm(&bus->now, bus->lines)) {
        bus->turn_off = (tb_turn_off){.gauge = &bus->gauges[TB_MUX_READ_RELEASE], .since = end};
    }
    /* Read literally, the idle time's title asks this of a low DS, and so of an Intel read. */
    if (!bus->motorola &&
        tb_gauge_judge(&bus->gauges[TB_MUX_STROBE_IDLE], end - open->start) == TB_FAIL &&
        tb_gauge_judge(&bus->gauges[TB_MUX_STROBE_ACTIVE], end - open->start) != TB_FAIL) {
        tb_decoding_find(
            bus->decoding, end, "narrow-read-strobe",
            "The datasheet can be read as asking for tDSL, not tDSH, of an Intel read strobe.",
            "DS is low for only %s", tb_decoding_duration(bus->decoding, length).text);
    }
}

static void book_write(tb_mux *bus, int64_t end)
{
    const tb_driven_value *value = &bus->driven;
    bool missing = tb_driven_value_missing(value, bus->open.start, end);
    tb_mux_record(bus, TB_MUX_DATA_SETUP, missing ? end : value->valid, end);
    bus->data_hold = missing ? TB_NO_TICK : end;
    if (value->released != TB_NO_TICK) {
        tb_mux_settle(bus, TB_MUX_DATA_HOLD, &bus->data_hold, value->released);
    }
    bus->contended |=
        bus->open.clash ? bus->decoding->part->roles[TB_ROLE_DATA] : bus->now.unknown & bus->lines;
}

static void emit_cycle(const tb_mux *bus, int64_t end)
{
    uint64_t all_lines = bus->decoding->part->roles[TB_ROLE_DATA];
    uint8_t mask = (uint8_t)tb_field_get(bus->lines, all_lines);
    bool given = bus->open.write && !tb_driven_value_missing(&bus->driven, bus->open.start, end);
    uint64_t levels = given ? bus->driven.levels : bus->now.levels;
    tb_event event;
    event.type = bus->open.write ? TB_EVENT_WRITE : TB_EVENT_READ;
    /* For the chip it starts no sooner than its enable, to which other findings are dated. */
    event.start_tick = bus->enable_fall > bus->open.start ? bus->enable_fall : bus->open.start;
    event.end_tick = end;
    event.cycle = (tb_bus_cycle){
        .address = bus->open.latched ? bus->open.address : 0,
        .address_mask = bus->open.latched ? mask : 0,
        .data = (uint8_t)tb_field_get(levels & bus->lines, all_lines),
        .data_mask = mask,
    };
    tb_decoding_emit(bus->decoding, &event);
}

static void book_strobe(tb_mux *bus, int64_t end)
{
    const tb_mux_strobe *open = &bus->open;
    tb_mux_record(bus, TB_MUX_STROBE_IDLE, bus->strobe_end, open->start);
    tb_mux_record(bus, TB_MUX_STROBE_ACTIVE, open->start, end);
    tb_mux_record(bus, TB_MUX_ENABLE_SETUP, open->enable_fall, open->start);
    bus->enable_hold = end;
    if (open->enable_rise != TB_NO_TICK) {
        tb_mux_settle(bus, TB_MUX_ENABLE_HOLD, &bus->enable_hold, open->enable_rise);
    }
    if (bus->motorola) {
        book_direction(bus, end);
    }
    emit_cycle(bus, end);
    if (open->write) {
        book_write(bus, end);
    } else {
        book_read(bus, end);
    }
}

void tb_mux_end_strobe(tb_mux *bus, int64_t tick)
{
    bool overlaps_next_latch = bus->latch_rise != TB_NO_TICK && bus->latch_rise > bus->open.start;
    if (bus->open.selected && bus->mode_settled) {
        book_strobe(bus, tick);
        bus->latch_ours |= !overlaps_next_latch;
        tb_mux_record(bus, TB_MUX_STROBE_TO_LATCH, overlaps_next_latch ? tick : TB_NO_TICK,
                      bus->latch_rise);
    } else if (overlaps_next_latch) {
        bus->latch_spans[TB_MUX_STROBE_TO_LATCH].start = tick;
    }
    bus->strobe_end = tick;
    bus->active = false;
}
