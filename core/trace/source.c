#include "core/trace/source.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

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

static int64_t modified_ns(const struct stat *status)
{
    /* Only ever compared, so a date that is centuries off may wrap. */
    return (int64_t)((uint64_t)status->st_mtim.tv_sec * 1000000000 +
                     (uint64_t)status->st_mtim.tv_nsec);
}

bool tb_source_add_file(tb_source *source, const char *name, int descriptor, tb_error *error)
{
    tb_source_file *files = tb_grow(source->files, &source->file_capacity, source->file_count + 1,
                                    sizeof *files, error);
    if (!files) {
        return false;
    }
    source->files = files;
    struct stat status;
    int copy = fstat(descriptor, &status) == 0 ? fcntl(descriptor, F_DUPFD_CLOEXEC, 0) : -1;
    if (copy < 0) {
        return tb_fail(error, TB_ERR_IO, "%s: cannot read: %s", name, strerror(errno));
    }
    tb_source_file *added = &files[source->file_count++];
    *added = (tb_source_file){tb_strdup(name, error), copy, status.st_size, modified_ns(&status)};
    return added->name != NULL;
}

bool tb_source_check_unchanged(const tb_source *source, tb_error *error)
{
    for (size_t i = 0; i < source->file_count; i++) {
        const tb_source_file *file = &source->files[i];
        struct stat status;
        if (fstat(file->descriptor, &status) != 0 || status.st_size != file->size ||
            modified_ns(&status) != file->modified_ns) {
            return tb_fail(error, TB_ERR_INPUT, "%s: it has changed since it was opened",
                           file->name);
        }
    }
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
        free(source->channels[i].swing);
    }
    for (size_t i = 0; i < source->file_count; i++) {
        free(source->files[i].name);
        close(source->files[i].descriptor);
    }
    free(source->files);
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
    tb_swing **kept = &source->channels[channel].swing;
    if (*kept) {
        *swing = **kept;
        return true;
    }
    if (!source->ops->swing(source, channel, swing, error)) {
        return false;
    }
    /* A file takes a whole pass to measure; a recording may yet grow. */
    *kept = source->file_count > 0 ? malloc(sizeof **kept) : NULL;
    if (*kept) {
        **kept = *swing;
    }
    return true;
}
