#include "tests/fuzz/fuzz.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "core/capture/capture.h"
#include "core/trace/batch.h"

typedef struct watcher {
    bool begun;
    tb_change last;
} watcher;

static void require(bool kept, const char *promise)
{
    if (!kept) {
        fprintf(stderr, "broken promise: %s\n", promise);
        abort();
    }
}

char *fuzz_text(const uint8_t *data, size_t size)
{
    char *text = calloc(1, size + 1);
    require(text, "there is memory");
    return memcpy(text, data, size);
}

static bool watch_changes(void *self, const tb_change *changes, size_t count, tb_error *error)
{
    (void)error;
    watcher *seen = self;
    for (const tb_change *change = changes; change < changes + count; change++) {
        require(llabs(change->tick) <= TB_MAX_TICK, "ticks stay in range");
        require(!seen->begun || change->tick > seen->last.tick, "ticks rise");
        require(!seen->begun || !tb_same_state(change, &seen->last), "a change changes something");
        *seen = (watcher){true, *change};
    }
    return true;
}

static bool stream_all(tb_source *source, tb_error *error)
{
    tb_probe probes[TB_MAX_PROBES];
    size_t count = 0;
    for (; count < source->channel_count && count < TB_MAX_PROBES; count++) {
        tb_swing swing = {0};
        if (source->channels[count].analog && !tb_source_swing(source, count, &swing, error)) {
            return false;
        }
        require(swing.low_v <= swing.high_v, "low is not above high");
        probes[count] = (tb_probe){.channel = count, .threshold_v = 1.5, .hysteresis_v = 0.2};
    }
    watcher seen = {0};
    tb_sink sink = {.changes = watch_changes, .self = &seen};
    tb_stream_end end;
    if (!tb_source_stream(source, probes, count, &sink, &end, error)) {
        return false;
    }
    require(!seen.begun || end.tick >= seen.last.tick, "the end is not before the last change");
    return true;
}

void fuzz_capture(const void *data, size_t size)
{
    int file = memfd_create("capture", 0);
    require(write(file, data, size) == (ssize_t)size, "the input can be stored");
    char path[32];
    snprintf(path, sizeof path, "/dev/fd/%d", file);
    tb_error error = {0};
    tb_source *source = tb_capture_open(path, &(tb_capture_options){0}, &error);
    require((source && stream_all(source, &error)) || strstr(error.message, path),
            "an error names the file");
    tb_source_free(source);
    close(file);
}
