/*
 * The probes for a wired part: thresholds from its datasheet, and the comparators that decoders
 * need.
 */
#ifndef TB_DECODERS_PROBES_H
#define TB_DECODERS_PROBES_H

#include "protocol-decoders/decoder.h"

typedef struct tb_probe_set {
    tb_probe probes[TB_MAX_PROBES]; /* the pins first */
    size_t count;
    tb_comparator_bits comparators;
} tb_probe_set;

/*
 * Also judges the logic levels of analog channels, into the check. A `threshold_v` of NAN leaves
 * the threshold to the part.
 */
bool tb_probes_choose(tb_probe_set *set, tb_check *check, tb_source *source, double threshold_v,
                      tb_error *error);

#endif
