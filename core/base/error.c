#include "core/base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void tb_error_set(tb_error *error, tb_status status, const char *format, ...)
{
    /* The arguments may point into the old message. */
    char message[sizeof error->message];
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    if (length >= (int)sizeof message) {
        memcpy(message + sizeof message - sizeof "...", "...", sizeof "...");
    }
    error->status = status;
    memcpy(error->message, message, strlen(message) + 1);
}

void tb_error_prefix(tb_error *error, const char *format, ...)
{
    char context[sizeof error->message / 2];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(context, sizeof context, format, arguments);
    va_end(arguments);
    tb_error_set(error, error->status, "%s: %s", context, error->message);
}
