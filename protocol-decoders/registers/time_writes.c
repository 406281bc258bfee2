/* Gathering writes of the time, and judging them once the host has finished. */
#include "protocol-decoders/registers/follower.h"

static bool was_read_as(const tb_follower *self, int field, uint8_t byte)
{
    const tb_time_bytes *last = &self->clock.reads.last;
    return (last->present >> field & 1) && last->bytes[field] == byte;
}

/* Whether it only puts back what was read, in whatever coding. */
static bool is_unchanged(const tb_follower *self)
{
    const tb_clock_state *clock = &self->clock;
    const tb_time_bytes *time = &clock->write.time;
    const tb_time_bytes *last = &clock->reads.last;
    for (int field = 0; field < TB_FIELD_COUNT; field++) {
        if ((time->present >> field & 1) &&
            (!(last->present >> field & 1) ||
             tb_field_value(field, time->bytes[field], clock->coding) !=
                 tb_field_value(field, last->bytes[field], clock->reads.last_coding))) {
            return false;
        }
    }
    return true;
}

static void judge_values(tb_follower *self)
{
    const tb_time_bytes *time = &self->clock.write.time;
    tb_time_coding coding = tb_time_bytes_guess(time, self->clock.coding);
    int field = tb_time_bytes_fault(time, coding);
    if (field == TB_NO_FIELD) {
        return;
    }
    uint8_t byte = time->bytes[field];
    int value = tb_field_value(field, byte, coding);
    uint8_t digits = field == TB_CLOCK_HOURS ? byte & (uint8_t)~TB_HOURS_PM : byte;
    if (!coding.known) {
        tb_accuse(self, TB_IMPOSSIBLE_TIME, "the bytes written are no time in any format");
    } else if (value >= 0) {
        tb_accuse(self, TB_IMPOSSIBLE_TIME, "the date is set to %d, and month %d has no such day",
                  value, tb_field_value(TB_CLOCK_MONTH, time->bytes[TB_CLOCK_MONTH], coding));
    } else if (!coding.binary && !tb_is_bcd(digits)) {
        tb_accuse(self, TB_INVALID_BCD, "the %s register is set to %02Xh", tb_field_names[field],
                  byte);
    } else {
        tb_accuse(self, TB_IMPOSSIBLE_TIME, "the %s register is set to %d%s", tb_field_names[field],
                  coding.binary         ? (coding.twelve_hours ? digits : byte)
                  : coding.twelve_hours ? tb_from_bcd(digits)
                                        : tb_from_bcd(byte),
                  field == TB_CLOCK_HOURS && coding.twelve_hours ? ", in 12-hour mode" : "");
    }
}

static void judge_exposure(tb_follower *self)
{
    const tb_time_access *write = &self->clock.write;
    bool by_set = self->map->guard == TB_GUARD_UIP_AND_SET;
    const char *bit = by_set ? "SET" : "W";
    tb_mistake mistake = by_set ? TB_WRITE_WITHOUT_SET : TB_WRITE_WITHOUT_W;
    if (self->map->guard == TB_GUARD_ONE_TRANSFER) {
        tb_accuse(self, TB_WRITE_SPLIT,
                  "the time is written in %d transfers, and a rollover can fall between them",
                  write->transfers);
    } else if (self->clock.halt.known) {
        tb_accuse(self, mistake, "the time is written while %s is clear", bit);
    } else if (tb_halt_is_off(self)) {
        tb_accuse(self, mistake, "the time is written with no write that sets or clears %s", bit);
    } else {
        tb_doubt(self, "The capture began too late to tell whether the time was written under %s.",
                 bit);
    }
}

void tb_writes_tell(tb_follower *self)
{
    tb_clock_state *clock = &self->clock;
    if (clock->write.unsaid) {
        if (self->map->guard != TB_GUARD_ONE_TRANSFER) {
            clock->write.unsaid = clock->write.time.present;
        }
        bool halt_unseen =
            self->map->guard != TB_GUARD_ONE_TRANSFER && !clock->halt.known && clock->write.exposed;
        const char *unseen =
            self->map->guard == TB_GUARD_R_AND_W ? " (W was not seen)" : " (SET was not seen)";
        tb_tell_time(self, &clock->write, true,
                     is_unchanged(self) ? ", as it was read"
                     : halt_unseen      ? unseen
                                        : "");
    }
}

void tb_writes_close(tb_follower *self)
{
    tb_clock_state *clock = &self->clock;
    tb_time_access *write = &clock->write;
    if (!write->time.present) {
        return;
    }
    tb_writes_tell(self);
    if (write->exposed) {
        judge_exposure(self);
    }
    if (!is_unchanged(self)) {
        judge_values(self);
        if ((write->time.present & TB_FIELDS_OF_DAY) == TB_FIELDS_OF_DAY) {
            clock->oscillator.time_was_set = !clock->oscillator.known || clock->oscillator.stopped;
            clock->oscillator.set_ns = write->end_ns;
        }
    }
    *write = (tb_time_access){0};
}

void tb_writes_begin_transfer(tb_follower *self, unsigned fields)
{
    tb_clock_state *clock = &self->clock;
    if (!fields) {
        return;
    }
    tb_reads_close(self);
    if ((fields & clock->write.time.present) && !(clock->halt.bits & TB_HALTS_FOR_WRITING)) {
        tb_writes_close(self);
    }
    clock->write.transfers++;
}

/* The minutes may move at any moment until the seconds are in, and at once if those run out. */
static bool may_roll_over(const tb_follower *self, int field, uint8_t byte)
{
    const tb_time_bytes *time = &self->clock.write.time;
    if (field == TB_CLOCK_SECONDS) {
        return (time->present & TB_FIELDS_OF_TIME) && !was_read_as(self, field, byte);
    }
    return (time->present & 1U << TB_CLOCK_SECONDS) && time->bytes[TB_CLOCK_SECONDS] == 0x59;
}

/* Call this before the field is added to the write. */
static bool is_exposed(const tb_follower *self, int field, uint8_t byte, bool for_control)
{
    const tb_clock_state *clock = &self->clock;
    const tb_time_access *write = &clock->write;
    switch (self->map->guard) {
    case TB_GUARD_R_AND_W:
        return !(clock->halt.bits & TB_HALT_WRITE) && !for_control &&
               !was_read_as(self, field, byte);
    case TB_GUARD_UIP_AND_SET:
        return !clock->halt.bits && !clock->oscillator.stopped;
    default:
        return write->transfers > 1 && !clock->oscillator.stopped &&
               may_roll_over(self, field, byte);
    }
}

void tb_writes_take(tb_follower *self, int field, uint8_t byte, bool for_control)
{
    tb_time_access *write = &self->clock.write;
    if (!for_control) {
        tb_reads_excuse(self);
        /* What is read next is no check on what was read before. */
        self->clock.reads.previous_fields = 0;
        self->clock.reads.seconds_seen = false;
    }
    write->exposed |= is_exposed(self, field, byte, for_control);
    tb_time_bytes_put(&write->time, field, byte);
    write->unsaid |= for_control ? 0 : 1U << field;
    write->end_ns = self->end_ns;
    tb_halt_note_access(self, field);
}
