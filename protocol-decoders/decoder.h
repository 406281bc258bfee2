/*
 * A decoder turns pin changes into events and named intervals. Bit i of a change is pin i of the
 * part; a pin that was not captured stays at its tie, or at its resting level.
 */
#ifndef TB_DECODERS_DECODER_H
#define TB_DECODERS_DECODER_H

#include "core/base/units.h"
#include "core/timing/check.h"

/*
 * For a moment that lies before the capture, or has not come. Intervals from it are not measured.
 */
#define TB_NO_TICK INT64_MIN

/* The bits, above the pins, of comparators on analog channels; 0 where there is none. */
typedef struct tb_comparator_bits {
    uint64_t above_low[2], above_high[2]; /* SCL and SDA against VIL and VIH */
    uint64_t above_off, above_backup, above_fail_min, above_fail_max; /* VCC */
} tb_comparator_bits;

/* VCC counts as off below this share of the trip point, since it only ever creeps up on 0 V. */
#define TB_OFF_FRACTION 0.1

/* What the decoders of one pass share. All pointers are borrowed. */
typedef struct tb_decoding {
    tb_check *check;
    const tb_part *part;
    uint64_t captured; /* pins with a channel */
    uint64_t known;    /* those, and the tied ones */
    bool knows_hiz;
    bool own_trace;       /* from our simulator, where an unknown level always means two drivers */
    int64_t sample_ticks; /* how far apart edges may be seen that happened together */
    tb_comparator_bits comparators;
    tb_listener listener;
    bool is_heard; /* somebody takes the events as they come */
    /*
     * Between these ticks the chip may not have taken the traffic as the trace shows it. The
     * register decoder puts the first back to TB_NO_TICK once it has taken note.
     */
    int64_t unsure_from, unsure_until;
    tb_error *error;
    bool failed; /* sticky, so that decoders need not check each step */
} tb_decoding;

typedef struct tb_decoder {
    /* The intervals that it measures, as part files name them. */
    const char *const *measures;
    size_t measure_count;
    size_t state_size;
    bool emits; /* events or findings; such decoders go in step, to keep those in order */
    /*
     * Sets up zeroed state, given a gauge for each measure and the state that the capture begins
     * in. Returns false if it has nothing to do with this trace, having told the gauges why.
     */
    bool (*begin)(void *state, tb_decoding *decoding, tb_gauge *gauges, const tb_change *first);
    void (*feed)(void *state, const tb_change *changes, size_t count);
    /* Optional. */
    void (*finish)(void *state, int64_t end_tick);
    void (*release)(void *state);
} tb_decoder;

/*
 * The comparator bit, or 0, without which the bus is not decoded: that far down, the lines fall
 * because their own supply does. The simulator's host has a supply to itself.
 */
static inline uint64_t tb_decoding_host_alive(const tb_decoding *decoding)
{
    const tb_comparator_bits *bits = &decoding->comparators;
    return decoding->own_trace ? 0 : bits->above_backup ? bits->above_backup : bits->above_fail_min;
}

void tb_decoding_emit(tb_decoding *decoding, const tb_event *event);

/* Whether the text of another finding would reach anybody. */
static inline bool tb_decoding_shows_findings(const tb_decoding *decoding)
{
    return decoding->is_heard || decoding->check->finding_count < TB_FINDINGS_KEPT;
}

static inline void tb_decoding_distrust(tb_decoding *decoding, int64_t tick)
{
    decoding->unsure_from = decoding->unsure_from == TB_NO_TICK ? tick : decoding->unsure_from;
    decoding->unsure_until = tick > decoding->unsure_until ? tick : decoding->unsure_until;
}

/* `name` and `rule` are static. */
void tb_decoding_find(tb_decoding *decoding, int64_t tick, const char *name, const char *rule,
                      const char *format, ...) TB_PRINTF(5);

/* Marks the trace as one that cannot pass, because these pins went to an unknown level. */
void tb_decoding_lose(tb_decoding *decoding, int64_t tick, uint64_t pins);

/* Whether the pins were all captured. If not, disables the gauge and names them as the reason. */
bool tb_decoding_require(const tb_decoding *decoding, tb_gauge *gauge, uint64_t pins);

/* As above, where any one of the pins will do. */
bool tb_decoding_require_any(const tb_decoding *decoding, tb_gauge *gauge, uint64_t pins);

/* For the text of a finding. */
tb_quantity tb_decoding_duration(const tb_decoding *decoding, double ticks);

static inline void tb_record_since(const tb_gauge *gauge, int64_t start_tick, int64_t end_tick)
{
    if (start_tick != TB_NO_TICK) {
        tb_gauge_record(gauge, start_tick, end_tick);
    }
}

#endif
