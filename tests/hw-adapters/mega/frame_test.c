#include "hw-adapters/mega/frame.h"

#include <string.h>

#include "core/base/random.h"
#include "tests/support/testing.h"

/* Returns how many intact replies there were, and keeps the last. */
static int parse(const uint8_t *wire, size_t size, tb_mega_reply *reply)
{
    tb_mega_parser parser = {0};
    int replies = 0;
    for (size_t i = 0; i < size; i++) {
        replies += tb_mega_parse(&parser, wire[i], reply) == TB_MEGA_REPLY;
    }
    return replies;
}

/* The example in the protocol's manual, whose bytes were worked out with zlib. */
static void frames_are_the_documented_bytes(void **state)
{
    (void)state;
    static const uint8_t asked[] = {0x00, 0x03, 0x09, 0x07, 0x03, 0xF8, 0x1F, 0x01,
                                    0x06, 0x02, 0xB5, 0xC7, 0xFA, 0x21, 0x00};
    static const uint8_t answered[] = {0x00, 0x03, 0x89, 0x07, 0x01, 0x07, 0x40,
                                       0x59, 0xF6, 0x9E, 0x93, 0xD8, 0x00};
    tb_mega_request request = {MEGA_CYCLES, 5, {0xF8, 0x1F, 0, 0, 2}};
    uint8_t wire[MEGA_MAX_WIRE];
    assert_int_equal(tb_mega_encode(&request, 7, wire), sizeof asked);
    assert_memory_equal(wire, asked, sizeof asked);

    tb_mega_reply reply = {0};
    assert_int_equal(parse(asked, sizeof asked, &reply), 0); /* an echo is no reply */
    assert_int_equal(parse(answered, sizeof answered, &reply), 1);
    assert_int_equal(reply.command, MEGA_CYCLES);
    assert_int_equal(reply.sequence, 7);
    assert_int_equal(reply.status, MEGA_OK);
    assert_int_equal(reply.size, 2);
    assert_int_equal(tb_mega_field(&reply, 0, 2), 0x5940);
}

/* A reply is laid out like a request whose payload opens with the status. */
static size_t random_reply(tb_random *random, size_t size, tb_mega_request *sent, uint8_t *wire)
{
    *sent = (tb_mega_request){.command = (mega_command)(MEGA_CYCLES | MEGA_REPLY), .size = size};
    uint64_t zero_odds = 1 + tb_random_below(random, 3) * 500;
    for (size_t i = 0; i < size; i++) {
        sent->payload[i] = tb_random_below(random, zero_odds) ? (uint8_t)(i % 255 + 1) : 0;
    }
    return tb_mega_encode(sent, 0x1234, wire);
}

static void every_size_survives_the_trip(void **state)
{
    (void)state;
    tb_random random = {1};
    for (size_t size = 1; size <= MEGA_MAX_PAYLOAD; size++) {
        tb_mega_request sent;
        tb_mega_reply reply = {0};
        uint8_t wire[MEGA_MAX_WIRE];
        size_t wire_size = random_reply(&random, size, &sent, wire);
        assert_null(memchr(wire + 1, 0, wire_size - 2));
        assert_int_equal(parse(wire, wire_size, &reply), 1);
        assert_int_equal(reply.size, size - 1);
        assert_memory_equal(reply.payload, sent.payload + 1, reply.size);
    }
}

static void no_changed_or_lost_byte_gets_through_and_the_next_frame_does(void **state)
{
    (void)state;
    tb_random random = {2};
    tb_mega_request sent;
    tb_mega_reply reply;
    uint8_t wire[MEGA_MAX_WIRE];
    uint8_t spoiled[2 * MEGA_MAX_WIRE];
    size_t size = random_reply(&random, 60, &sent, wire);
    for (size_t at = 1; at < size - 1; at++) {
        for (unsigned change = 0; change <= 0xFF; change++) {
            size_t lost = change == 0;
            memcpy(spoiled, wire, size);
            spoiled[at] ^= (uint8_t)change;
            memmove(spoiled + at, spoiled + at + lost, size - at - lost);
            memcpy(spoiled + size - lost, wire, size);
            assert_int_equal(parse(spoiled, size - lost, &reply), 0);
            assert_int_equal(parse(spoiled, 2 * size - lost, &reply), 1);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(frames_are_the_documented_bytes),
        cmocka_unit_test(every_size_survives_the_trip),
        cmocka_unit_test(no_changed_or_lost_byte_gets_through_and_the_next_frame_does),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
