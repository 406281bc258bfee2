#include "core/trace/source.h"

#include <stdlib.h>

#include "core/base/memory.h"

void *tb_source_new(size_t size, const tb_source_ops *ops, const char *name, const char *format,
                    tb_error *error)
{
    tb_source *source = tb_alloc(size, error);
    if (!source) {
        return NULL;
    }
    *source = (tb_source){.ops = ops, .name = tb_strdup(name, error), .format = format};
    if (!source->name) {
        free(source);
        return NULL;
    }
    return source;
}

bool tb_source_add_channel(tb_source *source, const char *scope, const char *name, bool analog,
                           tb_error *error)
{
    if (source->channel_count == TB_MAX_CHANNELS) {
        return tb_fail(error, TB_ERR_INPUT, "%s: more than %d channels", source->name,
                       TB_MAX_CHANNELS);
    }
    tb_channel *channels = tb_grow(source->channels, &source->channel_capacity,
                                   source->channel_count + 1, sizeof *channels, error);
    if (!channels) {
        return false;
    }
    source->channels = channels;
    tb_channel channel = {
        .name = tb_strdup(name, error),
        .scope = tb_strdup(scope, error),
        .net = source->channel_count,
        .analog = analog,
    };
    if (!channel.name || !channel.scope) {
        free(channel.name);
        free(channel.scope);
        return false;
    }
    channels[source->channel_count++] = channel;
    return true;
}

void tb_source_free(tb_source *source)
{
    if (!source) {
        return;
    }
    if (source->ops->release) {
        source->ops->release(source);
    }
    for (size_t i = 0; i < source->channel_count; i++) {
        free(source->channels[i].name);
        free(source->channels[i].scope);
    }
    free(source->channels);
    free(source->name);
    free(source);
}

tb_timebase tb_source_timebase(const tb_source *source, const tb_probe *probes, size_t probe_count)
{
    tb_timebase timebase = source->timebase;
    double coarsest = 0;
    for (size_t i = 0; i < probe_count; i++) {
        if (probes[i].channel >= source->channel_count) {
            continue;
        }
        const tb_channel *channel = &source->channels[probes[i].channel];
        if (channel->resolution_ticks == 0) {
            return source->timebase;
        }
        if (channel->resolution_ticks > coarsest) {
            timebase.resolution_ticks = coarsest = channel->resolution_ticks;
            timebase.origin = channel->resolution_origin;
        }
    }
    return timebase;
}

bool tb_source_stream(tb_source *source, const tb_probe *probes, size_t probe_count,
                      const tb_sink *sink, tb_stream_end *end, tb_error *error)
{
    if (probe_count > TB_MAX_PROBES) {
        return tb_fail(error, TB_ERR_INPUT, "%s: at most %d channels can be read at once",
                       source->name, TB_MAX_PROBES);
    }
    for (size_t i = 0; i < probe_count; i++) {
        if (probes[i].channel != TB_NO_CHANNEL && probes[i].channel >= source->channel_count) {
            return tb_fail(error, TB_ERR_ARGUMENT, "%s: no channel %zu", source->name,
                           probes[i].channel);
        }
    }
    *end = (tb_stream_end){0};
    return source->ops->stream(source, probes, probe_count, sink, end, error);
}

bool tb_source_swing(tb_source *source, size_t channel, tb_swing *swing, tb_error *error)
{
    if (channel >= source->channel_count || !source->channels[channel].analog ||
        !source->ops->swing) {
        return tb_fail(error, TB_ERR_ARGUMENT, "%s: channel %zu is not analog", source->name,
                       channel);
    }
    return source->ops->swing(source, channel, swing, error);
}
