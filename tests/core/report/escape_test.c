#include "core/report/escape.h"

#include <string.h>

#include "tests/support/testing.h"

static void expect(void (*write)(FILE *, const char *), const char *text, const char *expected)
{
    char written[256] = "";
    FILE *out = fmemopen(written, sizeof written, "w");
    write(out, text);
    fclose(out);
    assert_string_equal(written, expected);
}

static void markup_stays_text(void **state)
{
    (void)state;
    expect(tb_write_html_text, "<a href=\"x\" id='y'>&amp;",
           "&lt;a href=&quot;x&quot; id=&#39;y&#39;&gt;&amp;amp;");
    expect(tb_write_html_text, "4.7 µs\t時\n", "4.7 µs\t時\n");
    expect(tb_write_html_text, "a\x1b\xb5\xe6<", "a\uFFFD\uFFFD\uFFFD&lt;");
}

static void cells_are_quoted_where_needed(void **state)
{
    (void)state;
    expect(tb_write_csv_text, "", "");
    expect(tb_write_csv_text, "A-1=2", "A-1=2");
    expect(tb_write_csv_text, "a,\"b\"\n", "\"a,\"\"b\"\"\n\"");
    expect(tb_write_csv_text, "a;=1", "\"a;=1\"");
}

static void no_cell_is_a_formula(void **state)
{
    (void)state;
    expect(tb_write_csv_text, "=1+1", "'=1+1");
    expect(tb_write_csv_text, "+1", "'+1");
    expect(tb_write_csv_text, "-1", "'-1");
    expect(tb_write_csv_text, "@SUM(A1,A2)", "\"'@SUM(A1,A2)\"");
    expect(tb_write_csv_text, "  =1", "\"'  =1\"");
    expect(tb_write_csv_text, "\t=1", "\"'\t=1\"");
    expect(tb_write_csv_text, "\uFF1D1", "'\uFF1D1");
    expect(tb_write_csv_text, "'=1", "''=1");
}

static void the_style_sheet_needs_no_other_file(void **state)
{
    (void)state;
    assert_non_null(strstr(tb_report_style_sheet(), "@media print"));
    assert_null(strstr(tb_report_style_sheet(), "url("));
    assert_null(strstr(tb_report_style_sheet(), "@import"));
    assert_null(strstr(tb_report_style_sheet(), "</style"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(markup_stays_text),
        cmocka_unit_test(cells_are_quoted_where_needed),
        cmocka_unit_test(no_cell_is_a_formula),
        cmocka_unit_test(the_style_sheet_needs_no_other_file),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
