/*
 * Data is valid from its last change before the read ends. It is due at the latest of address, chip
 * enable and output enable, each plus its limit, and is booked to that row alone.
 */
#include <math.h>
#include <string.h>

#include "core/base/bits.h"
#include "protocol-decoders/bytewide/bytewide.h"

typedef struct deadline {
    double tick; /* -INFINITY if the part sets none */
    tb_bytewide_measure measure;
    int64_t since;
} deadline;

typedef enum read_end {
    BY_STROBE,
    BY_ADDRESS,
    BY_WRITE,
    BY_CAPTURE
} read_end;

static const tb_gauge *present_table(const tb_bytewide *bus)
{
    return bus->phantom.open ? bus->clock : bus->ram;
}

static double uncertainty(const tb_bytewide *bus)
{
    return bus->decoding->check->timing.uncertainty_ticks;
}

/* A phantom clock answers on DQ0 alone. */
static uint64_t answering_pins(const tb_bytewide *bus)
{
    return bus->phantom.open ? bus->dq0 : bus->data_pins;
}

/* An edge from before the capture may have come at its very start. */
static void consider(const tb_bytewide *bus, deadline *due, tb_bytewide_measure measure,
                     int64_t since, uint64_t pins)
{
    double limit = present_table(bus)[measure].max_limit;
    double tick = (double)(since == TB_NO_TICK ? bus->first_tick : since) + limit;
    if ((pins & bus->decoding->captured) && isfinite(limit) && tick > due->tick) {
        *due = (deadline){tick, measure, since};
    }
}

static deadline find_deadline(const tb_bytewide *bus)
{
    deadline due = {.tick = -INFINITY, .since = TB_NO_TICK};
    consider(bus, &due, TB_ADDRESS_ACCESS, bus->address_valid, bus->address_pins);
    consider(bus, &due, TB_ENABLE_ACCESS, bus->enable_fall, bus->enable);
    consider(bus, &due, TB_OUTPUT_ACCESS, bus->output_fall, bus->output);
    if (bus->open_read.after_write) {
        /* No table says when data follows a write: allow a whole access, and measure nothing. */
        double otherwise = due.tick;
        consider(bus, &due, TB_ENABLE_ACCESS, bus->write_rise, bus->write);
        due.since = due.tick > otherwise ? TB_NO_TICK : due.since;
    }
    return due;
}

static uint32_t present_address(const tb_bytewide *bus)
{
    return tb_field_get(bus->now.levels & bus->address_pins,
                        bus->decoding->part->roles[TB_ROLE_ADDRESS]);
}

/* Whether the outputs were only on in passing, as the host set up or wound down another cycle. */
static bool is_passing(const tb_bytewide *bus, int64_t end, read_end how, const deadline *due)
{
    const tb_open_read *read = &bus->open_read;
    int64_t length = end - (read->start == TB_NO_TICK ? bus->first_tick : read->start);
    bool whole = !read->after_address && !read->after_write && how == BY_STROBE;
    if (!whole && length <= bus->skew_ticks && !(read->after_address && how == BY_ADDRESS)) {
        return true;
    }
    if ((double)end >= due->tick) {
        return false;
    }
    if (how == BY_WRITE || how == BY_CAPTURE || read->after_write ||
        tb_firm(&bus->now, bus->address_pins) != bus->address_pins) {
        return true;
    }
    double access = bus->ram[TB_ADDRESS_ACCESS].max_limit;
    if (how == BY_ADDRESS) {
        return !read->after_address &&
               (bus->address_valid == TB_NO_TICK || (double)(end - bus->address_valid) >= access);
    }
    /* A chip enable that is decoded from the address outlasts it by the decoder's delay. */
    return read->follows_read && (double)length < access / 2;
}

/* Whether late data may really be the prompt answer to an address line that was not captured. */
static bool may_be_another_read(const tb_bytewide *bus, const deadline *due, int64_t end,
                                read_end how)
{
    const tb_open_read *read = &bus->open_read;
    if (bus->address_complete || bus->phantom.open) {
        return false;
    }
    /* With no sign of when the address moved, that may have been as the read began. */
    double access = bus->ram[TB_ADDRESS_ACCESS].max_limit;
    bool unmoved = !bus->address_pins || bus->address_was_read || bus->address_was_written;
    if (unmoved && (double)(read->data_change - read->start) <= access + uncertainty(bus)) {
        return true;
    }
    /* Data that moves twice after it was due is itself a sign of strobes that are held low. */
    bool held_low =
        read->after_address || how == BY_ADDRESS || (double)read->earlier_change > due->tick;
    bool room_for_two = (double)(end - due->since) >= 2 * bus->ram[TB_READ_CYCLE].min_limit;
    return (held_low && room_for_two && read->earlier_change != TB_NO_TICK) ||
           (double)read->data_change - due->tick > access;
}

/* Whether a strobe fell later still, for which the part gives no access time. */
static bool may_wait_for_strobe(const tb_bytewide *bus, const deadline *due)
{
    const tb_gauge *table = present_table(bus);
    return (bus->enable_fall > due->since && !isfinite(table[TB_ENABLE_ACCESS].max_limit)) ||
           (bus->output_fall > due->since && !isfinite(table[TB_OUTPUT_ACCESS].max_limit));
}

static void book_access(const tb_bytewide *bus, const deadline *due, int64_t end, read_end how)
{
    const tb_gauge *gauge = &present_table(bus)[due->measure];
    int64_t valid = bus->open_read.data_change;
    bool is_late = valid != TB_NO_TICK && tb_gauge_judge(gauge, valid - due->since) == TB_FAIL;
    if (!tb_holds_data(&bus->now, answering_pins(bus))) {
        tb_doubt_access(bus->decoding, gauge, &bus->now, answering_pins(bus), due->since, end);
    } else if (valid == TB_NO_TICK) {
        return;
    } else if (is_late && may_wait_for_strobe(bus, due)) {
        tb_gauge_record_doubtful(
            gauge, due->since, valid,
            "data came late, but after a strobe whose access time the part file lacks");
    } else if (is_late && may_be_another_read(bus, due, end, how)) {
        tb_gauge_record_doubtful(
            gauge, due->since, valid,
            "data changed late, perhaps after an address line that was not captured");
    } else {
        tb_gauge_record(gauge, due->since, valid);
    }
}

/* Returns whether the read ran until its data was due. */
static bool close_read(tb_bytewide *bus, int64_t end, read_end how)
{
    deadline due = find_deadline(bus);
    if (is_passing(bus, end, how, &due)) {
        return false;
    }
    bool in_full = (double)end >= due.tick;
    if (in_full && how != BY_CAPTURE && due.since != TB_NO_TICK) {
        book_access(bus, &due, end, how);
    }
    int64_t start = bus->open_read.start;
    unsigned tables = tb_bytewide_complete(bus, TB_EVENT_READ, start, end, present_address(bus));
    if (!in_full && due.since != TB_NO_TICK) {
        tb_find_short_read(bus->decoding, end, due.tick - (double)end);
    }
    bus->contended |= in_full && tables == TB_RAM_TABLE ? bus->now.unknown & bus->data_pins : 0;
    bus->address_was_read |= tables == TB_RAM_TABLE;
    if (how == BY_STROBE) {
        bus->read_recovery = (tb_pending){end, tables, 0};
    }
    if (tables == TB_CLOCK_TABLE) {
        bus->read_cycle = (tb_pending){start, tables, 0};
        bus->enable_low = (tb_pending){bus->enable_fall, tables, 0};
    }
    return in_full;
}

void tb_bytewide_begin_read(tb_bytewide *bus, int64_t tick, bool after_write)
{
    if (!after_write) {
        tb_bytewide_next_cycle(bus, tick);
    }
    /* Outputs that are still on from the last read just stay on. */
    bus->outputs_on = bus->turn_off.gauge != NULL;
    tb_turn_off_give_up(&bus->turn_off, tick);
    bus->open_read = tb_open_read_from(tick);
    bus->open_read.after_write = after_write;
    bus->awaiting_outputs = !bus->outputs_on;
    bus->reading = true;
}

void tb_bytewide_readdress(tb_bytewide *bus, int64_t tick, bool same_transition)
{
    if (bus->phantom.open || (same_transition && bus->open_read.after_address)) {
        return;
    }
    /* Data that moves while it may still be arriving says nothing of how long it is held. */
    bool arrived = (double)tick >= find_deadline(bus).tick + uncertainty(bus);
    bool in_full = close_read(bus, tick, BY_ADDRESS);
    bus->output_hold = (tb_pending){tick, in_full && arrived ? TB_RAM_TABLE : TB_NO_TABLE, 0};
    bus->open_read = tb_open_read_from(tick);
    bus->open_read.after_address = true;
    bus->open_read.follows_read = in_full;
}

void tb_bytewide_end_read(tb_bytewide *bus, const tb_change *change)
{
    const tb_gauge *table = present_table(bus);
    bool by_enable = change->levels & bus->enable;
    bool by_output = change->levels & bus->output;
    const tb_gauge *to_hiz = by_enable && by_output ? &bus->either_to_hiz[bus->phantom.open]
                                                    : &table[by_enable   ? TB_ENABLE_TO_HIZ
                                                             : by_output ? TB_OUTPUT_TO_HIZ
                                                                         : TB_WRITE_TO_HIZ];
    bool in_full = close_read(bus, change->tick, by_enable || by_output ? BY_STROBE : BY_WRITE);
    /* The outputs may have come on unseen: before the capture, or over the host's last data. */
    bool answered = bus->decoding->knows_hiz && (in_full || bus->open_read.start == TB_NO_TICK) &&
                    tb_firm(&bus->now, bus->data_pins);
    if (bus->outputs_on || answered) {
        bus->turn_off = (tb_turn_off){.gauge = to_hiz, .since = change->tick};
    }
    bus->unknown_excused_until =
        change->tick + (isfinite(to_hiz->max_limit) ? (int64_t)to_hiz->max_limit : 0);
    bus->output_hold.tables = TB_NO_TABLE;
    bus->reading = bus->awaiting_outputs = bus->outputs_on = false;
}

void tb_bytewide_cut_off_read(tb_bytewide *bus, int64_t end_tick)
{
    /* The data might have changed again, but if it is late already, that stands. */
    deadline due = find_deadline(bus);
    int64_t valid = bus->open_read.data_change;
    if (due.since != TB_NO_TICK && valid != TB_NO_TICK &&
        tb_gauge_judge(&present_table(bus)[due.measure], valid - due.since) == TB_FAIL) {
        book_access(bus, &due, end_tick, BY_CAPTURE);
    }
    /* Only with the strobes held low is this the last read of a run, and not half of one. */
    if (bus->open_read.after_address) {
        close_read(bus, end_tick, BY_CAPTURE);
    }
}

/* With its FT bit set, a DS1643 toggles DQ0 of the seconds register in the middle of a read. */
static bool is_frequency_test(const tb_bytewide *bus, int64_t tick, uint64_t moved)
{
    const tb_part *part = bus->decoding->part;
    if (moved != bus->dq0 || strcmp(part->driver, "ds1643al") != 0 ||
        ((bus->now.levels ^ tb_field_put(part->size - 7, part->roles[TB_ROLE_ADDRESS])) &
         bus->address_pins)) {
        return false;
    }
    double late = (double)tick - find_deadline(bus).tick;
    return late >
           (bus->open_read.data_change == TB_NO_TICK ? bus->ram[TB_ADDRESS_ACCESS].max_limit : 0);
}

static void note_outputs_on(tb_bytewide *bus, int64_t tick)
{
    const tb_gauge *table = present_table(bus);
    if (bus->open_read.after_write) {
        tb_record_since(&table[TB_WRITE_TO_DRIVEN], bus->write_rise, tick);
    } else if (tb_gauge_same_rows(&table[TB_ENABLE_TO_DRIVEN], &table[TB_OUTPUT_TO_DRIVEN])) {
        int64_t later = bus->enable_fall > bus->output_fall ? bus->enable_fall : bus->output_fall;
        tb_record_since(&table[TB_ENABLE_TO_DRIVEN], later, tick);
    } else {
        tb_record_since(&table[TB_ENABLE_TO_DRIVEN], bus->enable_fall, tick);
        tb_record_since(&table[TB_OUTPUT_TO_DRIVEN], bus->output_fall, tick);
    }
    bus->awaiting_outputs = false;
    bus->outputs_on = true;
}

/*
 * Data that moves as a read ends is normally the next thing on the bus. But where a read ends at
 * the very moment that its data is due, and has had none yet, this is that data.
 */
bool tb_bytewide_just_in_time(const tb_bytewide *bus, const tb_change *change)
{
    uint64_t strobes = bus->enable | bus->output | bus->write;
    bool held_low = !((bus->now.levels ^ change->levels) & strobes);
    bool waiting = !tb_holds_data(&bus->now, answering_pins(bus)) ||
                   (held_low && bus->open_read.data_change == TB_NO_TICK);
    if (!waiting || !tb_holds_data(change, answering_pins(bus))) {
        return false;
    }
    deadline due = find_deadline(bus);
    return due.since != TB_NO_TICK && (double)change->tick == due.tick;
}

void tb_bytewide_read_data(tb_bytewide *bus, const tb_change *change, uint64_t moved)
{
    if (bus->awaiting_outputs && !(bus->now.driven & bus->data_pins) &&
        (change->driven & bus->data_pins)) {
        note_outputs_on(bus, change->tick);
    }
    tb_bytewide_settle(bus, TB_OUTPUT_HOLD, &bus->output_hold, change->tick);
    uint64_t spoilt = tb_firm(&bus->now, change->unknown & answering_pins(bus));
    if (spoilt && (double)change->tick > find_deadline(bus).tick) {
        bus->contended |= spoilt;
    }
    bool matters = (moved & answering_pins(bus)) && !is_frequency_test(bus, change->tick, moved);
    if (matters) {
        tb_open_read *read = &bus->open_read;
        if (read->data_change != TB_NO_TICK && change->tick - read->data_change > bus->skew_ticks) {
            read->earlier_change = read->data_change;
        }
        read->data_change = change->tick;
    }
}
