#include "core/report/histogram.h"

#include <math.h>

#include "core/base/memory.h"
#include "tests/support/testing.h"

static tb_part part = {.row_count = 1};
static tb_timing timing;
static tb_histogram histogram;

static void observe(void *self, size_t row, double length_ns, tb_verdict verdict)
{
    (void)row;
    tb_histogram_add(self, length_ns, verdict);
}

/* In two passes, as a report does, with lengths in samples of 125 ns. */
static void measure(tb_row row, const int64_t *lengths, size_t count)
{
    part.rows[0] = row;
    part.rows[0].measure_count = 1;
    tb_timebase timebase = tb_timebase_sampled(8e6, TB_RESOLUTION_STATED);
    for (int pass = 0; pass < 2; pass++) {
        if (pass == 1) {
            tb_histogram_init(&histogram, &timing, 0);
        }
        tb_timing_init(&timing, &part, &timebase, TB_RULE_GUARDED);
        timing.observer = pass == 1 ? observe : NULL;
        timing.observer_self = &histogram;
        tb_gauge gauge = tb_timing_gauge(&timing, "");
        for (size_t i = 0; i < count; i++) {
            tb_gauge_record(&gauge, 0, lengths[i]);
        }
    }
}

static double distance(double from, double to)
{
    return tb_histogram_place(&histogram, to) - tb_histogram_place(&histogram, from);
}

static void the_guard_band_shows_among_six_decades(void **state)
{
    (void)state;
    const int64_t lengths[] = {31, 32, 33, 34, 32000000};
    measure((tb_row){.min = 4000, .max = NAN}, lengths, TB_COUNT(lengths));
    assert_true(distance(3875, 4125) > 0.08);
    assert_true(tb_histogram_place(&histogram, 3875) > 0);
    assert_true(tb_histogram_place(&histogram, 4e9) < 1);
    size_t filled[TB_VERDICT_COUNT] = {0};
    for (size_t verdict = 0; verdict < TB_VERDICT_COUNT; verdict++) {
        for (size_t i = 0; i < TB_HISTOGRAM_BINS; i++) {
            filled[verdict] += histogram.bins[verdict][i].count == 1;
        }
    }
    assert_memory_equal(filled, ((size_t[]){0, 3, 1, 1}), sizeof filled);
}

static void a_narrow_spread_gets_a_linear_axis(void **state)
{
    (void)state;
    const int64_t lengths[] = {-2, 8};
    measure((tb_row){.min = 0, .max = NAN}, lengths, TB_COUNT(lengths));
    assert_true(distance(-250, 0) > 0.1);
    assert_true(fabs(distance(-250, 0) - distance(750, 1000)) < 1e-9);
}

static void a_frequency_has_the_guard_band_of_its_period(void **state)
{
    (void)state;
    const int64_t lengths[] = {80};
    measure((tb_row){.is_frequency = true, .min = 0, .max = 1e5}, lengths, 1);
    assert_true(isnan(histogram.limits[0]));
    assert_true(fabs(histogram.guards[1][0] - 98765.43) < 0.01);
    assert_true(fabs(histogram.guards[1][1] - 101265.82) < 0.01);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_guard_band_shows_among_six_decades),
        cmocka_unit_test(a_narrow_spread_gets_a_linear_axis),
        cmocka_unit_test(a_frequency_has_the_guard_band_of_its_period),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
