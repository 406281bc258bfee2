#include <string.h>

#include "core/base/random.h"
#include "core/base/units.h"
#include "hw-adapters/mega/frame.h"
#include "tests/support/mega_rig.h"
#include "tests/support/sim_bench.h"
#include "tests/support/testing.h"

typedef struct gremlin {
    tb_random random;
    int faults[2]; /* to the host, and to the board */
} gremlin;

/*
 * In one frame of three. Not the final zero, whose loss costs a timeout and has a test of its own.
 */
static size_t spoil_a_byte(void *self, bool to_board, uint8_t *bytes, size_t count)
{
    gremlin *culprit = self;
    if (count < 2 || tb_random_below(&culprit->random, 3) != 0) {
        return count;
    }
    size_t at = tb_random_below(&culprit->random, count - 1);
    culprit->faults[to_board]++;
    if (tb_random_below(&culprit->random, 2)) {
        bytes[at] ^= (uint8_t)(1 + tb_random_below(&culprit->random, 255));
        return count;
    }
    memmove(bytes + at, bytes + at + 1, count - at - 1);
    return count - 1;
}

static void a_bad_link_gives_no_wrong_data_and_repeats_no_cycle(void **state)
{
    (void)state;
    gremlin culprit = {.random = {5}};
    tb_random random = {6};
    uint8_t memory[300] = {0};
    tb_cycle cycles[sizeof memory];
    tb_chip *chip = mega_rig_chip((mega_rig_config){.part = "ds1643al-12"});
    mega_rig *rig = mega_rig_of(chip->bench);
    assert_ok(tb_chip_write(chip, 0, memory, sizeof memory, &test_error));
    uint64_t made = sizeof memory;
    mega_rig_spoil(rig, spoil_a_byte, &culprit);
    for (int round = 0; round < 400; round++) {
        size_t count = 1 + tb_random_below(&random, round % 8 ? 8 : sizeof memory);
        for (size_t i = 0; i < count; i++) {
            cycles[i] = (tb_cycle){(uint32_t)i, (uint8_t)tb_random_next(&random), round % 3 == 0};
        }
        assert_ok(tb_bench_cycles(chip->bench, cycles, count, &test_error));
        for (size_t i = 0; i < count; i++) {
            memory[i] = cycles[i].write ? cycles[i].data : memory[i];
            assert_int_equal(cycles[i].data, memory[i]);
        }
        made += count;
        assert_int_equal(mega_rig_tally(rig).selections, made);
    }
    close_chip(chip);
    assert_true(culprit.faults[0] > 100 && culprit.faults[1] > 100);
}

static void the_phantom_clock_stays_in_step_over_a_bad_link(void **state)
{
    (void)state;
    gremlin culprit = {.random = {7}};
    tb_chip *chip = mega_rig_chip((mega_rig_config){.part = "ds1244y-120"});
    mega_rig_spoil(mega_rig_of(chip->bench), spoil_a_byte, &culprit);
    for (int round = 0; round < 10; round++) {
        set_time_text(chip, "2026-12-31T23:59:59");
        wait_ns(chip, TB_SECOND);
        assert_memory_equal(time_text(chip), "2027-01-01T00:00:00", 19);
    }
    close_chip(chip);
    assert_true(culprit.faults[0] > 10 && culprit.faults[1] > 10);
}

typedef struct loss {
    bool to_board, whole, done;
} loss;

static size_t lose_once(void *self, bool to_board, uint8_t *bytes, size_t count)
{
    (void)bytes;
    loss *planned = self;
    if (planned->done || to_board != planned->to_board) {
        return count;
    }
    planned->done = true;
    return planned->whole ? 0 : count - 1;
}

static void a_lost_frame_or_final_zero_costs_only_time(void **state)
{
    (void)state;
    tb_chip *chip = mega_rig_chip((mega_rig_config){.part = "m48t86"});
    mega_rig *rig = mega_rig_of(chip->bench);
    set_time_text(chip, "2026-01-01T00:00:00");
    for (int kind = 0; kind < 4; kind++) {
        loss planned = {.to_board = kind & 1, .whole = kind & 2};
        wait_ns(chip, TB_SECOND);
        uint64_t before = mega_rig_tally(rig).selections;
        mega_rig_spoil(rig, lose_once, &planned);
        assert_true(peek(chip, 0x0C) & 0x10); /* a second read would find the flag cleared */
        mega_rig_spoil(rig, NULL, NULL);
        assert_true(planned.done);
        assert_int_equal(mega_rig_tally(rig).selections, before + 1);
    }
    close_chip(chip);
}

static size_t put_noise_before_a_reply(void *self, bool to_board, uint8_t *bytes, size_t count)
{
    (void)self;
    if (to_board) {
        return count;
    }
    memmove(bytes + 1, bytes, count);
    bytes[0] = 0x55;
    return count + 1;
}

/* A needless copy would meet a busy board, whose complaint would bring the next needless copy. */
static void noise_before_a_sound_reply_brings_no_second_request(void **state)
{
    (void)state;
    tb_chip *chip = mega_rig_chip((mega_rig_config){.part = "m48t86"});
    mega_rig *rig = mega_rig_of(chip->bench);
    uint64_t before = mega_rig_requests(rig);
    mega_rig_spoil(rig, put_noise_before_a_reply, NULL);
    for (int i = 0; i < 100; i++) {
        assert_int_equal(peek(chip, 0x0D), 0x80);
    }
    assert_in_range(mega_rig_requests(rig) - before, 100, 150); /* a slow host adds pings */
    close_chip(chip);
}

static size_t spoil_every_reply(void *self, bool to_board, uint8_t *bytes, size_t count)
{
    (void)self;
    bytes[count / 2] ^= to_board ? 0 : 0x10;
    return count;
}

static void a_hopeless_link_fails_for_good_after_one_cycle(void **state)
{
    (void)state;
    tb_bench *bench = mega_rig_open((mega_rig_config){.part = "m48t86"}, &test_error);
    assert_ok(bench);
    mega_rig *rig = mega_rig_of(bench);
    tb_cycle cycle = {.address = 0x20};
    assert_ok(tb_bench_cycles(bench, &cycle, 1, &test_error));
    mega_rig_spoil(rig, spoil_every_reply, NULL);
    assert_fails(tb_bench_cycles(bench, &cycle, 1, &test_error), TB_ERR_BENCH, "damaged");
    mega_rig_spoil(rig, NULL, NULL);
    assert_fails(tb_bench_cycles(bench, &cycle, 1, &test_error), TB_ERR_BENCH, "damaged");
    assert_int_equal(mega_rig_tally(rig).selections, 2);
    assert_fails(tb_bench_close(bench, &test_error), TB_ERR_BENCH, "damaged");
}

static void waits_for_the_bootloader_but_not_for_ever(void **state)
{
    (void)state;
    close_chip(mega_rig_chip((mega_rig_config){.part = "m48t86", .socket = "sim:boot=2s"}));
    assert_fails(
        mega_rig_open((mega_rig_config){.part = "m48t86", .socket = "sim:boot=1h"}, &test_error),
        TB_ERR_TIMEOUT, "tickbench-mega.hex");
}

/* Puts a beacon with this payload, after its status, in place of the board's. */
static size_t forge_beacon(void *self, bool to_board, uint8_t *bytes, size_t count)
{
    (void)count;
    assert_false(to_board);
    tb_mega_request beacon = {
        (mega_command)(MEGA_IDENTIFY | MEGA_REPLY), 1 + MEGA_IDENTITY_SIZE, {0}};
    memcpy(beacon.payload + 1, self, MEGA_IDENTITY_SIZE);
    return tb_mega_encode(&beacon, 0, bytes);
}

static void refuses_other_firmware_without_sending_it_a_byte(void **state)
{
    (void)state;
    char *cases[][2] = {{"tickbench-mega\2\x1F\0", "protocol 2, not 1"},
                        {"tickbench-mega\1\x1D\0", "lacks what this part needs"},
                        {"something-else\1\x1F\0", "unknown firmware"}};
    for (size_t i = 0; i < 3; i++) {
        mega_rig_config config = {"m48t86", .spoiler = forge_beacon, .spoiler_self = cases[i][0]};
        assert_fails(mega_rig_open(config, &test_error), TB_ERR_BENCH, cases[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_bad_link_gives_no_wrong_data_and_repeats_no_cycle),
        cmocka_unit_test(the_phantom_clock_stays_in_step_over_a_bad_link),
        cmocka_unit_test(a_lost_frame_or_final_zero_costs_only_time),
        cmocka_unit_test(noise_before_a_sound_reply_brings_no_second_request),
        cmocka_unit_test(a_hopeless_link_fails_for_good_after_one_cycle),
        cmocka_unit_test(waits_for_the_bootloader_but_not_for_ever),
        cmocka_unit_test(refuses_other_firmware_without_sending_it_a_byte),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
