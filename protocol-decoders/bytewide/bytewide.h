/*
 * The byte-wide decoder's own state, shared by its files: bytewide.c follows the pins, reads.c and
 * writes.c judge the cycles, and tables.c books intervals to the RAM's or a phantom clock's table.
 *
 * A line that moves in the same sample as a strobe is taken to move outside the cycle: before its
 * start, or after its end. The setup or hold time is then 0.
 */
#ifndef TB_DECODERS_BYTEWIDE_H
#define TB_DECODERS_BYTEWIDE_H

#include "protocol-decoders/bytewide/phantom.h"
#include "protocol-decoders/data_lines.h"

typedef enum tb_bytewide_measure {
    TB_READ_CYCLE,
    TB_ADDRESS_ACCESS,
    TB_ENABLE_ACCESS,
    TB_OUTPUT_ACCESS,
    TB_ENABLE_TO_DRIVEN,
    TB_OUTPUT_TO_DRIVEN,
    TB_WRITE_TO_DRIVEN,
    TB_ENABLE_TO_HIZ,
    TB_OUTPUT_TO_HIZ,
    TB_WRITE_TO_HIZ,
    TB_OUTPUT_HOLD,
    TB_READ_RECOVERY,
    TB_WRITE_CYCLE,
    TB_WRITE_WIDTH,
    TB_WRITE_LOW,
    TB_ENABLE_LOW,
    TB_WRITE_RECOVERY,
    TB_RESET_LOW,
    /* In pairs: for a write that WE starts or ends, then for one that CE does. */
    TB_ADDRESS_TO_WRITE_LOW,
    TB_ADDRESS_TO_ENABLE_LOW,
    TB_ADDRESS_TO_WRITE_HIGH,
    TB_ADDRESS_TO_ENABLE_HIGH,
    TB_DATA_TO_WRITE_HIGH,
    TB_DATA_TO_ENABLE_HIGH,
    TB_WRITE_HIGH_TO_ADDRESS,
    TB_ENABLE_HIGH_TO_ADDRESS,
    TB_WRITE_HIGH_TO_DATA,
    TB_ENABLE_HIGH_TO_DATA,
    TB_BYTEWIDE_MEASURE_COUNT
} tb_bytewide_measure;

/* The tables that a cycle is held to. */
typedef enum tb_tables {
    TB_NO_TABLE = 0,
    TB_RAM_TABLE = 1,
    TB_CLOCK_TABLE = 2,
    TB_CLOCK_TABLE_IF_UNLOCKED = 4, /* a write that may turn out to be part of the pattern */
} tb_tables;

/* The strobes that start or end a write; both, if they move together. */
typedef enum tb_strobes {
    TB_BY_WRITE = 1,
    TB_BY_ENABLE = 2
} tb_strobes;

/* The start of an interval that a later edge will end. Inactive while `tables` is 0. */
typedef struct tb_pending {
    int64_t since;
    unsigned tables, strobes;
} tb_pending;

typedef struct tb_deferred {
    tb_bytewide_measure measure;
    unsigned strobes;
    int64_t start, end;
} tb_deferred;

/* A read lasts while the outputs are enabled and the address stands. */
typedef struct tb_open_read {
    int64_t start;
    int64_t data_change;    /* the last within it */
    int64_t earlier_change; /* the transition before that */
    bool after_write;       /* WE rising started it, with OE low all along */
    bool after_address;     /* the address changed with the outputs on */
    bool follows_read;      /* and the address before had been read in full */
} tb_open_read;

static inline tb_open_read tb_open_read_from(int64_t start)
{
    return (tb_open_read){.start = start, .data_change = TB_NO_TICK, .earlier_change = TB_NO_TICK};
}

typedef struct tb_open_write {
    int64_t start, address_valid;
    unsigned strobes;
    uint32_t address;
    int64_t first_move, last_move; /* of the address, which should have none */
} tb_open_write;

typedef struct tb_bytewide {
    tb_decoding *decoding;
    const tb_gauge *ram, *clock; /* one gauge for each measure */
    tb_gauge either_to_hiz[2];   /* for CE and OE rising together: RAM, then clock */
    uint64_t address_pins, data_pins, enable, output, write; /* captured or tied */
    uint64_t dq0, reset_pin;
    uint64_t host_alive;
    bool address_complete;
    bool recovery_is_hold; /* one row has both, and so ends at the next address or cycle */
    int64_t skew_ticks;    /* lines that move within this belong to one transition */
    int64_t first_tick;
    tb_change now;
    bool blind;

    int64_t enable_fall, output_fall, write_fall, write_rise;
    int64_t address_valid;
    tb_driven_value data_value, dq0_value;
    uint64_t address_moving; /* the lines of the present transition */
    bool address_was_read, address_was_written;

    bool reading, writing;
    tb_open_read open_read;
    tb_open_write open_write;
    bool awaiting_outputs, outputs_on;
    tb_turn_off turn_off;
    int64_t unknown_excused_until; /* a model in a VCD may show x while its outputs settle */
    uint64_t contended;            /* data lines to report once the cycle has been */

    tb_pending output_hold, address_hold, data_hold, dq0_hold, write_low, enable_low;
    tb_pending write_recovery, clock_write_recovery, read_recovery, read_cycle, write_cycle,
        reset_low;

    bool has_phantom;
    tb_phantom phantom;
    tb_deferred deferred[64 * 10];
    size_t deferred_count;
} tb_bytewide;

/* In tables.c: the rarer cases of what follows, which is inline for speed. */
void tb_bytewide_record_for_both(const tb_gauge *pair, int64_t start, int64_t end);
void tb_bytewide_record_for_clock(tb_bytewide *bus, tb_bytewide_measure measure,
                                  const tb_pending *from, int64_t end);

/* With `strobes`, the gauge is the first of a pair. */
static inline void tb_bytewide_record_in(const tb_gauge *gauge, unsigned strobes, int64_t start,
                                         int64_t end)
{
    if (strobes == (TB_BY_WRITE | TB_BY_ENABLE)) {
        tb_bytewide_record_for_both(gauge, start, end);
    } else {
        tb_gauge_record(&gauge[strobes == TB_BY_ENABLE], start, end);
    }
}

static inline void tb_bytewide_record(tb_bytewide *bus, tb_bytewide_measure measure,
                                      const tb_pending *from, int64_t end)
{
    if (from->since == TB_NO_TICK || end == TB_NO_TICK) {
        return;
    }
    if (from->tables & TB_RAM_TABLE) {
        tb_bytewide_record_in(&bus->ram[measure], from->strobes, from->since, end);
    }
    if (from->tables & ~(unsigned)TB_RAM_TABLE) {
        tb_bytewide_record_for_clock(bus, measure, from, end);
    }
}

/* Ends a pending interval. */
static inline void tb_bytewide_settle(tb_bytewide *bus, tb_bytewide_measure measure,
                                      tb_pending *pending, int64_t end)
{
    if (pending->tables) {
        tb_bytewide_record(bus, measure, pending, end);
        pending->tables = TB_NO_TABLE;
    }
}

/* Emits a cycle with the data now on the bus, steps the phantom clock, and returns its tables. */
unsigned tb_bytewide_complete(tb_bytewide *bus, tb_event_type type, int64_t start, int64_t end,
                              uint32_t address);

/* Ends the intervals that run to the start of the next cycle. */
void tb_bytewide_next_cycle(tb_bytewide *bus, int64_t start);

/* In all of these, bus->now is still the state before `change`. */
void tb_bytewide_begin_read(tb_bytewide *bus, int64_t tick, bool after_write);
void tb_bytewide_readdress(tb_bytewide *bus, int64_t tick, bool same_transition);
void tb_bytewide_end_read(tb_bytewide *bus, const tb_change *change);
void tb_bytewide_cut_off_read(tb_bytewide *bus, int64_t end_tick);
bool tb_bytewide_just_in_time(const tb_bytewide *bus, const tb_change *change);
void tb_bytewide_read_data(tb_bytewide *bus, const tb_change *change, uint64_t moved);
void tb_bytewide_begin_write(tb_bytewide *bus, const tb_change *change);
void tb_bytewide_end_write(tb_bytewide *bus, const tb_change *change);

#endif
