#include "protocol-decoders/i2c/find_lines.h"

#include <stdlib.h>

#include "core/base/bits.h"
#include "core/base/memory.h"

enum {
    MAX_CHANGES = 4000000,
    MESSAGES_TO_SETTLE_TWO = 32,
};

/* One guess at which channel is SCL and which SDA. */
typedef struct guess {
    bool in_message;
    uint32_t start_rises; /* SCL's count at the START */
    uint32_t whole, broken;
} guess;

typedef struct search {
    size_t count, change_count;
    bool stopped;
    uint64_t levels;
    uint32_t rises[TB_MAX_PROBES];
    guess guesses[TB_MAX_PROBES][TB_MAX_PROBES]; /* by SCL, then SDA */
} search;

/* A whole message has nine clocks for each byte, and one more that sets up its end. */
static void see_condition(guess *pair, uint32_t rises, bool start)
{
    uint32_t clocks = rises - pair->start_rises;
    if (pair->in_message && clocks > 9 && clocks % 9 == 1) {
        pair->whole++;
    } else if (pair->in_message) {
        pair->broken++;
    }
    pair->in_message = start;
    pair->start_rises = rises;
}

/* Unrelated signals get one message in nine whole by chance. */
static bool is_bus(const guess *pair, uint32_t least_whole)
{
    return pair->whole >= least_whole && pair->whole >= 2 * pair->broken;
}

/* Among more than two channels, a second bus may yet begin. */
static bool has_seen_enough(const search *all)
{
    return all->change_count >= MAX_CHANGES ||
           (all->count == 2 && (is_bus(&all->guesses[0][1], MESSAGES_TO_SETTLE_TWO) ||
                                is_bus(&all->guesses[1][0], MESSAGES_TO_SETTLE_TWO)));
}

static bool feed(void *self, const tb_change *changes, size_t count, tb_error *error)
{
    search *all = self;
    for (const tb_change *change = changes; change < changes + count; change++) {
        uint64_t moved = all->change_count++ == 0 ? 0 : change->levels ^ all->levels;
        uint64_t steady_high = change->levels & ~moved & tb_low_bits(all->count);
        all->levels = change->levels;
        for (; moved; moved &= moved - 1) {
            unsigned sda = tb_first_bit(moved);
            bool rose = change->levels & tb_bit(sda);
            all->rises[sda] += rose;
            for (uint64_t clocks = steady_high; clocks; clocks &= clocks - 1) {
                unsigned scl = tb_first_bit(clocks);
                see_condition(&all->guesses[scl][sda], all->rises[scl], !rose);
            }
        }
    }
    all->stopped = has_seen_enough(all);
    return !all->stopped || tb_fail(error, TB_ERR_ARGUMENT, "seen enough");
}

static bool probe_midway(tb_source *source, size_t channel, tb_probe *probe, tb_error *error)
{
    tb_swing swing = {0};
    if (source->channels[channel].analog && !tb_source_swing(source, channel, &swing, error)) {
        return false;
    }
    double span_v =
        swing.high_v > swing.low_v ? swing.high_v - swing.low_v : 4 * (swing.max_v - swing.min_v);
    *probe = (tb_probe){channel, swing.low_v + span_v / 2, span_v / 5};
    return true;
}

static void choose(const search *all, const size_t *channels, tb_i2c_lines *lines)
{
    uint32_t best = 0;
    for (size_t scl = 0; scl < all->count; scl++) {
        for (size_t sda = 0; sda < all->count; sda++) {
            const guess *pair = &all->guesses[scl][sda];
            if (!is_bus(pair, 1)) {
                continue;
            }
            lines->pair_count++;
            if (pair->whole > best) {
                best = pair->whole;
                lines->scl = channels[scl];
                lines->sda = channels[sda];
            }
        }
    }
}

bool tb_i2c_find_lines(tb_source *source, const size_t *channels, size_t channel_count,
                       tb_i2c_lines *lines, tb_error *error)
{
    *lines = (tb_i2c_lines){0};
    tb_probe probes[TB_MAX_PROBES];
    for (size_t i = 0; i < channel_count; i++) {
        if (!probe_midway(source, channels[i], &probes[i], error)) {
            return false;
        }
    }
    search *all = tb_alloc(sizeof *all, error);
    if (!all) {
        return false;
    }
    all->count = channel_count;
    tb_stream_end end;
    bool ok = tb_source_stream(source, probes, channel_count,
                               &(tb_sink){.changes = feed, .self = all}, &end, error) ||
              all->stopped;
    choose(all, channels, lines);
    free(all);
    return ok;
}
