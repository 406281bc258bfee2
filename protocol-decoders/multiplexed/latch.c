/* The address phase. Its intervals wait until a strobe shows whether the cycle is ours. */
#include "core/base/bits.h"
#include "protocol-decoders/multiplexed/multiplexed.h"

/* Books each interval of the address phase as soon as it is whole and the cycle is ours. */
void tb_mux_book_latch(tb_mux *bus)
{
    for (int i = 0; bus->latch_ours && i < TB_MUX_LATCH_MEASURE_COUNT; i++) {
        if (bus->latch_spans[i].start != TB_NO_TICK && bus->latch_spans[i].end != TB_NO_TICK) {
            tb_mux_settle(bus, i, &bus->latch_spans[i].start, bus->latch_spans[i].end);
        }
    }
}

void tb_mux_forget_latch(tb_mux *bus)
{
    for (int i = 0; i < TB_MUX_LATCH_MEASURE_COUNT; i++) {
        bus->latch_spans[i] = (tb_mux_span){TB_NO_TICK, TB_NO_TICK};
    }
    bus->latch_ours = false;
}

void tb_mux_latch_rose(tb_mux *bus, int64_t tick)
{
    if (bus->latch_ours || (bus->active && bus->open.selected)) {
        tb_mux_record(bus, TB_MUX_CYCLE, bus->latch_rise, tick);
    }
    /* A strobe that is still on must find its own address phase booked. */
    bus->latch_ours |= bus->active && bus->open.selected;
    tb_mux_book_latch(bus);
    tb_mux_forget_latch(bus);
    bus->latch_rise = bus->latch_spans[TB_MUX_LATCH_HIGH].start =
        bus->latch_spans[TB_MUX_STROBE_TO_LATCH].end = tick;
    bus->latch_spans[TB_MUX_STROBE_TO_LATCH].start = bus->active ? TB_NO_TICK : bus->strobe_end;
    bus->latch_unused = true;
}

/* Without the mode pin, DS tells: it is idle when the address is latched. */
static void settle_mode(tb_mux *bus)
{
    bus->mode_settled = true;
    bus->motorola = !(bus->now.levels & bus->data_strobe);
    if (bus->motorola) {
        bus->active = false;
        bus->strobe_end = bus->latch_spans[TB_MUX_STROBE_TO_LATCH].start = TB_NO_TICK;
    }
    tb_check_note(bus->decoding->check,
                  "Took the cycles for %s ones, since DS idles %s; --map MOT=%s overrides that.",
                  bus->motorola ? "Motorola" : "Intel", bus->motorola ? "low" : "high",
                  bus->motorola ? "low" : "high");
}

/* An address that is released before the latch closes has a negative hold time. */
static void take_address(tb_mux *bus, int64_t tick)
{
    const tb_driven_value *value = &bus->driven;
    bool missing = tb_driven_value_missing(value, bus->latch_rise, tick);
    bus->address = tb_field_get((missing ? bus->now.levels : value->levels) & bus->lines,
                                bus->decoding->part->roles[TB_ROLE_DATA]);
    bus->latch_spans[TB_MUX_ADDRESS_SETUP] = (tb_mux_span){missing ? tick : value->valid, tick};
    bus->latch_spans[TB_MUX_ADDRESS_HOLD] =
        (tb_mux_span){missing ? TB_NO_TICK : tick, value->released};
}

void tb_mux_latch_fell(tb_mux *bus, int64_t tick)
{
    if (!bus->mode_settled) {
        settle_mode(bus);
    }
    bus->latched = true;
    bus->latch_unused = bus->latch_spans[TB_MUX_LATCH_TO_STROBE].end == TB_NO_TICK;
    bus->latch_spans[TB_MUX_LATCH_HIGH].end = bus->latch_spans[TB_MUX_LATCH_TO_STROBE].start = tick;
    take_address(bus, tick);
    if (bus->active && !bus->open.latched) {
        bus->open.latched = true;
        bus->open.address = bus->address;
    }
    tb_turn_off_give_up(&bus->turn_off, tick);
}
