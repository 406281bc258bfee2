/* Measures the recorded edges directly, so that no decoder stands between the host and the test. */
#include "hw-adapters/sim/bytewide_host.h"

#include <string.h>

#include "core/base/memory.h"
#include "tests/support/sim_bench.h"
#include "tests/support/testing.h"

typedef enum edge_kind {
    FALL,
    RISE,
    MOVE,
    DRIVE,
    RELEASE
} edge_kind;

static tb_chip *chip;
static tb_source *capture;

/* Writes four bytes and reads them back. Returns whether they came back. */
static bool capture_traffic(void)
{
    static const uint8_t written[] = {0x12, 0xFF, 0x00, 0xA5};
    uint8_t read[sizeof written];
    tb_source_free(capture);
    assert_ok(tb_bench_await_recovery(chip->bench, &test_error));
    assert_ok(tb_bench_start_capture(chip->bench, &test_error));
    assert_ok(tb_chip_write(chip, 0x40, written, sizeof written, &test_error));
    assert_ok(tb_chip_read(chip, 0x40, read, sizeof read, &test_error));
    assert_ok(capture = tb_bench_stop_capture(chip->bench, &test_error));
    return memcmp(read, written, sizeof read) == 0;
}

static int clean_up(void **state)
{
    (void)state;
    tb_source_free(capture);
    capture = NULL;
    close_chip(chip);
    chip = NULL;
    return 0;
}

/* When such an edge came for the nth time, counting from 0; or -1. */
static int64_t edge_ns(tb_role role, edge_kind kind, int nth)
{
    const tb_recording *recording = tb_recording_of(capture);
    for (size_t i = 1; i < recording->change_count; i++) {
        const tb_change *was = &recording->changes[i - 1];
        const tb_change *is = &recording->changes[i];
        const uint64_t edges[] = {was->levels & ~is->levels, ~was->levels & is->levels,
                                  was->levels ^ is->levels, ~was->driven & is->driven,
                                  was->driven & ~is->driven};
        if ((edges[kind] & chip->part->roles[role]) && nth-- == 0) {
            return is->tick;
        }
    }
    return -1;
}

static bool has_contention(void)
{
    const tb_recording *recording = tb_recording_of(capture);
    uint64_t unknown = 0;
    for (size_t i = 0; i < recording->change_count; i++) {
        unknown |= recording->changes[i].unknown;
    }
    return unknown != 0;
}

static void every_kind_of_cycle_carries_data_without_contention(void **state)
{
    static const char *const sockets[][2] = {
        {"ds1643al-12", "sim"}, {"ds1643al-12", "sim:chip=ds1643al-15"},
        {"m48t201y-70", "sim"}, {"m48t201v-85", "sim"},
        {"ds1244y-120", "sim"}, {"ds1244y-120", "sim:chip=ds1244y-200"},
    };
    static const char *const kinds[][2] = {
        {"rotate", "rotate"},     {"address", "write"}, {"enable", "enable"},
        {"output", "output-low"}, {"held", "rotate"},
    };
    for (size_t i = 0; i < TB_COUNT(sockets); i++) {
        chip = open_chip(sockets[i][0], sockets[i][1]);
        for (size_t kind = 0; kind < TB_COUNT(kinds); kind++) {
            poke(chip, 0x40, 0);
            poke(chip, 0x43, 0);
            assert_ok(
                tb_bench_set_cycles(chip->bench, kinds[kind][0], kinds[kind][1], &test_error));
            assert_true(capture_traffic());
            assert_false(has_contention());
        }
        clean_up(state);
    }
}

typedef struct moment {
    tb_role role;
    edge_kind kind;
    int nth;
} moment;

static void a_row_gets_exactly_the_length_asked_for(void **state)
{
    const moment address = {TB_ROLE_ADDRESS, MOVE, 0};
    const moment next_address = {TB_ROLE_ADDRESS, MOVE, 1};
    const moment we_low = {TB_ROLE_WRITE_ENABLE, FALL, 0};
    const moment we_high = {TB_ROLE_WRITE_ENABLE, RISE, 0};
    const moment ce_low = {TB_ROLE_CHIP_ENABLE, FALL, 0};
    const moment ce_high = {TB_ROLE_CHIP_ENABLE, RISE, 0};
    const moment data = {TB_ROLE_DATA, DRIVE, 0};
    const moment data_off = {TB_ROLE_DATA, RELEASE, 0};
    const struct {
        const char *part, *symbol;
        int64_t ns;
        moment from, to;
    } rows[] = {
        {"ds1643al-12", "tWC", 119, address, next_address},
        {"ds1643al-12", "tRC", 119, {TB_ROLE_ADDRESS, MOVE, 4}, {TB_ROLE_ADDRESS, MOVE, 5}},
        {"ds1643al-12", "tAS", -5, address, we_low},
        {"ds1643al-12", "tCEW", 99, ce_low, ce_high},
        {"ds1643al-12", "tWEW", 74, we_low, we_high},
        {"ds1643al-12", "tWEW", 100000, we_low, we_high},
        {"ds1643al-12", "tAH1", 4, we_high, next_address},
        {"ds1643al-12", "tAH2", 29, ce_high, next_address},
        {"ds1643al-12", "tWR", 9, we_high, {TB_ROLE_WRITE_ENABLE, FALL, 1}},
        {"ds1643al-12", "tDS", 84, data, we_high},
        {"ds1643al-12", "tDH1", -2, we_high, data_off},
        {"ds1643al-12", "tDH2", 14, ce_high, data_off},
        {"m48t201y-70", "tAVEL", -1, address, ce_low},
        {"m48t201y-70", "tAVWH", 54, address, we_high},
        {"m48t201y-70", "tAVEH", 54, address, ce_high},
        {"m48t201y-70", "tDVEH", 24, data, ce_high},
        {"m48t201y-70", "tWHAX", -3, we_high, next_address},
        {"m48t201y-70", "tEHDX", -3, ce_high, data_off},
        {"ds1244y-120", "tWP", 89, we_low, we_high},
        {"ds1244y-120", "tWR", 19, we_high, {TB_ROLE_WRITE_ENABLE, FALL, 1}},
        {"ds1244y-120",
         "tRR",
         19,
         {TB_ROLE_OUTPUT_ENABLE, RISE, 0},
         {TB_ROLE_OUTPUT_ENABLE, FALL, 1}},
    };
    for (size_t i = 0; i < TB_COUNT(rows); i++) {
        chip = open_chip(rows[i].part, "sim");
        assert_ok(
            tb_bench_set_timing(chip->bench, rows[i].symbol, (double)rows[i].ns, &test_error));
        capture_traffic();
        moment from = rows[i].from;
        moment to = rows[i].to;
        int64_t ns = edge_ns(to.role, to.kind, to.nth) - edge_ns(from.role, from.kind, from.nth);
        if (ns != rows[i].ns) {
            fail_msg("%s %s is %lld ns", rows[i].part, rows[i].symbol, (long long)ns);
        }
        assert_ok(tb_bench_reset_timing(chip->bench, &test_error));
        assert_true(capture_traffic());
        clean_up(state);
    }
}

static void a_short_pulse_leaves_the_other_rows_met(void **state)
{
    (void)state;
    chip = open_chip("ds1643al-12", "sim");
    assert_ok(tb_bench_set_timing(chip->bench, "tWEW", 20, &test_error));
    assert_true(capture_traffic());
    assert_true(edge_ns(TB_ROLE_WRITE_ENABLE, RISE, 0) - edge_ns(TB_ROLE_DATA, DRIVE, 0) > 85);
    assert_true(edge_ns(TB_ROLE_CHIP_ENABLE, RISE, 0) - edge_ns(TB_ROLE_CHIP_ENABLE, FALL, 0) >
                100);
}

static void a_read_that_ends_too_soon_gets_wrong_data(void **state)
{
    (void)state;
    chip = open_chip("ds1643al-12", "sim");
    poke(chip, 7, 0x35);
    assert_ok(tb_bench_set_timing(chip->bench, "tRC", 60, &test_error));
    assert_int_equal(peek(chip, 7), 0xCA);
}

static void held_reads_share_one_pulse(void **state)
{
    (void)state;
    chip = open_chip("ds1643al-12", "sim");
    assert_ok(tb_bench_set_cycles(chip->bench, "held", NULL, &test_error));
    assert_true(capture_traffic());
    assert_int_not_equal(edge_ns(TB_ROLE_OUTPUT_ENABLE, FALL, 0), -1);
    assert_int_equal(edge_ns(TB_ROLE_OUTPUT_ENABLE, FALL, 1), -1);
}

static void a_chip_that_counts_reads_gets_a_pulse_for_each(void **state)
{
    (void)state;
    chip = open_chip("ds1244y-120", "sim");
    assert_true(capture_traffic());
    assert_int_not_equal(edge_ns(TB_ROLE_OUTPUT_ENABLE, FALL, 3), -1);
    assert_int_equal(edge_ns(TB_ROLE_OUTPUT_ENABLE, FALL, 4), -1);
}

static void takes_the_bus_back_from_a_script(void **state)
{
    (void)state;
    chip = open_chip("ds1643al-12", "sim");
    set_pin(chip, "OE", false);
    set_pin(chip, "DQ1", false);
    assert_true(capture_traffic());
    assert_false(has_contention());
}

static void refuses_what_no_cycle_can_do(void **state)
{
    (void)state;
    chip = open_chip("ds1643al-12", "sim");
    assert_fails(tb_bench_set_timing(chip->bench, "tWEW", 0, &test_error), TB_ERR_ARGUMENT,
                 "as short as 0 ns");
    assert_fails(tb_bench_set_timing(chip->bench, "tF", 5, &test_error), TB_ERR_ARGUMENT,
                 "no part of a bus cycle");
    assert_false(tb_bench_set_cycles(chip->bench, "fast", NULL, &test_error));
    assert_non_null(strstr(test_error.message, "held"));
    assert_true(capture_traffic());
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_kind_of_cycle_carries_data_without_contention),
        cmocka_unit_test(a_row_gets_exactly_the_length_asked_for),
        cmocka_unit_test_teardown(a_short_pulse_leaves_the_other_rows_met, clean_up),
        cmocka_unit_test_teardown(a_read_that_ends_too_soon_gets_wrong_data, clean_up),
        cmocka_unit_test_teardown(held_reads_share_one_pulse, clean_up),
        cmocka_unit_test_teardown(a_chip_that_counts_reads_gets_a_pulse_for_each, clean_up),
        cmocka_unit_test_teardown(takes_the_bus_back_from_a_script, clean_up),
        cmocka_unit_test_teardown(refuses_what_no_cycle_can_do, clean_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
