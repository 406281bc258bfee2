#include "core/timing/timing.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/base/random.h"
#include "core/trace/recording.h"
#include "protocol-decoders/analysis.h"
#include "tests/support/sim_bench.h"
#include "tests/support/testing.h"

static tb_row_result judge_one(double min_ns, double max_ns, double rate_hz, tb_rule rule,
                               int64_t samples)
{
    static tb_part part;
    static tb_timing timing;
    part.rows[0] =
        (tb_row){.min = min_ns, .max = max_ns, .measures = {"width"}, .measure_count = 1};
    part.row_count = 1;
    tb_timebase timebase =
        rate_hz > 0 ? tb_timebase_sampled(rate_hz, TB_RESOLUTION_STATED) : tb_timebase_exact();
    tb_timing_init(&timing, &part, &timebase, rule);
    tb_gauge gauge = tb_timing_gauge(&timing, "width");
    tb_gauge_record(&gauge, 100, 100 + samples);
    return tb_timing_result(&timing, 0);
}

static void verdicts_turn_exactly_one_sample_from_the_limit(void **state)
{
    (void)state;
    static const struct {
        double min_ns, max_ns, rate_hz;
        int64_t samples;
        tb_rule rule;
        tb_verdict verdict;
    } cases[] = {
        /* 4 us is 96 samples at 24 MHz, whose period is no whole number of nanoseconds. */
        {4000, NAN, 24e6, 97, TB_RULE_GUARDED, TB_PASS},
        {4000, NAN, 24e6, 96, TB_RULE_GUARDED, TB_INCONCLUSIVE},
        {4000, NAN, 24e6, 95, TB_RULE_GUARDED, TB_FAIL},
        {NAN, 4000, 24e6, 95, TB_RULE_GUARDED, TB_PASS},
        {NAN, 4000, 24e6, 96, TB_RULE_GUARDED, TB_INCONCLUSIVE},
        {NAN, 4000, 24e6, 97, TB_RULE_GUARDED, TB_FAIL},
        /* 4.7 us is 37.6 samples at 8 MHz. */
        {4700, NAN, 8e6, 39, TB_RULE_GUARDED, TB_PASS},
        {4700, NAN, 8e6, 38, TB_RULE_GUARDED, TB_INCONCLUSIVE},
        {4700, NAN, 8e6, 37, TB_RULE_GUARDED, TB_INCONCLUSIVE},
        {4700, NAN, 8e6, 36, TB_RULE_GUARDED, TB_FAIL},
        {4700, NAN, 8e6, 38, TB_RULE_SIMPLE, TB_PASS},
        {4700, NAN, 8e6, 37, TB_RULE_SIMPLE, TB_FAIL},
        {4000, NAN, 24e6, 96, TB_RULE_SIMPLE, TB_PASS},
        {0, NAN, 1e6, 0, TB_RULE_GUARDED, TB_INCONCLUSIVE},
        {0, 25, 0, 0, TB_RULE_GUARDED, TB_PASS},
        {0, 25, 0, 25, TB_RULE_GUARDED, TB_PASS},
        {0, 25, 0, 26, TB_RULE_GUARDED, TB_FAIL},
        {0, 25, 0, -1, TB_RULE_GUARDED, TB_FAIL},
    };
    for (size_t i = 0; i < TB_COUNT(cases); i++) {
        tb_row_result result = judge_one(cases[i].min_ns, cases[i].max_ns, cases[i].rate_hz,
                                         cases[i].rule, cases[i].samples);
        assert_int_equal(result.verdict, cases[i].verdict);
    }
}

static void a_close_call_names_a_rate_that_would_settle_it(void **state)
{
    (void)state;
    tb_row_result result = judge_one(4700, NAN, 8e6, TB_RULE_GUARDED, 38);
    assert_true(result.margin > 49.999 && result.margin < 50.001);
    assert_string_equal(result.reason, "too close to call at ±125 ns; sample at 20 MHz or faster");
}

/* What an analyzer would have seen: each change at the first sample that is not before it. */
static tb_recording *resample(const tb_recording *exact, size_t pin_count, double rate_hz,
                              double phase)
{
    const char *names[TB_MAX_PINS];
    for (size_t pin = 0; pin < pin_count; pin++) {
        names[pin] = exact->source.channels[pin].name;
    }
    tb_recording *sampled =
        tb_recording_new("resampled", names, pin_count,
                         tb_timebase_sampled(rate_hz, TB_RESOLUTION_STATED), &test_error);
    assert_ok(sampled);
    for (size_t i = 0; i < exact->change_count; i++) {
        tb_change change = {.levels = exact->changes[i].levels, .driven = UINT64_MAX};
        change.tick = (int64_t)ceil((double)exact->changes[i].tick * rate_hz / 1e9 + phase);
        assert_ok(tb_recording_add(sampled, &change, &test_error));
    }
    return sampled;
}

/* Sets a third of the host's rows close to their limits, on either side. */
static tb_recording *capture_near_the_limits(tb_chip *chip, tb_random *random)
{
    const tb_part *part = chip->part;
    assert_ok(tb_bench_reset_timing(chip->bench, &test_error));
    for (const tb_row *row = part->rows; row < part->rows + part->row_count; row++) {
        bool on_the_bus =
            strcmp(row->group, "power") != 0 && row->owner != TB_OWNER_CHIP && row->min > 0;
        if (on_the_bus && tb_random_below(random, 3) == 0) {
            double ns = round(row->min * (0.85 + (double)tb_random_below(random, 400) / 1000));
            assert_ok(tb_bench_set_timing(chip->bench, row->symbol, ns, &test_error));
        }
    }
    assert_ok(tb_bench_start_capture(chip->bench, &test_error));
    uint8_t bytes[] = {0x55, 0xAA, 0x0F};
    assert_ok(tb_chip_write(chip, 0x21, bytes, sizeof bytes, &test_error));
    assert_ok(tb_chip_read(chip, 0x21, bytes, sizeof bytes, &test_error));
    tb_source *source = tb_bench_stop_capture(chip->bench, &test_error);
    assert_ok(source);
    return (tb_recording *)source;
}

static size_t count_edges(const tb_recording *recording, uint64_t pins)
{
    size_t count = 0;
    for (size_t i = 1; i < recording->change_count; i++) {
        count +=
            tb_bit_count((recording->changes[i].levels ^ recording->changes[i - 1].levels) & pins);
    }
    return count;
}

static tb_check *judge(tb_recording *recording, const tb_part *part)
{
    tb_analysis_options options = TB_ANALYSIS_DEFAULTS;
    options.glitch_ns = 0;
    tb_check *check = tb_analyse(&recording->source, part, &options, &test_error);
    assert_ok(check);
    return check;
}

static void assert_sound_when_resampled(const char *name, double lowest_hz)
{
    tb_chip *chip = open_chip(name, "sim");
    const tb_part *part = chip->part;
    tb_random random = {7};
    size_t seen[TB_VERDICT_COUNT] = {0};
    for (int trial = 0; trial < 400; trial++) {
        tb_recording *exact = capture_near_the_limits(chip, &random);
        double rate_hz = round(lowest_hz * pow(200, (double)tb_random_below(&random, 1000) / 1000));
        tb_recording *sampled = resample(exact, part->pin_count, rate_hz,
                                         (double)tb_random_below(&random, 1000) / 1000);
        tb_check *truth = judge(exact, part);
        tb_check *guess = judge(sampled, part);
        /*
         * A strobe pulse can vanish between samples. Then only the verdict on the whole must hold.
         */
        uint64_t strobes = part->roles[TB_ROLE_CHIP_ENABLE] | part->roles[TB_ROLE_WRITE_ENABLE];
        bool intact = count_edges(exact, strobes) == count_edges(sampled, strobes);
        for (size_t row = 0; intact && row < part->row_count; row++) {
            tb_verdict real = tb_timing_result(&truth->timing, row).verdict;
            tb_verdict given = tb_timing_result(&guess->timing, row).verdict;
            if ((real == TB_FAIL && given == TB_PASS) || (real != TB_FAIL && given == TB_FAIL)) {
                fail_msg("%s, trial %d at %.0f Hz: %s is %s, but was judged %s", name, trial,
                         rate_hz, part->rows[row].symbol, tb_verdict_names[real],
                         tb_verdict_names[given]);
            }
        }
        tb_verdict whole = tb_check_summarise(guess).verdict;
        assert_true(whole == TB_INCONCLUSIVE || whole == tb_check_summarise(truth).verdict);
        seen[whole]++;
        free(truth);
        free(guess);
        tb_source_free(&exact->source);
        tb_source_free(&sampled->source);
    }
    assert_true(seen[TB_PASS] > 10 && seen[TB_FAIL] > 10 && seen[TB_INCONCLUSIVE] > 10);
    close_chip(chip);
}

static void resampling_never_passes_a_violation_nor_fails_a_good_trace(void **state)
{
    (void)state;
    assert_sound_when_resampled("mk41t56", 300e3);
    assert_sound_when_resampled("ds1643al-12", 25e6);
    assert_sound_when_resampled("m48t201y-70", 50e6);
    assert_sound_when_resampled("m48t86", 50e6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(verdicts_turn_exactly_one_sample_from_the_limit),
        cmocka_unit_test(a_close_call_names_a_rate_that_would_settle_it),
        cmocka_unit_test(resampling_never_passes_a_violation_nor_fails_a_good_trace),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
