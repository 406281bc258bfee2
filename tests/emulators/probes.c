#include "tests/emulators/probes.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

bool probes_init(probes *inputs, const device_wiring *wiring, tb_spec *spec, tb_error *error)
{
    double first = 0;
    bool ok = tb_spec_take_number(spec, "first_input", 0, 31, &first, error);
    *inputs = (probes){.wiring = *wiring, .first_input = (int)first};
    return ok;
}

static _Noreturn void give_up(const tb_error *error)
{
    fprintf(stderr, "emulated analyzer: %s\n", error->message);
    exit(2);
}

static void resume(probes *inputs)
{
    tb_error error;
    inputs->collected_ns = tb_sim_now_ns(inputs->wiring.sim);
    if (!tb_sim_start_recording(inputs->wiring.sim, &error)) {
        give_up(&error);
    }
}

static tb_recording *pause_recording(probes *inputs)
{
    tb_error error;
    tb_recording *recording = tb_sim_stop_recording(inputs->wiring.sim, &error);
    if (!recording) {
        give_up(&error);
    }
    return recording;
}

void probes_start(probes *inputs, double rate_hz)
{
    probes_stop(inputs);
    resume(inputs);
    inputs->sampling = true;
    inputs->rate_hz = rate_hz;
    inputs->start_ns = inputs->collected_ns;
    inputs->sample_count = 0;
}

void probes_stop(probes *inputs)
{
    if (inputs->sampling) {
        tb_source_free(&pause_recording(inputs)->source);
    }
    inputs->sampling = false;
}

void probes_collect(probes *inputs, sample_taker *take, void *self)
{
    if (!inputs->sampling) {
        return;
    }
    int64_t offset_ns = inputs->collected_ns - inputs->start_ns;
    tb_recording *recording = pause_recording(inputs);
    resume(inputs);
    for (size_t i = 0; i < recording->change_count; i++) {
        bool last = i + 1 == recording->change_count;
        int64_t until_ns =
            offset_ns + (last ? recording->end.tick : recording->changes[i + 1].tick);
        int64_t count =
            (int64_t)ceil((double)until_ns * inputs->rate_hz / 1e9) - inputs->sample_count;
        if (count > 0) {
            inputs->sample_count += count;
            take(self, (uint32_t)(recording->changes[i].levels << inputs->first_input), count);
        }
    }
    tb_source_free(&recording->source);
}
