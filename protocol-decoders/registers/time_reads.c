/*
 * Gathering reads of the time, and judging whether an update could have torn them. A read that is
 * exposed to one becomes a suspect, and a finding only if the host does not go on to check it.
 */
#include <math.h>

#include "core/base/bits.h"
#include "protocol-decoders/registers/follower.h"

/* How long the second half of a read may follow the first. */
static const double patience_ns = 1.5e9;

/* The weekday is left out: it is often read only for the control bits beside it. */
static bool can_tear(const tb_time_access *access)
{
    return tb_bit_count(access->time.present & TB_FIELDS_OF_TIME) >= 2;
}

static void convict(tb_follower *self)
{
    tb_suspect *suspect = &self->clock.reads.suspect;
    tb_mistake mistake = suspect->mistake;
    suspect->mistake = TB_NO_MISTAKE;
    if (mistake && suspect->began_too_late) {
        self->clock.reads.doubted = true;
        tb_doubt(self, "The capture began too late to tell whether its first read of the time was "
                       "safe from an update.");
    } else if (mistake == TB_READ_SPLIT) {
        tb_accuse(self, mistake, "the time is read in %d transfers, and a rollover can tear it",
                  suspect->transfers);
    } else if (mistake == TB_UIP_OVERRUN) {
        tb_accuse(self, mistake, "the time is still being read %s after UIP was seen low",
                  tb_duration(suspect->length_ns).text);
    } else if (mistake == TB_READ_WITHOUT_UIP) {
        tb_accuse(self, mistake,
                  "the time is read without regard to UIP, and an update can tear it");
    } else if (mistake == TB_READ_WITHOUT_R) {
        tb_accuse(self, mistake, "the time is read %s, and an update can tear it",
                  suspect->halt_unseen ? "with no write that sets or clears R"
                                       : "while R is clear");
    }
}

static bool is_suspicious(const tb_follower *self)
{
    const tb_time_reads *reads = &self->clock.reads;
    const tb_time_bytes *time = &reads->open.time;
    bool second_pass = !(time->present & TB_FIELDS_OF_TIME & ~reads->repeated);
    /* Without a sample rate, two registers may have been read hours apart. */
    bool together = self->tick_ns > 0 ? can_tear(&reads->open) : tb_time_bytes_whole(time);
    /* Bytes that are no time are not from a clock, or were not read for one. */
    return reads->open.exposed && reads->open.transfers > 1 && together && !reads->excused &&
           !second_pass &&
           tb_time_bytes_fault(time, tb_time_bytes_guess(time, self->clock.coding)) == TB_NO_FIELD;
}

/* Whether what made the read safe may have happened before the capture. */
static bool began_too_late(const tb_follower *self)
{
    const tb_clock_state *clock = &self->clock;
    const tb_time_reads *reads = &clock->reads;
    if (reads->follows_uip) {
        return false;
    }
    /* It may be the end of a read that began with the seconds, and their second reading. */
    int first = reads->open.first_field;
    if (reads->opens_capture && first != TB_CLOCK_SECONDS &&
        (first == TB_CLOCK_MINUTES || !tb_time_bytes_whole(&reads->open.time))) {
        return true;
    }
    if (self->map->guard == TB_GUARD_ONE_TRANSFER || reads->doubted) {
        return false;
    }
    double window_ns = clock->interrupts_enabled ? TB_BETWEEN_UPDATES_NS : TB_UIP_WINDOW_NS;
    return !tb_halt_is_off(self) || (self->map->guard == TB_GUARD_UIP_AND_SET &&
                                     reads->open.end_ns - clock->since_ns <= window_ns);
}

static void suspect_open_read(tb_follower *self)
{
    static const tb_mistake mistakes[] = {[TB_GUARD_ONE_TRANSFER] = TB_READ_SPLIT,
                                          [TB_GUARD_R_AND_W] = TB_READ_WITHOUT_R,
                                          [TB_GUARD_UIP_AND_SET] = TB_READ_WITHOUT_UIP};
    tb_time_reads *reads = &self->clock.reads;
    convict(self);
    reads->suspect = (tb_suspect){
        .mistake = reads->follows_uip ? TB_UIP_OVERRUN : mistakes[self->map->guard],
        .first_field = reads->open.first_field,
        .transfers = reads->open.transfers,
        .length_ns = reads->open.end_ns - reads->uip_low_ns,
        .deadline_ns = reads->previous_deadline_ns,
        .began_too_late = began_too_late(self),
        .halt_unseen = !self->clock.halt.known,
    };
}

void tb_reads_tell(tb_follower *self)
{
    tb_clock_state *clock = &self->clock;
    tb_time_access *open = &clock->reads.open;
    bool halt_unseen = self->map->guard == TB_GUARD_R_AND_W && !clock->halt.known && can_tear(open);
    bool stopped = clock->oscillator.stopped && (open->time.present & 1U << TB_CLOCK_SECONDS);
    tb_tell_time(self, open, false, stopped ? ", stopped" : halt_unseen ? " (R was not seen)" : "");
}

void tb_reads_close(tb_follower *self)
{
    tb_clock_state *clock = &self->clock;
    tb_time_reads *reads = &clock->reads;
    tb_time_access *open = &reads->open;
    if (!open->time.present) {
        return;
    }
    tb_reads_tell(self);
    reads->last_coding = clock->coding;
    /* A read that could not tear needs no second pass. */
    reads->previous_fields = open->transfers > 1 && !clock->halt.bits ? open->time.present : 0;
    reads->previous_deadline_ns =
        open->end_ns + fmax(TB_SOON_NS, 2 * (open->end_ns - open->start_ns));
    if (is_suspicious(self)) {
        suspect_open_read(self);
    }
    if (can_tear(open) && tb_time_bytes_fault(&open->time, clock->coding) == TB_NO_FIELD) {
        clock->halt.hosts_doing |= clock->halt.bits != 0;
        tb_oscillator_note_time_read(self);
    }
    /* Where no time passes, a calm would never end. */
    reads->calm &= self->tick_ns > 0 || !can_tear(open);
    *open = (tb_time_access){0};
}

void tb_reads_excuse(tb_follower *self)
{
    self->clock.reads.excused = true;
    self->clock.reads.suspect.mistake = TB_NO_MISTAKE;
}

void tb_reads_note_calm(tb_follower *self, double from_ns, double until_ns)
{
    tb_time_reads *reads = &self->clock.reads;
    bool joins = reads->calm && from_ns <= reads->calm_until_ns;
    reads->calm_from_ns = joins ? fmin(reads->calm_from_ns, from_ns) : from_ns;
    reads->calm_until_ns = joins ? fmax(reads->calm_until_ns, until_ns) : until_ns;
    reads->calm = true;
}

void tb_reads_note_uip(tb_follower *self, bool high)
{
    tb_time_reads *reads = &self->clock.reads;
    double sample_ns = (double)self->decoding->sample_ticks * self->tick_ns;
    const tb_time_access *open = &reads->open;
    if (self->now_ns - open->end_ns > TB_SOON_NS || (open->exposed && !can_tear(open))) {
        /* The host is beginning afresh. */
        tb_reads_close(self);
    }
    reads->uip_seen = !high;
    reads->uip_seen_ns = self->end_ns;
    reads->calm &= !high;
    if (high) {
        tb_reads_note_calm(self, self->now_ns + TB_UIP_WINDOW_NS,
                           self->now_ns + TB_BETWEEN_UPDATES_NS);
    } else {
        tb_reads_note_calm(self, self->now_ns, self->end_ns + TB_UIP_WINDOW_NS + sample_ns);
    }
}

void tb_reads_begin_transfer(tb_follower *self, unsigned fields)
{
    tb_clock_state *clock = &self->clock;
    if (fields & clock->reads.open.time.present) {
        tb_reads_close(self);
        tb_reads_expire(self);
    }
    if ((fields & clock->write.time.present) && !clock->halt.bits) {
        tb_writes_close(self);
    }
    clock->reads.open.transfers += fields != 0;
}

static void open_read(tb_follower *self)
{
    tb_time_reads *reads = &self->clock.reads;
    reads->open.start_ns = self->now_ns;
    reads->excused = false;
    reads->opens_capture = !self->clock.accessed;
    reads->follows_uip = reads->uip_seen && self->now_ns - reads->uip_seen_ns <= TB_SOON_NS;
    reads->uip_low_ns = reads->uip_seen_ns;
    reads->repeated = self->now_ns <= reads->previous_deadline_ns ? reads->previous_fields : 0;
}

/* New seconds show that an update has come since they were last read. */
static void watch_seconds(tb_follower *self, uint8_t byte)
{
    tb_time_reads *reads = &self->clock.reads;
    if (reads->seconds_seen && reads->last.bytes[TB_CLOCK_SECONDS] != byte) {
        tb_reads_note_calm(self, self->now_ns, reads->seconds_seen_ns + TB_BETWEEN_UPDATES_NS);
    }
    reads->seconds_seen = true;
    reads->seconds_seen_ns = self->now_ns;
}

void tb_reads_take(tb_follower *self, int field, uint8_t byte)
{
    tb_clock_state *clock = &self->clock;
    tb_time_reads *reads = &clock->reads;
    tb_time_access *open = &reads->open;
    if (reads->suspect.mistake && field == reads->suspect.first_field) {
        reads->suspect.mistake = TB_NO_MISTAKE;
        reads->host_checks = true;
    }
    if (!open->time.present) {
        open_read(self);
    }
    if (field == TB_CLOCK_SECONDS) {
        watch_seconds(self, byte);
    }
    if (TB_FIELDS_OF_TIME >> field & 1) {
        bool calm = reads->calm && reads->calm_from_ns <= open->start_ns &&
                    self->now_ns <= reads->calm_until_ns;
        open->exposed |= !calm && !clock->halt.bits && !clock->oscillator.stopped;
        open->first_field = open->time.present & TB_FIELDS_OF_TIME ? open->first_field : field;
    }
    tb_time_bytes_put(&open->time, field, byte);
    tb_time_bytes_put(&reads->last, field, byte);
    open->unsaid |= self->repeats == 0 ? 1U << field : 0;
    open->end_ns = self->now_ns;
    tb_halt_note_access(self, field);
}

void tb_reads_expire(tb_follower *self)
{
    tb_time_reads *reads = &self->clock.reads;
    const tb_time_access *open = &reads->open;
    double idle_ns = self->now_ns - open->end_ns;
    if (open->time.present && idle_ns > TB_SOON_NS) {
        bool awaits_more = !tb_time_bytes_whole(&open->time) &&
                           (open->time.present & ~reads->repeated) &&
                           (can_tear(open) || reads->follows_uip);
        tb_reads_tell(self);
        if (!awaits_more || idle_ns > patience_ns) {
            tb_reads_close(self);
        }
    }
    if (reads->suspect.mistake && self->now_ns > reads->suspect.deadline_ns) {
        convict(self);
    }
}

void tb_reads_finish(tb_follower *self, bool host_is_done)
{
    tb_time_reads *reads = &self->clock.reads;
    tb_reads_close(self);
    if ((host_is_done && !reads->host_checks) || reads->suspect.began_too_late) {
        convict(self);
    } else if (reads->suspect.mistake) {
        tb_doubt(self, "The capture ends too early to tell whether the host checks its last read "
                       "of the time, which an update could have torn.");
    }
}
