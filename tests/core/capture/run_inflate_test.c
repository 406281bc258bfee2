#include <isa-l/igzip_lib.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/random.h"
#include "tests/support/capture_files.h"
#include "tests/support/testing.h"

enum {
    DATA_SIZE = 150000,
    CAPACITY = 2 * DATA_SIZE,
};

static uint8_t data[DATA_SIZE], packed[CAPACITY], inflated[CAPACITY];

/* Noise of uneven frequencies, for long codes, and copies from near and far. */
static void make_data(tb_random *random, size_t longest_copy)
{
    for (size_t at = 0; at < DATA_SIZE;) {
        size_t distance = 1 + tb_random_below(random, 1U << tb_random_below(random, 16));
        size_t length = distance <= at ? tb_random_below(random, longest_copy) : 0;
        for (; length > 0 && at < DATA_SIZE - 1; length--, at++) {
            data[at] = data[at - distance];
        }
        size_t unused_bits = longest_copy > 1 ? 56 + at % 8 : 56;
        data[at++] = (uint8_t)(tb_random_next(random) >> unused_bits);
    }
}

static size_t pack_with_isal(unsigned level, int huffman_tables)
{
    static uint8_t level_buffer[ISAL_DEF_LVL3_DEFAULT];
    static struct isal_zstream stream;
    isal_deflate_stateless_init(&stream);
    isal_deflate_set_hufftables(&stream, NULL, huffman_tables);
    stream.level = level;
    stream.level_buf = level_buffer;
    stream.level_buf_size = sizeof level_buffer;
    stream.next_in = data;
    stream.avail_in = sizeof data;
    stream.next_out = packed;
    stream.avail_out = sizeof packed;
    assert_int_equal(isal_deflate_stateless(&stream), COMP_OK);
    return stream.total_out;
}

static void what_isal_packs_comes_back_in_steps_of_any_size(void **state)
{
    (void)state;
    static const size_t longest_copies[] = {1, 4, 300, 20000}; /* 1 leaves noise, which is stored */
    static const size_t steps[] = {61, 4096, 40000, CAPACITY};
    tb_random random = {2};
    for (unsigned round = 0; round < 16; round++) {
        make_data(&random, longest_copies[round / 4]);
        size_t size =
            pack_with_isal(round % 4, round % 4 ? IGZIP_HUFFTABLE_DEFAULT : IGZIP_HUFFTABLE_STATIC);
        size_t got = 0;
        assert_true(
            inflate_runs(packed, size, steps[(round + round / 4) % 4], inflated, CAPACITY, &got));
        assert_int_equal(got, DATA_SIZE);
        assert_memory_equal(inflated, data, DATA_SIZE);
        assert_false(inflate_runs(packed, size - 2, CAPACITY, inflated, CAPACITY, &got));
    }
}

static bool inflates(const char *bytes, size_t size)
{
    size_t got = 0;
    return inflate_runs((const uint8_t *)bytes, size, 64, inflated, CAPACITY, &got);
}

static void malformed_streams_are_refused(void **state)
{
    (void)state;
    assert_true(inflates("\x03\x00", 2));                  /* an empty block */
    assert_true(inflates("\x01\x01\x00\xFE\xFFz", 6));     /* one stored byte */
    assert_false(inflates("\x01\x01\x00\xFE\xFEz", 6));    /* its length is not confirmed */
    assert_false(inflates("\x07\x00", 2));                 /* the reserved kind of block */
    assert_false(inflates("\x03\x02\x00", 3));             /* a copy from before the start */
    assert_false(inflates("\x05\x00\x92\x04\x00\x00", 6)); /* four codes of one bit */
    assert_false(inflates("", 0));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_isal_packs_comes_back_in_steps_of_any_size),
        cmocka_unit_test(malformed_streams_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
