/* Words with one bit per pin. */
#ifndef TB_BASE_BITS_H
#define TB_BASE_BITS_H

#include <stddef.h>
#include <stdint.h>

static inline uint64_t tb_bit(size_t index)
{
    return UINT64_C(1) << index;
}

/* The lowest `count` bits, for a count up to 64. */
static inline uint64_t tb_low_bits(size_t count)
{
    return count >= 64 ? UINT64_MAX : tb_bit(count) - 1;
}

/* The index of the lowest bit of a word that is not 0. */
static inline unsigned tb_first_bit(uint64_t word)
{
    return (unsigned)__builtin_ctzll(word);
}

static inline unsigned tb_bit_count(uint64_t word)
{
    return (unsigned)__builtin_popcountll(word);
}

/* The number on a run of adjacent pins, and the levels that put a number there. */
static inline uint32_t tb_field_get(uint64_t levels, uint64_t pins)
{
    return pins ? (uint32_t)((levels & pins) >> tb_first_bit(pins)) : 0;
}

static inline uint64_t tb_field_put(uint32_t value, uint64_t pins)
{
    return pins ? (uint64_t)value << tb_first_bit(pins) & pins : 0;
}

#endif
