#include <stdio.h>
#include <string.h>

#include "tests/support/capture_files.h"
#include "tests/support/testing.h"

static const char *write_session(const char *keys)
{
    char header[256];
    snprintf(
        header, sizeof header,
        "[version]\nversion = 3\n[header]\nsamplerate = 25 MHz\nprobe0 = SDA\nprobe5 = SCL\n%s",
        keys);
    return write_zip("a.dsl", (zip_member[]){{"header", header, strlen(header)},
                                             TEXT_MEMBER("L-0/0", "\x01\0\0\0\0\0\0\x80"),
                                             TEXT_MEMBER("L-0/1", "\x03\xF0"),
                                             TEXT_MEMBER("L-5/0", "\x0C\0\0\0\0\0\0\0"),
                                             TEXT_MEMBER("L-5/1", "\x01\0"),
                                             {0}});
}

static void each_channel_is_a_stream_of_bits_up_to_the_sample_count(void **state)
{
    (void)state;
    tb_recording *recording = record_file(write_session("total samples = 75\n"));
    assert_ok(recording);
    assert_int_equal(recording->source.timebase.denominator, 25000000);
    assert_string_equal(changes_text(recording), "0:1 1:0 2:2 4:0 63:1 64:3 65:1 66:0 end 75");
}

static void a_missing_block_or_another_mode_is_refused(void **state)
{
    (void)state;
    assert_fails(record_file(write_session("total samples = 128\n")), TB_ERR_INPUT,
                 "a.dsl: the archive is damaged: channel 0 has fewer samples");
    assert_fails(record_file(write_session("total samples = 8\nprobe1 = X\n")), TB_ERR_INPUT,
                 "L-1/0 is missing");
    assert_fails(record_file(write_session("device mode = 1\n")), TB_ERR_INPUT, "export it as CSV");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_channel_is_a_stream_of_bits_up_to_the_sample_count),
        cmocka_unit_test(a_missing_block_or_another_mode_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
