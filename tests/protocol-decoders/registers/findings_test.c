#include "protocol-decoders/registers/findings.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/testing.h"

static void the_manual_gives_each_name_with_its_rule(void **state)
{
    (void)state;
    char path[4096];
    snprintf(path, sizeof path, "%s/docs/decoding.md", getenv("TICKBENCH_SOURCE"));
    for (int mistake = TB_NO_MISTAKE + 1; mistake < TB_MISTAKE_COUNT; mistake++) {
        FILE *manual = fopen(path, "r");
        assert_non_null(manual);
        char line[512];
        int rows = 0;
        while (fgets(line, sizeof line, manual)) {
            rows +=
                strstr(line, tb_mistakes[mistake].name) && strstr(line, tb_mistakes[mistake].rule);
        }
        fclose(manual);
        assert_int_equal(rows, 1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_manual_gives_each_name_with_its_rule),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
