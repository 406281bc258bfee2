#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/capture/analog.h"
#include "core/capture/readers.h"
#include "core/capture/saleae_source.h"

enum {
    BLOCKS_PER_REPORT = 128
};

typedef struct track {
    size_t channel;
    uint64_t probes;
    bool level;
    int64_t reached_ps;
    tb_saleae_cursor cursor;
} track;

typedef struct saleae_stream {
    const tb_saleae_source *saleae;
    tb_comparators *comparators;
    size_t track_count;
    track tracks[];
} saleae_stream;

static int64_t advance(const saleae_stream *stream, track *moved, int64_t ps)
{
    moved->reached_ps = ps > moved->reached_ps ? ps : moved->reached_ps;
    return tb_grid_tick(&stream->saleae->grid, moved->reached_ps);
}

static bool add_level(const saleae_stream *stream, track *digital, int64_t ps, tb_error *error)
{
    return tb_comparators_add_logic(stream->comparators, digital->probes,
                                    advance(stream, digital, ps), digital->level ? UINT64_MAX : 0,
                                    error);
}

static bool add_toggles(const saleae_stream *stream, track *digital, tb_error *error)
{
    const tb_saleae_cursor *cursor = &digital->cursor;
    if (cursor->first_item == 0) {
        digital->level = cursor->run.first_level;
        if (!add_level(stream, digital, cursor->run.begin_ps, error)) {
            return false;
        }
    }
    for (size_t i = 0; i < cursor->count; i++) {
        digital->level = !digital->level;
        if (!add_level(stream, digital, cursor->toggles_ps[i], error)) {
            return false;
        }
    }
    return cursor->items_left > 0 || add_level(stream, digital, cursor->run.end_ps, error);
}

static bool add_volts(const saleae_stream *stream, track *analog, tb_error *error)
{
    const tb_saleae_cursor *cursor = &analog->cursor;
    if (cursor->count == 0) {
        return true;
    }
    double period_ps = cursor->run.period_ps;
    int64_t first_ps = cursor->run.begin_ps + llround((double)cursor->first_item * period_ps);
    int64_t tick = advance(stream, analog, first_ps);
    analog->reached_ps += llround((double)(cursor->count - 1) * period_ps);
    return tb_comparators_add_block(stream->comparators, analog->channel, tick, period_ps,
                                    cursor->volts, cursor->count, error);
}

static bool step_track(const saleae_stream *stream, track *next, tb_error *error)
{
    tb_saleae_cursor *cursor = &next->cursor;
    int64_t unknown_from_ps = next->reached_ps + llround(cursor->run.period_ps);
    if (!tb_saleae_cursor_next(cursor, error)) {
        return false;
    }
    if (cursor->ended) {
        return true;
    }
    if (cursor->first_item == 0 && cursor->run.after_gap &&
        !tb_comparators_add_gap(stream->comparators, next->channel,
                                advance(stream, next, unknown_from_ps), error)) {
        return false;
    }
    return (cursor->file->analog ? add_volts : add_toggles)(stream, next, error);
}

static bool run_tracks(saleae_stream *stream, const tb_sink *sink, tb_error *error)
{
    for (uint64_t step = 1;; step++) {
        track *lagging = NULL;
        uint64_t done = 0;
        uint64_t total = 0;
        for (track *next = stream->tracks; next < stream->tracks + stream->track_count; next++) {
            if (!next->cursor.ended && (!lagging || next->reached_ps < lagging->reached_ps)) {
                lagging = next;
            }
            done += next->cursor.offset;
            total += next->cursor.file->size;
        }
        if (!lagging) {
            return true;
        }
        if (!step_track(stream, lagging, error) ||
            (step % BLOCKS_PER_REPORT == 0 && !tb_report_progress(sink, done, total, error))) {
            return false;
        }
    }
}

static bool add_tracks(saleae_stream *stream, tb_error *error)
{
    const tb_source *source = &stream->saleae->source;
    for (size_t channel = 0; channel < source->channel_count; channel++) {
        uint64_t probes = tb_comparators_watching(stream->comparators, channel);
        if (!probes) {
            continue;
        }
        track *added = &stream->tracks[stream->track_count++];
        added->channel = channel;
        added->probes = probes;
        added->cursor.file = &stream->saleae->files[channel];
        added->reached_ps = added->cursor.file->begin_ps;
        const tb_channel *first = &source->channels[stream->tracks[0].channel];
        if (strcmp(first->scope, source->channels[channel].scope) != 0) {
            return tb_fail(error, TB_ERR_INPUT,
                           "%s: %s and %s are of different recordings; choose the channels of one "
                           "with --map, or give each recording a folder of its own",
                           source->name, first->name, source->channels[channel].name);
        }
    }
    return true;
}

/* The digital files of one export all begin and end together. */
static void check_one_export(const saleae_stream *stream, tb_stream_end *end)
{
    const tb_saleae_file *first = NULL;
    for (size_t i = 0; i < stream->track_count; i++) {
        const tb_saleae_file *file = stream->tracks[i].cursor.file;
        first = first || file->analog ? first : file;
        if (!file->analog && (file->begin_ps != first->begin_ps || file->end_ps != first->end_ps)) {
            snprintf(end->lost, sizeof end->lost,
                     "the files cover different times, and may not be of one recording");
        }
    }
}

static bool stream(tb_source *source, const tb_probe *probes, size_t probe_count,
                   const tb_sink *sink, tb_stream_end *end, tb_error *error)
{
    saleae_stream *reading = tb_alloc(sizeof *reading + probe_count * sizeof(track), error);
    if (!reading) {
        return false;
    }
    reading->saleae = (tb_saleae_source *)source;
    reading->comparators = tb_comparators_new(source, probes, probe_count, sink, error);
    bool ok = reading->comparators && add_tracks(reading, error) &&
              run_tracks(reading, sink, error) &&
              tb_comparators_finish(reading->comparators, end, error);
    check_one_export(reading, end);
    tb_comparators_free(reading->comparators);
    free(reading);
    return ok;
}

static bool measure_swing(tb_source *source, size_t channel, tb_swing *swing, tb_error *error)
{
    tb_saleae_cursor cursor = {.file = &((tb_saleae_source *)source)->files[channel]};
    tb_swing_meter *meter = tb_swing_meter_new(error);
    bool ok = meter != NULL;
    while (ok && !cursor.ended) {
        ok = tb_saleae_cursor_next(&cursor, error);
        tb_swing_meter_add_block(meter, cursor.volts, ok ? cursor.count : 0);
    }
    if (ok) {
        *swing = tb_swing_meter_read(meter);
    }
    free(meter);
    return ok;
}

static void release(tb_source *source)
{
    tb_saleae_source *saleae = (tb_saleae_source *)source;
    for (size_t i = 0; i < saleae->file_count; i++) {
        tb_saleae_file_close(&saleae->files[i]);
    }
}

const tb_source_ops tb_saleae_ops = {.stream = stream, .swing = measure_swing, .release = release};
