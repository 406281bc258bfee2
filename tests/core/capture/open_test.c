#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/support/capture_files.h"
#include "tests/support/testing.h"

static void assert_refused(const char *path, const char *message)
{
    assert_fails(tb_capture_open(path, NULL, &test_error), TB_ERR_INPUT, message);
}

static void what_is_no_capture_is_refused_with_the_reason(void **state)
{
    (void)state;
    assert_refused("absent.sr", "absent.sr: cannot read: No such file");
    assert_refused(write_text("empty.sr", ""), "empty.sr: the file is empty");
    assert_refused(write_text("program", "\177ELF\2\1\1"),
                   "program: not a capture in a known format");
    assert_refused(write_text("a.vcd.gz", "\x1F\x8B\x08"), "a.vcd.gz: compressed with gzip");
    assert_refused("/dev/zero", "/dev/zero: not a capture in a known format");
    assert_refused(write_zip("a.sal", (zip_member[]){TEXT_MEMBER("meta.json", "{}"), {0}}),
                   "File > Export Data");
    assert_refused(write_zip("a.zip", (zip_member[]){TEXT_MEMBER("a.csv", "0"), {0}}),
                   "a.zip: a zip archive, but not a sigrok or DSView session");
    mkdir("folder", 0700);
    assert_refused("folder", "folder: a folder with no Saleae export");
}

static void a_pipe_can_be_streamed_twice_and_leaves_no_file(void **state)
{
    (void)state;
    size_t size = 0;
    uint8_t *zip = make_zip(
        (zip_member[]){TEXT_MEMBER("version", "2"),
                       TEXT_MEMBER("metadata", "[device 1]\ncapturefile=logic-1\nunitsize=1\n"),
                       TEXT_MEMBER("logic-1", "\0\1\1"),
                       {0}},
        &size);
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    assert_int_equal(write(ends[1], zip, size), size);
    free(zip);
    close(ends[1]);
    dup2(ends[0], STDIN_FILENO);

    setenv("TMPDIR", "spool", 1);
    assert_fails(tb_capture_open("-", NULL, &test_error), TB_ERR_IO,
                 "standard input: cannot keep a copy in spool");
    mkdir("spool", 0700);
    tb_source *source = tb_capture_open("-", NULL, &test_error);
    assert_ok(source);
    assert_int_equal(rmdir("spool"), 0);
    for (int pass = 0; pass < 2; pass++) {
        assert_string_equal(changes_text(record_probes(source, &(tb_probe){0}, 1)),
                            "0:0 1:1 end 3");
    }
    tb_source_free(source);
}

static bool give_up(void *self, double fraction_done, tb_error *error)
{
    *(double *)self = fraction_done;
    return tb_fail(error, TB_ERR_INTERRUPTED, "interrupted");
}

static void opening_a_long_text_shows_progress_and_can_be_stopped(void **state)
{
    (void)state;
    static const char *const headers[] = {
        "Time [ns],A\n", "$timescale 1ns $end $var wire 1 ! A $end $enddefinitions $end\n"};
    for (int vcd = 0; vcd < 2; vcd++) {
        FILE *file = fopen("long.txt", "w");
        fputs(headers[vcd], file);
        for (int row = 0; row < 600000; row++) {
            fprintf(file, vcd ? "#%d %d!\n" : "%d,%d\n", row * 1000, row & 1);
        }
        fclose(file);
        double fraction = 0;
        tb_capture_options options = {.onlooker = {.progress = give_up, .self = &fraction}};
        assert_fails(tb_capture_open("long.txt", &options, &test_error), TB_ERR_INTERRUPTED,
                     "interrupted");
        assert_true(fraction > 0 && fraction < 1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_is_no_capture_is_refused_with_the_reason),
        cmocka_unit_test(a_pipe_can_be_streamed_twice_and_leaves_no_file),
        cmocka_unit_test(opening_a_long_text_shows_progress_and_can_be_stopped),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
