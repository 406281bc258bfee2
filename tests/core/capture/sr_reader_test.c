#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "tests/support/capture_files.h"
#include "tests/support/testing.h"

#define LOGIC "capturefile=logic-1\ntotal probes=8\nprobe1=SCL\nprobe2=SDA\nunitsize=1\n"
#define AT_1_MHZ LOGIC "samplerate=1 MHz\n"

/* Offsets in an entry of a zip directory, whose name follows it. */
enum {
    ENTRY_METHOD = 10,
    ENTRY_CRC = 16,
    ENTRY_PACKED_SIZE = 20,
    ENTRY_SIZE = 24,
    ENTRY_NAME = 46,
};

static uint8_t *session(const char *keys, const zip_member *chunks, size_t *size)
{
    char metadata[1024];
    snprintf(metadata, sizeof metadata, "[global]\n[device 1]\n%s", keys);
    zip_member members[8] = {{"version", "2", 1}, {"metadata", metadata, strlen(metadata)}};
    for (size_t i = 0; chunks[i].name; i++) {
        members[2 + i] = chunks[i];
    }
    return make_zip(members, size);
}

static const char *store(uint8_t *zip, size_t size)
{
    write_file("a.sr", zip, size);
    free(zip);
    return "a.sr";
}

static const char *write_session(const char *keys, const zip_member *chunks)
{
    size_t size = 0;
    uint8_t *zip = session(keys, chunks, &size);
    return store(zip, size);
}

#define SESSION(keys, ...) write_session(keys, (zip_member[]){__VA_ARGS__, {0}})
#define SHORT_SESSION(keys) SESSION(keys, TEXT_MEMBER("logic-1-1", "\0\1"))

/* Changes a field in the directory entry of the last chunk. */
static const char *write_patched(const char *keys, const zip_member *chunks, size_t field,
                                 uint32_t value)
{
    size_t size = 0;
    uint8_t *zip = session(keys, chunks, &size);
    size_t entry = size - ENTRY_NAME;
    while (memcmp(zip + entry, "PK\1\2", 4) != 0) {
        entry--;
    }
    memcpy(zip + entry + field, &value, field == ENTRY_METHOD ? 2 : 4);
    return store(zip, size);
}

static void chunks_join_in_numeric_order_even_inside_a_sample(void **state)
{
    (void)state;
    const char *path =
        SESSION("capturefile=logic-1\nprobe1=A\nprobe10=B\nunitsize=2\n",
                TEXT_MEMBER("logic-1-2", "\2\xFE\0"), TEXT_MEMBER("logic-1-1", "\0\0\1\0\1"));
    assert_string_equal(changes_text(record_file(path)), "0:0 1:1 2:3 3:0 end 4");
}

static void channels_beyond_the_64th_can_be_probed(void **state)
{
    (void)state;
    uint8_t samples[3][16] = {[1][12] = 0x10, [2][15] = 0x80};
    const char *path = SESSION("capturefile = logic-1\r\nunitsize = 16\r\ntotal probes = 128\r\n",
                               {"logic-1", samples, sizeof samples});
    tb_source *source = tb_capture_open(path, NULL, &test_error);
    assert_ok(source);
    assert_int_equal(source->channel_count, 128);
    assert_string_equal(source->channels[100].name, "100");
    tb_probe probes[] = {{.channel = 127}, {.channel = TB_NO_CHANNEL}, {.channel = 100}};
    assert_string_equal(changes_text(record_probes(source, probes, 3)), "0:0 1:4 2:1 end 3");
    tb_source_free(source);
}

static void assert_rate(const char *keys, double option_hz, uint64_t hz,
                        tb_resolution_origin origin)
{
    tb_capture_options options = {.samplerate_hz = option_hz};
    tb_source *source = tb_capture_open(SHORT_SESSION(keys), &options, &test_error);
    assert_ok(source);
    assert_int_equal(source->timebase.denominator, hz);
    assert_int_equal(source->timebase.origin, origin);
    tb_source_free(source);
}

static void the_rate_is_the_users_or_else_the_files(void **state)
{
    (void)state;
    assert_rate(LOGIC "samplerate=33.333333 MHz\n", 0, 33333333, TB_RESOLUTION_STATED);
    assert_rate(LOGIC "samplerate=200000\n", 0, 200000, TB_RESOLUTION_STATED);
    assert_rate(LOGIC "samplerate=0 Hz\n", 0, 0, TB_RESOLUTION_UNKNOWN);
    assert_rate(LOGIC, 0, 0, TB_RESOLUTION_UNKNOWN);
    assert_rate(AT_1_MHZ, 24e6, 24000000, TB_RESOLUTION_OPTION);
    assert_rate(LOGIC "samplerate=fast\n", 1e3, 1000, TB_RESOLUTION_OPTION);
}

static void analog_crossings_fall_between_logic_samples(void **state)
{
    (void)state;
    static const float volts[] = {0, 0, 5, 5, 1.875F};
    const char *path =
        SESSION(AT_1_MHZ "total analog=1\nanalog9=VCC\n", TEXT_MEMBER("logic-1-1", "\0\1\1\3\3"),
                {"analog-1-9-1", volts, 8}, {"analog-1-9-2", volts + 2, 12});
    assert_string_equal(changes_text(record_file(path)),
                        "0:0 1000:1 1500:5 3000:7 3800:3 end 5000");

    path = SESSION("samplerate=1 MHz\ntotal analog=1\nanalog1=CH1\n", {"analog-1-1-1", volts, 20});
    assert_string_equal(changes_text(record_file(path)), "0:0 1500:1 3800:0 end 5000");
}

static void absurd_headers_are_refused(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {LOGIC "unitsize=0\n", "a.sr: holds no logic samples"},
        {LOGIC "unitsize=4000000000\n", "a.sr: 'unitsize' is '4000000000'"},
        {LOGIC "unitsize=3\n", "a.sr: logic-1 ends in the middle of a sample"},
        {LOGIC "total probes=2147483647\n", "a.sr: 'total probes' is '2147483647'"},
        {LOGIC "total analog=-1\n", "a.sr: 'total analog' is '-1'"},
        {LOGIC "samplerate=1e30 Hz\n", "a.sr: '1e30 Hz' is not a possible sample rate"},
        {LOGIC "[device 2]\n", "a.sr: holds several devices"},
        {LOGIC "nonsense\n", "a.sr: its metadata is not key=value text"},
        {"", "a.sr: holds no channels"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_fails(tb_capture_open(SHORT_SESSION(cases[i][0]), NULL, &test_error), TB_ERR_INPUT,
                     cases[i][1]);
    }
}

static void a_missing_chunk_is_refused_before_any_is_read(void **state)
{
    (void)state;
    const char *path =
        SESSION(AT_1_MHZ, TEXT_MEMBER("logic-1-1", "0"), TEXT_MEMBER("logic-1-3", "0"));
    assert_fails(tb_capture_open(path, NULL, &test_error), TB_ERR_INPUT,
                 "a.sr: the archive is damaged: logic-1-3 is out of sequence");
    path = SESSION(AT_1_MHZ, TEXT_MEMBER("logic-1-1", "0"), TEXT_MEMBER("lngic-1-2", "0"));
    assert_fails(tb_capture_open(path, NULL, &test_error), TB_ERR_INPUT, "lngic-1-2 is out of");
    path = SESSION(AT_1_MHZ, TEXT_MEMBER("logic-1-2", "0"));
    assert_fails(tb_capture_open(path, NULL, &test_error), TB_ERR_INPUT, "logic-1-1 is missing");
    assert_fails(
        tb_capture_open(SHORT_SESSION(AT_1_MHZ "total analog=1\nanalog9=V\n"), NULL, &test_error),
        TB_ERR_INPUT, "analog-1-9-1 is missing");
}

static bool watch_progress(void *self, double fraction_done, tb_error *error)
{
    double *last = self;
    assert_true(fraction_done >= *last && fraction_done - *last < 0.1);
    *last = fraction_done;
    return fraction_done < 0.5 || tb_fail(error, TB_ERR_INTERRUPTED, "enough");
}

static bool ignore_changes(void *self, const tb_change *changes, size_t count, tb_error *error)
{
    (void)self, (void)changes, (void)count, (void)error;
    return true;
}

/* Idle samples go through the run inflater, and busy ones through ISA-L on a second thread. */
static void damage_is_found_on_either_path(void **state)
{
    (void)state;
    enum {
        SIZE = 9 << 19
    };
    uint8_t *samples = calloc(1, SIZE);
    for (int busy = 0; busy <= 1; busy++) {
        for (size_t i = 0; busy && i < SIZE; i += 97) {
            samples[i] = (uint8_t)(i * i >> 7) & 0xFC;
        }
        samples[SIZE - 1] = 1;
        zip_member chunks[] = {{"logic-1-1", samples, SIZE - 100000},
                               {"logic-1-2", samples + SIZE - 100000, 100000},
                               {0}};
        assert_string_equal(changes_text(record_file(write_session(AT_1_MHZ, chunks))),
                            "0:0 4718591:1 end 4718592");
        tb_source *source = tb_capture_open("a.sr", NULL, &test_error);
        tb_sink impatient = {ignore_changes, watch_progress, &(double){0}};
        assert_fails(
            tb_source_stream(source, NULL, 0, &impatient, &(tb_stream_end){0}, &test_error),
            TB_ERR_INTERRUPTED, "enough");
        tb_source_free(source);

        assert_fails(record_file(write_patched(AT_1_MHZ, chunks, ENTRY_CRC, 1)), TB_ERR_INPUT,
                     "a.sr: the archive is damaged: logic-1-2 fails its CRC");
        chunks[0] = (zip_member){"logic-1-1", samples, 1};
        assert_fails(record_file(write_patched(AT_1_MHZ, chunks, ENTRY_SIZE, 99999)), TB_ERR_INPUT,
                     "logic-1-2 is longer than it claims");
        assert_fails(record_file(write_patched(AT_1_MHZ, chunks, ENTRY_SIZE, 100001)), TB_ERR_INPUT,
                     "logic-1-2 is cut short");
        assert_fails(record_file(write_patched(AT_1_MHZ, chunks, ENTRY_PACKED_SIZE, 100)),
                     TB_ERR_INPUT, "a.sr: the archive is damaged: logic-1-2");
    }
    free(samples);
}

static void damage_to_a_channel_that_is_not_probed_counts_too(void **state)
{
    (void)state;
    zip_member chunks[] = {TEXT_MEMBER("logic-1-1", "0"), TEXT_MEMBER("analog-1-9-1", "0000"), {0}};
    const char *path = write_patched(AT_1_MHZ "total analog=1\nanalog9=V\n", chunks, ENTRY_CRC, 1);
    tb_source *source = tb_capture_open(path, NULL, &test_error);
    assert_ok(source);
    assert_fails(record_probes(source, &(tb_probe){0}, 1), TB_ERR_INPUT,
                 "analog-1-9-1 fails its CRC");
    tb_source_free(source);
}

static void bombs_and_truncated_archives_are_refused_on_opening(void **state)
{
    (void)state;
    static char blank[2 << 20];
    zip_member chunks[] = {{"logic-1-1", blank, 1000}, {0}};
    assert_fails(
        tb_capture_open(write_patched(AT_1_MHZ, chunks, ENTRY_SIZE, 4000000000), NULL, &test_error),
        TB_ERR_INPUT, "logic-1-1 claims more data than the file can hold");
    assert_fails(tb_capture_open(write_patched(AT_1_MHZ, chunks, ENTRY_PACKED_SIZE, 5000), NULL,
                                 &test_error),
                 TB_ERR_INPUT, "logic-1-1 claims more data than the file can hold");
    assert_fails(
        tb_capture_open(write_patched(AT_1_MHZ, chunks, ENTRY_METHOD, 12), NULL, &test_error),
        TB_ERR_INPUT, "a method other than deflate");

    write_zip("a.sr", (zip_member[]){{"version", "2", 1}, {"metadata", blank, sizeof blank}, {0}});
    assert_fails(tb_capture_open("a.sr", NULL, &test_error), TB_ERR_INPUT, "limit of 1 MiB");

    size_t size = 0;
    uint8_t *zip = session(AT_1_MHZ, chunks, &size);
    assert_fails(tb_capture_open(store(zip, size - 30), NULL, &test_error), TB_ERR_INPUT,
                 "a.sr: the archive is cut short");
}

int main(void)
{
#ifndef __SANITIZE_ADDRESS__
    /* No refusal may depend on an allocation that a small machine would not grant. */
    setrlimit(RLIMIT_AS, &(struct rlimit){1 << 30, 1 << 30});
#endif
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(chunks_join_in_numeric_order_even_inside_a_sample),
        cmocka_unit_test(channels_beyond_the_64th_can_be_probed),
        cmocka_unit_test(the_rate_is_the_users_or_else_the_files),
        cmocka_unit_test(analog_crossings_fall_between_logic_samples),
        cmocka_unit_test(absurd_headers_are_refused),
        cmocka_unit_test(a_missing_chunk_is_refused_before_any_is_read),
        cmocka_unit_test(damage_is_found_on_either_path),
        cmocka_unit_test(damage_to_a_channel_that_is_not_probed_counts_too),
        cmocka_unit_test(bombs_and_truncated_archives_are_refused_on_opening),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
