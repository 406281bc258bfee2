/* An emulated analyzer's inputs: the socket's pins, sampled in virtual time. */
#ifndef TB_TESTS_EMULATORS_PROBES_H
#define TB_TESTS_EMULATORS_PROBES_H

#include "tests/emulators/rig.h"

typedef struct probes {
    device_wiring wiring;
    int first_input; /* pin i is on this input plus i; the others read 0 */
    bool sampling;
    double rate_hz;
    int64_t start_ns, collected_ns;
    int64_t sample_count;
} probes;

/* Takes the next `count` samples, which are all the same. */
typedef void sample_taker(void *self, uint32_t levels, int64_t count);

/* Takes first_input=. */
bool probes_init(probes *inputs, const device_wiring *wiring, tb_spec *spec, tb_error *error);

void probes_start(probes *inputs, double rate_hz);
void probes_stop(probes *inputs);

/* Hands over the samples up to the present virtual time. */
void probes_collect(probes *inputs, sample_taker *take, void *self);

#endif
