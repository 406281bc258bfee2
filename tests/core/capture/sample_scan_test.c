#include "core/capture/sample_scan.h"

#include <stdlib.h>
#include <string.h>

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/base/random.h"
#include "tests/support/capture_files.h"
#include "tests/support/testing.h"

enum {
    SAMPLE_COUNT = 1500
};

static tb_recording *new_recording(void)
{
    tb_recording *recording = tb_recording_new("scan", NULL, 0, tb_timebase_exact(), &test_error);
    assert_ok(recording);
    return recording;
}

static tb_recording *scan_bit_by_bit(const tb_sample_layout *layout, const uint8_t *bytes)
{
    tb_recording *recording = new_recording();
    for (int64_t sample = 0; sample < SAMPLE_COUNT; sample++, bytes += layout->unit_size) {
        tb_change state = {.tick = sample * layout->ticks_per_sample};
        for (size_t probe = 0; probe < layout->probe_count; probe++) {
            size_t bit = layout->bits[probe];
            state.levels |=
                bit != TB_NO_CHANNEL && bytes[bit / 8] >> bit % 8 & 1 ? tb_bit(probe) : 0;
        }
        assert_ok(tb_recording_add(recording, &state, &test_error));
    }
    return recording;
}

/* Each packet has an allocation of its own, so that the sanitizers see any read beyond it. */
static tb_recording *scan_in_packets(const tb_sample_layout *layout, const uint8_t *bytes,
                                     size_t longest, tb_random *random)
{
    tb_recording *recording = new_recording();
    tb_sink sink = tb_recording_sink(recording);
    tb_scanner *scanner = tb_scanner_new(layout, &sink, &test_error);
    assert_ok(scanner);
    for (size_t left = SAMPLE_COUNT * layout->unit_size; left > 0;) {
        size_t size = 1 + tb_random_below(random, longest < left ? longest : left);
        uint8_t *packet = malloc(size);
        memcpy(packet, bytes, size);
        assert_ok(tb_scanner_feed(scanner, packet, size, &test_error));
        free(packet);
        bytes += size;
        left -= size;
    }
    assert_int_equal(tb_scanner_sample_count(scanner), SAMPLE_COUNT);
    free(scanner);
    return recording;
}

static uint8_t *random_samples(size_t unit_size, uint64_t quiet_samples, tb_random *random)
{
    uint8_t *bytes = calloc(SAMPLE_COUNT, unit_size);
    for (uint8_t *next = bytes + unit_size; next < bytes + SAMPLE_COUNT * unit_size;
         next += unit_size) {
        memcpy(next, next - unit_size, unit_size);
        if (tb_random_below(random, quiet_samples) == 0) {
            next[tb_random_below(random, unit_size)] ^= (uint8_t)tb_random_next(random);
        }
    }
    return bytes;
}

static void every_method_finds_the_changes_at_every_width(void **state)
{
    (void)state;
    static const size_t widths[] = {1, 2, 3, 4, 5, 7, 8, 9, 16, 21, 32, 33, 63, 64, 65, 128};
    tb_random random = {1};
    for (size_t round = 0; round < 12 * TB_COUNT(widths); round++) {
        tb_sample_layout layout = {
            .unit_size = widths[round % TB_COUNT(widths)],
            .probe_count = 1 + tb_random_below(&random, round % 3 ? TB_MAX_PROBES : 3),
            .ticks_per_sample = round % 5 ? 1 : 1000,
        };
        for (size_t i = 0; i < layout.probe_count; i++) {
            layout.bits[i] =
                i == 5 ? TB_NO_CHANNEL : tb_random_below(&random, layout.unit_size * 8);
        }
        uint8_t *bytes =
            random_samples(layout.unit_size, 1 + tb_random_below(&random, 3) * 30, &random);
        tb_recording *expected = scan_bit_by_bit(&layout, bytes);
        for (layout.method = 0; layout.method <= TB_SCAN_PORTABLE; layout.method++) {
            size_t longest = tb_random_below(&random, 3) ? SIZE_MAX : 200;
            tb_recording *found = scan_in_packets(&layout, bytes, longest, &random);
            assert_same_changes(expected, found);
            tb_source_free(&found->source);
        }
        tb_source_free(&expected->source);
        free(bytes);
    }
}

static void impossible_layouts_are_refused(void **state)
{
    (void)state;
    assert_fails(tb_scanner_new(&(tb_sample_layout){0}, NULL, &test_error), TB_ERR_INPUT,
                 "samples of 0 bytes");
    tb_sample_layout beyond = {.unit_size = 1, .probe_count = 1, .bits = {8}};
    assert_fails(tb_scanner_new(&beyond, NULL, &test_error), TB_ERR_INPUT, "no channel 8");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_method_finds_the_changes_at_every_width),
        cmocka_unit_test(impossible_layouts_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
