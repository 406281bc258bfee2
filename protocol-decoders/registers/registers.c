#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "protocol-decoders/registers/follower.h"

enum {
    /* Reads of more consecutive addresses than any chip has registers are a dump of its memory. */
    DUMP_LENGTH = TB_MAX_REGISTERS + 4
};

static const tb_register_map *find_map(const tb_part *part)
{
    static const tb_register_map *const maps[] = {
        &tb_mk41t56_registers, &tb_ds1643al_registers, &tb_m48t201_registers,
        &tb_m48t86_registers,  &tb_ds1244y_registers,
    };
    for (size_t i = 0; i < TB_COUNT(maps); i++) {
        if (strcmp(maps[i]->driver, part->driver) == 0 && maps[i]->bus == part->bus &&
            part->size > maps[i]->register_count) {
            return maps[i];
        }
    }
    return NULL;
}

/* The pins without which a cycle could be taken for another. */
static uint64_t missing_pins(const tb_decoding *decoding, const tb_register_map *map)
{
    const uint64_t *roles = decoding->part->roles;
    if (map->take_register) {
        return (roles[TB_ROLE_ADDRESS] & ~decoding->known) |
               (roles[TB_ROLE_DATA] & ~decoding->captured);
    }
    return tb_field_put(1, roles[TB_ROLE_DATA]) & ~decoding->captured;
}

static void know_nothing(tb_follower *self, double since_ns)
{
    self->clock = (tb_clock_state){.since_ns = since_ns, .coding.known = !self->map->has_coding};
    memset(self->state, 0, self->map->state_size);
}

tb_follower *tb_follower_new(tb_decoding *decoding, tb_listener listener, tb_error *error)
{
    const tb_part *part = decoding->part;
    const tb_timebase *timebase = &decoding->check->timing.timebase;
    const tb_register_map *map = find_map(part);
    uint64_t missing = map ? missing_pins(decoding, map) : 0;
    tb_follower *self = tb_alloc(sizeof *self + (map ? map->state_size : 0), error);
    if (!self) {
        return NULL;
    }
    self->decoding = decoding;
    self->listener = listener;
    self->shown_start = decoding->unsure_from = TB_NO_TICK;
    if (missing) {
        char list[80];
        tb_doubt(self, "Without %s the registers are not decoded, nor is their use checked.",
                 tb_part_pin_list(part, missing, list, sizeof list));
    } else if (map) {
        self->map = map;
        self->tick_ns = tb_timebase_has_rate(timebase) ? tb_ticks_to_ns(timebase, 1) : 0;
        self->end_ns = NAN;
        self->shortest_gap_ns = INFINITY;
        self->first_register = map->at_top ? part->size - map->register_count : 0;
        self->address_lines = (uint32_t)tb_low_bits(32 - (size_t)__builtin_clz(part->size - 1));
        know_nothing(self, NAN);
    }
    return self;
}

static void tell_alarm(tb_follower *self)
{
    tb_clock_state *clock = &self->clock;
    if (clock->alarm_unsaid && tb_follower_is_heard(self)) {
        self->map->say_alarm(self, clock->alarm_written);
    }
    clock->alarm_unsaid = 0;
}

void tb_follower_take_alarm(tb_follower *self, uint32_t index, bool write)
{
    tb_clock_state *clock = &self->clock;
    if (write != clock->alarm_written || (clock->alarm_unsaid >> index & 1)) {
        tell_alarm(self);
    }
    clock->alarm_written = write;
    clock->alarm_unsaid |= self->repeats == 0 ? 1U << index : 0;
}

void tb_follower_change_subject(tb_follower *self)
{
    /* The register that gives the coding may be about to be read. */
    if (self->clock.coding.known && self->clock.reads.open.unsaid) {
        tb_reads_tell(self);
    }
    if (self->clock.coding.known && self->clock.alarm_unsaid) {
        tell_alarm(self);
    }
}

static void tell_repeats(tb_follower *self)
{
    if (self->repeats > 0) {
        tb_tell(self, "repeat", "read it %" PRId64 " more time%s, unchanged", self->repeats,
                self->repeats == 1 ? "" : "s");
        self->repeats = 0;
    }
}

static void pause(tb_follower *self, bool capture_ends)
{
    if (self->map->pause) {
        self->map->pause(self, capture_ends);
    }
    tb_reads_tell(self);
    tell_alarm(self);
    tell_repeats(self);
    tb_ram_flush(self);
    self->last_read.address_mask = 0;
}

void tb_follower_forget(tb_follower *self)
{
    bool held_back = self->holds_back;
    self->holds_back = true;
    pause(self, true);
    tb_writes_tell(self);
    self->holds_back = held_back;
    know_nothing(self, self->now_ns);
}

void tb_follower_watch_for_dump(tb_follower *self, bool write, uint32_t address)
{
    self->sweep = write ? 0 : address == self->sweep_end + 1 ? self->sweep + 1 : 1;
    self->sweep_end = address;
    if (self->sweep >= DUMP_LENGTH && address - self->first_register < DUMP_LENGTH) {
        tb_reads_excuse(self);
    }
}

static void take_cycle(tb_follower *self, const tb_event *event)
{
    const tb_bus_cycle *cycle = &event->cycle;
    bool write = event->type == TB_EVENT_WRITE;
    uint32_t address = cycle->address & self->address_lines;
    uint32_t index = address - self->first_register;
    bool to_register = index < self->map->register_count;
    if (!cycle->address_mask) {
        tb_follower_forget(self);
        tb_say(self, "unknown", "a cycle whose address was not seen");
        return;
    }
    bool after_read = !write && self->last_read.address_mask;
    if (to_register && after_read && address == self->last_read.address &&
        cycle->data == self->last_read.data) {
        tb_reads_tell(self);
        tell_alarm(self);
        self->repeats++;
    } else {
        tell_repeats(self);
    }
    self->last_read = (tb_bus_cycle){
        .address = address, .address_mask = write ? 0 : cycle->address_mask, .data = cycle->data};
    if (to_register) {
        tb_ram_flush(self);
        self->map->take_register(self, index, write, cycle->data);
        tb_follower_remember(self, index, cycle->data);
    } else {
        tb_follower_change_subject(self);
        tb_ram_take(self, write, address, cycle->data);
    }
    tb_follower_watch_for_dump(self, write, address);
}

/* Moves on to a moment, and settles whatever has waited long enough. */
static void advance(tb_follower *self, int64_t tick)
{
    self->now_ns = (double)tick * self->tick_ns;
    if (isnan(self->end_ns)) {
        self->end_ns = self->clock.since_ns =
            (double)self->decoding->check->first_tick * self->tick_ns;
    }
    if (self->now_ns - self->end_ns > TB_SOON_NS) {
        pause(self, false);
    }
    tb_clock_expire(self);
}

/* What was done before power or the trace failed is judged; then nothing is known any more. */
static void heed_upsets(tb_follower *self, int64_t tick)
{
    tb_decoding *decoding = self->decoding;
    if (decoding->unsure_from != TB_NO_TICK) {
        advance(self, decoding->unsure_from);
        decoding->unsure_from = TB_NO_TICK;
        self->now_ns = (double)tick * self->tick_ns;
        tb_follower_forget(self);
    }
}

static bool is_for_chip(const tb_follower *self, const tb_event *event)
{
    const tb_i2c_message *message = &event->i2c;
    if (event->type != TB_EVENT_I2C || (message->cut_off && !message->has_address)) {
        return true;
    }
    return message->has_address && !message->ten_bit &&
           message->address == self->decoding->part->i2c_address;
}

void tb_follower_hear(tb_follower *self, const tb_event *event)
{
    if (self->map && event->type == TB_EVENT_FINDING && self->decoding->unsure_from != TB_NO_TICK) {
        /* So that what went before is not dated to a power failure long after it. */
        pause(self, false);
    }
    if (!self->map || event->type == TB_EVENT_FINDING) {
        tb_follower_pass_on(self, event);
        return;
    }
    heed_upsets(self, event->start_tick);
    if (event->start_tick <= self->decoding->unsure_until) {
        self->clock.since_ns = (double)event->end_tick * self->tick_ns;
        tb_follower_pass_on(self, event);
        return;
    }
    advance(self, event->start_tick);
    if (!is_for_chip(self, event)) {
        tb_follower_pass_on(self, event);
        return;
    }
    if (self->clock.accessed && self->now_ns - self->end_ns < self->shortest_gap_ns) {
        self->shortest_gap_ns = self->now_ns - self->end_ns;
    }
    self->end_ns = (double)event->end_tick * self->tick_ns;
    self->unshown = event;
    if (self->map->take_event) {
        self->map->take_event(self, event);
    } else {
        take_cycle(self, event);
        self->clock.accessed = true;
    }
    tb_follower_show(self);
}

/* A host has left once it has been quiet for this many times its shortest pause. */
static const double quiet_gaps = 20;

void tb_follower_finish(tb_follower *self, int64_t end_tick)
{
    if (!self->map) {
        return;
    }
    heed_upsets(self, end_tick);
    /* The host may have put things right in what was lost. */
    self->holds_back |= self->decoding->check->lost[0] != 0;
    advance(self, end_tick);
    /* A simulator's capture ends when its script does; any other, wherever the memory ran out. */
    bool scripted = self->decoding->own_trace;
    double quiet_ns = self->now_ns - self->end_ns;
    self->host_has_left =
        scripted || quiet_ns >= fmin(TB_LEFT_NS, quiet_gaps * self->shortest_gap_ns);
    pause(self, true);
    tb_reads_finish(self, scripted || quiet_ns >= 2 * self->shortest_gap_ns);
    tb_clock_finish(self);
}
