/*
 * DSView logic sessions: a zip archive of `header` and, for each channel, a stream of one bit a
 * sample, earliest in the lowest bit, in the members L-CHANNEL/BLOCK.
 */
#include <endian.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/capture/readers.h"
#include "core/capture/session_header.h"
#include "core/trace/batch.h"

enum {
    MAX_CHANNELS = 64,
    BLOCK_WORDS = 1 << 14,
    BLOCK_SAMPLES = BLOCK_WORDS * 64,
};

typedef struct dsl_source {
    tb_source source;
    tb_archive *archive;
    uint64_t sample_count;
    tb_chunks chunks[MAX_CHANNELS];
} dsl_source;

typedef struct dsl_stream {
    uint64_t connected;
    tb_chunk_reader *readers[TB_MAX_PROBES];
    uint64_t *blocks[TB_MAX_PROBES];
    tb_change state;
    tb_batch batch;
} dsl_stream;

/* Up to 64 samples of every probe. */
static bool scan_word(dsl_stream *stream, size_t word, uint64_t first_sample, size_t sample_count,
                      tb_error *error)
{
    uint64_t flips[TB_MAX_PROBES];
    uint64_t moving = 0;
    uint64_t changed = 0;
    for (uint64_t rest = stream->connected; rest; rest &= rest - 1) {
        unsigned probe = tb_first_bit(rest);
        uint64_t samples = le64toh(stream->blocks[probe][word]);
        flips[probe] = samples ^ (samples << 1 | (stream->state.levels >> probe & 1));
        moving |= flips[probe] ? tb_bit(probe) : 0;
        changed |= flips[probe];
    }
    for (changed &= tb_low_bits(sample_count); changed; changed &= changed - 1) {
        unsigned sample = tb_first_bit(changed);
        for (uint64_t rest = moving; rest; rest &= rest - 1) {
            unsigned probe = tb_first_bit(rest);
            stream->state.levels ^= (flips[probe] >> sample & 1) << probe;
        }
        stream->state.tick = (int64_t)(first_sample + sample);
        if (!tb_batch_add(&stream->batch, &stream->state, error)) {
            return false;
        }
    }
    return true;
}

static bool scan_block(dsl_stream *stream, uint64_t first_sample, uint64_t total, tb_error *error)
{
    for (uint64_t rest = stream->connected; rest; rest &= rest - 1) {
        unsigned probe = tb_first_bit(rest);
        size_t got = 0;
        if (!tb_chunk_reader_read(stream->readers[probe], stream->blocks[probe], BLOCK_SAMPLES / 8,
                                  &got, error)) {
            return false;
        }
    }
    uint64_t sample = first_sample;
    for (size_t word = 0; word < BLOCK_WORDS && sample < total; word++, sample += 64) {
        if (!scan_word(stream, word, sample, total - sample, error)) {
            return false;
        }
    }
    return true;
}

static bool stream(tb_source *source, const tb_probe *probes, size_t probe_count,
                   const tb_sink *sink, tb_stream_end *end, tb_error *error)
{
    dsl_source *dsl = (dsl_source *)source;
    dsl_stream reading = {.state = {.driven = UINT64_MAX}, .batch = {.sink = sink}};
    bool ok = tb_batch_add(&reading.batch, &reading.state, error);
    for (size_t i = 0; ok && i < probe_count; i++) {
        if (probes[i].channel != TB_NO_CHANNEL) {
            reading.connected |= tb_bit(i);
            const tb_chunks *chunks = &dsl->chunks[probes[i].channel];
            ok = (reading.readers[i] = tb_chunk_reader_open(dsl->archive, chunks, error)) &&
                 (reading.blocks[i] = tb_alloc(BLOCK_SAMPLES / 8, error));
        }
    }
    for (uint64_t sample = 0; ok && sample < dsl->sample_count; sample += BLOCK_SAMPLES) {
        ok = scan_block(&reading, sample, dsl->sample_count, error) &&
             tb_report_progress(sink, sample, dsl->sample_count, error);
    }
    for (size_t i = 0; i < probe_count; i++) {
        tb_chunk_reader_close(reading.readers[i]);
        free(reading.blocks[i]);
    }
    end->tick = (int64_t)dsl->sample_count;
    return ok && tb_batch_finish(&reading.batch, error) &&
           tb_archive_check_unread(dsl->archive, error);
}

static void release(tb_source *source)
{
    tb_archive_close(((dsl_source *)source)->archive);
}

/* Channels keep their number on the analyzer, so numbers may be skipped. */
static bool read_channels(dsl_source *dsl, const tb_session_header *header, tb_error *error)
{
    tb_source *source = &dsl->source;
    for (size_t number = 0; number < MAX_CHANNELS; number++) {
        char key[32];
        char name[256];
        snprintf(key, sizeof key, "probe%zu", number);
        if (!tb_session_header_text(header, key, name, sizeof name)) {
            continue;
        }
        char stem[32];
        snprintf(stem, sizeof stem, "L-%zu/", number);
        tb_chunks *chunks = &dsl->chunks[source->channel_count];
        if (!tb_archive_find_chunks(dsl->archive, stem, 0, chunks, error) ||
            !tb_source_add_channel(source, "", name[0] ? name : key + sizeof "probe" - 1, false,
                                   error)) {
            return false;
        }
        if (chunks->size < dsl->sample_count / 8) {
            return tb_fail(error, TB_ERR_INPUT,
                           "%s: the archive is damaged: channel %zu has fewer samples than the "
                           "header gives, so a chunk is missing",
                           source->name, number);
        }
        /* DSView stores whole bytes only. */
        dsl->sample_count =
            chunks->size * 8 < dsl->sample_count ? chunks->size * 8 : dsl->sample_count;
    }
    return (source->channel_count > 0 && dsl->sample_count > 0) ||
           tb_fail(error, TB_ERR_INPUT, "%s: holds no samples", source->name);
}

static bool read_header(dsl_source *dsl, tb_session_header *header,
                        const tb_capture_options *options, tb_error *error)
{
    uint64_t mode = 0;
    double samplerate_hz = 0;
    tb_resolution_origin origin = TB_RESOLUTION_UNKNOWN;
    if (!tb_session_header_read(header, dsl->archive, "header", error) ||
        !tb_session_header_number(header, "device mode", UINT32_MAX, &mode, error) ||
        !tb_session_header_number(header, "total samples", TB_MAX_TICK, &dsl->sample_count,
                                  error) ||
        !tb_session_header_rate(header, options, &samplerate_hz, &origin, error)) {
        return false;
    }
    if (mode != 0 || tb_archive_has(dsl->archive, "data")) {
        return tb_fail(error, TB_ERR_INPUT, "%s: saved by %s; in DSView, export it as CSV",
                       dsl->source.name,
                       mode ? "DSView as an oscilloscope or data logger" : "an early DSView");
    }
    dsl->source.timebase = tb_timebase_sampled(samplerate_hz, origin);
    return read_channels(dsl, header, error) && tb_archive_check_strays(dsl->archive, "L-", error);
}

tb_source *tb_dsl_open(int descriptor, const char *name, const tb_capture_options *options,
                       tb_error *error)
{
    static const tb_source_ops ops = {.stream = stream, .release = release};
    dsl_source *dsl = tb_source_new(sizeof *dsl, &ops, name, "DSView session", error);
    if (!dsl) {
        return NULL;
    }
    tb_session_header header = {.file_name = name, .section = "header"};
    bool ok = (dsl->archive = tb_archive_open(descriptor, dsl->source.name, error)) &&
              read_header(dsl, &header, options, error);
    tb_session_header_free(&header);
    if (!ok) {
        tb_source_free(&dsl->source);
        return NULL;
    }
    return &dsl->source;
}
