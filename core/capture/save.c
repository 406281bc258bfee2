#include <string.h>
#include <strings.h>

#include "core/base/output_file.h"
#include "core/capture/capture.h"
#include "core/capture/writers.h"

typedef struct survey {
    tb_saved_signals *signals;
    bool begun;
    uint64_t known;
} survey;

/* A source gives only the edges of an analog channel: take those halfway between its levels. */
static bool probe_channel(tb_saved_signals *signals, size_t channel, tb_error *error)
{
    tb_probe *probe = &signals->probes[signals->probe_count++];
    *probe = (tb_probe){.channel = channel};
    if (!signals->source->channels[channel].analog) {
        return true;
    }
    tb_swing swing;
    if (!tb_source_swing(signals->source, channel, &swing, error)) {
        return false;
    }
    bool moves = swing.high_v > swing.low_v;
    probe->threshold_v = moves ? (swing.low_v + swing.high_v) / 2 : 1.4; /* TTL's */
    probe->hysteresis_v = (swing.high_v - swing.low_v) / 10;
    signals->compared = true;
    return true;
}

static bool choose_signals(tb_saved_signals *signals, tb_error *error)
{
    const tb_source *source = signals->source;
    const tb_recording *recording = tb_recording_of(source);
    if (recording) {
        signals->supply = recording->supply;
        signals->supply_count = recording->supply_count;
    }
    for (size_t channel = 0; channel < source->channel_count; channel++) {
        if (recording && source->channels[channel].analog) {
            continue;
        }
        if (signals->probe_count == TB_MAX_PROBES) {
            return tb_fail(error, TB_ERR_ARGUMENT, "%s has %zu channels; at most %d can be saved",
                           source->name, source->channel_count, TB_MAX_PROBES);
        }
        if (!probe_channel(signals, channel, error)) {
            return false;
        }
    }
    return signals->probe_count > 0 ||
           tb_fail(error, TB_ERR_ARGUMENT, "%s has no pins to save", source->name);
}

static bool survey_changes(void *self, const tb_change *changes, size_t count, tb_error *error)
{
    (void)error;
    survey *found = self;
    if (!found->begun) {
        found->signals->first_tick = changes[0].tick;
        found->begun = true;
    }
    for (size_t i = 0; i < count; i++) {
        found->signals->became_unknown |= found->known & changes[i].unknown;
        found->known |= ~changes[i].unknown;
    }
    return true;
}

/* Headers need what only the end of the stream tells, so the source is read once beforehand. */
static bool survey_signals(tb_saved_signals *signals, tb_error *error)
{
    survey found = {.signals = signals};
    tb_sink sink = {.changes = survey_changes, .self = &found};
    return tb_saved_signals_stream(signals, &sink, &signals->end, error) &&
           (found.begun || tb_fail(error, TB_ERR_ARGUMENT, "%s is empty", signals->source->name));
}

bool tb_capture_save(tb_source *source, const char *path, double samplerate_hz, tb_error *error)
{
    const char *extension = strrchr(path, '.');
    bool vcd = extension && strcasecmp(extension, ".vcd") == 0;
    if (!vcd && !(extension && strcasecmp(extension, ".sr") == 0)) {
        return tb_fail(error, TB_ERR_ARGUMENT, "%s: a capture is saved as .sr or .vcd", path);
    }
    tb_output_file file;
    if (!tb_output_file_open(&file, path, error)) {
        return false;
    }
    tb_saved_signals signals = {.source = source};
    if (!choose_signals(&signals, error) || !survey_signals(&signals, error) ||
        !(vcd ? tb_write_vcd(&signals, file.stream, error)
              : tb_write_sr(&signals, samplerate_hz, file.stream, error))) {
        tb_output_file_discard(&file);
        return tb_fail_in(error, "%s", path);
    }
    return tb_output_file_commit(&file, error);
}
