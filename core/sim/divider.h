/* A model's 32768 Hz crystal and the chain that divides it into seconds. Plain state. */
#ifndef TB_SIM_DIVIDER_H
#define TB_SIM_DIVIDER_H

#include "core/sim/model.h"

enum {
    TB_CRYSTAL_HZ = 32768
};

typedef struct tb_divider {
    int64_t error_ppb;
    bool dead; /* the stopped-oscillator fault: it never starts */
    bool running;
    int64_t origin_ns;      /* when it last started */
    int calibration;        /* ST's periodic correction, -31 to 31 steps */
    int second_of_cycle;    /* within the 64 minutes of that correction */
    int64_t second_start;   /* in crystal cycles from the origin */
    int64_t next_second_ns; /* TB_NEVER while stopped */
} tb_divider;

/* Stopped. */
tb_divider tb_divider_make(const tb_model_config *config);

/* Starts from a cleared chain, so that the first second ends one second later. */
void tb_divider_start(tb_divider *divider, int64_t now_ns);

/* As above, but the first second ends after this many crystal cycles. */
void tb_divider_start_early(tb_divider *divider, int64_t now_ns, int64_t first_second_cycles);

void tb_divider_stop(tb_divider *divider);

/* Takes the sign bit (D5) and five value bits of an ST control register. Catch up first. */
void tb_divider_calibrate(tb_divider *divider, uint8_t control);

/* Catches up, and returns how many seconds ended since the last call. */
int64_t tb_divider_advance(tb_divider *divider, int64_t now_ns);

/* Crystal cycles since the start, and the moment that count is reached. For a running divider. */
int64_t tb_divider_cycles(const tb_divider *divider, int64_t now_ns);
int64_t tb_divider_cycle_ns(const tb_divider *divider, int64_t cycles);

/*
 * A square wave from the tap at `hz`, a power of two up to 32768. It starts low, and calibration
 * does not affect it. While the divider is stopped it is low and has no next edge.
 */
bool tb_divider_tap_level(const tb_divider *divider, int64_t now_ns, int hz);
int64_t tb_divider_tap_edge_ns(const tb_divider *divider, int64_t now_ns, int hz);

#endif
