/* Holds the direct .sr reader to libsigrok's own, on every real capture. */
#include <glob.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/bits.h"
#include "core/capture/sigrok.h"
#include "tests/support/capture_files.h"
#include "tests/support/testing.h"

#define THRESHOLD_V 1.5

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>

/* libsigrok 0.5.2 leaks a little for each session that it loads. */
const char *__lsan_default_suppressions(void)
{
    return "leak:libglib-2.0";
}
#endif

typedef struct reference {
    tb_sigrok sigrok;
    size_t bits[TB_MAX_PROBES]; /* of the logic channels that are switched on */
    size_t bit_count;
    tb_recording *logic, *analog; /* in samples; the captures have one analog channel at most */
} reference;

static void take_logic(reference *played, const struct sr_datafeed_logic *logic)
{
    const size_t stretch = 512;
    size_t unit = logic->unitsize;
    size_t count = logic->length / unit;
    for (size_t i = 0; i < count; i++) {
        const uint8_t *sample = (const uint8_t *)logic->data + i * unit;
        if (i > 0 && i % stretch == 0 && i + stretch <= count &&
            memcmp(sample - unit, sample, stretch * unit) == 0) {
            i += stretch - 1;
        } else if (i == 0 || sample[0] != *(sample - unit) || unit > 1) {
            tb_change state = {.tick = played->logic->end.tick + (int64_t)i};
            for (size_t probe = 0; probe < played->bit_count; probe++) {
                size_t bit = played->bits[probe];
                state.levels |= sample[bit / 8] >> bit % 8 & 1 ? tb_bit(probe) : 0;
            }
            assert_ok(tb_recording_add(played->logic, &state, &test_error));
        }
    }
    played->logic->end.tick += (int64_t)count;
}

static void take_analog(reference *played, const struct sr_datafeed_analog *analog)
{
    float *volts = calloc(analog->num_samples, sizeof *volts);
    assert_int_equal(played->sigrok.sr_analog_to_float(analog, volts), SR_OK);
    for (size_t i = 0; i < analog->num_samples; i++) {
        tb_change state = {.tick = played->analog->end.tick++, .levels = volts[i] >= THRESHOLD_V};
        assert_ok(tb_recording_add(played->analog, &state, &test_error));
    }
    free(volts);
}

static void take_packet(const struct sr_dev_inst *device, const struct sr_datafeed_packet *packet,
                        void *played)
{
    (void)device;
    if (packet->type == SR_DF_LOGIC) {
        take_logic(played, packet->payload);
    } else if (packet->type == SR_DF_ANALOG) {
        take_analog(played, packet->payload);
    }
}

static void compare_headers(reference *played, const struct sr_dev_inst *device,
                            const tb_source *source)
{
    const tb_sigrok *sigrok = &played->sigrok;
    size_t count = 0;
    played->bit_count = 0;
    for (GSList *item = sigrok->sr_dev_inst_channels_get(device); item; item = item->next) {
        const struct sr_channel *channel = item->data;
        if (channel->enabled) {
            assert_true(count < source->channel_count);
            assert_string_equal(source->channels[count++].name, channel->name);
        }
        if (channel->enabled && channel->type == SR_CHANNEL_LOGIC) {
            played->bits[played->bit_count++] = (size_t)channel->index;
        }
    }
    assert_int_equal(source->channel_count, count);

    GVariant *rate = NULL;
    sigrok->sr_config_get(sigrok->sr_dev_inst_driver_get(device), device, NULL, SR_CONF_SAMPLERATE,
                          &rate);
    assert_int_equal(source->timebase.denominator / (uint64_t)source->timebase.resolution_ticks,
                     g_variant_get_uint64(rate));
    g_variant_unref(rate);
}

static void play(reference *played, const char *path, const tb_source *source)
{
    const tb_sigrok *sigrok = &played->sigrok;
    struct sr_session *session = NULL;
    GSList *devices = NULL;
    assert_int_equal(sigrok->sr_session_load(sigrok->context, path, &session), SR_OK);
    sigrok->sr_session_dev_list(session, &devices);
    compare_headers(played, devices->data, source);
    g_slist_free(devices);
    played->logic = tb_recording_new(path, NULL, 0, source->timebase, &test_error);
    played->analog = tb_recording_new(path, NULL, 0, source->timebase, &test_error);
    sigrok->sr_session_datafeed_callback_add(session, take_packet, played);
    assert_int_equal(sigrok->sr_session_start(session), SR_OK);
    sigrok->sr_session_run(session);
    sigrok->sr_session_destroy(session);
}

/* An interpolated crossing belongs to the sample after it. */
static void compare_changes(const tb_recording *expected, tb_source *source, size_t first,
                            size_t count)
{
    tb_probe probes[TB_MAX_PROBES];
    for (size_t i = 0; i < count; i++) {
        probes[i] = (tb_probe){.channel = first + i, .threshold_v = THRESHOLD_V};
    }
    tb_recording *direct = record_probes(source, probes, count);
    assert_ok(direct);
    int64_t ticks = (int64_t)source->timebase.resolution_ticks;
    for (size_t i = 0; i < direct->change_count; i++) {
        direct->changes[i].tick = (direct->changes[i].tick + ticks - 1) / ticks;
    }
    direct->end.tick /= ticks;
    assert_same_changes(expected, direct);
    tb_source_free(&direct->source);
}

static void both_readers_give_the_same_channels_rate_and_edges(void **state)
{
    (void)state;
    reference played;
    assert_ok(tb_sigrok_open(&played.sigrok, &test_error));
    glob_t files;
    assert_int_equal(glob(shared_path("captures/*/*.sr"), 0, NULL, &files), 0);
    for (size_t i = 0; i < files.gl_pathc; i++) {
        print_message("%s\n", basename(files.gl_pathv[i]));
        tb_source *source = tb_capture_open(files.gl_pathv[i], NULL, &test_error);
        assert_ok(source);
        play(&played, files.gl_pathv[i], source);
        compare_changes(played.logic, source, 0, played.bit_count);
        if (source->channel_count > played.bit_count) {
            compare_changes(played.analog, source, played.bit_count, 1);
        }
        tb_source_free(&played.logic->source);
        tb_source_free(&played.analog->source);
        tb_source_free(source);
    }
    globfree(&files);
    tb_sigrok_close(&played.sigrok);
}

int main(void)
{
    if (!have_shared()) {
        return TEST_SKIPPED;
    }
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(both_readers_give_the_same_channels_rate_and_edges),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
