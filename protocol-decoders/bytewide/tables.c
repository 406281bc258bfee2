#include "core/base/bits.h"
#include "core/base/memory.h"
#include "protocol-decoders/bytewide/bytewide.h"

/*
 * When both strobes move together, either may have been first. A limit that only one of them breaks
 * is then in doubt.
 */
void tb_bytewide_record_for_both(const tb_gauge *pair, int64_t start, int64_t end)
{
    if (tb_gauge_same_rows(&pair[0], &pair[1])) {
        tb_gauge_record(&pair[0], start, end);
        return;
    }
    for (size_t i = 0; i < 2; i++) {
        if (tb_gauge_judge(&pair[i], end - start) == TB_FAIL && pair[1 - i].row_count > 0 &&
            tb_gauge_judge(&pair[1 - i], end - start) != TB_FAIL) {
            tb_gauge_record_doubtful(&pair[i], start, end,
                                     "both strobes moved together, so this limit may not apply");
        } else {
            tb_gauge_record(&pair[i], start, end);
        }
    }
}

void tb_bytewide_record_for_clock(tb_bytewide *bus, tb_bytewide_measure measure,
                                  const tb_pending *from, int64_t end)
{
    bool may_unlock = from->tables & TB_CLOCK_TABLE_IF_UNLOCKED;
    if ((from->tables & TB_CLOCK_TABLE) || (may_unlock && bus->phantom.open)) {
        tb_bytewide_record_in(&bus->clock[measure], from->strobes, from->since, end);
    } else if (may_unlock && bus->clock[measure].row_count > 0 &&
               bus->deferred_count < TB_COUNT(bus->deferred)) {
        bus->deferred[bus->deferred_count++] =
            (tb_deferred){measure, from->strobes, from->since, end};
    }
}

static unsigned step_phantom(tb_bytewide *bus, bool write, bool dq0)
{
    if (!bus->has_phantom) {
        return TB_RAM_TABLE;
    }
    switch (tb_phantom_cycle(&bus->phantom, write, dq0)) {
    case TB_PHANTOM_RAM:
        return TB_RAM_TABLE;
    case TB_PHANTOM_PATTERN:
        bus->deferred_count = bus->phantom.matched == 1 ? 0 : bus->deferred_count;
        return TB_RAM_TABLE | TB_CLOCK_TABLE_IF_UNLOCKED;
    case TB_PHANTOM_UNLOCKED:
        for (size_t i = 0; i < bus->deferred_count; i++) {
            const tb_deferred *interval = &bus->deferred[i];
            tb_bytewide_record_in(&bus->clock[interval->measure], interval->strobes,
                                  interval->start, interval->end);
        }
        bus->deferred_count = 0;
        return TB_RAM_TABLE | TB_CLOCK_TABLE;
    default:
        return TB_CLOCK_TABLE;
    }
}

unsigned tb_bytewide_complete(tb_bytewide *bus, tb_event_type type, int64_t start, int64_t end,
                              uint32_t address)
{
    const uint64_t *roles = bus->decoding->part->roles;
    bool given = type == TB_EVENT_WRITE && !tb_driven_value_missing(&bus->data_value, start, end);
    uint64_t levels = given ? bus->data_value.levels : bus->now.levels;
    uint8_t data = (uint8_t)tb_field_get(levels & bus->data_pins, roles[TB_ROLE_DATA]);
    unsigned tables = step_phantom(bus, type == TB_EVENT_WRITE, data & 1);
    tb_event event;
    event.type = type;
    event.start_tick = start == TB_NO_TICK ? bus->first_tick : start;
    event.end_tick = end;
    event.cycle = (tb_bus_cycle){
        .address = address,
        .address_mask = tb_field_get(bus->address_pins, roles[TB_ROLE_ADDRESS]),
        .data = data,
        .data_mask = (uint8_t)tb_field_get(bus->data_pins, roles[TB_ROLE_DATA]),
        .phantom = tables == TB_CLOCK_TABLE,
    };
    uint64_t needed = tables == TB_CLOCK_TABLE ? bus->dq0
                      : type == TB_EVENT_WRITE ? bus->address_pins | bus->data_pins
                                               : bus->address_pins;
    if (bus->now.unknown & needed) {
        tb_decoding_distrust(bus->decoding, event.start_tick);
    }
    tb_decoding_emit(bus->decoding, &event);
    if (tables != TB_CLOCK_TABLE && (bus->now.unknown & bus->address_pins)) {
        tb_decoding_lose(bus->decoding, end, bus->now.unknown & bus->address_pins);
    }
    return tables;
}

void tb_bytewide_next_cycle(tb_bytewide *bus, int64_t start)
{
    if (bus->recovery_is_hold) {
        bus->address_hold.tables = TB_NO_TABLE;
    }
    tb_bytewide_settle(bus, TB_WRITE_RECOVERY, &bus->write_recovery, start);
    tb_bytewide_settle(bus, TB_READ_RECOVERY, &bus->read_recovery, start);
    tb_bytewide_settle(bus, TB_WRITE_RECOVERY, &bus->clock_write_recovery, start);
    tb_bytewide_settle(bus, TB_READ_CYCLE, &bus->read_cycle, start);
    tb_bytewide_settle(bus, TB_WRITE_CYCLE, &bus->write_cycle, start);
}
