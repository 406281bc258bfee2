/*
 * Lays out the edges of one byte-wide cycle. Intervals that a script has fixed get exactly their
 * length; as far as those allow, every other interval meets the part's limits, and then gets a
 * margin. So breaking one row breaks no more rows than it must.
 */
#ifndef TB_ADAPTERS_SIM_BYTEWIDE_PLAN_H
#define TB_ADAPTERS_SIM_BYTEWIDE_PLAN_H

#include "core/part/part.h"

typedef enum tb_cycle_shape {
    TB_READ_BY_ADDRESS, /* the edge that limits the access */
    TB_READ_BY_ENABLE,
    TB_READ_BY_OUTPUT,
    TB_WRITE_BY_WRITE, /* the strobe that starts and ends the write */
    TB_WRITE_BY_ENABLE,
    TB_WRITE_OUTPUT_LOW, /* by WE, in the middle of a read */
    TB_SHAPE_COUNT
} tb_cycle_shape;

typedef enum tb_cycle_edge {
    TB_EDGE_ADDRESS,
    TB_EDGE_DATA,
    TB_EDGE_ENABLE_LOW,
    TB_EDGE_OUTPUT_LOW,
    TB_EDGE_WRITE_LOW,
    TB_EDGE_WRITE_HIGH,
    TB_EDGE_OUTPUT_HIGH,
    TB_EDGE_ENABLE_HIGH,
    TB_EDGE_DATA_OFF,
    TB_EDGE_ADDRESS_OFF,
    TB_EDGE_COUNT
} tb_cycle_edge;

typedef struct tb_fixed_interval {
    const char *measure; /* from tb_cycle_measure */
    int64_t ns;
} tb_fixed_interval;

enum {
    TB_CYCLE_MEASURE_COUNT = 17
};

/* Each measure at most once. Where two cannot both hold, the earlier entry wins. */
typedef struct tb_fixed_intervals {
    tb_fixed_interval items[TB_CYCLE_MEASURE_COUNT];
    size_t count;
} tb_fixed_intervals;

typedef struct tb_cycle_plan {
    int64_t edge_ns[TB_EDGE_COUNT]; /* from the cycle's beginning; -1 for an edge that it lacks */
    int64_t end_ns;                 /* of the access itself */
    int64_t length_ns;
    int64_t held_ns;    /* from one address to the next, for reads with the strobes held low */
    int64_t release_ns; /* from the end of a read until DQ is sure to be free */
    int fixed_count;    /* how many of the fixed intervals it produces */
    int broken_count;   /* how many other limits had to give way */
} tb_cycle_plan;

/* The lasting name of a measure that can be fixed, less any "clock."; or NULL. */
const char *tb_cycle_measure(const char *measure);

tb_cycle_plan tb_cycle_plan_make(const tb_part *part, tb_cycle_shape shape,
                                 const tb_fixed_intervals *fixed);

/* Whether the strobes must rise between reads, as on a chip that counts them. */
bool tb_cycle_needs_read_recovery(const tb_part *part);

#endif
