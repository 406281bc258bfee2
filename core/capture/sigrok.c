#include "core/capture/sigrok.h"

#include <dlfcn.h>
#include <stdio.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"

/* libsigrok has one log for the whole process, so its messages cannot belong to a handle. */
static _Thread_local char logged[256];

__attribute__((format(printf, 3, 0))) static int
keep_first_error(void *unused, int level, const char *format, va_list arguments)
{
    (void)unused;
    if (level <= SR_LOG_ERR && !logged[0]) {
        char text[sizeof logged];
        vsnprintf(text, sizeof text, format, arguments);
        size_t length = strlen(tb_printable(logged, sizeof logged, tb_trim(text)));
        if (length > 0 && logged[length - 1] == '.') {
            logged[length - 1] = '\0';
        }
    }
    return SR_OK;
}

#define ENTRY(name) {#name, offsetof(tb_sigrok, name)},

bool tb_sigrok_load(tb_sigrok *sigrok, tb_error *error)
{
    static const struct {
        const char *name;
        size_t offset;
    } functions[] = {TB_SIGROK_FUNCTIONS(ENTRY)};
    *sigrok = (tb_sigrok){0};
    char library_name[32];
    snprintf(library_name, sizeof library_name, "libsigrok.so.%d",
             SR_LIB_VERSION_CURRENT - SR_LIB_VERSION_AGE);
    /* Never unloaded: it registers types with GLib, which cannot forget them. */
    void *library = dlopen(library_name, RTLD_NOW);
    for (size_t i = 0; i < TB_COUNT(functions); i++) {
        void *function = library ? dlsym(library, functions[i].name) : NULL;
        if (!function) {
            return tb_fail(error, TB_ERR_BENCH, "cannot load libsigrok: %s", dlerror());
        }
        memcpy((char *)sigrok + functions[i].offset, &function, sizeof function);
    }
    logged[0] = '\0';
    sigrok->sr_log_callback_set(keep_first_error, NULL);
    return true;
}

bool tb_sigrok_open(tb_sigrok *sigrok, tb_error *error)
{
    return tb_sigrok_load(sigrok, error) &&
           tb_sigrok_check(sigrok, sigrok->sr_init(&sigrok->context), TB_ERR_BENCH,
                           "cannot start libsigrok", error);
}

void tb_sigrok_close(tb_sigrok *sigrok)
{
    if (sigrok->context) {
        sigrok->sr_exit(sigrok->context);
        sigrok->context = NULL;
    }
}

bool tb_sigrok_check(const tb_sigrok *sigrok, int result, tb_status status, const char *what,
                     tb_error *error)
{
    if (result != SR_OK) {
        tb_error_set(error, status, "%s: %s", what,
                     logged[0] ? logged : sigrok->sr_strerror(result));
    }
    logged[0] = '\0';
    return result == SR_OK;
}
