#include "protocol-decoders/bytewide/phantom.h"

enum {
    SEQUENCE_BITS = 64,
    IGNORE_RESET_BIT = 4 * 8 + 4
};

static tb_phantom_step transfer(tb_phantom *phantom, bool dq0)
{
    phantom->bits |= (uint64_t)dq0 << phantom->transferred;
    if (++phantom->transferred < SEQUENCE_BITS) {
        return TB_PHANTOM_DATA;
    }
    phantom->heeds_reset = !(phantom->bits >> IGNORE_RESET_BIT & 1);
    phantom->seen = true;
    phantom->open = false;
    return TB_PHANTOM_DONE;
}

tb_phantom_step tb_phantom_cycle(tb_phantom *phantom, bool write, bool dq0)
{
    if (phantom->open) {
        return transfer(phantom, dq0);
    }
    if (!write || phantom->ignoring || (TB_PHANTOM_PATTERN_BITS >> phantom->matched & 1) != dq0) {
        phantom->matched = 0;
        phantom->ignoring = write;
        return TB_PHANTOM_RAM;
    }
    if (++phantom->matched < SEQUENCE_BITS) {
        return TB_PHANTOM_PATTERN;
    }
    phantom->open = phantom->ignoring = true;
    phantom->matched = phantom->transferred = 0;
    phantom->bits = 0;
    return TB_PHANTOM_UNLOCKED;
}

bool tb_phantom_reset(tb_phantom *phantom)
{
    bool ends = phantom->open && phantom->heeds_reset;
    phantom->open = phantom->open && !ends;
    return ends;
}
