/* Repeatable pseudo-random numbers (SplitMix64), for placing faults and for property tests. */
#ifndef TB_BASE_RANDOM_H
#define TB_BASE_RANDOM_H

#include <stdint.h>

typedef struct tb_random {
    uint64_t state; /* start it at the seed */
} tb_random;

static inline uint64_t tb_random_next(tb_random *random)
{
    uint64_t mixed = random->state += UINT64_C(0x9E3779B97F4A7C15);
    mixed = (mixed ^ mixed >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    mixed = (mixed ^ mixed >> 27) * UINT64_C(0x94D049BB133111EB);
    return mixed ^ mixed >> 31;
}

/* From 0 to limit - 1. */
static inline uint64_t tb_random_below(tb_random *random, uint64_t limit)
{
    return tb_random_next(random) % limit;
}

#endif
