/* The firmware with no host and no port, so that each byte arrives at a chosen clock. */
#include "bindings/data/part_file.h"
#include "core/base/units.h"
#include "hw-adapters/mega/frame.h"
#include "hw-adapters/sim/sim_adapter.h"
#include "tests/emulators/mega_board.h"
#include "tests/support/testing.h"

static void ask_identity(mega_board *board, uint16_t sequence)
{
    uint8_t wire[MEGA_MAX_WIRE];
    tb_mega_request request = {.command = MEGA_IDENTIFY};
    mega_board_receive(board, wire, tb_mega_encode(&request, sequence, wire));
}

/* Beacons have the sequence number 0, and are not counted. */
static int collect_replies(mega_board *board, tb_mega_parser *parser)
{
    int replies = 0;
    uint8_t byte;
    tb_mega_reply reply;
    while (mega_board_collect(board, &byte, 1)) {
        tb_mega_parsed parsed = tb_mega_parse(parser, byte, &reply);
        assert_int_not_equal(parsed, TB_MEGA_NOISE);
        replies += parsed == TB_MEGA_REPLY && reply.sequence != 0;
    }
    return replies;
}

/* A request that overlaps the reply before it puts interrupts at each step of going to sleep. */
static void answers_and_sleeps_at_whatever_clock_a_request_comes(void **state)
{
    (void)state;
    static tb_part part;
    tb_spec spec;
    tb_mega_parser parser = {0};
    assert_ok(tb_part_load("m48t86", &part, &test_error));
    assert_ok(tb_spec_parse("sim", &spec, &test_error));
    tb_sim *sim = tb_sim_from_spec(&part, &spec, tb_part_load, &test_error);
    assert_ok(sim);
    mega_board *board = mega_board_new(&part, sim, &spec, &test_error);
    assert_ok(board);
    mega_board_run_until(board, tb_sim_now_ns(sim) + 15 * TB_MS);
    for (int64_t gap_ns = 600 * TB_US; gap_ns < 650 * TB_US; gap_ns += 62) {
        ask_identity(board, 1);
        mega_board_run_until(board, tb_sim_now_ns(sim) + gap_ns);
        ask_identity(board, 2);
        assert_false(mega_board_work(board, 10 * TB_MS));
        assert_int_equal(collect_replies(board, &parser), 2);
    }
    mega_board_free(board);
    tb_sim_free(sim);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(answers_and_sleeps_at_whatever_clock_a_request_comes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
