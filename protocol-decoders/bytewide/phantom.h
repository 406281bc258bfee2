/* Following a Dallas phantom clock from its bus cycles: the 64-bit pattern, then 64 data cycles. */
#ifndef TB_DECODERS_BYTEWIDE_PHANTOM_H
#define TB_DECODERS_BYTEWIDE_PHANTOM_H

#include <stdbool.h>
#include <stdint.h>

/* C5 3A A3 5C, twice, sent from bit 0 of the first byte. */
#define TB_PHANTOM_PATTERN_BITS UINT64_C(0x5CA33AC55CA33AC5)

/* Start it zeroed: that is armed, since a capture may begin just after the arming read. */
typedef struct tb_phantom {
    int matched;      /* pattern bits so far */
    bool ignoring;    /* after a mismatch or a transfer, until the next read */
    bool open;        /* the next cycle goes to the clock */
    int transferred;  /* data bits so far */
    uint64_t bits;    /* those bits: register 0 in the lowest byte */
    bool seen;        /* a whole transfer has shown the registers */
    bool heeds_reset; /* with the RST bit of register 4 at 0 */
} tb_phantom;

typedef enum tb_phantom_step {
    TB_PHANTOM_RAM,      /* an ordinary cycle; any pattern under way is broken */
    TB_PHANTOM_PATTERN,  /* a write that fits the pattern so far, and also reaches the RAM */
    TB_PHANTOM_UNLOCKED, /* the last of those */
    TB_PHANTOM_DATA,
    TB_PHANTOM_DONE, /* the last data cycle */
} tb_phantom_step;

tb_phantom_step tb_phantom_cycle(tb_phantom *phantom, bool write, bool dq0);

/* The reset pin is low. Returns whether that ends a transfer. */
bool tb_phantom_reset(tb_phantom *phantom);

#endif
