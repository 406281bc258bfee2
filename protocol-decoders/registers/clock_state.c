/* The bits that halt updates and stop the oscillator, and how long they stay set. */
#include "protocol-decoders/registers/follower.h"

enum {
    /* One look at a stopped clock may be meant to find that out; these are of a host that waits. */
    READS_OF_A_STOPPED_CLOCK = 3
};

const char *tb_halt_name(unsigned bits)
{
    return bits & TB_HALT_SET ? "SET" : bits & TB_HALT_WRITE ? "W" : "R";
}

bool tb_halt_is_off(const tb_follower *self)
{
    const tb_clock_state *clock = &self->clock;
    return clock->halt.known ? !clock->halt.bits : self->end_ns - clock->since_ns >= TB_LEFT_NS;
}

void tb_halt_prepare(tb_follower *self, unsigned bits, bool written)
{
    tb_clock_state *clock = &self->clock;
    if (!clock->halt.known && (written ? !bits : bits != 0)) {
        /* The halt that this ends, or shows, may have begun before the capture. */
        tb_reads_excuse(self);
        clock->write.exposed = false;
    }
    if (written && (bits & ~clock->halt.bits & TB_HALTS_FOR_WRITING)) {
        /* The time was read for the bits beside it, or is about to be replaced. */
        tb_reads_excuse(self);
    }
    if (written && clock->halt.known && bits != clock->halt.bits) {
        tb_reads_close(self);
    }
    if (written && (bits & ~clock->halt.bits)) {
        tb_reads_close(self);
        tb_writes_close(self);
    }
}

void tb_halt_note(tb_follower *self, unsigned bits, bool written)
{
    tb_clock_state *clock = &self->clock;
    tb_halt *halt = &clock->halt;
    if (written && !(bits & TB_HALTS_FOR_WRITING)) {
        tb_writes_close(self);
    }
    if (written && !halt->known) {
        tb_reads_close(self);
    }
    if (!halt->known || bits != halt->bits) {
        *halt = (tb_halt){.known = true, .bits = bits, .progress_ns = self->now_ns};
    }
    halt->hosts_doing |= written && bits;
}

void tb_halt_note_access(tb_follower *self, int field)
{
    tb_halt *halt = &self->clock.halt;
    if (!(halt->fields >> field & 1)) {
        halt->fields |= 1U << field;
        halt->progress_ns = self->now_ns;
    }
}

bool tb_oscillator_note(tb_follower *self, bool stopped, bool written)
{
    tb_oscillator *oscillator = &self->clock.oscillator;
    bool news = written && (oscillator->known ? stopped != oscillator->stopped : stopped);
    if (!stopped || news) {
        *oscillator = (tb_oscillator){.on_purpose = stopped};
    }
    oscillator->known = true;
    oscillator->stopped = stopped;
    oscillator->spaced_reads = written ? 0 : oscillator->spaced_reads;
    return news;
}

void tb_oscillator_take_bit(tb_follower *self, bool stopped, bool written)
{
    if (tb_oscillator_note(self, stopped, written)) {
        tb_say(self, "oscillator", "%s the oscillator", stopped ? "stop" : "start");
    }
}

static bool is_set_and_stopped(const tb_oscillator *oscillator)
{
    return oscillator->stopped && oscillator->time_was_set && !oscillator->reported;
}

static void judge_set_and_stopped(tb_follower *self, double at_ns)
{
    tb_oscillator *oscillator = &self->clock.oscillator;
    if (is_set_and_stopped(oscillator) && at_ns - oscillator->set_ns >= TB_LEFT_NS) {
        oscillator->reported = true;
        tb_accuse(self, TB_LEFT_STOPPED, "the clock is still stopped %s after the time was set",
                  tb_duration(at_ns - oscillator->set_ns).text);
    }
}

void tb_oscillator_note_time_read(tb_follower *self)
{
    tb_oscillator *oscillator = &self->clock.oscillator;
    double at_ns = self->clock.reads.open.end_ns;
    judge_set_and_stopped(self, at_ns);
    if (!oscillator->stopped || oscillator->on_purpose || oscillator->reported ||
        (oscillator->spaced_reads > 0 && at_ns - oscillator->read_ns < TB_BETWEEN_UPDATES_NS)) {
        return;
    }
    oscillator->read_ns = at_ns;
    if (++oscillator->spaced_reads == READS_OF_A_STOPPED_CLOCK) {
        oscillator->reported = true;
        tb_accuse(self, TB_LEFT_STOPPED, "the host keeps reading a clock that it has not started");
    }
}

static bool is_left_halted(const tb_halt *halt)
{
    return halt->bits && halt->hosts_doing && !halt->reported;
}

void tb_clock_expire(tb_follower *self)
{
    tb_clock_state *clock = &self->clock;
    tb_halt *halt = &clock->halt;
    tb_reads_expire(self);
    if (clock->write.time.present && !(halt->bits & TB_HALTS_FOR_WRITING) &&
        self->now_ns - clock->write.end_ns > TB_SOON_NS) {
        tb_writes_close(self);
    }
    if (is_left_halted(halt) && self->now_ns - halt->progress_ns >= TB_LEFT_NS) {
        halt->reported = true;
        tb_writes_tell(self);
        tb_accuse(self, TB_LEFT_HALTED, "%s is still set %s after the host last had use for it",
                  tb_halt_name(halt->bits), tb_duration(self->now_ns - halt->progress_ns).text);
    }
}

static void judge_what_is_left(tb_follower *self)
{
    const tb_clock_state *clock = &self->clock;
    const tb_oscillator *oscillator = &clock->oscillator;
    const char *halt = tb_halt_name(clock->halt.bits);
    if (is_left_halted(&clock->halt) && self->host_has_left) {
        tb_accuse(self, TB_LEFT_HALTED, "%s is still set when the host's traffic ends", halt);
    } else if (is_left_halted(&clock->halt)) {
        tb_doubt(self, "The capture ends with %s set, too early to tell whether it is left so.",
                 halt);
    }
    bool stopped = is_set_and_stopped(oscillator) ||
                   (oscillator->stopped && oscillator->on_purpose && !oscillator->reported);
    if (stopped && self->host_has_left) {
        tb_accuse(
            self, TB_LEFT_STOPPED,
            "the clock is still stopped when the host's traffic ends, which suits only storage");
    } else if (stopped) {
        tb_doubt(
            self,
            "The capture ends with the clock stopped, too early to tell whether it is left so.");
    }
}

void tb_clock_finish(tb_follower *self)
{
    tb_clock_state *clock = &self->clock;
    tb_writes_tell(self);
    if (!(clock->halt.bits & TB_HALTS_FOR_WRITING)) {
        /* The write that ends an unseen halt may be yet to come. */
        clock->write.exposed &= clock->halt.known || self->map->guard == TB_GUARD_ONE_TRANSFER ||
                                !tb_halt_is_off(self) || self->decoding->own_trace;
        tb_writes_close(self);
    }
    judge_set_and_stopped(self, self->now_ns);
    judge_what_is_left(self);
}
