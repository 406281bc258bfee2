/* The three I2C adapters against their emulators. */
#include <stdio.h>

#include "bindings/data/part_file.h"
#include "core/base/memory.h"
#include "core/base/units.h"
#include "hw-adapters/adapters.h"
#include "hw-adapters/serial/bpio2_packets.h"
#include "hw-adapters/serial/link.h"
#include "tests/support/emulator.h"
#include "tests/support/sim_bench.h"
#include "tests/support/testing.h"

static const char *const adapters[] = {"buspirate", "bpio2", "i2cdriver"};
static const char *const adapters_with_power[] = {"buspirate", "bpio2"};

/* `options` is empty, or begins with a comma. Valid until the next call. */
static const char *spec_for(const char *name, const emulator *device, const char *options)
{
    static char text[256];
    snprintf(text, sizeof text, "%s:port=%s%s", name, device->port, options);
    return text;
}

static tb_bench *try_open(const char *part, const char *adapter)
{
    tb_bench_config config = {.part = part, .adapter = adapter, .load_part = tb_part_load};
    return tb_bench_open(&config, &test_error);
}

static tb_chip *open_through(const char *name, const emulator *device, const char *options)
{
    return open_chip("mk41t56", spec_for(name, device, options));
}

static bool try_peek(tb_chip *chip, uint32_t address)
{
    uint8_t byte;
    return tb_chip_read(chip, address, &byte, 1, &test_error);
}

static void bad_options_are_refused_before_the_port_is_opened(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"mk41t56", "buspirate:port=gone,pulups=on", "pulups"},
        {"mk41t56", "bpio2:port=gone,io1=OUT", "io1"},
        {"mk41t56", "i2cdriver:port=gone,power=on", "power"},
        {"mk41t56", "buspirate", "needs a port"},
        {"mk41t56", "buspirate:port=gone,speed=400kHz", "at most 100 kHz"},
        {"mk41t56", "bpio2:port=gone,speed=101kHz", "at most 100 kHz"},
        {"mk41t56", "i2cdriver:port=gone,speed=400kHz", "at most 100 kHz"},
        {"mk41t56", "i2cdriver:port=gone,speed=50kHz", "slowest is 100 kHz"},
        {"mk41t56", "bpio2:port=gone,speed=0", "1 kHz to 1 MHz"},
        {"mk41t56", "bpio2:port=gone,speed=fast", "fast"},
        {"mk41t56", "buspirate:port=gone,power=5V", "auto, on or off"},
        {"mk41t56", "i2cdriver:port=gone,pullups=10k", "4.7k"},
        {"mk41t56", "buspirate:port=gone,aux=SDA", "wired already"},
        {"mk41t56", "bpio2:port=gone,io2=OUT,io3=out", "wired already"},
        {"mk41t56", "bpio2:port=gone,io2=IRQ", "IRQ"},
        {"mk41t56", "bpio2:port=gone,voltage=3.3V", "takes 5 V"},
        {"i2c-fast", "bpio2:port=gone,power=on", "needs voltage="},
        {"i2c-fast", "bpio2:port=gone,voltage=12V", "0.8 to 5 V"},
        {"m48t86", "buspirate:port=gone", "is an I2C adapter"},
    };
    for (size_t i = 0; i < TB_COUNT(cases); i++) {
        assert_fails(try_open(cases[i][0], cases[i][1]), TB_ERR_INPUT, cases[i][2]);
    }
}

static void every_shape_of_transfer_works(void **state)
{
    (void)state;
    for (size_t each = 0; each < TB_COUNT(adapters); each++) {
        const char *name = adapters[each];
        emulator device = start_emulator(name, "bare=on");
        tb_chip *chip = open_through(name, &device, "");
        /* The pointer wraps, so the longest write fills the chip four times over, less one. */
        uint8_t written[TB_I2C_MAX_BYTES] = {0}, read[TB_I2C_MAX_BYTES];
        for (size_t i = 1; i < sizeof written; i++) {
            written[i] = (uint8_t)(0x80 + (i - 1) % 64 * 3);
        }
        tb_i2c_transfer longest = {0x68, written, sizeof written, NULL, 0};
        tb_i2c_transfer both = {0x68, written, 1, read, sizeof read};
        tb_i2c_transfer pointer = {0x68, (uint8_t[]){9}, 1, NULL, 0};
        tb_i2c_transfer read_only = {0x68, NULL, 0, read, 65};
        assert_ok(tb_bench_i2c(chip->bench, &longest, &test_error));
        assert_ok(tb_bench_i2c(chip->bench, &both, &test_error));
        assert_memory_equal(read, written + 1, sizeof read - 1);
        assert_ok(tb_bench_i2c(chip->bench, &pointer, &test_error));
        assert_ok(tb_bench_i2c(chip->bench, &(tb_i2c_transfer){.address = 0x68}, &test_error));
        assert_ok(tb_bench_i2c(chip->bench, &read_only, &test_error));
        assert_memory_equal(read, written + 10, 65);
        close_chip(chip);
        stop_emulator(&device);
    }
}

static void a_slow_bus_does_not_overrun_a_v3(void **state)
{
    (void)state;
    emulator device = start_emulator("buspirate", "");
    tb_chip *chip = open_through("buspirate", &device, ",speed=5kHz");
    uint8_t read[20];
    assert_ok(tb_chip_write(chip, 8, (const uint8_t *)"twenty bytes of text", 20, &test_error));
    assert_ok(tb_chip_read(chip, 8, read, 20, &test_error));
    assert_memory_equal(read, "twenty bytes of text", 20);
    close_chip(chip);
    stop_emulator(&device);
}

static void a_nack_is_reported_and_leaves_the_bus_free(void **state)
{
    (void)state;
    for (size_t each = 0; each < TB_COUNT(adapters); each++) {
        const char *name = adapters[each];
        emulator device = start_emulator(name, "stuck=NACK,stuck_at=30");
        tb_chip *chip = open_through(name, &device, "");
        uint8_t block[56] = {0};
        assert_fails(tb_bench_i2c(chip->bench, &(tb_i2c_transfer){.address = 0x50}, &test_error),
                     TB_ERR_NACK, "address 0x50");
        assert_fails(tb_chip_write(chip, 8, block, sizeof block, &test_error), TB_ERR_NACK, "0x68");
        poke(chip, 63, 0xA5);
        assert_int_equal(peek(chip, 63), 0xA5);
        close_chip(chip);
        stop_emulator(&device);

        device = start_emulator(name, "fault=empty-socket");
        chip = open_through(name, &device, "");
        assert_fails(try_peek(chip, 8), TB_ERR_NACK, device.port);
        close_chip(chip);
        stop_emulator(&device);
    }
}

static void a_stuck_line_is_never_data_or_a_nack(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"stuck=SDA", "", "SDA is low"},
        {"stuck=SDA,stuck_at=30", "", "SDA is low"},
        {"stuck=SCL", "", "SCL is low"},
        {"bare=on", ",pullups=off", " low; check the pull-ups"},
    };
    for (size_t each = 0; each < TB_COUNT(adapters); each++) {
        const char *name = adapters[each];
        for (size_t i = 0; i < TB_COUNT(cases); i++) {
            emulator device = start_emulator(name, cases[i][0]);
            tb_bench *bench = try_open("mk41t56", spec_for(name, &device, cases[i][1]));
            uint8_t bytes[56];
            tb_i2c_transfer read = {0x68, (uint8_t[]){8}, 1, bytes, sizeof bytes};
            assert_fails(bench && tb_bench_i2c(bench, &read, &test_error), TB_ERR_BENCH,
                         cases[i][2]);
            assert_ok(tb_bench_close(bench, &test_error));
            stop_emulator(&device);
        }
    }
}

static void a_bus_that_sticks_during_the_last_write_fails_the_run(void **state)
{
    (void)state;
    for (size_t each = 0; each < TB_COUNT(adapters); each++) {
        const char *name = adapters[each];
        emulator device = start_emulator(name, "stuck=SDA,stuck_at=30");
        tb_bench *bench = try_open("mk41t56", spec_for(name, &device, ""));
        assert_ok(bench);
        uint8_t bytes[57] = {8};
        tb_error ignored;
        bool wrote = tb_bench_i2c(bench, &(tb_i2c_transfer){0x68, bytes, 57, NULL, 0}, &test_error);
        bool closed = tb_bench_close(bench, wrote ? &test_error : &ignored);
        assert_fails(wrote && closed, TB_ERR_BENCH, "SDA is low");
        stop_emulator(&device);
    }
}

static void power_is_switched_on_only_for_a_part_that_has_none(void **state)
{
    (void)state;
    for (size_t each = 0; each < TB_COUNT(adapters_with_power); each++) {
        const char *name = adapters_with_power[each];
        emulator device = start_emulator(name, "");
        tb_chip *chip = open_through(name, &device, "");
        assert_null(chip->bench->supply.ops);
        close_chip(chip);
        stop_emulator(&device);

        device = start_emulator(name, "vcc=on,bare=on,fault=dead-battery");
        chip = open_through(name, &device, "");
        set_time_text(chip, "2026-01-02T03:04:05");
        set_supply(chip, 0);
        assert_fails(tb_chip_write_byte(chip, 8, 1, &test_error), TB_ERR_BENCH, "supply is off");
        assert_fails(
            tb_bench_set_supply(chip->bench, 5, (tb_supply_change){.ramp_ns = TB_MS}, &test_error),
            TB_ERR_BENCH, "cannot ramp");
        set_supply(chip, 5);
        assert_int_equal(peek(chip, 6), 0); /* the year is lost, so the power really went */
        poke(chip, 6, 0x26);
        close_chip(chip);

        chip = open_through(name, &device, ",power=off");
        assert_fails(try_peek(chip, 6), TB_ERR_BENCH, "stuck");
        close_chip(chip);
        chip = open_through(name, &device, ",power=on");
        assert_int_equal(peek(chip, 6), 0); /* and it went at closing */
        close_chip(chip);
        stop_emulator(&device);
    }
}

static void the_bpio2_supply_is_adjustable_and_guarded(void **state)
{
    (void)state;
    emulator device = start_emulator("bpio2", "vcc=on");
    tb_chip *chip = open_through("bpio2", &device, "");
    double volts;
    set_supply(chip, 3.5);
    assert_ok(tb_bench_measure_supply(chip->bench, &volts, &test_error));
    assert_float_equal(volts, 3.5, 1e-3);
    assert_fails(try_peek(chip, 8), TB_ERR_NACK, "0x68");
    assert_fails(tb_bench_set_supply(chip->bench, 5.25, (tb_supply_change){0}, &test_error),
                 TB_ERR_BENCH, "0.8 to 5 V");
    close_chip(chip);
    stop_emulator(&device);

    device = start_emulator("bpio2", "");
    assert_fails(try_open("mk41t56", spec_for("bpio2", &device, ",power=on")), TB_ERR_BENCH,
                 "something else feeds the part");
    stop_emulator(&device);
    device = start_emulator("bpio2", "vcc=on,short=on");
    assert_fails(try_open("mk41t56", spec_for("bpio2", &device, "")), TB_ERR_BENCH,
                 "Power supply initialization failed");
    stop_emulator(&device);
}

static void a_bpio2_status_without_pins_or_meter_is_enough(void **state)
{
    (void)state;
    emulator device = start_emulator("bpio2", "vcc=on,terse=on,stuck=SDA,stuck_at=40");
    tb_chip *chip = open_through("bpio2", &device, "");
    double volts;
    uint8_t block[56];
    assert_ok(tb_bench_measure_supply(chip->bench, &volts, &test_error));
    assert_float_equal(volts, 5, 1e-3);
    assert_fails(tb_bench_i2c(chip->bench, &(tb_i2c_transfer){.address = 0x50}, &test_error),
                 TB_ERR_NACK, "address 0x50");
    poke(chip, 8, 0xA5);
    assert_int_equal(peek(chip, 8), 0xA5);
    assert_fails(tb_chip_read(chip, 8, block, sizeof block, &test_error), TB_ERR_BENCH, "stuck");
    close_chip(chip);
    stop_emulator(&device);
}

static void a_spare_pin_is_read_driven_and_released(void **state)
{
    (void)state;
    static const char *const cases[][2] = {{"buspirate", ",aux=OUT"}, {"bpio2", ",io5=OUT"}};
    for (size_t i = 0; i < TB_COUNT(cases); i++) {
        emulator device = start_emulator(cases[i][0], cases[i][1] + 1);
        tb_chip *chip = open_through(cases[i][0], &device, cases[i][1]);
        assert_true(pin_level(chip, "OUT"));
        poke(chip, 7, 0x00);
        assert_false(pin_level(chip, "OUT"));
        poke(chip, 7, 0x80);
        set_pin(chip, "OUT", false);
        assert_false(pin_level(chip, "OUT"));
        set_pin(chip, "OUT", true);
        assert_true(pin_level(chip, "OUT"));
        close_chip(chip);
        stop_emulator(&device);
    }
}

static void what_a_bus_pirate_lacks_is_refused_and_does_not_hang_it(void **state)
{
    (void)state;
    emulator device = start_emulator("buspirate", "hardware=v4");
    assert_fails(try_open("mk41t56", spec_for("buspirate", &device, ",aux=OUT")), TB_ERR_BENCH,
                 "needs a v3");
    assert_fails(try_open("mk41t56", spec_for("buspirate", &device, ",pullups=5V")), TB_ERR_BENCH,
                 "v7.0 or later");
    close_chip(open_through("buspirate", &device, ""));
    stop_emulator(&device);
    device = start_emulator("buspirate", "hardware=v4,firmware=v8.0");
    close_chip(open_through("buspirate", &device, ",pullups=5V"));
    stop_emulator(&device);
}

static void assert_chip_is_as_shipped(const char *name, const emulator *device)
{
    uint8_t expected[64], actual[64];
    tb_chip *chip = open_chip("mk41t56", "sim");
    assert_ok(tb_chip_read(chip, 0, expected, 64, &test_error));
    close_chip(chip);
    chip = open_through(name, device, "");
    assert_ok(tb_chip_read(chip, 0, actual, 64, &test_error));
    close_chip(chip);
    assert_memory_equal(actual, expected, 64);
}

#define BITBANG "after=0000000000000000000000000000000000000000"

static void what_an_earlier_run_left_is_cleared_without_writing_to_the_chip(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"buspirate", "after=6d0d"},               /* in a menu */
        {"buspirate", BITBANG "020f"},             /* sniffing */
        {"buspirate", BITBANG "020211d008"},       /* the chip waits for data */
        {"buspirate", BITBANG "020211d0010210d1"}, /* the chip holds SDA low */
        {"buspirate", BITBANG "020211d0"},         /* before the pointer of a bulk write */
        {"buspirate", BITBANG "020800"},           /* in the header of a write-then-read */
        {"buspirate", BITBANG "0209"},             /* half of an AUX command */
        {"i2cdriver", "after=73d0c008"},           /* the chip waits for data */
        {"i2cdriver", "after=73d0c00173d1"},       /* the chip holds SDA low */
        {"i2cdriver", "after=73"},
        {"i2cdriver", "after=7268"},
        {"i2cdriver", "after=75"},
        {"i2cdriver", "after=62"},
        {"i2cdriver", "after=63"},
        {"bpio2", "after=02100101020c"},
    };
    for (size_t i = 0; i < TB_COUNT(cases); i++) {
        emulator device = start_emulator(cases[i][0], cases[i][1]);
        assert_chip_is_as_shipped(cases[i][0], &device);
        stop_emulator(&device);
    }
}

/* Here the device takes whatever comes next for data, so only the adapter can be saved. */
static void a_write_that_was_cut_off_is_recovered_from(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"buspirate", BITBANG "02021fd008"},
        {"buspirate", BITBANG "020801000000d008"},
        {"i2cdriver", "after=73d0ff08"},
    };
    for (size_t i = 0; i < TB_COUNT(cases); i++) {
        emulator device = start_emulator(cases[i][0], cases[i][1]);
        tb_chip *chip = open_through(cases[i][0], &device, "");
        poke(chip, 8, 0x5A);
        assert_int_equal(peek(chip, 8), 0x5A);
        close_chip(chip);
        stop_emulator(&device);
    }
}

static void half_a_bpio2_frame_is_never_run(void **state)
{
    (void)state;
    emulator device = start_emulator("bpio2", "");
    tb_bpio2_request mode = tb_bpio2_configure(&(tb_bpio2_settings){.mode = "I2C"});
    tb_bpio2_request write =
        tb_bpio2_transfer(&(tb_i2c_transfer){0x68, (uint8_t[]){8, 1, 0, 2, 3}, 5, NULL, 0});
    for (size_t missing = 1; missing <= 8; missing++) {
        tb_link *link = tb_link_open(device.port, 115200, &test_error);
        uint8_t byte = 1;
        assert_ok(link && tb_link_write(link, mode.frame, mode.size, &test_error));
        while (byte != 0) {
            assert_ok(tb_link_read(link, &byte, 1, tb_link_deadline(5 * TB_SECOND), &test_error));
        }
        assert_ok(tb_link_write(link, write.frame, write.size - missing, &test_error));
        tb_link_close(link);
        assert_chip_is_as_shipped("bpio2", &device);
    }
    stop_emulator(&device);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_options_are_refused_before_the_port_is_opened),
        cmocka_unit_test(every_shape_of_transfer_works),
        cmocka_unit_test(a_slow_bus_does_not_overrun_a_v3),
        cmocka_unit_test(a_nack_is_reported_and_leaves_the_bus_free),
        cmocka_unit_test(a_stuck_line_is_never_data_or_a_nack),
        cmocka_unit_test(a_bus_that_sticks_during_the_last_write_fails_the_run),
        cmocka_unit_test(power_is_switched_on_only_for_a_part_that_has_none),
        cmocka_unit_test(the_bpio2_supply_is_adjustable_and_guarded),
        cmocka_unit_test(a_bpio2_status_without_pins_or_meter_is_enough),
        cmocka_unit_test(a_spare_pin_is_read_driven_and_released),
        cmocka_unit_test(what_a_bus_pirate_lacks_is_refused_and_does_not_hang_it),
        cmocka_unit_test(what_an_earlier_run_left_is_cleared_without_writing_to_the_chip),
        cmocka_unit_test(a_write_that_was_cut_off_is_recovered_from),
        cmocka_unit_test(half_a_bpio2_frame_is_never_run),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
