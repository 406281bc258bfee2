/* A write starts at the later fall of CE and WE, and ends at the earlier rise. */
#include <math.h>

#include "core/base/bits.h"
#include "protocol-decoders/bytewide/bytewide.h"

static unsigned strobes_in(const tb_bytewide *bus, uint64_t pins)
{
    return (pins & bus->write ? TB_BY_WRITE : 0U) | (pins & bus->enable ? TB_BY_ENABLE : 0U);
}

static uint32_t address_in(const tb_bytewide *bus, const tb_change *state)
{
    return tb_field_get(state->levels & bus->address_pins,
                        bus->decoding->part->roles[TB_ROLE_ADDRESS]);
}

void tb_bytewide_begin_write(tb_bytewide *bus, const tb_change *change)
{
    tb_bytewide_next_cycle(bus, change->tick);
    /* The chip may still be letting go after WE fell, but from here on the host may drive too. */
    if (bus->turn_off.gauge && bus->turn_off.since != change->tick &&
        (double)(change->tick - bus->turn_off.since) > bus->turn_off.gauge->max_limit) {
        tb_turn_off_give_up(&bus->turn_off, change->tick);
    }
    bus->open_write = (tb_open_write){
        .start = change->tick,
        .address_valid = bus->address_valid,
        .strobes = strobes_in(bus, bus->now.levels),
        .address = address_in(bus, change),
        .first_move = TB_NO_TICK,
    };
    bus->writing = true;
}

/* An address that moves during the write came late or left early, whichever end it is nearer. */
static bool address_left_early(const tb_open_write *write, int64_t end)
{
    return write->first_move != TB_NO_TICK &&
           (write->start == TB_NO_TICK ||
            end - write->last_move < write->first_move - write->start);
}

/* Two good writes look like one bad one if the gap between them fell between two samples. */
static bool may_be_two_writes(const tb_bytewide *bus, int64_t end)
{
    const tb_open_write *write = &bus->open_write;
    double uncertainty = bus->decoding->check->timing.uncertainty_ticks;
    if (write->first_move == TB_NO_TICK || write->start == TB_NO_TICK || uncertainty == 0 ||
        uncertainty <= bus->ram[TB_WRITE_RECOVERY].min_limit) {
        return false;
    }
    double shortest =
        fmax(bus->ram[TB_WRITE_LOW].min_limit, bus->ram[TB_WRITE_WIDTH].min_limit) - uncertainty;
    return (double)(write->first_move - write->start) > shortest &&
           (double)(end - write->last_move) > shortest;
}

static void book_address(tb_bytewide *bus, unsigned tables, unsigned ended_by, int64_t end)
{
    const tb_open_write *write = &bus->open_write;
    if (may_be_two_writes(bus, end)) {
        tb_gauge_record_doubtful(
            &bus->ram[TB_WRITE_HIGH_TO_ADDRESS + (ended_by == TB_BY_ENABLE)], end,
            write->first_move,
            "the address moved in a write, unless the gap between two was missed; sample faster");
        return;
    }
    bool left_early = address_left_early(write, end);
    int64_t valid = left_early ? write->address_valid : bus->address_valid;
    tb_bytewide_record(bus, TB_ADDRESS_TO_WRITE_LOW, &(tb_pending){valid, tables, write->strobes},
                       write->start);
    tb_bytewide_record(bus, TB_ADDRESS_TO_WRITE_HIGH, &(tb_pending){valid, tables, ended_by}, end);
    bus->address_hold = (tb_pending){end, tables, ended_by};
    if (left_early) {
        tb_bytewide_settle(bus, TB_WRITE_HIGH_TO_ADDRESS, &bus->address_hold, write->first_move);
        tb_bytewide_record(bus, TB_WRITE_CYCLE, &(tb_pending){valid, tables, 0}, write->first_move);
    } else {
        bus->address_was_written = true;
    }
}

/* Data that is released before the end has a negative hold time. */
static void book_data(tb_bytewide *bus, const tb_driven_value *value, tb_pending *hold,
                      tb_pending end)
{
    if (tb_driven_value_missing(value, bus->open_write.start, end.since)) {
        tb_bytewide_record(bus, TB_DATA_TO_WRITE_HIGH, &end, end.since);
        return;
    }
    tb_bytewide_record(bus, TB_DATA_TO_WRITE_HIGH,
                       &(tb_pending){value->valid, end.tables, end.strobes}, end.since);
    *hold = end;
    if (value->released != TB_NO_TICK) {
        tb_bytewide_settle(bus, TB_WRITE_HIGH_TO_DATA, hold, value->released);
    }
}

/* Where a table limits only each strobe's own width, two wide ones may still barely overlap. */
static void find_short_write(tb_bytewide *bus, unsigned ended_by, int64_t end)
{
    const tb_open_write *write = &bus->open_write;
    if ((write->strobes & ended_by) || write->start == TB_NO_TICK) {
        return;
    }
    double length = (double)(end - write->start);
    double needed = fmin(bus->ram[TB_WRITE_LOW].min_limit, bus->ram[TB_ENABLE_LOW].min_limit);
    if (tb_judge(length - needed, bus->decoding->check->timing.uncertainty_ticks) == TB_FAIL) {
        tb_decoding_find(bus->decoding, end, "short-write",
                         "A write lasts only while chip enable and write enable are both low.",
                         "the strobes overlap for %s, and the shortest write pulse is %s",
                         tb_decoding_duration(bus->decoding, length).text,
                         tb_decoding_duration(bus->decoding, needed).text);
    }
}

void tb_bytewide_end_write(tb_bytewide *bus, const tb_change *change)
{
    const tb_open_write *write = &bus->open_write;
    int64_t end = change->tick;
    unsigned ended_by = strobes_in(bus, change->levels);
    uint32_t address = address_left_early(write, end) ? write->address : address_in(bus, &bus->now);
    unsigned tables = tb_bytewide_complete(bus, TB_EVENT_WRITE, write->start, end, address);
    unsigned ram = tables & TB_RAM_TABLE;
    unsigned clock = tables & ~(unsigned)TB_RAM_TABLE;

    if (ram) {
        book_address(bus, ram, ended_by, end);
        find_short_write(bus, ended_by, end);
        bus->contended |= bus->now.unknown & bus->data_pins;
    }
    tb_bytewide_record(bus, TB_WRITE_WIDTH, &(tb_pending){write->start, tables, 0}, end);
    book_data(bus, &bus->data_value, &bus->data_hold, (tb_pending){end, ram, ended_by});
    book_data(bus, &bus->dq0_value, &bus->dq0_hold, (tb_pending){end, clock, ended_by});
    bus->write_low = (tb_pending){bus->write_fall, tables, 0};
    bus->enable_low = (tb_pending){bus->enable_fall, tables, 0};
    bus->write_recovery = (tb_pending){end, ram, 0};
    /* The clock's cycle runs from start to start, and its recovery from the later strobe. */
    bus->clock_write_recovery = (tb_pending){end, clock, 0};
    bus->write_cycle = (tb_pending){write->start, clock, 0};
    bus->turn_off.gauge = NULL;
    bus->writing = false;
}
