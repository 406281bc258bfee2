/* The DS1244Y: RAM, until a pattern on DQ0 gives the next 64 cycles to the clock. */
#include "core/base/bits.h"
#include "protocol-decoders/bytewide/phantom.h"
#include "protocol-decoders/registers/follower.h"

enum {
    HOURS = 3,
    DAY = 4,
    REGISTER_COUNT = 8,
    HOURS_12 = 0x80,
    HOURS_PM = 0x20,
    DAY_OSC = 0x20,
    DAY_RESET = 0x10,
    BITS = 64,
};

/* How much of the pattern cannot be chance: on a scratch pad, and on any addresses. */
enum {
    SURE_ON_PAD = 16,
    SURE_ANYWHERE = 32,
    MOST_WRONG_BITS = 4,
    PAD_SIZE = 4,
};

/* The pattern with each byte sent from its top bit. */
static const uint64_t reversed_pattern = UINT64_C(0x3AC55CA33AC55CA3);

typedef struct phantom_clock {
    tb_phantom phantom;
    int64_t cycles;
    bool armed_in_sight; /* a read has been seen, so no pattern is left over from before */
    bool out_of_step;    /* with the bus decoder, which knows nothing of lost power */

    tb_bus_cycle held[BITS]; /* writes that are RAM writes only if the pattern breaks */
    int held_count;
    uint64_t recent; /* DQ0 of the last writes to RAM, the newest at the top */
    int writes_since_read;
    int64_t block; /* how many of them went to consecutive addresses */
    uint32_t last_written;
    uint32_t pad[PAD_SIZE]; /* the addresses of this pattern and transfer, while they are few */
    int pad_count;

    uint64_t written; /* the data cycles that were writes */
    bool reset_was_high, maybe_reset, paused, spoilt;
} phantom_clock;

static phantom_clock *state_of(tb_follower *self)
{
    return (phantom_clock *)self->state;
}

static bool has_address(const tb_follower *self, const tb_bus_cycle *cycle)
{
    return (cycle->address_mask & self->address_lines) == self->address_lines;
}

/* Returns whether the address is new. */
static bool add_to_pad(phantom_clock *clock, uint32_t address)
{
    for (int i = 0; i < clock->pad_count && i < PAD_SIZE; i++) {
        if (clock->pad[i] == address) {
            return false;
        }
    }
    if (clock->pad_count < PAD_SIZE) {
        clock->pad[clock->pad_count] = address;
    }
    clock->pad_count++;
    return true;
}

static void take_ram(tb_follower *self, bool write, const tb_bus_cycle *cycle)
{
    if (has_address(self, cycle)) {
        self->ram.hides_bytes = cycle->data_mask != 0xFF;
        tb_ram_take(self, write, cycle->address, cycle->data);
    }
}

static void release_held(tb_follower *self)
{
    phantom_clock *clock = state_of(self);
    for (int i = 0; i < clock->held_count; i++) {
        take_ram(self, true, &clock->held[i]);
    }
    clock->held_count = 0;
}

static void accuse_pattern(tb_follower *self, const char *how, int number)
{
    state_of(self)->recent = 0;
    tb_ram_flush(self);
    tb_follower_show(self);
    tb_accuse(self, TB_BROKEN_PATTERN, number > 0 ? "%s %d of the pattern" : "%s", how, number);
}

/* Data that is copied into the RAM may hold the pattern, and is no attempt at it. */
static void judge_break(tb_follower *self, bool write, const tb_bus_cycle *cycle, int matched)
{
    const phantom_clock *clock = state_of(self);
    bool on_pad = has_address(self, cycle) && clock->pad_count <= PAD_SIZE;
    if (matched >= (on_pad ? SURE_ON_PAD : SURE_ANYWHERE) && clock->armed_in_sight &&
        clock->block < SURE_ON_PAD) {
        accuse_pattern(self, write ? "DQ0 is wrong in bit" : "a read follows bit", matched + write);
    }
}

/* For a pattern that went wrong too early to be recognised then. */
static void judge_recent_writes(tb_follower *self)
{
    const phantom_clock *clock = state_of(self);
    uint64_t wrong = clock->recent ^ TB_PHANTOM_PATTERN_BITS;
    if (clock->block >= SURE_ON_PAD || clock->phantom.matched >= SURE_ON_PAD) {
        return;
    }
    if (clock->recent == reversed_pattern) {
        accuse_pattern(self, "each byte of the pattern is sent from its top bit", 0);
    } else if (tb_bit_count(wrong) > MOST_WRONG_BITS || clock->cycles <= BITS) {
        return;
    } else if (clock->writes_since_read < BITS) {
        accuse_pattern(self, "a read follows bit", BITS - clock->writes_since_read);
    } else if (wrong) {
        accuse_pattern(self, "DQ0 is wrong in bit", (int)tb_first_bit(wrong) + 1);
    } else {
        accuse_pattern(self, "no read comes just before the pattern", 0);
    }
}

static void note_write(phantom_clock *clock, const tb_bus_cycle *cycle)
{
    uint32_t step = (cycle->address - clock->last_written) & cycle->address_mask;
    bool consecutive = step != 0 && (step == 1 || step == cycle->address_mask);
    clock->block = consecutive ? clock->block + 1 : 0;
    clock->last_written = cycle->address;
    clock->recent = clock->recent >> 1 | (uint64_t)(cycle->data & 1) << (BITS - 1);
    clock->writes_since_read += clock->writes_since_read <= BITS;
}

static void take_locked(tb_follower *self, bool write, const tb_bus_cycle *cycle)
{
    phantom_clock *clock = state_of(self);
    int matched = clock->phantom.matched;
    tb_phantom_step step = tb_phantom_cycle(&clock->phantom, write, cycle->data & 1);
    if (step == TB_PHANTOM_RAM) {
        release_held(self);
        take_ram(self, write, cycle);
        judge_break(self, write, cycle, matched);
        clock->out_of_step = false;
        clock->pad_count = 0;
        add_to_pad(clock, cycle->address);
    } else {
        if (matched == 0) {
            tb_ram_expect(self, true, cycle->address);
        }
        add_to_pad(clock, cycle->address);
        clock->held[clock->held_count++] = *cycle;
    }
    clock->out_of_step |= cycle->phantom;
    if (step == TB_PHANTOM_UNLOCKED) {
        clock->held_count = 0;
        clock->recent = clock->written = 0;
        clock->maybe_reset = clock->paused = clock->spoilt = false;
        clock->reset_was_high = cycle->address > self->address_lines / 2;
        tb_ram_flush(self);
        tb_say(self, "unlock", "unlock the clock");
    } else if (write) {
        note_write(clock, cycle);
        judge_recent_writes(self);
    } else {
        clock->armed_in_sight = true;
        clock->writes_since_read = 0;
    }
}

static void take_day_bits(tb_follower *self, bool write, uint8_t byte)
{
    tb_oscillator_take_bit(self, byte & DAY_OSC, write);
    if (write && tb_follower_alters(self, DAY, byte, DAY_RESET)) {
        tb_say(self, "reset-pin", "%s the RST pin", byte & DAY_RESET ? "ignore" : "heed");
    }
    tb_follower_remember(self, DAY, byte);
}

static void take_registers(tb_follower *self, uint64_t bits, uint64_t written)
{
    bool write = written != 0;
    tb_follower_show(self);
    for (int index = 0; index < REGISTER_COUNT; index++) {
        int field = index == 0 ? TB_FIELD_HUNDREDTHS : index - 1;
        uint8_t byte = (uint8_t)(bits >> 8 * index);
        uint8_t value = byte & tb_field_masks[field];
        /* What is read on the way to a register that is written is of no use to the host. */
        if (write && !(written >> 8 * index & 1)) {
            continue;
        }
        if (index == HOURS) {
            self->clock.coding.twelve_hours = byte & HOURS_12;
        }
        if (index == HOURS && (byte & HOURS_12)) {
            value = (byte & 0x1F) | (byte & HOURS_PM ? TB_HOURS_PM : 0);
        }
        if (write) {
            tb_writes_take(self, field, value,
                           written == UINT64_C(0xFF) << 8 * DAY &&
                               !tb_follower_alters(self, DAY, byte, 0x07));
        } else {
            tb_reads_take(self, field, value);
        }
        if (index == DAY) {
            take_day_bits(self, write, byte);
        }
    }
    (write ? tb_writes_close : tb_reads_close)(self);
}

/* Whether A14 may have ended the transfer without the bus decoder knowing that it could. */
static void watch_reset_pin(tb_follower *self, const tb_bus_cycle *cycle)
{
    phantom_clock *clock = state_of(self);
    uint32_t pin = self->address_lines / 2 + 1;
    bool seen = tb_follower_has_seen(self, DAY);
    if (cycle->address_mask & pin) {
        clock->maybe_reset |= !seen && clock->reset_was_high && !(cycle->address & pin);
    } else {
        clock->maybe_reset |= seen && !(self->clock.registers[DAY] & DAY_RESET);
    }
}

static void spoil(tb_follower *self, const char *how, int cycles)
{
    phantom_clock *clock = state_of(self);
    if (clock->spoilt) {
        return;
    }
    clock->spoilt = true;
    if (clock->maybe_reset) {
        tb_tell(self, "unknown", "RST may have ended the transfer, after %d cycles", cycles);
    } else {
        tb_accuse(self, TB_PARTIAL_TRANSFER, "after %d of the clock's 64 cycles, %s", cycles, how);
    }
}

static void take_unlocked(tb_follower *self, bool write, const tb_bus_cycle *cycle)
{
    phantom_clock *clock = state_of(self);
    int position = clock->phantom.transferred;
    watch_reset_pin(self, cycle);
    bool had_pad = clock->pad_count <= PAD_SIZE && has_address(self, cycle);
    if (add_to_pad(clock, cycle->address) && had_pad &&
        (position >= SURE_ON_PAD || clock->paused)) {
        spoil(self, "the host goes on to other addresses", position);
    } else if (position % 8 != 0 && write != (clock->written >> (position - 1) & 1)) {
        spoil(self, write ? "reads give way to writes" : "writes give way to reads", position);
    }
    clock->written |= (uint64_t)write << position;
    if (tb_phantom_cycle(&clock->phantom, write, cycle->data & 1) != TB_PHANTOM_DONE) {
        return;
    }
    clock->pad_count = 0;
    if (clock->spoilt) {
        self->clock.registers_seen = 0;
        self->clock.oscillator = (tb_oscillator){0};
        tb_say(self, "unknown", "the clock has had its 64 cycles");
    } else {
        take_registers(self, clock->phantom.bits, clock->written);
    }
}

/* Cutting a transfer short is what the pin is for, but not before it has begun. */
static void take_abort(tb_follower *self)
{
    phantom_clock *clock = state_of(self);
    clock->phantom.open = false;
    clock->pad_count = 0;
    tb_tell(self, "abort", "RST ends the transfer, after %d cycles", clock->phantom.transferred);
    if (clock->phantom.transferred == 0 && !clock->reset_was_high) {
        tb_accuse(self, TB_PARTIAL_TRANSFER,
                  "the pattern is sent with A14/RST low while the clock heeds it");
    }
}

static void take_event(tb_follower *self, const tb_event *event)
{
    phantom_clock *clock = state_of(self);
    const tb_bus_cycle *cycle = &event->cycle;
    bool may_be_clocks = clock->cycles++ < BITS;
    self->ram.caveat = may_be_clocks ? " (unless a transfer was under way)" : NULL;
    if (clock->phantom.open && !cycle->phantom && !clock->out_of_step) {
        take_abort(self);
    }
    if (clock->phantom.open) {
        take_unlocked(self, event->type == TB_EVENT_WRITE, cycle);
        return;
    }
    take_locked(self, event->type == TB_EVENT_WRITE, cycle);
    /* Nothing will be said about RAM at an address that is not known. */
    if (self->unshown && !has_address(self, cycle) && clock->phantom.matched < SURE_ON_PAD) {
        self->unshown = NULL;
        tb_follower_pass_on(self, event);
    }
}

static void pause(tb_follower *self, bool capture_ends)
{
    phantom_clock *clock = state_of(self);
    release_held(self);
    if (!clock->phantom.open || clock->spoilt) {
        return;
    }
    /* A host may take its time. If the clock heeds RST, that may yet end the transfer. */
    clock->paused = self->now_ns - self->end_ns >= TB_LEFT_NS;
    if (self->host_has_left && !clock->phantom.heeds_reset && !self->holds_back) {
        spoil(self, "the host stops, and the RAM stays hidden", clock->phantom.transferred);
    } else if (capture_ends) {
        tb_tell(self, "unknown", "the transfer is not seen beyond %d of its 64 cycles",
                clock->phantom.transferred);
    }
}

const tb_register_map tb_ds1244y_registers = {
    .driver = "ds1244y",
    .bus = TB_BUS_BYTEWIDE,
    .guard = TB_GUARD_ONE_TRANSFER,
    .register_count = REGISTER_COUNT,
    .state_size = sizeof(phantom_clock),
    .take_event = take_event,
    .pause = pause,
};
