/*
 * The hexadecimal packets were made, or verified, by the firmware's own generated FlatBuffers code.
 */
#include "hw-adapters/serial/bpio2_packets.h"

#include <stdlib.h>
#include <string.h>

#include "core/base/random.h"
#include "hw-adapters/serial/flatbuffer.h"
#include "tests/support/testing.h"

static const char configuration_request[] =
    "10000000 0c001000 0f000000 0b000400 0c000000 24000000 00000002 00000002 18001a00 14001000 "
    "00000000 00000f00 08000000 00000700 18000000 00000001 88130000 00000001 10000000 14000000 "
    "00000600 08000400 06000000 a0860100 03000000 49324300";
static const char configuration_reply[] =
    "04000000 ecffffff 02000000 04000000 fcffffff 04000400 0a000c00 00000400 08000000";
static const char data_request[] =
    "10000000 0c000e00 0d000000 09000400 0c000000 18000000 00030000 00020e00 10000f00 00000800 "
    "06000500 0e000000 00010700 08000000 00000001 02000000 d0000000";
static const char data_reply[] =
    "04000000 d8ffffff 03000000 04000000 ecffffff 04000000 07000000 11121314 15161700 08000800 "
    "00000400 0a000c00 00000400 08000000";

typedef struct buffer {
    uint8_t bytes[1024];
    size_t size;
} buffer;

static buffer from_hex(const char *hex)
{
    buffer result = {0};
    for (; *hex; hex += *hex == ' ' ? 1 : 2) {
        if (*hex != ' ') {
            result.bytes[result.size++] = (uint8_t)strtoul((char[]){hex[0], hex[1], 0}, NULL, 16);
        }
    }
    return result;
}

static buffer unframed(tb_bpio2_request request)
{
    buffer packet = {.size = request.size - 1};
    memcpy(packet.bytes, request.frame, request.size);
    assert_int_equal(packet.bytes[packet.size], 0);
    assert_true(tb_cobs_decode(packet.bytes, &packet.size));
    return packet;
}

static bool parse(buffer packet, tb_bpio2_reply *reply)
{
    uint8_t frame[TB_COBS_FRAME_SIZE(sizeof packet.bytes)];
    return tb_bpio2_parse_reply(frame, tb_cobs_encode(packet.bytes, packet.size, frame) - 1, reply);
}

/* `widths` has a digit for each number, 'b' for bytes, and 't' for a table that follows. */
static void assert_same_table(tb_flat_table a, tb_flat_table b, const char *const *widths)
{
    assert_true(a.present && b.present);
    for (size_t id = 0; (*widths)[id]; id++) {
        char kind = (*widths)[id];
        if (kind == 't') {
            assert_same_table(tb_flat_child(a, id), tb_flat_child(b, id), widths + 1);
        } else if (kind == 'b') {
            size_t a_count, b_count;
            const uint8_t *a_bytes = tb_flat_bytes(a, id, &a_count);
            const uint8_t *b_bytes = tb_flat_bytes(b, id, &b_count);
            assert_int_equal(a_count, b_count);
            assert_memory_equal(a_bytes, b_bytes, a_count + 1);
        } else {
            size_t width = (size_t)(kind - '0');
            assert_int_equal(tb_flat_number(a, id, width, 77), tb_flat_number(b, id, width, 77));
        }
    }
}

static void assert_same_request(tb_bpio2_request made, const char *hex, const char *const *widths)
{
    buffer ours = unframed(made);
    buffer theirs = from_hex(hex);
    tb_flat_reader a = {.bytes = ours.bytes, .size = ours.size};
    tb_flat_reader b = {.bytes = theirs.bytes, .size = theirs.size};
    assert_same_table(tb_flat_root(&a), tb_flat_root(&b), widths);
    assert_false(a.malformed || b.malformed);
}

static void a_frame_is_as_on_the_wire(void **state)
{
    (void)state;
    buffer packet = from_hex("10000000 0c000c00 08000000 09000400 0c000000 0c000000 02010000 "
                             "04000400 04000000");
    buffer wire = from_hex("02100101 020c020c 02080101 02090204 020c0101 020c0101 03020101 "
                           "02040204 02040101 0100");
    uint8_t frame[64];
    assert_int_equal(tb_cobs_encode(packet.bytes, packet.size, frame), wire.size);
    assert_memory_equal(frame, wire.bytes, wire.size);
}

static void frames_of_every_length_round_trip(void **state)
{
    (void)state;
    tb_random random = {1};
    for (size_t count = 0; count <= 800; count++) {
        uint8_t bytes[800], frame[TB_COBS_FRAME_SIZE(800)];
        for (size_t i = 0; i < count; i++) {
            bytes[i] = tb_random_below(&random, count % 2 ? 5 : 600) ? (uint8_t)(i | 1) : 0;
        }
        size_t size = tb_cobs_encode(bytes, count, frame);
        assert_in_range(size, count + 2, TB_COBS_FRAME_SIZE(count));
        size--;
        assert_true(tb_cobs_decode(frame, &size));
        assert_int_equal(size, count);
        assert_memory_equal(frame, bytes, count);
    }
}

static void requests_say_what_the_reference_packets_say(void **state)
{
    (void)state;
    tb_bpio2_settings settings = {
        .mode = "I2C", .speed_hz = 100000, .supply_mv = 5000, .pullups_on = true};
    assert_same_request(tb_bpio2_configure(&settings), configuration_request,
                        (const char *[]){"121t", "bt111142111111", "4111111111"});
    tb_i2c_transfer transfer = {
        .address = 0x68, .write = (uint8_t[]){0}, .write_count = 1, .read_count = 7};
    assert_same_request(tb_bpio2_transfer(&transfer), data_request,
                        (const char *[]){"121t", "11b211"});
}

static void the_firmwares_replies_are_read(void **state)
{
    (void)state;
    tb_bpio2_reply reply;
    assert_true(parse(from_hex(configuration_reply), &reply));
    assert_int_equal(reply.kind, TB_BPIO2_CONFIGURATION);
    assert_false(reply.failed);
    assert_true(parse(from_hex(data_reply), &reply));
    assert_int_equal(reply.kind, TB_BPIO2_DATA);
    assert_false(reply.failed);
    assert_int_equal(reply.data_count, 7);
    assert_memory_equal(reply.data, "\x11\x12\x13\x14\x15\x16\x17", 7);
}

static void a_reply_that_was_cut_short_is_refused(void **state)
{
    (void)state;
    buffer packet = from_hex(data_reply);
    tb_bpio2_reply reply;
    /* The last two bytes are padding. */
    for (packet.size -= 2; packet.size-- > 0;) {
        assert_false(parse(packet, &reply));
    }
}

static void assert_refused_or_right(buffer frame)
{
    tb_bpio2_reply reply;
    if (tb_bpio2_parse_reply(frame.bytes, frame.size, &reply) && reply.kind == TB_BPIO2_DATA &&
        reply.data_count == 7) {
        assert_memory_equal(reply.data, "\x11\x12\x13\x14\x15\x16\x17", 7);
    }
}

static void a_lost_or_added_byte_never_gives_wrong_data(void **state)
{
    (void)state;
    buffer packet = from_hex(data_reply);
    buffer sound;
    sound.size = tb_cobs_encode(packet.bytes, packet.size, sound.bytes) - 1;
    for (size_t at = 0; at < sound.size; at++) {
        buffer frame = sound;
        memcpy(frame.bytes + at, sound.bytes + at + 1, --frame.size - at);
        assert_refused_or_right(frame);

        frame.size = sound.size + 1;
        memcpy(frame.bytes + at + 1, sound.bytes + at, sound.size - at);
        for (unsigned added = 1; added <= 0xFF; added++) {
            frame.bytes[at] = (uint8_t)added;
            assert_refused_or_right(frame);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_frame_is_as_on_the_wire),
        cmocka_unit_test(frames_of_every_length_round_trip),
        cmocka_unit_test(requests_say_what_the_reference_packets_say),
        cmocka_unit_test(the_firmwares_replies_are_read),
        cmocka_unit_test(a_reply_that_was_cut_short_is_refused),
        cmocka_unit_test(a_lost_or_added_byte_never_gives_wrong_data),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
