#include "core/chips/ds1244y.h"

#include <string.h>
#include <time.h>

#include "core/base/random.h"
#include "core/base/units.h"
#include "tests/support/sim_bench.h"
#include "tests/support/testing.h"

enum {
    TOP = 0x7FF0
};

static const uint8_t mixed[16] = "0123456789abcdef";

static const uint8_t *registers(tb_chip *chip)
{
    static uint8_t bytes[8];
    assert_ok(tb_ds1244y_read_clock(chip, bytes, &test_error));
    return bytes;
}

static void assert_top_of_ram(tb_chip *chip, const uint8_t *expected)
{
    uint8_t bytes[16];
    assert_ok(tb_chip_read_ram(chip, TOP, bytes, sizeof bytes, &test_error));
    assert_memory_equal(bytes, expected, sizeof bytes);
}

static void each_call_changes_only_its_own_bits(void **state)
{
    tb_chip *chip = *state;
    set_time_text(chip, "2026-12-20T23:58:57.25");
    assert_memory_equal(registers(chip), "\x25\x57\x58\x23\x11\x20\x12\x26", 8);
    assert_ok(tb_chip_set_running(chip, false, &test_error));
    assert_ok(tb_ds1244y_set_twelve_hours(chip, true, &test_error));
    assert_memory_equal(registers(chip), "\x25\x57\x58\xB1\x31\x20\x12\x26", 8);
    assert_ok(tb_ds1244y_set_reset_pin(chip, true, &test_error));
    set_time_text(chip, "2026-12-21T00:00:00");
    assert_memory_equal(registers(chip), "\x00\x00\x00\x92\x02\x21\x12\x26", 8);
    assert_ok(tb_ds1244y_set_twelve_hours(chip, false, &test_error));
    assert_memory_equal(registers(chip), "\x00\x00\x00\x00\x02\x21\x12\x26", 8);
}

static void ram_is_kept_whatever_it_holds(void **state)
{
    static uint8_t before[0x8000];
    static uint8_t after[0x8000];
    tb_chip *chip = *state;
    for (int fill = 0; fill < 3; fill++) {
        for (size_t i = 0; i < sizeof before; i++) {
            before[i] = (uint8_t)(fill == 0 ? 0x00 : fill == 1 ? 0xFF : i * 7);
        }
        assert_ok(tb_chip_write_ram(chip, 0, before, sizeof before, &test_error));
        set_time_text(chip, "2026-12-20T10:20:30");
        assert_string_equal(time_text(chip), "2026-12-20T10:20:30");
        assert_ok(tb_chip_read(chip, 0, after, sizeof after, &test_error));
        assert_memory_equal(before, after, sizeof before);
    }
}

static void a_block_that_holds_the_pattern_is_only_data(void **state)
{
    skip_sweep_on_slow_bench();
    tb_chip *chip = *state;
    set_time_text(chip, "2026-12-20T10:20:30");
    for (size_t offset = 0; offset < 130; offset++) {
        uint8_t block[300] = {0};
        uint8_t back[300];
        for (size_t bit = 0; bit < 64; bit++) {
            block[offset + bit] = (uint8_t) "\xC5\x3A\xA3\x5C"[bit / 8 % 4] >> bit % 8 & 1;
        }
        assert_ok(tb_chip_write_ram(chip, 0x100, block, sizeof block, &test_error));
        assert_ok(tb_chip_read_ram(chip, 0x100, back, sizeof back, &test_error));
        assert_memory_equal(block, back, sizeof block);
    }
    assert_memory_equal(time_text(chip), "2026-12-20T10:20:30", 19);
}

/* The simulator's bus, until it fails after so many cycles: for good, or only once. */
static struct {
    const tb_parallel_ops *ops;
    int cycles_left;
    bool comes_back;
} mortal;

static bool run_until_dead(void *self, tb_cycle *cycles, size_t count, tb_error *error)
{
    for (size_t i = 0; i < count; i++, mortal.cycles_left--) {
        if (mortal.cycles_left == 0) {
            mortal.cycles_left = mortal.comes_back ? -1 : 0;
            return tb_fail(error, TB_ERR_TIMEOUT, "gone");
        }
        assert_ok(mortal.ops->run(self, &cycles[i], 1, error));
    }
    return true;
}

/* Returns whether the call got to its end. */
static bool set_time_dying_after(tb_chip *chip, int cycles, bool comes_back)
{
    static const tb_parallel_ops ops = {.run = run_until_dead};
    const tb_time time = {.year = 2039, .month = 1, .day = 1, .hour = 7, .minute = 7, .second = 7};
    mortal.ops = chip->bench->parallel.ops;
    mortal.cycles_left = cycles;
    mortal.comes_back = comes_back;
    chip->bench->parallel.ops = &ops;
    bool finished = tb_chip_set_time(chip, &time, &test_error);
    chip->bench->parallel.ops = mortal.ops;
    return finished;
}

static void a_host_may_die_at_any_cycle_of_set_time(void **state)
{
    skip_sweep_on_slow_bench();
    tb_chip *chip = *state;
    assert_ok(tb_chip_write_ram(chip, TOP, mixed, sizeof mixed, &test_error));
    bool finished = false;
    for (int cycles = 0; !finished; cycles++) {
        for (int ram_first = 0; ram_first <= 1; ram_first++) {
            assert_ok(tb_ds1244y_write_clock(
                chip, (const uint8_t *)"\x00\x30\x20\x10\x11\x20\x12\x26", &test_error));
            finished = set_time_dying_after(chip, cycles, false);
            wait_ns(chip, 60 * TB_SECOND);
            if (ram_first) {
                assert_top_of_ram(chip, mixed);
            }
            const char *read = time_text(chip);
            assert_true(strncmp(read, "2026-12-20T10:21:30", 19) == 0 ||
                        strncmp(read, "2039-01-01T07:08:07", 19) == 0);
            assert_top_of_ram(chip, mixed);
        }
    }
}

static void a_lone_scratch_byte_is_restored_after_a_passing_failure(void **state)
{
    skip_sweep_on_slow_bench();
    tb_chip *chip = *state;
    uint8_t blank[16];
    memset(blank, 0xFF, sizeof blank);
    assert_ok(tb_chip_write_ram(chip, TOP, blank, sizeof blank, &test_error));
    for (int cycles = 0; !set_time_dying_after(chip, cycles, true); cycles += 3) {
        assert_top_of_ram(chip, blank);
    }
}

static void says_what_is_wrong_with_the_clock(void **state)
{
    tb_chip *chip = *state;
    tb_time time;
    assert_fails(tb_chip_get_time(chip, false, &time, &test_error), TB_ERR_CHIP, "stopped");
    assert_ok(tb_ds1244y_write_clock(chip, (const uint8_t *)"\0\0\0\x93\1\1\1\1", &test_error));
    assert_fails(tb_chip_get_time(chip, false, &time, &test_error), TB_ERR_CHIP,
                 "0x93 in the hours");
    set_supply(chip, 4);
    assert_fails(tb_chip_set_running(chip, true, &test_error), TB_ERR_CHIP, "does not answer");
}

static void calendar_matches_the_c_library_in_both_formats(void **state)
{
    skip_sweep_on_slow_bench();
    (void)state;
    const int64_t first_s = 946684800;
    const int64_t last_s = 4102444799;
    tb_random random = {1244};
    for (int round = 0; round < 200; round++) {
        int64_t from_s = first_s + (int64_t)tb_random_below(&random, (uint64_t)(last_s - first_s));
        int64_t span_s =
            (int64_t)tb_random_below(&random, (uint64_t)(last_s - from_s)) >> round % 23;
        tb_time from = tb_time_from_seconds(from_s);
        tb_chip *chip = open_chip("ds1244y-120", "sim");
        assert_ok(tb_ds1244y_set_twelve_hours(chip, round & 1, &test_error));
        assert_ok(tb_chip_set_time(chip, &from, &test_error));
        wait_ns(chip, span_s * TB_SECOND + 10 * TB_MS * (round % 100));
        struct tm utc;
        assert_non_null(gmtime_r(&(time_t){from_s + span_s}, &utc));
        tb_time expected = {utc.tm_year + 1900, utc.tm_mon + 1, utc.tm_mday, utc.tm_hour,
                            utc.tm_min,         utc.tm_sec,     round % 100, utc.tm_wday + 1};
        tb_time actual;
        assert_ok(tb_chip_get_time(chip, false, &actual, &test_error));
        assert_memory_equal(&actual, &expected, sizeof actual);
        close_chip(chip);
    }
}

static int open_good(void **state)
{
    *state = open_chip("ds1244y-120", "sim");
    return 0;
}

#define chip_test(function) \
    cmocka_unit_test_setup_teardown(function, open_good, close_chip_in_state)

int main(void)
{
    const struct CMUnitTest tests[] = {
        chip_test(each_call_changes_only_its_own_bits),
        chip_test(ram_is_kept_whatever_it_holds),
        chip_test(a_block_that_holds_the_pattern_is_only_data),
        chip_test(a_host_may_die_at_any_cycle_of_set_time),
        chip_test(a_lone_scratch_byte_is_restored_after_a_passing_failure),
        chip_test(says_what_is_wrong_with_the_clock),
        cmocka_unit_test(calendar_matches_the_c_library_in_both_formats),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
