#include "tests/support/capture_files.h"

#include <inttypes.h>
#include <stdlib.h>
#include <zip.h>

#include "core/base/text.h"
#include "core/capture/run_inflate.h"
#include "tests/support/testing.h"

typedef struct packed_input {
    const uint8_t *bytes;
    size_t size, step;
} packed_input;

static uint8_t *read_source(zip_source_t *memory, size_t *size)
{
    zip_stat_t status;
    zip_source_stat(memory, &status);
    *size = status.size;
    uint8_t *bytes = malloc(*size + 1);
    zip_source_open(memory);
    zip_source_read(memory, bytes, *size);
    zip_source_close(memory);
    return bytes;
}

uint8_t *make_zip(const zip_member *members, size_t *size)
{
    zip_source_t *memory = zip_source_buffer_create(NULL, 0, 0, NULL);
    zip_source_keep(memory);
    zip_t *zip = zip_open_from_source(memory, ZIP_TRUNCATE, NULL);
    for (; members->name; members++) {
        zip_source_t *content = zip_source_buffer(zip, members->bytes, members->size, 0);
        if (zip_file_add(zip, members->name, content, 0) < 0) {
            zip_source_free(content);
        }
    }
    uint8_t *bytes = NULL;
    if (zip_get_num_entries(zip, 0) > 0 && zip_close(zip) == 0) {
        bytes = read_source(memory, size);
    } else {
        zip_discard(zip);
    }
    zip_source_free(memory);
    return bytes;
}

const char *write_zip(const char *name, const zip_member *members)
{
    size_t size = 0;
    uint8_t *bytes = make_zip(members, &size);
    assert_ok(bytes);
    write_file(name, bytes, size);
    free(bytes);
    return name;
}

static size_t next_packed(void *self, const uint8_t **bytes)
{
    packed_input *input = self;
    size_t size = input->step < input->size ? input->step : input->size;
    *bytes = input->bytes;
    input->bytes += size;
    input->size -= size;
    return size;
}

bool inflate_runs(const uint8_t *packed, size_t packed_size, size_t step, uint8_t *output,
                  size_t capacity, size_t *got)
{
    packed_input input = {packed, packed_size, step};
    tb_run_inflater inflater;
    tb_run_inflater_start(&inflater, next_packed, &input);
    size_t count = 0;
    for (*got = 0; !inflater.finished; *got += count) {
        size_t room = step < capacity - *got ? step : capacity - *got;
        if (room == 0 || !tb_run_inflate(&inflater, output + *got, room, &count)) {
            return false;
        }
    }
    return true;
}

tb_recording *record_probes(tb_source *source, const tb_probe *probes, size_t count)
{
    tb_recording *recording = tb_recording_new(
        source->name, NULL, 0, tb_source_timebase(source, probes, count), &test_error);
    assert_ok(recording);
    tb_sink sink = tb_recording_sink(recording);
    if (!tb_source_stream(source, probes, count, &sink, &recording->end, &test_error)) {
        tb_source_free(&recording->source);
        return NULL;
    }
    return recording;
}

tb_recording *record_file(const char *path)
{
    tb_source *source = tb_capture_open(path, NULL, &test_error);
    if (!source) {
        return NULL;
    }
    tb_probe probes[TB_MAX_PROBES];
    size_t count = 0;
    for (; count < source->channel_count && count < TB_MAX_PROBES; count++) {
        probes[count] = (tb_probe){.channel = count, .threshold_v = 2.5};
    }
    tb_recording *recording = record_probes(source, probes, count);
    tb_source_free(source);
    return recording;
}

const char *changes_text(tb_recording *recording)
{
    static char text[1024];
    assert_ok(recording);
    text[0] = '\0';
    for (size_t i = 0; i < recording->change_count; i++) {
        const tb_change *change = &recording->changes[i];
        tb_append(text, sizeof text, "%" PRId64 ":%" PRIx64 "%s ", change->tick, change->levels,
                  change->unknown ? "?" : "");
    }
    tb_append(text, sizeof text, "end %" PRId64 "%s%s", recording->end.tick,
              recording->end.lost[0] ? ", lost: " : "", recording->end.lost);
    tb_source_free(&recording->source);
    return text;
}

void assert_same_changes(const tb_recording *expected, const tb_recording *actual)
{
    assert_ok(expected && actual);
    assert_int_equal(expected->change_count, actual->change_count);
    for (size_t i = 0; i < expected->change_count; i++) {
        assert_int_equal(expected->changes[i].tick, actual->changes[i].tick);
        assert_int_equal(expected->changes[i].levels, actual->changes[i].levels);
    }
    assert_int_equal(expected->end.tick, actual->end.tick);
}
