/*
 * A byte-wide bus controller that works the simulator's pins. Left alone it takes the shapes of
 * cycle in turn, so that a capture of a few accesses shows every access time and both kinds of
 * write.
 */
#ifndef TB_ADAPTERS_SIM_BYTEWIDE_HOST_H
#define TB_ADAPTERS_SIM_BYTEWIDE_HOST_H

#include "core/bus/bench.h"
#include "core/sim/sim.h"
#include "hw-adapters/sim/bytewide_plan.h"

/* The edges that fall in one nanosecond. */
typedef struct tb_cycle_step {
    int64_t at_ns;
    uint64_t driven, released; /* the pins that it moves */
    uint64_t flipped;          /* from the cycle's address and data, with the strobes low */
} tb_cycle_step;

typedef struct tb_cycle_program {
    tb_cycle_plan plan;
    tb_cycle_step steps[TB_EDGE_COUNT];
    size_t step_count;
} tb_cycle_program;

/* The shapes that reads, or writes, take in turn. */
typedef struct tb_shape_rotation {
    int choice; /* the script's, as an index into the names that it may use */
    tb_cycle_shape first, last, next;
} tb_shape_rotation;

/* Plain state; the simulator and the part are borrowed. */
typedef struct tb_bytewide_host {
    tb_sim *sim;
    const tb_part *part;
    tb_parallel_ops ops; /* with a march only while a script has chosen nothing about the cycles */
    tb_fixed_intervals fixed;
    tb_cycle_program programs[TB_SHAPE_COUNT];
    tb_shape_rotation reads, writes;
    size_t held_reads; /* how many reads may follow one by OE while the strobes stay low */
    tb_drive drive;    /* the simulator's, during a run */
    int64_t bus_free_ns;
} tb_bytewide_host;

/* Makes *host, and has it fill the bench's parallel and host timing roles. */
void tb_bytewide_host_attach(tb_bytewide_host *host, tb_sim *sim, tb_bench *bench);

#endif
