/* ECON, GCON and RST against Tables 6, 7, 8 and 13. */
#include "core/base/memory.h"
#include "core/base/units.h"
#include "tests/support/raw_access.h"
#include "tests/support/testing.h"

static const struct {
    const char *part;
    int tepd, toerl, tro, taoe;
    double nominal_v, fail_min_v, fail_max_v;
} grades[] = {
    {"m48t201y-70", 10, 15, 10, 20, 5, 4.1, 4.5},
    {"m48t201v-85", 15, 20, 15, 30, 3.3, 2.7, 3},
};

static void econ_and_gcon_follow_within_their_delays(void **state)
{
    (void)state;
    for (size_t i = 0; i < TB_COUNT(grades); i++) {
        tb_chip *chip = open_chip(grades[i].part, "sim");
        peek(chip, 0x7FFE9);
        set_pin(chip, "E", false);
        assert_pin_moves(chip, "ECON", false, 5, grades[i].tepd - 1);
        set_pin(chip, "G", false);
        assert_pin_moves(chip, "GCON", false, 10, grades[i].toerl - 1);
        set_pin(chip, "A4", true);
        assert_pin_moves(chip, "GCON", true, 15, grades[i].taoe - 1);
        assert_false(pin_level(chip, "ECON"));
        set_pin(chip, "A4", false);
        assert_pin_moves(chip, "GCON", false, 15, grades[i].taoe - 1);
        set_pin(chip, "G", true);
        assert_pin_moves(chip, "GCON", true, 5, grades[i].tro - 1);
        set_pin(chip, "E", true);
        assert_pin_moves(chip, "ECON", true, 5, grades[i].tepd - 1);
        close_chip(chip);
    }
}

static void power_failure_resets_the_system_and_protects_the_sram(void **state)
{
    (void)state;
    for (size_t i = 0; i < TB_COUNT(grades); i++) {
        tb_chip *chip = open_chip(grades[i].part, "sim");
        poke(chip, 0, 0x12);
        set_supply(chip, grades[i].fail_max_v);
        assert_true(pin_level(chip, "RST"));
        set_supply(chip, grades[i].fail_min_v);
        assert_false(pin_level(chip, "RST"));
        poke(chip, 0, 0x34);
        set_supply(chip, 0);
        assert_false(pin_level(chip, "RST"));

        tb_supply_change at_once = {.ramp_ns = TB_MS, .unsequenced = true};
        assert_ok(tb_bench_set_supply(chip->bench, grades[i].nominal_v, at_once, &test_error));
        poke(chip, 0, 0x56);
        set_pin(chip, "E", false);
        set_pin(chip, "G", false);
        wait_ns(chip, TB_MS);
        assert_true(pin_level(chip, "ECON") && pin_level(chip, "GCON"));
        assert_pin_moves(chip, "RST", true, 40 * TB_MS, 198 * TB_MS);
        assert_false(pin_level(chip, "ECON"));
        assert_int_equal(peek(chip, 0), 0x12);
        close_chip(chip);
    }
}

static void reset_inputs_ignore_short_pulses_and_stretch_long_ones(void **state)
{
    (void)state;
    const struct {
        const char *pin;
        int64_t least_ns, most_ns;
    } inputs[] = {{"RSTIN1", 50, 200}, {"RSTIN2", 20 * TB_MS, 100 * TB_MS}};
    tb_chip *chip = open_chip("m48t201y-70", "sim");
    peek(chip, 0);
    for (size_t i = 0; i < TB_COUNT(inputs); i++) {
        set_pin(chip, inputs[i].pin, false);
        wait_ns(chip, inputs[i].least_ns - 1);
        set_pin(chip, inputs[i].pin, true);
        wait_ns(chip, inputs[i].most_ns);
        assert_true(pin_level(chip, "RST"));

        set_pin(chip, inputs[i].pin, false);
        assert_pin_moves(chip, "RST", false, inputs[i].least_ns, inputs[i].most_ns);
        wait_ns(chip, TB_SECOND);
        set_pin(chip, inputs[i].pin, true);
        assert_pin_moves(chip, "RST", true, 40 * TB_MS, 200 * TB_MS);
    }
    close_chip(chip);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(econ_and_gcon_follow_within_their_delays),
        cmocka_unit_test(power_failure_resets_the_system_and_protects_the_sram),
        cmocka_unit_test(reset_inputs_ignore_short_pulses_and_stretch_long_ones),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
