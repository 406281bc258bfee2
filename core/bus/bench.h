/*
 * A bench: one part in a socket, and the instruments around it. The calls here check their
 * arguments, turn a missing role into an error and keep the power sequence, once for all
 * instruments.
 */
#ifndef TB_BUS_BENCH_H
#define TB_BUS_BENCH_H

#include <signal.h>

#include "core/bus/ops.h"
#include "core/part/part.h"

enum {
    TB_BENCH_MAX_INSTRUMENTS = 8,
    TB_DESCRIPTION_SIZE = 128,
};

/* Leaves an instrument safe and ready for the next run, and frees it whatever it returns. */
typedef bool tb_close_function(void *self, tb_error *error);

/* A role is absent while its `ops` is NULL. Each `accuracy_ppm` is NAN unless it is known. */
typedef struct tb_bench {
    tb_part part;
    char adapter[TB_NAME_SIZE];
    bool simulated;
    bool level_shifted; /* the bench file says that the adapter's lines follow the part's supply */
    bool low_supply_access; /* even without that, it may address a part whose supply is low */
    /* Borrowed, or NULL. Once it is set, long operations end with TB_ERR_INTERRUPTED. */
    const volatile sig_atomic_t *interrupt;

    struct {
        const tb_i2c_ops *ops;
        void *self;
    } i2c;
    struct {
        const tb_parallel_ops *ops;
        void *self;
    } parallel;
    struct {
        const tb_pin_ops *ops;
        void *self;
        uint64_t readable, drivable, countable;
        double accuracy_ppm; /* of the edge counter */
    } pins;
    struct {
        const tb_supply_ops *ops;
        void *self;
        bool adjustable; /* or else it only switches between 0 and the nominal voltage */
        double accuracy_v;
        double volts;                          /* as last set; NAN before that */
        char description[TB_DESCRIPTION_SIZE]; /* "" unless it is an instrument of its own */
    } supply;
    struct {
        const tb_clock_ops *ops;
        void *self;
        double accuracy_ppm;
    } clock;
    struct {
        const tb_analyzer_ops *ops;
        void *self;
        uint64_t pins; /* those that it captures */
        double accuracy_ppm;
        bool armed;
        char description[TB_DESCRIPTION_SIZE]; /* likewise */
    } analyzer;
    struct {
        const tb_host_timing_ops *ops;
        void *self;
    } host_timing;

    bool recovering; /* power came back, and no access may start before ready_ns */
    int64_t ready_ns;
    struct {
        tb_close_function *close;
        void *self;
    } instruments[TB_BENCH_MAX_INSTRUMENTS];
    size_t instrument_count;
} tb_bench;

/* A bench with the host's clock and nothing else. Copies the part. End it with tb_bench_close. */
tb_bench *tb_bench_new(const tb_part *part, const volatile sig_atomic_t *interrupt,
                       tb_error *error);

/* Hands an instrument to the bench, which closes it: at once, if this fails. */
bool tb_bench_adopt(tb_bench *bench, tb_close_function *close, void *self, tb_error *error);

/*
 * Ends a capture, releases the lines, closes the instruments in reverse order and frees the bench.
 * Does all of that whatever fails, and reports the first failure. Takes NULL.
 */
bool tb_bench_close(tb_bench *bench, tb_error *error);

/* For long loops: fails with TB_ERR_INTERRUPTED once the user has asked to stop. */
bool tb_bench_poll(const tb_bench *bench, tb_error *error);

int64_t tb_bench_now_ns(const tb_bench *bench);
bool tb_bench_wait(tb_bench *bench, int64_t duration_ns, tb_error *error);

/* Accesses. The first after power returns waits out what is left of the recovery time. */
bool tb_bench_i2c(tb_bench *bench, const tb_i2c_transfer *transfer, tb_error *error);
bool tb_bench_cycles(tb_bench *bench, tb_cycle *cycles, size_t count, tb_error *error);
bool tb_bench_await_recovery(tb_bench *bench, tb_error *error);

bool tb_bench_read_pin(tb_bench *bench, size_t pin, bool *high, tb_error *error);
bool tb_bench_drive_pin(tb_bench *bench, size_t pin, tb_level level, tb_error *error);
bool tb_bench_count_edges(tb_bench *bench, size_t pin, int64_t gate_ns, tb_edge_count *count,
                          tb_error *error);

/* All zero is the datasheet's way; the fields are for breaking it on purpose. */
typedef struct tb_supply_change {
    int64_t ramp_ns;
    bool unsequenced; /* neither release the lines first, nor wait for recovery afterwards */
} tb_supply_change;

/* Refuses a voltage above the part's operating range. */
bool tb_bench_set_supply(tb_bench *bench, double volts, tb_supply_change change, tb_error *error);
bool tb_bench_measure_supply(tb_bench *bench, double *volts, tb_error *error);

bool tb_bench_start_capture(tb_bench *bench, tb_error *error);
/* The caller frees the capture with tb_source_free. */
tb_source *tb_bench_stop_capture(tb_bench *bench, tb_error *error);
/* Ends a capture that nobody wants, if one is running. */
void tb_bench_cancel_capture(tb_bench *bench);

/* Sets the host's side of every row with this symbol, to a value in the row's unit (ns or Hz). */
bool tb_bench_set_timing(tb_bench *bench, const char *symbol, double value, tb_error *error);

/*
 * Chooses the shape of byte-wide cycles; NULL keeps the present choice. Reads are limited by
 * "address", "enable" or "output", or have their strobes "held" low through a block. Writes are
 * ended by "write" or "enable", or made with "output-low". The default for both is "rotate".
 */
bool tb_bench_set_cycles(tb_bench *bench, const char *reads, const char *writes, tb_error *error);

/* Undoes both of the above. */
bool tb_bench_reset_timing(tb_bench *bench, tb_error *error);

#endif
