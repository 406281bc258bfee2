/* What every cmocka test includes. */
#ifndef TB_TESTS_TESTING_H
#define TB_TESTS_TESTING_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "core/base/error.h"

/* What `main` returns to have ctest show the whole file as skipped. */
enum {
    TEST_SKIPPED = 77
};

/* For calls under test to fill; the assertions below read it. */
extern tb_error test_error;

_Noreturn void fail_with_error(const char *call, const char *file, int line);
void check_failure(bool succeeded, tb_status status, const char *text, const char *file, int line);

/* The call returns true, or a pointer. */
#define assert_ok(call) ((call) ? (void)0 : fail_with_error(#call, __FILE__, __LINE__))

/* The call fails with this status, and `text` is part of the message. */
#define assert_fails(call, status, text) check_failure((call), status, text, __FILE__, __LINE__)

/* Whether the reference material is here. If not, says so: `return TEST_SKIPPED` next. */
bool have_shared(void);

/* The path of a file in the reference material. Valid until the next call. */
const char *shared_path(const char *relative_path);

/* Writes a file in the scratch folder, which is the current one, and returns `name`. */
const char *write_file(const char *name, const void *bytes, size_t size);
const char *write_text(const char *name, const char *text);

#endif
