/*
 * Errors. A function that can fail returns false (or NULL) and fills the tb_error that it takes as
 * its last argument. Its other outputs are then unspecified, and it holds on to nothing.
 */
#ifndef TB_BASE_ERROR_H
#define TB_BASE_ERROR_H

#include <stdbool.h>

/* Chosen by what the caller does next. */
typedef enum tb_status {
    TB_OK,
    TB_ERR_ARGUMENT,    /* the caller asked for something impossible */
    TB_ERR_UNSUPPORTED, /* the chip has no such feature */
    TB_ERR_CHIP,        /* the chip answered, but its state is wrong: stopped, invalid BCD */
    TB_ERR_INPUT,       /* a file or an option is missing, malformed or ambiguous */
    TB_ERR_IO,          /* the system refused: a full disk, a closed pipe */
    TB_ERR_MEMORY,
    TB_ERR_BENCH,   /* an instrument failed, is missing, or cannot do this */
    TB_ERR_TIMEOUT, /* an instrument missed its deadline */
    TB_ERR_NACK,    /* nothing acknowledged on I2C */
    TB_ERR_INTERRUPTED,
} tb_status;

typedef struct tb_error {
    tb_status status;
    char message[1024]; /* names the file, line or port, and the cause; no final stop */
} tb_error;

#define TB_PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

void tb_error_set(tb_error *error, tb_status status, const char *format, ...) TB_PRINTF(3);

/* Puts "context: " in front of the message. */
void tb_error_prefix(tb_error *error, const char *format, ...) TB_PRINTF(2);

/* For `return tb_fail(...)`. Macros, so that static analysis sees the false. */
#define tb_fail(...) (tb_error_set(__VA_ARGS__), false)
#define tb_fail_in(...) (tb_error_prefix(__VA_ARGS__), false)

#endif
