#include "protocol-decoders/bytewide/bytewide.h"

#include <math.h>

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "protocol-decoders/decoders.h"

/* In the order of tb_bytewide_measure. */
#define MEASURES(table)                                                                            \
    table "read_cycle", table "address_access", table "enable_access", table "output_access",      \
        table "enable_to_driven", table "output_to_driven", table "write_to_driven",               \
        table "enable_to_hiz", table "output_to_hiz", table "write_to_hiz", table "output_hold",   \
        table "read_recovery", table "write_cycle", table "write_width", table "write_low",        \
        table "enable_low", table "write_recovery", table "reset_low",                             \
        table "address_to_write_low", table "address_to_enable_low",                               \
        table "address_to_write_high", table "address_to_enable_high", table "data_to_write_high", \
        table "data_to_enable_high", table "write_high_to_address",                                \
        table "enable_high_to_address", table "write_high_to_data", table "enable_high_to_data"

static const char *const measures[] = {MEASURES(""), MEASURES("clock.")};
_Static_assert(sizeof measures == sizeof measures[0] * 2 * TB_BYTEWIDE_MEASURE_COUNT,
               "a name for each");

static bool is_write(const tb_bytewide *bus, uint64_t levels)
{
    return !(levels & (bus->enable | bus->write));
}

static bool is_read(const tb_bytewide *bus, uint64_t levels)
{
    return (levels & (bus->enable | bus->output | bus->write)) == bus->write;
}

/* While the chip is deselected, its other strobes may be anything. */
static uint64_t unknown_strobes(const tb_bytewide *bus, const tb_change *state)
{
    bool deselected = state->levels & ~state->unknown & bus->enable;
    return deselected ? 0 : state->unknown & (bus->enable | bus->output | bus->write);
}

/* Forgets everything that is under way, and takes up whatever cycle this state is in. */
static void restart(tb_bytewide *bus, const tb_change *state)
{
    tb_pending *pending[] = {
        &bus->output_hold,    &bus->address_hold,         &bus->data_hold,     &bus->dq0_hold,
        &bus->write_low,      &bus->enable_low,           &bus->read_cycle,    &bus->write_cycle,
        &bus->write_recovery, &bus->clock_write_recovery, &bus->read_recovery, &bus->reset_low,
    };
    for (size_t i = 0; i < TB_COUNT(pending); i++) {
        pending[i]->tables = TB_NO_TABLE;
    }
    bus->now = *state;
    bus->first_tick = state->tick;
    bus->blind = unknown_strobes(bus, state) || (~state->levels & bus->host_alive);
    bus->enable_fall = bus->output_fall = bus->write_fall = bus->write_rise = TB_NO_TICK;
    bus->address_valid = bus->unknown_excused_until = TB_NO_TICK;
    bus->data_value = tb_driven_value_first(state, bus->data_pins);
    bus->dq0_value = tb_driven_value_first(state, bus->dq0);
    bus->address_was_read = bus->address_was_written = bus->awaiting_outputs = bus->outputs_on =
        false;
    bus->turn_off.gauge = NULL;
    bus->reading = !bus->blind && is_read(bus, state->levels);
    bus->open_read = tb_open_read_from(TB_NO_TICK);
    bus->writing = false;
    if (!bus->blind && is_write(bus, state->levels)) {
        tb_bytewide_begin_write(bus, state);
        bus->open_write.start = TB_NO_TICK;
    }
}

static void end_reset_pulse(tb_bytewide *bus, int64_t tick)
{
    const tb_gauge *gauge = &bus->clock[TB_RESET_LOW];
    int64_t since = bus->reset_low.since;
    if (bus->phantom.heeds_reset || tb_gauge_judge(gauge, tick - since) == TB_PASS) {
        tb_gauge_record(gauge, since, tick);
    } else {
        tb_gauge_record_doubtful(gauge, since, tick,
                                 "too short, unless the clock is set to ignore its reset pin");
    }
    bus->reset_low.tables = TB_NO_TABLE;
}

static void follow_reset_pin(tb_bytewide *bus, const tb_change *change)
{
    if (!(change->levels & bus->reset_pin)) {
        bool may_reset =
            tb_phantom_reset(&bus->phantom) || (bus->phantom.open && !bus->phantom.seen);
        if (may_reset && (bus->now.levels & bus->reset_pin)) {
            bus->reset_low = (tb_pending){change->tick, TB_CLOCK_TABLE, 0};
        }
    } else if (bus->reset_low.tables) {
        end_reset_pulse(bus, change->tick);
    }
}

static void follow_address(tb_bytewide *bus, int64_t tick, uint64_t moved)
{
    bool same_transition = bus->address_valid != TB_NO_TICK &&
                           tick - bus->address_valid <= bus->skew_ticks &&
                           !(moved & bus->address_moving);
    if (bus->reading) {
        tb_bytewide_readdress(bus, tick, same_transition);
    }
    if (bus->writing) {
        bus->open_write.first_move =
            bus->open_write.first_move == TB_NO_TICK ? tick : bus->open_write.first_move;
        bus->open_write.last_move = tick;
    }
    tb_bytewide_settle(bus, TB_WRITE_HIGH_TO_ADDRESS, &bus->address_hold, tick);
    if (bus->recovery_is_hold) {
        bus->write_recovery.tables = TB_NO_TABLE;
    }
    if (bus->address_was_read) {
        tb_record_since(&bus->ram[TB_READ_CYCLE], bus->address_valid, tick);
    }
    if (bus->address_was_written) {
        tb_record_since(&bus->ram[TB_WRITE_CYCLE], bus->address_valid, tick);
    }
    bus->address_was_read = bus->address_was_written = false;
    bus->address_moving = moved | (same_transition ? bus->address_moving : 0);
    bus->address_valid = tick;
}

static void follow_strobes(tb_bytewide *bus, int64_t tick, uint64_t rose, uint64_t fell)
{
    /* The later of a write's own strobes, and not a pulse for another chip. */
    if (((rose & bus->write) && bus->write_low.tables) ||
        ((rose & bus->enable) && bus->enable_low.tables)) {
        bus->clock_write_recovery.since = tick;
    }
    if (rose & bus->write) {
        tb_bytewide_settle(bus, TB_WRITE_LOW, &bus->write_low, tick);
        bus->write_rise = tick;
    }
    if (rose & bus->enable) {
        tb_bytewide_settle(bus, TB_ENABLE_LOW, &bus->enable_low, tick);
    }
    bus->enable_fall = fell & bus->enable ? tick : bus->enable_fall;
    bus->output_fall = fell & bus->output ? tick : bus->output_fall;
    bus->write_fall = fell & bus->write ? tick : bus->write_fall;
}

/*
 * In another simulator's trace, x is also how a model shows outputs that are turning on or off, and
 * a host the data that it has yet to set.
 */
static void watch_for_contention(tb_bytewide *bus, const tb_change *change)
{
    bool excused = bus->reading || change->tick <= bus->unknown_excused_until;
    bool spoils_write = bus->writing && (!(change->levels & bus->output) ||
                                         bus->data_value.valid >= bus->open_write.start);
    if (bus->decoding->own_trace || (!excused && (spoils_write || bus->turn_off.gauge))) {
        bus->contended |= change->unknown & ~bus->now.unknown & bus->data_pins;
    }
}

static void follow_data(tb_bytewide *bus, const tb_change *change, uint64_t moved)
{
    tb_bytewide_settle(bus, TB_WRITE_HIGH_TO_DATA, &bus->data_hold, change->tick);
    tb_driven_value_follow(&bus->data_value, change, bus->data_pins);
    if (moved & bus->dq0) {
        tb_bytewide_settle(bus, TB_WRITE_HIGH_TO_DATA, &bus->dq0_hold, change->tick);
        tb_driven_value_follow(&bus->dq0_value, change, bus->dq0);
    }
    if (change->unknown) {
        watch_for_contention(bus, change);
    }
    if (bus->turn_off.gauge) {
        tb_turn_off_follow(&bus->turn_off, change, bus->data_pins, moved);
    }
    if (bus->reading) {
        tb_bytewide_read_data(bus, change, moved);
    }
}

static void report_contention(tb_bytewide *bus, int64_t tick)
{
    if (bus->contended) {
        tb_find_contention(bus->decoding, tick, bus->contended);
        bus->contended = 0;
    }
}

/* Takes what the data lines do in this change before the rest of it. */
static void step_data_first(tb_bytewide *bus, const tb_change *change)
{
    tb_change data = bus->now;
    data.tick = change->tick;
    data.levels ^= (data.levels ^ change->levels) & bus->data_pins;
    data.driven ^= (data.driven ^ change->driven) & bus->data_pins;
    data.unknown ^= (data.unknown ^ change->unknown) & bus->data_pins;
    follow_data(bus, &data, tb_moved(&bus->now, &data, bus->data_pins));
    bus->now = data;
}

static void step(tb_bytewide *bus, const tb_change *change)
{
    uint64_t moved = tb_moved(&bus->now, change, bus->decoding->captured);
    uint64_t strobes =
        (bus->now.levels ^ change->levels) & (bus->enable | bus->output | bus->write);
    if (bus->reading && (moved & bus->data_pins) && (moved & ~bus->data_pins) &&
        tb_bytewide_just_in_time(bus, change)) {
        step_data_first(bus, change);
        moved &= ~bus->data_pins;
    }
    if (strobes) {
        if (bus->reading) {
            tb_bytewide_end_read(bus, change);
        } else if (bus->writing && !is_write(bus, change->levels)) {
            tb_bytewide_end_write(bus, change);
        }
        follow_strobes(bus, change->tick, strobes & change->levels, strobes & ~change->levels);
    }
    if (moved & bus->address_pins) {
        follow_address(bus, change->tick, moved & bus->address_pins);
    }
    if (bus->reset_pin) {
        follow_reset_pin(bus, change);
    }
    if (bus->contended && !bus->reading && !bus->writing) {
        report_contention(bus, change->tick);
    }
    if (strobes && is_read(bus, change->levels)) {
        tb_bytewide_begin_read(bus, change->tick, !(strobes & ~bus->write));
    } else if (strobes && !bus->writing && is_write(bus, change->levels)) {
        tb_bytewide_begin_write(bus, change);
    }
    if (moved & bus->data_pins) {
        follow_data(bus, change, moved & bus->data_pins);
    }
    bus->now = *change;
}

static void feed(void *state, const tb_change *changes, size_t count)
{
    tb_bytewide *bus = state;
    for (const tb_change *change = changes; change < changes + count; change++) {
        uint64_t unknown = unknown_strobes(bus, change);
        bool dead = ~change->levels & bus->host_alive;
        if (unknown && !dead && !bus->blind) {
            tb_decoding_lose(bus->decoding, change->tick, unknown);
        }
        if (unknown || dead || bus->blind) {
            restart(bus, change);
        } else {
            step(bus, change);
        }
    }
}

static void require_pins(const tb_bytewide *bus, tb_gauge *table, bool is_clock)
{
    enum {
        ADDRESS = 1,
        DATA = 2,
        HIZ = 4,
        CE = 8,
        OE = 16,
        WE = 32
    };
    static const unsigned needs[TB_BYTEWIDE_MEASURE_COUNT] = {
        [TB_READ_CYCLE] = ADDRESS,
        [TB_ADDRESS_ACCESS] = ADDRESS | DATA,
        [TB_ENABLE_ACCESS] = CE | DATA,
        [TB_OUTPUT_ACCESS] = OE | DATA,
        [TB_ENABLE_TO_DRIVEN] = CE | HIZ,
        [TB_OUTPUT_TO_DRIVEN] = OE | HIZ,
        [TB_WRITE_TO_DRIVEN] = WE | HIZ,
        [TB_ENABLE_TO_HIZ] = CE | HIZ,
        [TB_OUTPUT_TO_HIZ] = OE | HIZ,
        [TB_WRITE_TO_HIZ] = WE | HIZ,
        [TB_OUTPUT_HOLD] = ADDRESS | DATA,
        [TB_WRITE_CYCLE] = ADDRESS,
        [TB_WRITE_LOW] = WE,
        [TB_ENABLE_LOW] = CE,
        [TB_ADDRESS_TO_WRITE_LOW] = ADDRESS,
        [TB_ADDRESS_TO_ENABLE_LOW] = ADDRESS,
        [TB_ADDRESS_TO_WRITE_HIGH] = ADDRESS,
        [TB_ADDRESS_TO_ENABLE_HIGH] = ADDRESS,
        [TB_DATA_TO_WRITE_HIGH] = DATA,
        [TB_DATA_TO_ENABLE_HIGH] = DATA,
        [TB_WRITE_HIGH_TO_ADDRESS] = ADDRESS,
        [TB_ENABLE_HIGH_TO_ADDRESS] = ADDRESS,
        [TB_WRITE_HIGH_TO_DATA] = DATA,
        [TB_ENABLE_HIGH_TO_DATA] = DATA,
    };
    const tb_decoding *decoding = bus->decoding;
    const uint64_t *roles = decoding->part->roles;
    for (size_t i = 0; i < TB_BYTEWIDE_MEASURE_COUNT; i++) {
        tb_gauge *gauge = &table[i];
        if (i == TB_ADDRESS_ACCESS || i == TB_ENABLE_ACCESS || i == TB_OUTPUT_ACCESS) {
            tb_gauge_explain(gauge, "no read was limited by it");
        }
        if (is_clock) {
            tb_decoding_require(decoding, gauge, bus->dq0);
        } else if (needs[i] & ADDRESS) {
            tb_decoding_require_any(decoding, gauge, roles[TB_ROLE_ADDRESS]);
        }
        tb_decoding_require(decoding, gauge,
                            (needs[i] & CE ? bus->enable : 0) | (needs[i] & OE ? bus->output : 0) |
                                (needs[i] & WE ? bus->write : 0));
        if (needs[i] & HIZ) {
            tb_decoding_require_hiz(decoding, gauge);
        } else if (needs[i] & DATA) {
            tb_decoding_require_any(decoding, gauge, roles[TB_ROLE_DATA]);
        }
    }
}

static void find_phantom(tb_bytewide *bus)
{
    const tb_decoding *decoding = bus->decoding;
    if (isnan(tb_part_min_ns(decoding->part, "clock.read_cycle", NAN))) {
        return;
    }
    bus->has_phantom = decoding->captured & bus->dq0;
    if (!bus->has_phantom) {
        tb_check_note(decoding->check, "Without DQ0 the phantom clock cannot be followed: every "
                                       "cycle is held to the RAM's table.");
        return;
    }
    /* The highest address line doubles as the clock's reset. */
    uint64_t address = decoding->part->roles[TB_ROLE_ADDRESS];
    bus->reset_pin = address & ~(address >> 1) & decoding->known;
}

/*
 * A fast analyzer resolves the skew between lines, but nobody means a cycle that short. An exact
 * trace's "sample" may be only the round numbers that it was drawn in.
 */
static int64_t skew_ticks(const tb_decoding *decoding, double cycle_ticks)
{
    double sample = (double)decoding->sample_ticks;
    if (decoding->check->timing.timebase.origin == TB_RESOLUTION_EXACT) {
        sample = fmin(sample, fmax(cycle_ticks / 4, 0));
    }
    return (int64_t)fmax(sample, fmin(cycle_ticks / 20, 1e15));
}

static bool begin(void *state, tb_decoding *decoding, tb_gauge *gauges, const tb_change *first)
{
    tb_bytewide *bus = state;
    const uint64_t *roles = decoding->part->roles;
    bus->decoding = decoding;
    bus->ram = gauges;
    bus->clock = gauges + TB_BYTEWIDE_MEASURE_COUNT;
    bus->address_pins = roles[TB_ROLE_ADDRESS] & decoding->known;
    bus->address_complete = bus->address_pins == roles[TB_ROLE_ADDRESS];
    bus->data_pins = roles[TB_ROLE_DATA] & decoding->captured;
    bus->dq0 = tb_field_put(1, roles[TB_ROLE_DATA]);
    bus->enable = roles[TB_ROLE_CHIP_ENABLE];
    bus->output = roles[TB_ROLE_OUTPUT_ENABLE];
    bus->write = roles[TB_ROLE_WRITE_ENABLE];
    bus->host_alive = tb_decoding_host_alive(decoding);
    bus->skew_ticks = skew_ticks(decoding, gauges[TB_READ_CYCLE].min_limit);
    bus->recovery_is_hold =
        tb_gauge_same_rows(&gauges[TB_WRITE_RECOVERY], &gauges[TB_WRITE_HIGH_TO_ADDRESS]);
    find_phantom(bus);
    for (size_t table = 0; table < 2; table++) {
        tb_gauge *own = gauges + table * TB_BYTEWIDE_MEASURE_COUNT;
        require_pins(bus, own, table == 1);
        bus->either_to_hiz[table] = tb_gauge_union(&own[TB_ENABLE_TO_HIZ], &own[TB_OUTPUT_TO_HIZ]);
    }
    restart(bus, first);
    return true;
}

static void finish(void *state, int64_t end_tick)
{
    tb_bytewide *bus = state;
    if (bus->reading) {
        tb_bytewide_cut_off_read(bus, end_tick);
    }
    report_contention(bus, end_tick);
}

const tb_decoder tb_bytewide_decoder = {
    .measures = measures,
    .measure_count = TB_COUNT(measures),
    .state_size = sizeof(tb_bytewide),
    .emits = true,
    .begin = begin,
    .feed = feed,
    .finish = finish,
};
