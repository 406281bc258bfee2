#include "protocol-decoders/multiplexed/multiplexed.h"

#include "core/base/memory.h"
#include "protocol-decoders/decoders.h"

static const char *const measures[TB_MUX_MEASURE_COUNT] = {
    "latch_high",      "address_setup",  "address_hold", "strobe_to_latch",
    "latch_to_strobe", "cycle",          "strobe_idle",  "strobe_active",
    "direction_setup", "direction_hold", "enable_setup", "enable_hold",
    "read_access",     "read_release",   "data_setup",   "data_hold",
};

static bool is_active(const tb_mux *bus, uint64_t levels)
{
    return bus->motorola ? levels & bus->data_strobe
                         : ~levels & (bus->data_strobe | bus->direction);
}

static uint64_t unknown_controls(const tb_mux *bus, const tb_change *state)
{
    return state->unknown & (bus->enable | bus->latch | bus->data_strobe | bus->direction);
}

/* A strobe that is already under way is passed over: its address is unknown. */
static void restart(tb_mux *bus, const tb_change *state)
{
    bus->now = *state;
    bus->blind = unknown_controls(bus, state) || (~state->levels & bus->host_alive);
    bus->motorola = bus->mode & bus->decoding->known ? state->levels & bus->mode : bus->motorola;
    bus->latch_rise = bus->enable_fall = bus->direction_valid = bus->strobe_end = TB_NO_TICK;
    bus->enable_hold = bus->direction_hold = bus->data_hold = TB_NO_TICK;
    bus->latched = bus->latch_unused = bus->active = false;
    bus->driven = tb_driven_value_first(state, bus->lines);
    bus->turn_off.gauge = NULL;
    tb_mux_forget_latch(bus);
}

static void follow_controls(tb_mux *bus, int64_t tick, uint64_t rose, uint64_t fell)
{
    tb_mux_strobe *open = &bus->open;
    if (fell & bus->enable) {
        bus->enable_fall = tick;
        open->enable_fall = open->selected ? open->enable_fall : tick;
    } else if (rose & bus->enable) {
        tb_mux_settle(bus, TB_MUX_ENABLE_HOLD, &bus->enable_hold, tick);
        open->enable_rise = open->enable_rise == TB_NO_TICK ? tick : open->enable_rise;
    }
    if ((rose | fell) & bus->direction) {
        tb_mux_settle(bus, TB_MUX_DIRECTION_HOLD, &bus->direction_hold, tick);
        bus->direction_valid = open->direction_move = tick;
    }
}

static void follow_lines(tb_mux *bus, const tb_change *change, uint64_t moved)
{
    int64_t tick = change->tick;
    tb_mux_span *address_hold = &bus->latch_spans[TB_MUX_ADDRESS_HOLD];
    if (address_hold->start != TB_NO_TICK && address_hold->end == TB_NO_TICK) {
        address_hold->end = tick;
    }
    tb_mux_settle(bus, TB_MUX_DATA_HOLD, &bus->data_hold, tick);
    tb_driven_value_follow(&bus->driven, change, bus->lines);
    tb_turn_off_follow(&bus->turn_off, change, bus->lines, moved);
    /* In another simulator's trace, x is also how lines are shown between two values. */
    bool in_data = bus->active && bus->open.selected && bus->open.data_change != TB_NO_TICK;
    if (bus->decoding->own_trace || in_data) {
        bus->contended |= change->unknown & ~bus->now.unknown & bus->lines;
    }
    if (tb_firm(change, bus->lines)) {
        bus->open.data_change = tick;
        bus->open.released = TB_NO_TICK;
    } else if (bus->open.data_change != TB_NO_TICK) {
        bus->open.released = bus->driven.released;
    }
}

static void report_contention(tb_mux *bus, int64_t tick)
{
    if (bus->contended) {
        tb_find_contention(bus->decoding, tick, bus->contended);
        bus->contended = 0;
    }
}

static void step(tb_mux *bus, const tb_change *change)
{
    uint64_t rose = change->levels & ~bus->now.levels;
    uint64_t fell = bus->now.levels & ~change->levels;
    /* One Intel strobe may hand over to the other within a sample. */
    uint64_t strobes = bus->data_strobe | bus->direction;
    bool handed_over = !bus->motorola && (rose & strobes) && (fell & strobes);
    if (is_active(bus, bus->now.levels) && (!is_active(bus, change->levels) || handed_over)) {
        if (bus->active) {
            tb_mux_end_strobe(bus, change->tick);
        }
        bus->strobe_end = change->tick;
    }
    follow_controls(bus, change->tick, rose, fell);
    if (rose & bus->latch) {
        tb_mux_latch_rose(bus, change->tick);
    } else if (fell & bus->latch) {
        tb_mux_latch_fell(bus, change->tick);
    }
    if (!bus->active) {
        report_contention(bus, change->tick);
    }
    if (is_active(bus, change->levels) && (!is_active(bus, bus->now.levels) || handed_over)) {
        tb_mux_begin_strobe(bus, change);
    }
    if (bus->active && !(change->levels & bus->enable)) {
        bus->open.selected = true;
        bus->open.clash |= !bus->motorola && !(change->levels & strobes);
        bus->open.write |= bus->open.clash;
    }
    uint64_t moved = tb_moved(&bus->now, change, bus->lines);
    if (moved) {
        follow_lines(bus, change, moved);
    }
    tb_mux_book_latch(bus);
    bus->now = *change;
}

static void feed(void *state, const tb_change *changes, size_t count)
{
    tb_mux *bus = state;
    for (const tb_change *change = changes; change < changes + count; change++) {
        uint64_t unknown = unknown_controls(bus, change);
        bool dead = ~change->levels & bus->host_alive;
        if (unknown && !dead && !bus->blind) {
            tb_decoding_lose(bus->decoding, change->tick, unknown);
        }
        if (unknown || dead || bus->blind || ((change->levels ^ bus->now.levels) & bus->mode)) {
            restart(bus, change);
        } else {
            step(bus, change);
        }
    }
}

static void require_pins(const tb_mux *bus, tb_gauge *gauges)
{
    static const int on_lines[] = {TB_MUX_ADDRESS_SETUP, TB_MUX_ADDRESS_HOLD, TB_MUX_READ_ACCESS,
                                   TB_MUX_DATA_SETUP, TB_MUX_DATA_HOLD};
    const tb_decoding *decoding = bus->decoding;
    for (size_t i = 0; i < TB_COUNT(on_lines); i++) {
        tb_decoding_require_any(decoding, &gauges[on_lines[i]],
                                decoding->part->roles[TB_ROLE_DATA]);
    }
    tb_decoding_require_hiz(decoding, &gauges[TB_MUX_READ_RELEASE]);
    tb_decoding_require(decoding, &gauges[TB_MUX_ENABLE_SETUP], bus->enable);
    tb_decoding_require(decoding, &gauges[TB_MUX_ENABLE_HOLD], bus->enable);
    for (int i = TB_MUX_DIRECTION_SETUP; i <= TB_MUX_DIRECTION_HOLD; i++) {
        tb_gauge_explain(&gauges[i], "R/W never moved around a Motorola cycle");
    }
}

static bool begin(void *state, tb_decoding *decoding, tb_gauge *gauges, const tb_change *first)
{
    tb_mux *bus = state;
    const uint64_t *roles = decoding->part->roles;
    bus->decoding = decoding;
    bus->gauges = gauges;
    bus->lines = roles[TB_ROLE_DATA] & decoding->captured;
    bus->enable = roles[TB_ROLE_CHIP_ENABLE];
    bus->latch = roles[TB_ROLE_ADDRESS_STROBE];
    bus->data_strobe = roles[TB_ROLE_DATA_STROBE];
    bus->direction = roles[TB_ROLE_READ_WRITE];
    bus->mode = roles[TB_ROLE_BUS_MODE];
    bus->host_alive = tb_decoding_host_alive(decoding);
    bus->mode_settled = !bus->mode || (bus->mode & decoding->known);
    double idle_ticks = gauges[TB_MUX_STROBE_IDLE].min_limit;
    bus->may_miss_gaps = idle_ticks > 0 && decoding->check->timing.uncertainty_ticks > idle_ticks;
    require_pins(bus, gauges);
    restart(bus, first);
    return true;
}

static void finish(void *state, int64_t end_tick)
{
    report_contention(state, end_tick);
}

const tb_decoder tb_multiplexed_decoder = {
    .measures = measures,
    .measure_count = TB_MUX_MEASURE_COUNT,
    .state_size = sizeof(tb_mux),
    .emits = true,
    .begin = begin,
    .feed = feed,
    .finish = finish,
};
