/*
 * sigrok session files, versions 1 and 2: a zip archive of `version`, `metadata`, packed logic
 * samples in logic-1 or logic-1-N, and 32-bit floats in analog-1-CHANNEL-N.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/capture/analog.h"
#include "core/capture/readers.h"
#include "core/capture/sample_scan.h"
#include "core/capture/session_header.h"

enum {
    BUFFER_SIZE = 1 << 18,
    STEP_SAMPLES = 1 << 12, /* of each channel in turn, when some are analog */
};

typedef struct sr_channel {
    size_t bit;       /* of a logic channel */
    tb_chunks chunks; /* of an analog one */
} sr_channel;

typedef struct sr_source {
    tb_source source;
    tb_archive *archive;
    sr_channel *channels;
    size_t channel_capacity;
    tb_chunks logic;
    size_t unit_size;
    int64_t ticks_per_sample;
    char lost[sizeof((tb_stream_end *)NULL)->lost];
} sr_source;

typedef struct logic_stream {
    tb_scanner *scanner;
    const tb_sink *sink;
    uint64_t done_size, total_size;
} logic_stream;

/* The logic samples, or one analog channel, while it is being read. */
typedef struct track {
    size_t channel; /* TB_NO_CHANNEL for the logic samples */
    tb_chunk_reader *reader;
    uint8_t *buffer;
    size_t used, filled; /* bytes of the buffer */
    bool ended;
    int64_t sample_count;
} track;

typedef struct mixed_stream {
    sr_source *sr;
    tb_comparators *comparators;
    tb_scanner *scanner;
    uint64_t logic_probes, logic_levels;
    track tracks[TB_MAX_PROBES];
    size_t track_count;
    uint64_t done_size, total_size;
} mixed_stream;

static tb_sample_layout logic_layout(const sr_source *sr, const tb_probe *probes,
                                     size_t probe_count)
{
    tb_sample_layout layout = {
        .unit_size = sr->unit_size,
        .probe_count = probe_count,
        .ticks_per_sample = sr->ticks_per_sample,
    };
    for (size_t i = 0; i < probe_count; i++) {
        size_t channel = probes[i].channel;
        layout.bits[i] = channel == TB_NO_CHANNEL ? channel : sr->channels[channel].bit;
    }
    return layout;
}

static bool open_track(sr_source *sr, size_t channel, track *opened, tb_error *error)
{
    const tb_chunks *chunks = channel == TB_NO_CHANNEL ? &sr->logic : &sr->channels[channel].chunks;
    *opened = (track){.channel = channel};
    return (opened->reader = tb_chunk_reader_open(sr->archive, chunks, error)) &&
           (opened->buffer = tb_alloc(BUFFER_SIZE, error));
}

static void close_track(track *opened)
{
    tb_chunk_reader_close(opened->reader);
    free(opened->buffer);
}

static bool refill(track *opened, tb_error *error)
{
    opened->used = 0;
    bool ok =
        tb_chunk_reader_read(opened->reader, opened->buffer, BUFFER_SIZE, &opened->filled, error);
    opened->ended = opened->filled == 0;
    return ok;
}

static bool scan_logic(void *self, const uint8_t *bytes, size_t size, tb_error *error)
{
    logic_stream *stream = self;
    stream->done_size += size;
    return tb_scanner_feed(stream->scanner, bytes, size, error) &&
           tb_report_progress(stream->sink, stream->done_size, stream->total_size, error);
}

static bool stream_logic(sr_source *sr, const tb_sample_layout *layout, const tb_sink *sink,
                         tb_stream_end *end, tb_error *error)
{
    logic_stream stream = {tb_scanner_new(layout, sink, error), sink, 0, sr->logic.size};
    bool ok =
        stream.scanner && tb_archive_pump(sr->archive, &sr->logic, scan_logic, &stream, error);
    end->tick = (int64_t)(sr->logic.size / sr->unit_size) * sr->ticks_per_sample;
    free(stream.scanner);
    return ok;
}

static bool mix_logic(void *self, const tb_change *changes, size_t count, tb_error *error)
{
    mixed_stream *stream = self;
    for (size_t i = 0; i < count; i++) {
        stream->logic_levels = changes[i].levels;
        if (!tb_comparators_add_logic(stream->comparators, stream->logic_probes, changes[i].tick,
                                      changes[i].levels, error)) {
            return false;
        }
    }
    return true;
}

static bool step_track(mixed_stream *stream, track *next, tb_error *error)
{
    if (next->used == next->filled && !refill(next, error)) {
        return false;
    }
    int64_t ticks_per_sample = stream->sr->ticks_per_sample;
    bool logic = next->channel == TB_NO_CHANNEL;
    size_t size = STEP_SAMPLES * (logic ? stream->sr->unit_size : sizeof(float));
    size = size < next->filled - next->used ? size : next->filled - next->used;
    const void *samples = next->buffer + next->used;
    next->used += size;
    stream->done_size += size;
    if (!logic) {
        int64_t tick = next->sample_count * ticks_per_sample;
        next->sample_count += (int64_t)(size / sizeof(float));
        return tb_comparators_add_block(stream->comparators, next->channel, tick,
                                        (double)ticks_per_sample, samples, size / sizeof(float),
                                        error);
    }
    if (!tb_scanner_feed(stream->scanner, samples, size, error)) {
        return false;
    }
    next->sample_count = tb_scanner_sample_count(stream->scanner);
    return tb_comparators_add_logic(stream->comparators, stream->logic_probes,
                                    (next->sample_count - 1) * ticks_per_sample,
                                    stream->logic_levels, error);
}

static track *lagging_track(mixed_stream *stream)
{
    track *lagging = NULL;
    for (track *next = stream->tracks; next < stream->tracks + stream->track_count; next++) {
        if (!next->ended && (!lagging || next->sample_count < lagging->sample_count)) {
            lagging = next;
        }
    }
    return lagging;
}

static bool open_tracks(mixed_stream *stream, const tb_probe *probes, size_t probe_count,
                        tb_error *error)
{
    sr_source *sr = stream->sr;
    for (size_t i = 0; i < probe_count; i++) {
        size_t channel = probes[i].channel;
        if (channel == TB_NO_CHANNEL) {
            continue;
        }
        bool analog = sr->source.channels[channel].analog;
        bool first = analog
                         ? tb_first_bit(tb_comparators_watching(stream->comparators, channel)) == i
                         : !stream->logic_probes;
        stream->logic_probes |= analog ? 0 : tb_bit(i);
        if (!first) {
            continue;
        }
        stream->total_size += analog ? sr->channels[channel].chunks.size : sr->logic.size;
        if (!open_track(sr, analog ? channel : TB_NO_CHANNEL,
                        &stream->tracks[stream->track_count++], error)) {
            return false;
        }
    }
    return true;
}

static bool stream_mixed(sr_source *sr, const tb_probe *probes, size_t probe_count,
                         const tb_sink *sink, tb_stream_end *end, tb_error *error)
{
    mixed_stream stream = {.sr = sr};
    tb_sample_layout layout = logic_layout(sr, probes, probe_count);
    tb_sink logic_sink = {.changes = mix_logic, .self = &stream};
    bool ok =
        (stream.comparators = tb_comparators_new(&sr->source, probes, probe_count, sink, error)) &&
        open_tracks(&stream, probes, probe_count, error) &&
        (!stream.logic_probes || (stream.scanner = tb_scanner_new(&layout, &logic_sink, error)));
    for (track *next; ok && (next = lagging_track(&stream));) {
        ok = step_track(&stream, next, error) &&
             (next->used < next->filled ||
              tb_report_progress(sink, stream.done_size, stream.total_size, error));
    }
    ok = ok && tb_comparators_finish(stream.comparators, end, error);
    end->tick += sr->ticks_per_sample; /* the last sample lasts as long as the others */
    for (size_t i = 0; i < stream.track_count; i++) {
        close_track(&stream.tracks[i]);
    }
    free(stream.scanner);
    tb_comparators_free(stream.comparators);
    return ok;
}

static bool stream(tb_source *source, const tb_probe *probes, size_t probe_count,
                   const tb_sink *sink, tb_stream_end *end, tb_error *error)
{
    sr_source *sr = (sr_source *)source;
    bool mixed = sr->logic.size == 0;
    for (size_t i = 0; i < probe_count; i++) {
        mixed |= probes[i].channel != TB_NO_CHANNEL && source->channels[probes[i].channel].analog;
    }
    tb_sample_layout layout = logic_layout(sr, probes, probe_count);
    if (!(mixed ? stream_mixed(sr, probes, probe_count, sink, end, error)
                : stream_logic(sr, &layout, sink, end, error))) {
        return false;
    }
    if (sr->lost[0]) {
        memcpy(end->lost, sr->lost, sizeof end->lost);
    }
    return tb_archive_check_unread(sr->archive, error);
}

static bool measure_swing(tb_source *source, size_t channel, tb_swing *swing, tb_error *error)
{
    track analog = {0};
    tb_swing_meter *meter = tb_swing_meter_new(error);
    bool ok = meter && open_track((sr_source *)source, channel, &analog, error);
    while (ok && !analog.ended) {
        ok = refill(&analog, error);
        tb_swing_meter_add_block(meter, (const void *)analog.buffer, analog.filled / sizeof(float));
    }
    if (ok) {
        *swing = tb_swing_meter_read(meter);
    }
    close_track(&analog);
    free(meter);
    return ok;
}

static void release(tb_source *source)
{
    sr_source *sr = (sr_source *)source;
    tb_archive_close(sr->archive);
    free(sr->channels);
}

static bool add_channel(sr_source *sr, const char *name, sr_channel channel, tb_error *error)
{
    size_t count = sr->source.channel_count;
    sr_channel *channels =
        tb_grow(sr->channels, &sr->channel_capacity, count + 1, sizeof *channels, error);
    if (!channels) {
        return false;
    }
    sr->channels = channels;
    channels[count] = channel;
    return tb_source_add_channel(&sr->source, "", name, channel.bit == TB_NO_CHANNEL, error);
}

static bool find_samples(sr_source *sr, const char *member, size_t sample_size, tb_chunks *chunks,
                         tb_error *error)
{
    bool whole = tb_archive_has(sr->archive, member);
    char stem[sizeof chunks->stem];
    snprintf(stem, sizeof stem, "%s%s", member, whole ? "" : "-");
    if (!tb_archive_find_chunks(sr->archive, stem, whole ? -1 : 1, chunks, error)) {
        return false;
    }
    if (chunks->size == 0 || chunks->size % sample_size != 0) {
        return tb_fail(error, TB_ERR_INPUT, "%s: %s %s", sr->source.name, member,
                       chunks->size ? "ends in the middle of a sample" : "holds no samples");
    }
    return chunks->size <= TB_MAX_TICK / TB_ANALOG_TICKS_PER_SAMPLE ||
           tb_fail(error, TB_ERR_INPUT, "%s: too many samples", sr->source.name);
}

/* Channels that were switched off have no name, and may lie beyond the bits that were stored. */
static bool add_logic_channels(sr_source *sr, const tb_session_header *header, size_t total,
                               tb_error *error)
{
    size_t stored = total > 0 && total < sr->unit_size * 8 ? total : sr->unit_size * 8;
    char key[32];
    char name[256];
    for (int by_number = 0; by_number <= 1 && sr->source.channel_count == 0; by_number++) {
        for (size_t bit = 0; bit < stored; bit++) {
            snprintf(key, sizeof key, "probe%zu", bit + 1);
            bool named = tb_session_header_text(header, key, name, sizeof name);
            if (!named || !name[0]) {
                snprintf(name, sizeof name, "%zu", bit);
            }
            if ((named || by_number) && !add_channel(sr, name, (sr_channel){.bit = bit}, error)) {
                return false;
            }
        }
    }
    return true;
}

static bool read_logic(sr_source *sr, const tb_session_header *header, size_t total,
                       tb_error *error)
{
    char member[48];
    uint64_t unit_size = 0;
    if (!tb_session_header_text(header, "capturefile", member, sizeof member)) {
        return true;
    }
    if (!tb_session_header_number(header, "unitsize", TB_MAX_UNIT_SIZE, &unit_size, error)) {
        return false;
    }
    if (unit_size == 0) {
        return tb_fail(error, TB_ERR_INPUT,
                       "%s: holds no logic samples, or does not give their size", sr->source.name);
    }
    sr->unit_size = unit_size;
    return find_samples(sr, member, unit_size, &sr->logic, error) &&
           add_logic_channels(sr, header, total, error);
}

/* Analog channels are numbered on from the logic ones. */
static bool read_analog(sr_source *sr, const tb_session_header *header, size_t last_number,
                        tb_error *error)
{
    for (size_t number = 1; number <= last_number; number++) {
        char key[32];
        char name[256];
        snprintf(key, sizeof key, "analog%zu", number);
        if (!tb_session_header_text(header, key, name, sizeof name)) {
            continue;
        }
        char member[48];
        snprintf(member, sizeof member, "analog-1-%zu", number);
        sr_channel channel = {.bit = TB_NO_CHANNEL};
        if (!find_samples(sr, member, sizeof(float), &channel.chunks, error) ||
            !add_channel(sr, name[0] ? name : key, channel, error)) {
            return false;
        }
    }
    return true;
}

static bool read_metadata(sr_source *sr, tb_session_header *header,
                          const tb_capture_options *options, tb_error *error)
{
    tb_source *source = &sr->source;
    uint64_t logic_count = 0;
    uint64_t analog_count = 0;
    double samplerate_hz = 0;
    tb_resolution_origin origin = TB_RESOLUTION_UNKNOWN;
    if (!tb_session_header_read(header, sr->archive, "metadata", error)) {
        return false;
    }
    if (tb_session_header_has_section(header, "device 2")) {
        return tb_fail(error, TB_ERR_INPUT, "%s: holds several devices; save one to a file",
                       source->name);
    }
    if (!tb_session_header_number(header, "total probes", TB_SESSION_MAX_CHANNELS, &logic_count,
                                  error) ||
        !tb_session_header_number(header, "total analog", TB_SESSION_MAX_CHANNELS, &analog_count,
                                  error) ||
        !tb_session_header_rate(header, options, &samplerate_hz, &origin, error) ||
        !read_logic(sr, header, logic_count, error) ||
        !read_analog(sr, header, logic_count + analog_count, error)) {
        return false;
    }
    if (source->channel_count == 0) {
        return tb_fail(error, TB_ERR_INPUT, "%s: holds no channels", source->name);
    }
    /* Without a rate, places are shown in ticks, which should then be samples. */
    bool fine = source->channels[source->channel_count - 1].analog && samplerate_hz > 0;
    sr->ticks_per_sample = fine ? TB_ANALOG_TICKS_PER_SAMPLE : 1;
    source->timebase = (fine ? tb_analog_timebase : tb_timebase_sampled)(samplerate_hz, origin);
    return tb_archive_check_strays(sr->archive, "logic-", error) &&
           tb_archive_check_strays(sr->archive, "analog-", error);
}

static bool check_version(sr_source *sr, tb_error *error)
{
    char *text = tb_archive_read_text(sr->archive, "version", error);
    if (!text) {
        return false;
    }
    char version[16];
    tb_printable(version, sizeof version, tb_trim(text));
    free(text);
    return strcmp(version, "1") == 0 || strcmp(version, "2") == 0 ||
           tb_fail(error, TB_ERR_INPUT, "%s: a sigrok session of version %s; 1 and 2 can be read",
                   sr->source.name, version);
}

static bool read_loss(sr_source *sr, tb_error *error)
{
    if (!tb_archive_has(sr->archive, TB_SR_LOST_MEMBER)) {
        return true;
    }
    char *text = tb_archive_read_text(sr->archive, TB_SR_LOST_MEMBER, error);
    if (!text) {
        return false;
    }
    tb_printable(sr->lost, sizeof sr->lost, text[0] ? text : "no reason was saved");
    free(text);
    return true;
}

tb_source *tb_sr_open(int descriptor, const char *name, const tb_capture_options *options,
                      tb_error *error)
{
    static const tb_source_ops ops = {.stream = stream, .swing = measure_swing, .release = release};
    sr_source *sr = tb_source_new(sizeof *sr, &ops, name, "sigrok session", error);
    if (!sr) {
        return NULL;
    }
    tb_session_header header = {.file_name = name, .section = "device 1"};
    bool ok = (sr->archive = tb_archive_open(descriptor, sr->source.name, error)) &&
              check_version(sr, error) && read_metadata(sr, &header, options, error) &&
              read_loss(sr, error);
    tb_session_header_free(&header);
    if (!ok) {
        tb_source_free(&sr->source);
        return NULL;
    }
    return &sr->source;
}
