/*
 * What the register decoders share. A chip's own file knows where its bits are; the files behind
 * this header know what it takes to read and write a clock safely.
 *
 * Events are dated to the last one shown. The bus event in hand is not shown until something is
 * said about it, so whatever it brings to an end is said first, and stands beside its own cycles.
 */
#ifndef TB_DECODERS_REGISTERS_FOLLOWER_H
#define TB_DECODERS_REGISTERS_FOLLOWER_H

#include "protocol-decoders/registers/findings.h"
#include "protocol-decoders/registers/registers.h"
#include "protocol-decoders/registers/time_bytes.h"

/* Accesses this close together are taken for steps of one routine. */
#define TB_SOON_NS 50e6
/* What stays as it is for this long was left so: the clock has missed an update. */
#define TB_LEFT_NS 1e9
/* From the end of one update to the next. */
#define TB_BETWEEN_UPDATES_NS 999e6
/* From a low UIP to the earliest update. */
#define TB_UIP_WINDOW_NS 244e3

enum {
    TB_MAX_REGISTERS = 16,
    TB_RAM_BYTES_SHOWN = 8,
    TB_HALT_READ = 1,
    TB_HALT_WRITE = 2,
    TB_HALT_SET = 4,
    TB_HALTS_FOR_WRITING = TB_HALT_WRITE | TB_HALT_SET,
};

/* What a chip offers against an update in the middle of an access to the time. */
typedef enum tb_guard {
    TB_GUARD_ONE_TRANSFER,
    TB_GUARD_R_AND_W,
    TB_GUARD_UIP_AND_SET,
} tb_guard;

typedef struct tb_register_map {
    const char *driver;
    tb_bus_kind bus;
    tb_guard guard;
    uint32_t register_count;
    bool at_top;     /* of the address space; or else at its start */
    bool has_coding; /* a register chooses it; or else it is BCD and 24 hours */
    size_t state_size;
    /* One of the two: every bus event, or the cycles that go to a register. */
    void (*take_event)(tb_follower *self, const tb_event *event);
    void (*take_register)(tb_follower *self, uint32_t index, bool write, uint8_t byte);
    /* Optional. */
    void (*say_alarm)(tb_follower *self, bool write);
    void (*pause)(tb_follower *self, bool capture_ends);
} tb_register_map;

/* The accesses that make up one read or write of the time. */
typedef struct tb_time_access {
    tb_time_bytes time;
    unsigned unsaid; /* fields */
    int first_field;
    int transfers;
    double start_ns, end_ns;
    bool exposed; /* an update could have fallen into it, or undone it */
} tb_time_access;

/* A read that could have torn, unless the host goes on to check it. */
typedef struct tb_suspect {
    tb_mistake mistake;
    int first_field, transfers;
    double length_ns, deadline_ns;
    bool halt_unseen, began_too_late;
} tb_suspect;

typedef struct tb_time_reads {
    tb_time_access open;
    bool excused, follows_uip, opens_capture;
    double uip_low_ns; /* before the open read, if it follows one */
    unsigned repeated; /* the fields of the read just before it */
    unsigned previous_fields;
    double previous_deadline_ns;
    tb_suspect suspect;
    bool host_checks; /* it has been seen to read twice */
    bool doubted;     /* an earlier read got the benefit of the doubt */
    bool calm;        /* no update falls between these two */
    double calm_from_ns, calm_until_ns;
    bool uip_seen, seconds_seen;
    double uip_seen_ns, seconds_seen_ns;
    tb_time_bytes last; /* each field as it was last read */
    tb_time_coding last_coding;
} tb_time_reads;

typedef struct tb_halt {
    bool known;
    unsigned bits;
    unsigned fields; /* accessed under it */
    double progress_ns;
    bool hosts_doing, reported;
} tb_halt;

typedef struct tb_oscillator {
    bool known, stopped;
    bool on_purpose, time_was_set, reported;
    double set_ns, read_ns;
    int spaced_reads;
} tb_oscillator;

/* All that is known of the chip. Zeroed, nothing is. */
typedef struct tb_clock_state {
    double since_ns; /* when the watch began */
    bool accessed;
    uint8_t registers[TB_MAX_REGISTERS]; /* as they were before the access in hand */
    unsigned registers_seen;
    unsigned alarm_unsaid;
    bool alarm_written;
    bool interrupts_enabled;
    tb_time_coding coding;
    tb_halt halt;
    tb_oscillator oscillator;
    tb_time_reads reads;
    tb_time_access write;
} tb_clock_state;

typedef struct tb_ram_runs {
    struct {
        bool write;
        uint32_t first, last;
        int64_t step, count, reads_between;
        uint8_t bytes[TB_RAM_BYTES_SHOWN];
        const char *caveat;
    } run;
    struct {
        int64_t reads, writes;
        uint32_t lowest, highest;
    } scattered;
    int short_runs;
    bool hides_bytes;
    const char *caveat; /* static, or NULL: for the runs that begin from now on */
} tb_ram_runs;

struct tb_follower {
    tb_decoding *decoding;
    tb_listener listener;
    const tb_register_map *map; /* NULL if events are only passed on */
    const tb_event *unshown;
    int64_t shown_start, shown_end;
    bool holds_back; /* raises no findings or doubts */

    double tick_ns;     /* 0 without a sample rate: no time passes, so none is ever exceeded */
    bool host_has_left; /* at the end: what the capture leaves undone stays undone */
    double now_ns, end_ns, shortest_gap_ns;
    uint32_t first_register, address_lines;
    tb_bus_cycle last_read; /* with no mask if the last cycle was a write */
    int64_t repeats;
    int64_t sweep; /* reads of consecutive addresses, up to this one */
    uint32_t sweep_end;

    tb_ram_runs ram;
    tb_clock_state clock;
    _Alignas(max_align_t) unsigned char state[]; /* the map's own, zeroed along with `clock` */
};

extern const tb_register_map tb_mk41t56_registers, tb_ds1643al_registers, tb_m48t201_registers,
    tb_m48t86_registers, tb_ds1244y_registers;

/* registers.c */
void tb_follower_forget(tb_follower *self);
/* Says what was waiting for more of its kind, before an access of another kind. */
void tb_follower_change_subject(tb_follower *self);
void tb_follower_watch_for_dump(tb_follower *self, bool write, uint32_t address);
void tb_follower_take_alarm(tb_follower *self, uint32_t index, bool write);

static inline bool tb_follower_has_seen(const tb_follower *self, uint32_t index)
{
    return self->clock.registers_seen >> index & 1;
}

/* Whether a write may alter these bits. */
static inline bool tb_follower_alters(const tb_follower *self, uint32_t index, uint8_t byte,
                                      uint8_t bits)
{
    return !tb_follower_has_seen(self, index) || ((self->clock.registers[index] ^ byte) & bits);
}

static inline void tb_follower_remember(tb_follower *self, uint32_t index, uint8_t byte)
{
    self->clock.registers[index] = byte;
    self->clock.registers_seen |= 1U << index;
}

/* speech.c */
typedef struct tb_words {
    char text[48];
} tb_words;

static inline bool tb_follower_is_heard(const tb_follower *self)
{
    return self->listener.event != NULL;
}

void tb_follower_pass_on(tb_follower *self, const tb_event *event);
void tb_follower_show(tb_follower *self);
/* About earlier accesses, and about the one in hand. Names are static. */
void tb_tell(tb_follower *self, const char *name, const char *format, ...) TB_PRINTF(3);
void tb_say(tb_follower *self, const char *name, const char *format, ...) TB_PRINTF(3);
/* Tells the fields not yet told, or all once they make a whole time. */
void tb_tell_time(tb_follower *self, tb_time_access *access, bool write, const char *remark);
void tb_accuse(tb_follower *self, tb_mistake mistake, const char *format, ...) TB_PRINTF(3);
/* For what the capture cannot settle: a note on the check, made once. */
void tb_doubt(tb_follower *self, const char *format, ...) TB_PRINTF(2);
/* The names, from bit 7 down, of the bits that are set: "IRQF AF". */
tb_words tb_bit_words(uint8_t byte, const char *const names[8]);
tb_words tb_calibration_words(uint8_t control);

/* ram_runs.c */
/* Ends the open run, unless this access would continue it. */
void tb_ram_expect(tb_follower *self, bool write, uint32_t address);
void tb_ram_take(tb_follower *self, bool write, uint32_t address, uint8_t byte);
void tb_ram_flush(tb_follower *self);

/* time_reads.c */
/* A transfer is one cycle on a parallel bus. */
void tb_reads_begin_transfer(tb_follower *self, unsigned fields);
void tb_reads_take(tb_follower *self, int field, uint8_t byte);
void tb_reads_tell(tb_follower *self);
void tb_reads_close(tb_follower *self);
/* The host has shown that the read just made was safe, or was not meant to get the time. */
void tb_reads_excuse(tb_follower *self);
void tb_reads_note_calm(tb_follower *self, double from_ns, double until_ns);
void tb_reads_note_uip(tb_follower *self, bool high);
void tb_reads_expire(tb_follower *self);
void tb_reads_finish(tb_follower *self, bool host_is_done);

/* time_writes.c */
void tb_writes_begin_transfer(tb_follower *self, unsigned fields);
/* `for_control` if it may be meant for a control bit that shares the register. */
void tb_writes_take(tb_follower *self, int field, uint8_t byte, bool for_control);
void tb_writes_tell(tb_follower *self);
void tb_writes_close(tb_follower *self);

/* clock_state.c */
/* Call this before the coding changes, if the same register holds both. */
void tb_halt_prepare(tb_follower *self, unsigned bits, bool written);
void tb_halt_note(tb_follower *self, unsigned bits, bool written);
void tb_halt_note_access(tb_follower *self, int field);
/* Whether updates are known to run, or the halt would have been left set if they did not. */
bool tb_halt_is_off(const tb_follower *self);
const char *tb_halt_name(unsigned bits);
/* Returns whether a write is news. */
bool tb_oscillator_note(tb_follower *self, bool stopped, bool written);
void tb_oscillator_take_bit(tb_follower *self, bool stopped, bool written);
void tb_oscillator_note_time_read(tb_follower *self);
void tb_clock_expire(tb_follower *self);
void tb_clock_finish(tb_follower *self);

#endif
