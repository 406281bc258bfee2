#include <stdlib.h>
#include <string.h>

#include "core/base/encoding.h"
#include "core/base/text_file.h"
#include "tests/support/testing.h"

static char *read_back(const char *bytes, size_t size)
{
    size_t length = 0;
    char *text =
        tb_read_text_file(write_file("saved.txt", bytes, size), 1024, &length, &test_error);
    assert_true(!text || strlen(text) == length);
    return text;
}

static void every_encoding_gives_the_same_text(void **state)
{
    (void)state;
    static const struct {
        const char *bytes;
        size_t size;
    } files[] = {
        {"t=\xC2\xB5s", 5},
        {"\xEF\xBB\xBFt=\xC2\xB5s", 8},
        {"t=\xB5s", 4},
        {"\xFF\xFEt\0=\0\xB5\0s\0", 10},
        {"\xFE\xFF\0t\0=\0\xB5\0s", 10},
        {"t\0=\0\xB5\0s\0", 8},
        {"\0t\0=\0\xB5\0s", 8},
        {"\xFF\xFE\0\0t\0\0\0=\0\0\0\xB5\0\0\0s\0\0\0", 20},
    };
    for (size_t i = 0; i < sizeof files / sizeof files[0]; i++) {
        char *text = read_back(files[i].bytes, files[i].size);
        assert_ok(text);
        assert_string_equal(text, "t=µs");
        free(text);
    }
}

static void what_is_no_text_is_refused_by_name(void **state)
{
    (void)state;
    assert_fails(read_back("a\x81z", 3), TB_ERR_INPUT, "saved.txt: not text");
    assert_fails(read_back("\xFF\xFEt\0=", 5), TB_ERR_INPUT, "saved.txt: not text");
}

static void a_lenient_conversion_marks_what_is_no_character(void **state)
{
    (void)state;
    char bytes[] = "\x80\x81\xB5\x81";
    char text[3 * sizeof bytes];
    size_t length = 0;
    assert_true(tb_convert_to_utf8(TB_LEGACY_ENCODING, bytes, 4, true, text, &length));
    assert_string_equal(text, "€?µ?");
    assert_int_equal(length, 7);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_encoding_gives_the_same_text),
        cmocka_unit_test(what_is_no_text_is_refused_by_name),
        cmocka_unit_test(a_lenient_conversion_marks_what_is_no_character),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
