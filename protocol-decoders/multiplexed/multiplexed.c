/*
 * A multiplexed bus. AS falling latches the address. In Intel cycles DS is a low read strobe and
 * R/W a low write strobe; in Motorola cycles DS pulses high and R/W gives the direction. Only
 * cycles that select the chip are reported and judged. A line that moves in the same sample as a
 * strobe is taken to move outside it.
 */
#include <math.h>

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "protocol-decoders/data_lines.h"
#include "protocol-decoders/decoders.h"

enum {
    /* Those of the address phase come first: they are booked once a cycle turns out to be ours. */
    LATCH_HIGH,
    ADDRESS_SETUP,
    ADDRESS_HOLD,
    STROBE_TO_LATCH,
    LATCH_TO_STROBE,
    LATCH_MEASURE_COUNT,
    CYCLE = LATCH_MEASURE_COUNT,
    STROBE_IDLE,
    STROBE_ACTIVE,
    DIRECTION_SETUP,
    DIRECTION_HOLD,
    ENABLE_SETUP,
    ENABLE_HOLD,
    READ_ACCESS,
    READ_RELEASE,
    DATA_SETUP,
    DATA_HOLD,
    MEASURE_COUNT
};

static const char *const measures[MEASURE_COUNT] = {
    "latch_high",      "address_setup",  "address_hold", "strobe_to_latch",
    "latch_to_strobe", "cycle",          "strobe_idle",  "strobe_active",
    "direction_setup", "direction_hold", "enable_setup", "enable_hold",
    "read_access",     "read_release",   "data_setup",   "data_hold",
};

typedef struct span {
    int64_t start, end;
} span;

typedef struct strobe {
    int64_t start;
    bool selected, write, clash;
    bool latched; /* `address` is that of this cycle */
    uint32_t address;
    int64_t enable_fall, enable_rise;        /* the second only if it came too early */
    int64_t direction_valid, direction_move; /* the second likewise */
    int64_t data_change, released;
    bool outputs_on;
} strobe;

typedef struct multiplexed {
    tb_decoding *decoding;
    const tb_gauge *gauges;
    uint64_t lines, enable, latch, data_strobe, direction, mode;
    bool motorola, mode_settled, blind;
    tb_change now;

    int64_t latch_rise, lines_valid, enable_fall, direction_valid, strobe_end;
    tb_driven_value driven;
    bool latched, latch_ours, latch_unused;
    uint32_t address;
    span latch_spans[LATCH_MEASURE_COUNT];

    bool active;
    strobe open;
    int64_t enable_hold, direction_hold,
        data_hold; /* the ends of our last strobe that they run from */
    tb_turn_off turn_off;
    uint64_t contended;
} multiplexed;

static void record(const multiplexed *bus, int measure, int64_t start, int64_t end)
{
    if (end != TB_NO_TICK) {
        tb_record_since(&bus->gauges[measure], start, end);
    }
}

static void settle(const multiplexed *bus, int measure, int64_t *since, int64_t end)
{
    record(bus, measure, *since, end);
    *since = TB_NO_TICK;
}

/* Books each interval of the address phase as soon as it is whole and the cycle is ours. */
static void book_latch(multiplexed *bus)
{
    for (int i = 0; bus->latch_ours && i < LATCH_MEASURE_COUNT; i++) {
        if (bus->latch_spans[i].start != TB_NO_TICK && bus->latch_spans[i].end != TB_NO_TICK) {
            settle(bus, i, &bus->latch_spans[i].start, bus->latch_spans[i].end);
        }
    }
}

static void forget_latch(multiplexed *bus)
{
    for (int i = 0; i < LATCH_MEASURE_COUNT; i++) {
        bus->latch_spans[i] = (span){TB_NO_TICK, TB_NO_TICK};
    }
    bus->latch_ours = false;
}

static bool is_active(const multiplexed *bus, uint64_t levels)
{
    return bus->motorola ? levels & bus->data_strobe
                         : ~levels & (bus->data_strobe | bus->direction);
}

/* A strobe that is already under way is passed over: its address is unknown. */
static void restart(multiplexed *bus, const tb_change *state)
{
    bus->now = *state;
    bus->blind = state->unknown & (bus->enable | bus->latch | bus->data_strobe | bus->direction);
    bus->motorola = bus->mode & bus->decoding->known ? state->levels & bus->mode : bus->motorola;
    bus->latch_rise = bus->lines_valid = bus->enable_fall = bus->direction_valid = bus->strobe_end =
        TB_NO_TICK;
    bus->enable_hold = bus->direction_hold = bus->data_hold = TB_NO_TICK;
    bus->latched = bus->latch_unused = bus->active = false;
    bus->driven = (tb_driven_value){state->levels, TB_NO_TICK, TB_NO_TICK};
    bus->turn_off.gauge = NULL;
    forget_latch(bus);
}

static void latch_rose(multiplexed *bus, int64_t tick)
{
    if (bus->latch_ours || (bus->active && bus->open.selected)) {
        record(bus, CYCLE, bus->latch_rise, tick);
    }
    /* A strobe that is still on must find its own address phase booked. */
    bus->latch_ours |= bus->active && bus->open.selected;
    book_latch(bus);
    forget_latch(bus);
    bus->latch_rise = bus->latch_spans[LATCH_HIGH].start = bus->latch_spans[STROBE_TO_LATCH].end =
        tick;
    bus->latch_spans[STROBE_TO_LATCH].start = bus->active ? TB_NO_TICK : bus->strobe_end;
    bus->latch_unused = true;
}

/* Without the mode pin, DS tells: it is idle when the address is latched. */
static void settle_mode(multiplexed *bus)
{
    bus->mode_settled = true;
    bus->motorola = !(bus->now.levels & bus->data_strobe);
    if (bus->motorola) {
        bus->active = false;
        bus->strobe_end = bus->latch_spans[STROBE_TO_LATCH].start = TB_NO_TICK;
    }
    tb_check_note(bus->decoding->check,
                  "Took the cycles for %s ones, since DS idles %s; --map MOT=%s overrides that.",
                  bus->motorola ? "Motorola" : "Intel", bus->motorola ? "low" : "high",
                  bus->motorola ? "low" : "high");
}

static void latch_fell(multiplexed *bus, int64_t tick)
{
    if (!bus->mode_settled) {
        settle_mode(bus);
    }
    bus->latched = true;
    bus->latch_unused = bus->latch_spans[LATCH_TO_STROBE].end == TB_NO_TICK;
    bus->address =
        tb_field_get(bus->now.levels & bus->lines, bus->decoding->part->roles[TB_ROLE_DATA]);
    bus->latch_spans[LATCH_HIGH].end = bus->latch_spans[ADDRESS_HOLD].start =
        bus->latch_spans[LATCH_TO_STROBE].start = tick;
    bus->latch_spans[ADDRESS_SETUP] = (span){bus->lines_valid, tick};
    if (bus->active && !bus->open.latched) {
        bus->open.latched = true;
        bus->open.address = bus->address;
    }
    tb_turn_off_give_up(&bus->turn_off, tick);
}

static void begin_strobe(multiplexed *bus, const tb_change *change)
{
    if (bus->latch_unused) {
        bus->latch_spans[LATCH_TO_STROBE].end = change->tick;
        bus->latch_unused = false;
    }
    bus->active = true;
    bus->open = (strobe){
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
static void book_direction(multiplexed *bus, int64_t end)
{
    strobe *open = &bus->open;
    bool moved = open->direction_move != TB_NO_TICK;
    bool left_early = moved && end - open->direction_move < open->direction_move - open->start;
    record(bus, DIRECTION_SETUP, left_early ? open->direction_valid : bus->direction_valid,
           open->start);
    bus->direction_hold = end;
    if (left_early) {
        settle(bus, DIRECTION_HOLD, &bus->direction_hold, open->direction_move);
    } else {
        open->write = !(bus->now.levels & bus->direction);
    }
}

static void book_read(multiplexed *bus, int64_t end)
{
    const strobe *open = &bus->open;
    const tb_gauge *access = &bus->gauges[READ_ACCESS];
    double length = (double)(end - open->start);
    if (isfinite(access->max_limit) && length < access->max_limit) {
        tb_find_short_read(bus->decoding, end, access->max_limit - length);
    } else if (bus->now.unknown & bus->lines) {
        tb_gauge_record_doubtful(access, open->start, end, "the data never became valid");
        bus->contended |= bus->now.unknown & bus->lines;
    } else {
        record(bus, READ_ACCESS, open->start, open->data_change);
    }
    if (open->released != TB_NO_TICK && open->enable_rise == TB_NO_TICK) {
        record(bus, READ_RELEASE, end, open->released);
    } else if (open->outputs_on && open->released == TB_NO_TICK) {
        bus->turn_off = (tb_turn_off){.gauge = &bus->gauges[READ_RELEASE], .since = end};
    }
    /* Read literally, the idle time's title asks this of a low DS, and so of an Intel read. */
    if (!bus->motorola && tb_gauge_judge(&bus->gauges[STROBE_IDLE], end - open->start) == TB_FAIL &&
        tb_gauge_judge(&bus->gauges[STROBE_ACTIVE], end - open->start) != TB_FAIL) {
        tb_decoding_find(
            bus->decoding, end, "narrow-read-strobe",
            "The datasheet can be read as asking for tDSL, not tDSH, of an Intel read strobe.",
            "DS is low for only %s", tb_decoding_duration(bus->decoding, length).text);
    }
}

static void emit_cycle(const multiplexed *bus, int64_t end)
{
    uint64_t all_lines = bus->decoding->part->roles[TB_ROLE_DATA];
    uint8_t mask = (uint8_t)tb_field_get(bus->lines, all_lines);
    uint64_t levels = bus->open.write ? bus->driven.levels : bus->now.levels;
    tb_event event;
    event.type = bus->open.write ? TB_EVENT_WRITE : TB_EVENT_READ;
    event.start_tick = bus->open.start;
    event.end_tick = end;
    event.cycle = (tb_bus_cycle){
        .address = bus->open.latched ? bus->open.address : 0,
        .address_mask = bus->open.latched ? mask : 0,
        .data = (uint8_t)tb_field_get(levels & bus->lines, all_lines),
        .data_mask = mask,
    };
    tb_decoding_emit(bus->decoding, &event);
}

static void book_strobe(multiplexed *bus, int64_t end)
{
    const strobe *open = &bus->open;
    record(bus, STROBE_IDLE, bus->strobe_end, open->start);
    record(bus, STROBE_ACTIVE, open->start, end);
    record(bus, ENABLE_SETUP, open->enable_fall, open->start);
    bus->enable_hold = end;
    if (open->enable_rise != TB_NO_TICK) {
        settle(bus, ENABLE_HOLD, &bus->enable_hold, open->enable_rise);
    }
    if (bus->motorola) {
        book_direction(bus, end);
    }
    emit_cycle(bus, end);
    if (open->write) {
        record(bus, DATA_SETUP, bus->driven.valid, end);
        bus->data_hold = end;
        if (bus->driven.released != TB_NO_TICK) {
            settle(bus, DATA_HOLD, &bus->data_hold, bus->driven.released);
        }
        bus->contended |=
            open->clash ? bus->decoding->part->roles[TB_ROLE_DATA] : bus->now.unknown & bus->lines;
    } else {
        book_read(bus, end);
    }
}

static void end_strobe(multiplexed *bus, int64_t tick)
{
    bool overlaps_next_latch = bus->latch_rise != TB_NO_TICK && bus->latch_rise > bus->open.start;
    if (bus->open.selected && bus->mode_settled) {
        book_strobe(bus, tick);
        bus->latch_ours |= !overlaps_next_latch;
        record(bus, STROBE_TO_LATCH, overlaps_next_latch ? tick : TB_NO_TICK, bus->latch_rise);
    } else if (overlaps_next_latch) {
        bus->latch_spans[STROBE_TO_LATCH].start = tick;
    }
    bus->strobe_end = tick;
    bus->active = false;
}

static void follow_controls(multiplexed *bus, int64_t tick, uint64_t rose, uint64_t fell)
{
    strobe *open = &bus->open;
    if (fell & bus->enable) {
        bus->enable_fall = tick;
        open->enable_fall = open->selected ? open->enable_fall : tick;
    } else if (rose & bus->enable) {
        settle(bus, ENABLE_HOLD, &bus->enable_hold, tick);
        open->enable_rise = open->enable_rise == TB_NO_TICK ? tick : open->enable_rise;
    }
    if ((rose | fell) & bus->direction) {
        settle(bus, DIRECTION_HOLD, &bus->direction_hold, tick);
        bus->direction_valid = open->direction_move = tick;
    }
}

static void follow_lines(multiplexed *bus, const tb_change *change)
{
    int64_t tick = change->tick;
    bool floating = !(change->driven & bus->lines);
    span *address_hold = &bus->latch_spans[ADDRESS_HOLD];
    if (address_hold->start != TB_NO_TICK && address_hold->end == TB_NO_TICK) {
        address_hold->end = tick;
    }
    settle(bus, DATA_HOLD, &bus->data_hold, tick);
    bus->lines_valid = tick;
    tb_driven_value_follow(&bus->driven, change, bus->lines);
    tb_turn_off_follow(&bus->turn_off, tick, floating);
    bus->contended |=
        bus->decoding->own_trace ? change->unknown & ~bus->now.unknown & bus->lines : 0;
    if (bus->active && floating) {
        bus->open.released = bus->open.outputs_on ? tick : TB_NO_TICK;
    } else if (bus->active) {
        bus->open.outputs_on |= !(bus->now.driven & bus->lines);
        bus->open.data_change = tick;
        bus->open.released = TB_NO_TICK;
    }
}

static void report_contention(multiplexed *bus, int64_t tick)
{
    if (bus->contended) {
        tb_find_contention(bus->decoding, tick, bus->contended);
        bus->contended = 0;
    }
}

static void step(multiplexed *bus, const tb_change *change)
{
    uint64_t rose = change->levels & ~bus->now.levels;
    uint64_t fell = bus->now.levels & ~change->levels;
    /* One Intel strobe may hand over to the other within a sample. */
    uint64_t strobes = bus->data_strobe | bus->direction;
    bool handed_over = !bus->motorola && (rose & strobes) && (fell & strobes);
    if (is_active(bus, bus->now.levels) && (!is_active(bus, change->levels) || handed_over)) {
        if (bus->active) {
            end_strobe(bus, change->tick);
        }
        bus->strobe_end = change->tick;
    }
    follow_controls(bus, change->tick, rose, fell);
    if (rose & bus->latch) {
        latch_rose(bus, change->tick);
    } else if (fell & bus->latch) {
        latch_fell(bus, change->tick);
    }
    if (!bus->active) {
        report_contention(bus, change->tick);
    }
    if (is_active(bus, change->levels) && (!is_active(bus, bus->now.levels) || handed_over)) {
        begin_strobe(bus, change);
    }
    if (bus->active && !(change->levels & bus->enable)) {
        bus->open.selected = true;
        bus->open.clash |= !bus->motorola && !(change->levels & strobes);
        bus->open.write |= bus->open.clash;
    }
    if (tb_moved(&bus->now, change, bus->lines)) {
        follow_lines(bus, change);
    }
    book_latch(bus);
    bus->now = *change;
}

static void feed(void *state, const tb_change *changes, size_t count)
{
    multiplexed *bus = state;
    for (const tb_change *change = changes; change < changes + count; change++) {
        uint64_t unknown =
            change->unknown & (bus->enable | bus->latch | bus->data_strobe | bus->direction);
        if (unknown && !bus->blind) {
            tb_decoding_lose(bus->decoding, change->tick, unknown);
        }
        if (unknown || bus->blind || ((change->levels ^ bus->now.levels) & bus->mode)) {
            restart(bus, change);
        } else {
            step(bus, change);
        }
    }
}

static void require_pins(const multiplexed *bus, tb_gauge *gauges)
{
    static const int on_lines[] = {ADDRESS_SETUP, ADDRESS_HOLD, READ_ACCESS, DATA_SETUP, DATA_HOLD};
    const tb_decoding *decoding = bus->decoding;
    for (size_t i = 0; i < TB_COUNT(on_lines); i++) {
        tb_decoding_require_any(decoding, &gauges[on_lines[i]],
                                decoding->part->roles[TB_ROLE_DATA]);
    }
    tb_decoding_require_hiz(decoding, &gauges[READ_RELEASE]);
    tb_decoding_require(decoding, &gauges[ENABLE_SETUP], bus->enable);
    tb_decoding_require(decoding, &gauges[ENABLE_HOLD], bus->enable);
    for (int i = DIRECTION_SETUP; i <= DIRECTION_HOLD; i++) {
        tb_gauge_explain(&gauges[i], "R/W never moved around a Motorola cycle");
    }
}

static bool begin(void *state, tb_decoding *decoding, tb_gauge *gauges, const tb_change *first)
{
    multiplexed *bus = state;
    const uint64_t *roles = decoding->part->roles;
    bus->decoding = decoding;
    bus->gauges = gauges;
    bus->lines = roles[TB_ROLE_DATA] & decoding->captured;
    bus->enable = roles[TB_ROLE_CHIP_ENABLE];
    bus->latch = roles[TB_ROLE_ADDRESS_STROBE];
    bus->data_strobe = roles[TB_ROLE_DATA_STROBE];
    bus->direction = roles[TB_ROLE_READ_WRITE];
    bus->mode = roles[TB_ROLE_BUS_MODE];
    bus->mode_settled = !bus->mode || (bus->mode & decoding->known);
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
    .measure_count = MEASURE_COUNT,
    .state_size = sizeof(multiplexed),
    .emits = true,
    .begin = begin,
    .feed = feed,
    .finish = finish,
};
