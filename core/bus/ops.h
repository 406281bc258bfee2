/*
 * The roles that instruments play on a bench, one ops table each. An instrument fills the roles
 * that it can; drivers reach them only through the checked calls of bench.h. Pins are indexes into
 * the bench's part. Buffers are borrowed for the call.
 */
#ifndef TB_BUS_OPS_H
#define TB_BUS_OPS_H

#include <stddef.h>
#include <stdint.h>

#include "core/base/error.h"
#include "core/trace/source.h"

/*
 * START, the bytes to write, a repeated START, the bytes to read with the last not acknowledged,
 * STOP. An empty half is left out; with both empty, only the write address is sent.
 */
typedef struct tb_i2c_transfer {
    uint8_t address; /* 7 bits */
    const uint8_t *write;
    size_t write_count;
    uint8_t *read;
    size_t read_count;
} tb_i2c_transfer;

enum {
    TB_I2C_MAX_BYTES = 256 /* in each half of a transfer */
};

/* Fails with TB_ERR_NACK. `byte` counts those written from 1; 0 is the address. */
static inline bool tb_i2c_fail_nack(uint8_t address, size_t byte, tb_error *error)
{
    if (byte == 0) {
        return tb_fail(error, TB_ERR_NACK, "no acknowledge from I2C address 0x%02X", address);
    }
    return tb_fail(error, TB_ERR_NACK, "no acknowledge for byte %zu sent to I2C address 0x%02X",
                   byte, address);
}

typedef struct tb_i2c_ops {
    /* Ends with a STOP also when it fails with TB_ERR_NACK. */
    bool (*transfer)(void *self, const tb_i2c_transfer *transfer, tb_error *error);
} tb_i2c_ops;

/* One cycle of a byte-wide or multiplexed bus. A read fills in `data`. */
typedef struct tb_cycle {
    uint32_t address;
    uint8_t data;
    bool write;
} tb_cycle;

/* One pass over a range: at each address an optional read and compare, then an optional write. */
typedef struct tb_march_element {
    uint32_t first, count;
    bool descending;
    bool verify, write;
    uint8_t expected, value;
} tb_march_element;

enum {
    TB_MISMATCHES_KEPT = 16
};

typedef struct tb_mismatch {
    uint32_t address;
    uint8_t expected, actual;
} tb_mismatch;

typedef struct tb_mismatches {
    uint64_t count;
    uint8_t bits; /* every bit that was ever wrong */
    tb_mismatch first[TB_MISMATCHES_KEPT];
} tb_mismatches;

static inline void tb_mismatches_add(tb_mismatches *mismatches, tb_mismatch mismatch)
{
    if (mismatches->count < TB_MISMATCHES_KEPT) {
        mismatches->first[mismatches->count] = mismatch;
    }
    mismatches->count++;
    mismatches->bits |= mismatch.expected ^ mismatch.actual;
}

typedef struct tb_parallel_ops {
    /*
     * Makes each cycle exactly once, in order: reads have side effects. A multiplexed bus makes
     * Intel or Motorola cycles by the level of its mode pin.
     */
    bool (*run)(void *self, tb_cycle *cycles, size_t count, tb_error *error);
    /* Optional, for adapters that are faster on their own. Adds to `mismatches`. */
    bool (*march)(void *self, const tb_march_element *element, tb_mismatches *mismatches,
                  tb_error *error);
} tb_parallel_ops;

typedef enum tb_level {
    TB_LOW,
    TB_HIGH,
    TB_RELEASED
} tb_level;

typedef struct tb_edge_count {
    uint64_t edges;        /* rising edges seen */
    double span_ns;        /* from the first of them to the last */
    double uncertainty_ns; /* of the span, leaving aside the error of the counter's own clock */
} tb_edge_count;

typedef struct tb_pin_ops {
    bool (*read)(void *self, size_t pin, bool *high, tb_error *error);
    bool (*drive)(void *self, size_t pin, tb_level level, tb_error *error);
    /* Optional. */
    bool (*count_edges)(void *self, size_t pin, int64_t gate_ns, tb_edge_count *count,
                        tb_error *error);
    /*
     * Optional. Puts every line where it is safe to remove power; the next access takes them back.
     */
    bool (*release_all)(void *self, tb_error *error);
} tb_pin_ops;

typedef struct tb_supply_ops {
    /* Returns once the voltage is there. A ramp of 0 means as slowly as the datasheet asks. */
    bool (*set)(void *self, double volts, int64_t ramp_ns, tb_error *error);
    /* Optional. */
    bool (*measure)(void *self, double *volts, tb_error *error);
} tb_supply_ops;

typedef struct tb_clock_ops {
    int64_t (*now_ns)(void *self);
    bool (*wait)(void *self, int64_t duration_ns, tb_error *error);
} tb_clock_ops;

typedef struct tb_analyzer_ops {
    /* Returns once the analyzer is armed. */
    bool (*start)(void *self, tb_error *error);
    /*
     * The caller frees the capture, whose channels carry the pins' names. Disarms also on failure.
     */
    tb_source *(*stop)(void *self, tb_error *error);
    /* Optional, for an analyzer whose `stop` takes time. */
    void (*cancel)(void *self);
} tb_analyzer_ops;

typedef struct tb_host_timing_ops {
    /* Makes the host produce this length for an interval, named as in part files. */
    bool (*set)(void *self, const char *measure, int64_t ns, tb_error *error);
    /* Optional; see tb_bench_set_cycles. */
    bool (*set_cycles)(void *self, const char *reads, const char *writes, tb_error *error);
    void (*reset)(void *self);
} tb_host_timing_ops;

#endif
