#include "core/capture/grid.h"

#include <math.h>
#include <stdlib.h>

#include "core/base/memory.h"
#include "core/base/random.h"
#include "tests/support/testing.h"

#define NANOSECOND ((tb_time_unit){1, 1000000000})

enum {
    MAX_TIMES = 20000
};

static int64_t samples[MAX_TIMES];
static int64_t times[MAX_TIMES];

static tb_grid grid_at(tb_time_unit unit, double samplerate_hz, const int64_t *list, size_t count)
{
    tb_grid_finder *finder =
        tb_grid_finder_new(unit, samplerate_hz, TB_RESOLUTION_STATED, &test_error);
    assert_ok(finder);
    for (size_t i = 0; i < count; i++) {
        tb_grid_finder_add(finder, list[i]);
    }
    tb_grid grid = tb_grid_finder_finish(finder);
    free(finder);
    return grid;
}

static double resolution_ns(const tb_grid *grid)
{
    return tb_ticks_to_ns(&grid->timebase, grid->timebase.resolution_ticks);
}

static double time_ns(const tb_grid *grid, int64_t time)
{
    return tb_tick_time_ns(&grid->timebase, tb_grid_tick(grid, time));
}

/* Gaps of `shortest` to twice as many samples and more, with a pause of a second now and then. */
static void draw_samples(tb_random *random, size_t count, uint64_t shortest)
{
    samples[0] = 0;
    for (size_t i = 1; i < count; i++) {
        uint64_t spread = tb_random_below(random, 50) ? shortest + 20 : 24000000;
        samples[i] = samples[i - 1] + (int64_t)(shortest + tb_random_below(random, spread));
    }
}

static void print_samples(size_t count, long double period, long double offset)
{
    for (size_t i = 0; i < count; i++) {
        times[i] = (int64_t)floorl(samples[i] * period + offset);
    }
}

static void rounded_times_become_whole_samples(void **state)
{
    (void)state;
    static const double rates_hz[] = {12e6, 16e6, 24e6, 48e6, 96e6, 133e6, 3e6, 400e6};
    static const double offsets[] = {0.5, 1e-6, 17.3, -123456789.4};
    tb_random random = {1};
    for (size_t round = 0; round < 128; round++) {
        double rate_hz = rates_hz[round % 8];
        uint64_t per_second = round & 32 ? 10000000000 : 1000000000;
        size_t count = round & 64 ? 5000 : 200;
        draw_samples(&random, count, round % 3 ? 100 : 1);
        print_samples(count, (long double)per_second / rate_hz, offsets[round / 8 % 4]);
        tb_grid grid = grid_at((tb_time_unit){1, per_second}, 0, times, count);
        assert_int_equal(grid.timebase.origin, TB_RESOLUTION_GRID);
        if (fabs(resolution_ns(&grid) - 1e9 / rate_hz) > 1e-9) {
            fail_msg("round %zu: %g Hz is taken for %g ns", round, rate_hz, resolution_ns(&grid));
        }
        for (size_t i = 0; i < count; i++) {
            assert_int_equal(tb_grid_tick(&grid, times[i]), samples[i]);
        }
    }
}

static void the_resolution_is_never_finer_than_the_truth(void **state)
{
    (void)state;
    tb_random random = {2};
    for (int round = 0; round < 400; round++) {
        double period_ns = 3 + (double)tb_random_below(&random, 1000000) / 1000;
        size_t count = 3 + tb_random_below(&random, round % 2 ? 8 : 100);
        draw_samples(&random, count, 1 + tb_random_below(&random, round % 5 ? 200 : 200000));
        print_samples(count, period_ns, (double)tb_random_below(&random, 1000) / 7);
        tb_grid grid = grid_at(NANOSECOND, 0, times, count);
        assert_true(resolution_ns(&grid) > period_ns * 0.999);
        for (size_t i = 1; i < count; i++) {
            assert_true(fabs(time_ns(&grid, times[i]) - (double)times[i]) <= 1.5);
        }
    }
}

static void times_on_no_grid_are_known_to_their_unit(void **state)
{
    (void)state;
    tb_random random = {6};
    for (uint64_t shortest = 5; shortest < 100000; shortest *= 7) {
        draw_samples(&random, 300, shortest);
        tb_grid grid = grid_at(NANOSECOND, 0, samples, 300);
        assert_true(resolution_ns(&grid) == 1);
    }
}

static void zeros_that_pad_a_rounded_time_claim_nothing(void **state)
{
    (void)state;
    tb_random random = {3};
    draw_samples(&random, 300, 50);
    print_samples(300, 1000 / 24.0L, 0.5);
    for (size_t i = 0; i < 300; i++) {
        times[i] *= 1000;
    }
    tb_grid grid = grid_at(TB_PICOSECOND, 0, times, 300);
    assert_int_equal(grid.timebase.denominator, 24000000);
}

static void single_precision_jitter_claims_nothing(void **state)
{
    (void)state;
    for (int i = 0; i < 300; i++) {
        times[i] = llround((float)((i * 7 + i * i % 5) * 1e-6 - 6e-4) * 1e12);
    }
    tb_grid grid = grid_at(TB_PICOSECOND, 0, times, 300);
    assert_in_range((int)resolution_ns(&grid), 1000, 1001);
}

static void a_start_between_samples_is_kept(void **state)
{
    (void)state;
    static const int64_t list[] = {-7, 1000, 1250, 5000, 9750, 10500};
    tb_grid grid = grid_at(NANOSECOND, 0, list, TB_COUNT(list));
    assert_true(resolution_ns(&grid) == 250);
    for (size_t i = 0; i < TB_COUNT(list); i++) {
        assert_true(time_ns(&grid, list[i]) == (double)list[i]);
    }
}

static void a_late_time_refines_the_grid(void **state)
{
    (void)state;
    tb_random random = {4};
    draw_samples(&random, MAX_TIMES, 10);
    for (size_t i = 0; i < MAX_TIMES; i++) {
        samples[i] = samples[i] * 3 + (i > 15000 ? (int64_t)(i % 3) : 0);
    }
    print_samples(MAX_TIMES, 1000 / 24.0L, 0.5);
    tb_grid grid = grid_at(NANOSECOND, 0, times, 15000);
    assert_true(resolution_ns(&grid) == 125);
    grid = grid_at(NANOSECOND, 0, times, MAX_TIMES);
    assert_int_equal(grid.timebase.denominator, 24000000);
    assert_int_equal(tb_grid_tick(&grid, times[MAX_TIMES - 1]), samples[MAX_TIMES - 1]);

    times[19000] += 19;
    grid = grid_at(NANOSECOND, 0, times, MAX_TIMES);
    assert_true(fabs(time_ns(&grid, times[19000]) - (double)times[19000]) <= 1);
}

/* Moved onto the grid, 4699 ns would pass a limit of 4700 ns under --exact. */
static void a_simulated_time_beside_the_grid_is_not_moved(void **state)
{
    (void)state;
    tb_random random = {5};
    draw_samples(&random, 500, 40);
    print_samples(500, 100, 0);
    times[250]--;
    tb_grid grid = grid_at(NANOSECOND, 0, times, 500);
    assert_true(time_ns(&grid, times[250]) == (double)times[250]);
}

static void a_stated_rate_wins(void **state)
{
    (void)state;
    static const int64_t list[] = {0, 1000, 5042, 9000, 20083};
    tb_grid grid = grid_at(NANOSECOND, 24e6, list, TB_COUNT(list));
    assert_int_equal(grid.timebase.origin, TB_RESOLUTION_STATED);
    assert_int_equal(tb_grid_tick(&grid, 5042), 121);
    assert_true(grid.timebase.resolution_ticks == 1);

    grid = grid_at(NANOSECOND, 10e6, list, TB_COUNT(list));
    assert_true(resolution_ns(&grid) == 100);
    assert_true(time_ns(&grid, 5042) == 5042);

    /* Times printed more coarsely than they were sampled are known only as well as that. */
    grid = grid_at((tb_time_unit){1, 1000000}, 24e6, list, TB_COUNT(list));
    assert_in_range((int)resolution_ns(&grid), 1041, 1042);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rounded_times_become_whole_samples),
        cmocka_unit_test(the_resolution_is_never_finer_than_the_truth),
        cmocka_unit_test(times_on_no_grid_are_known_to_their_unit),
        cmocka_unit_test(zeros_that_pad_a_rounded_time_claim_nothing),
        cmocka_unit_test(single_precision_jitter_claims_nothing),
        cmocka_unit_test(a_start_between_samples_is_kept),
        cmocka_unit_test(a_late_time_refines_the_grid),
        cmocka_unit_test(a_simulated_time_beside_the_grid_is_not_moved),
        cmocka_unit_test(a_stated_rate_wins),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
