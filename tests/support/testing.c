#include "tests/support/testing.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

tb_error test_error;

void fail_with_error(const char *call, const char *file, int line)
{
    print_error("%s failed: %s\n", call, test_error.message);
    _fail(file, line);
    abort();
}

void check_failure(bool succeeded, tb_status status, const char *text, const char *file, int line)
{
    if (succeeded) {
        print_error("succeeded, but should have failed with \"%s\"\n", text);
        _fail(file, line);
    }
    if (test_error.status != status || !strstr(test_error.message, text)) {
        print_error("expected status %d with \"%s\", got %d: %s\n", status, text, test_error.status,
                    test_error.message);
        _fail(file, line);
    }
}

const char *shared_path(const char *relative_path)
{
    static char path[PATH_MAX];
    const char *folder = getenv("TICKBENCH_SHARED");
    snprintf(path, sizeof path, "%s/%s", folder ? folder : "../shared", relative_path);
    return path;
}

bool have_shared(void)
{
    if (access(shared_path("captures"), R_OK) != 0) {
        printf("skipped: no reference captures at %s\n", shared_path("captures"));
        return false;
    }
    return true;
}

const char *write_file(const char *name, const void *bytes, size_t size)
{
    FILE *file = fopen(name, "wb");
    assert_ok(file);
    assert_int_equal(fwrite(bytes, 1, size, file), size);
    assert_int_equal(fclose(file), 0);
    return name;
}

const char *write_text(const char *name, const char *text)
{
    return write_file(name, text, strlen(text));
}
