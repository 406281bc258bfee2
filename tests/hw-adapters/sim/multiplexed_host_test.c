/* The host's waveforms, measured here from the recorded edges and held to Table 9. */
#include <string.h>

#include "core/base/memory.h"
#include "core/base/units.h"
#include "core/trace/recording.h"
#include "tests/support/sim_bench.h"
#include "tests/support/testing.h"

typedef enum edge {
    AS_RISE,
    AS_FALL,
    STROBE_START,
    STROBE_END,
    E_FALL,
    E_RISE,
    RW_FALL,
    RW_RISE,
    ADDRESS_ON,
    ADDRESS_OFF,
    DATA_ON,
    DATA_OFF,
    EDGE_COUNT
} edge;

static const struct {
    const char *symbol;
    edge from, to;
    bool into_next_cycle, motorola_only;
    int64_t min_ns, breaking_ns;
} rows[] = {
    {"tCYC", AS_RISE, AS_RISE, true, false, 160, 150},
    {"tDSL", STROBE_END, STROBE_START, true, false, 80, 79},
    {"tDSH", STROBE_START, STROBE_END, false, false, 55, 50},
    {"tRWH", STROBE_END, RW_RISE, false, true, 0, -5},
    {"tRWS", RW_FALL, STROBE_START, false, true, 10, 5},
    {"tCS", E_FALL, STROBE_START, false, false, 5, 2},
    {"tCH", STROBE_END, E_RISE, false, false, 0, -5},
    {"tDHW", STROBE_END, DATA_OFF, false, false, 0, -5},
    {"tAS", ADDRESS_ON, AS_FALL, false, false, 20, 10},
    {"tAH", AS_FALL, ADDRESS_OFF, false, false, 5, -2},
    {"tDAS", STROBE_END, AS_RISE, true, false, 10, 5},
    {"tASW", AS_RISE, AS_FALL, false, false, 30, 20},
    {"tASD", AS_FALL, STROBE_START, false, false, 35, 20},
    {"tDW", DATA_ON, STROBE_END, false, false, 30, 15},
};

/* When the pins take these levels, or leave them, for the nth time. */
static int64_t find(const tb_recording *recording, uint64_t pins, uint64_t levels, bool leaving,
                    int nth)
{
    for (const tb_change *change = recording->changes + 1;
         change < recording->changes + recording->change_count; change++) {
        bool was = (change[-1].levels & pins) == levels;
        bool is = (change->levels & pins) == levels;
        if (was == leaving && is != leaving && nth-- == 0) {
            return change->tick;
        }
    }
    fail_msg("no such edge");
    return 0;
}

static tb_recording *stop_recording(tb_chip *chip)
{
    tb_source *source = tb_bench_stop_capture(chip->bench, &test_error);
    assert_ok(source);
    return (tb_recording *)tb_recording_of(source);
}

static void measure_writes(tb_chip *chip, bool motorola, int64_t lengths_ns[TB_COUNT(rows)])
{
    assert_ok(tb_bench_start_capture(chip->bench, &test_error));
    poke(chip, 0x20, 0x5A);
    poke(chip, 0x20, 0x5A);
    tb_recording *recording = stop_recording(chip);
    uint64_t as = tb_part_pin_bit(chip->part, "AS");
    uint64_t ds = tb_part_pin_bit(chip->part, "DS");
    uint64_t rw = tb_part_pin_bit(chip->part, "RW");
    const uint64_t pulses[EDGE_COUNT / 2][2] = {{as, as},
                                                {motorola ? ds : rw, motorola ? ds : 0},
                                                {tb_part_pin_bit(chip->part, "E"), 0},
                                                {rw, 0},
                                                {0xFF, 0x20},
                                                {0xFF, 0x5A}};
    for (size_t i = 0; i < TB_COUNT(rows); i++) {
        const uint64_t *from = pulses[rows[i].from / 2];
        const uint64_t *to = pulses[rows[i].to / 2];
        lengths_ns[i] = find(recording, to[0], to[1], rows[i].to % 2, rows[i].into_next_cycle) -
                        find(recording, from[0], from[1], rows[i].from % 2, 0);
    }
    tb_source_free(&recording->source);
}

static void each_row_has_margin_and_can_be_broken_alone(void **state)
{
    (void)state;
    tb_chip *chip = open_chip("m48t86", "sim");
    int64_t lengths_ns[TB_COUNT(rows)];
    for (int motorola = 0; motorola <= 1; motorola++) {
        set_pin(chip, "MOT", motorola);
        for (size_t broken = 0; broken < TB_COUNT(rows); broken++) {
            if (rows[broken].motorola_only && !motorola) {
                continue;
            }
            measure_writes(chip, motorola, lengths_ns);
            assert_true(lengths_ns[broken] >= rows[broken].min_ns + 20);
            assert_ok(tb_bench_set_timing(chip->bench, rows[broken].symbol,
                                          (double)rows[broken].breaking_ns, &test_error));
            measure_writes(chip, motorola, lengths_ns);
            assert_int_equal(lengths_ns[broken], rows[broken].breaking_ns);
            for (size_t i = 0; i < TB_COUNT(rows); i++) {
                if (i != broken && (motorola || !rows[i].motorola_only) &&
                    lengths_ns[i] < rows[i].min_ns) {
                    fail_msg("breaking %s breaks %s", rows[broken].symbol, rows[i].symbol);
                }
            }
            assert_ok(tb_bench_reset_timing(chip->bench, &test_error));
        }
    }
    assert_fails(tb_bench_set_timing(chip->bench, "tASW", -1, &test_error), TB_ERR_ARGUMENT,
                 "only a hold");
    close_chip(chip);
}

static void switching_modes_makes_no_cycle_and_nothing_contends(void **state)
{
    (void)state;
    tb_chip *chip = open_chip("m48t86", "sim");
    poke(chip, 0x20, 0x5A);
    assert_ok(tb_bench_start_capture(chip->bench, &test_error));
    for (int round = 0; round < 4; round++) {
        set_pin(chip, "MOT", round % 2 == 0);
        assert_int_equal(pin_level(chip, "DS"), round % 2);
        assert_int_equal(peek(chip, 0x20), 0x5A);
        poke(chip, 0x21, 0);
    }
    tb_recording *recording = stop_recording(chip);
    uint64_t as = tb_part_pin_bit(chip->part, "AS");
    uint64_t e = tb_part_pin_bit(chip->part, "E");
    int selections = 0;
    for (size_t i = 1; i < recording->change_count; i++) {
        const tb_change *change = &recording->changes[i];
        assert_int_equal(change->unknown, 0);
        assert_false((change->levels & as) && (change->levels & e));
        selections += (change[-1].levels & ~change->levels & e) != 0;
    }
    assert_int_equal(selections, 8);

    /* tOD and tDHR, in the first read. */
    uint64_t ds = tb_part_pin_bit(chip->part, "DS");
    int64_t start_ns = find(recording, ds | e, ds, false, 0);
    int64_t end_ns = find(recording, ds | e, ds, true, 0);
    assert_in_range(find(recording, 0xFF, 0xA5, false, 0) - start_ns, 0, 20);
    assert_in_range(find(recording, 0xFF, 0x5A, false, 0) - start_ns, 40, 49);
    assert_in_range(find(recording, 0xFF, 0x5A, true, 0) - end_ns, 20, 24);
    assert_true(end_ns - start_ns >= 80);
    tb_source_free(&recording->source);
    close_chip(chip);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_row_has_margin_and_can_be_broken_alone),
        cmocka_unit_test(switching_modes_makes_no_cycle_and_nothing_contends),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
