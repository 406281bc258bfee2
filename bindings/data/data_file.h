/*
 * Lua files that are data, such as part files: they run with no library at all, within limits of
 * size, memory and instructions, and return one table. Errors name the file and the line.
 *
 * The functions that take a tb_data_file are for use inside its reader, and raise on bad data.
 */
#ifndef TB_BINDINGS_DATA_FILE_H
#define TB_BINDINGS_DATA_FILE_H

#include <lua.h>

#include "core/base/error.h"

typedef struct tb_data_file {
    lua_State *lua;
    const char *path;
    const char *text;
    int line; /* of the constructor being read; errors point here, or at the field below it */
} tb_data_file;

typedef struct tb_data_format {
    /* Global functions that only mark a table with its line, as in row { ... }. Ends with NULL. */
    const char *const *constructors;
    /* Finds the returned table on top of the stack. */
    void (*read)(tb_data_file *file, void *result);
} tb_data_format;

bool tb_data_load_file(const char *path, const tb_data_format *format, void *result,
                       tb_error *error);
bool tb_data_load_text(const char *path, const char *text, size_t length,
                       const tb_data_format *format, void *result, tb_error *error);

/* `key` may be NULL. */
_Noreturn void tb_data_fail(tb_data_file *file, const char *key, const char *format, ...)
    TB_PRINTF(3);

/*
 * Begins reading the value on top of the stack, which must be a table holding no names but `keys`
 * (space-separated) and at most `max_items` items. Returns the number of items.
 */
size_t tb_data_enter(tb_data_file *file, const char *what, const char *keys, size_t max_items);

/*
 * Fields of the table on top of the stack. Each returns false, and leaves the value alone, if the
 * field is absent.
 */
bool tb_data_string(tb_data_file *file, const char *key, char *value, size_t size);
bool tb_data_number(tb_data_file *file, const char *key, double min, double max, double *value);
bool tb_data_choice(tb_data_file *file, const char *key, const char *const *choices, size_t count,
                    int *value);

/* A string with a unit, read by one of the tb_parse functions. */
typedef bool tb_quantity_parser(const char *text, double *value, tb_error *error);
bool tb_data_quantity(tb_data_file *file, const char *key, tb_quantity_parser *parse,
                      double *value);

/* Pushes the field if it is there, and nothing if not. */
bool tb_data_push(tb_data_file *file, const char *key);

/* The string at position `index` of the table. */
bool tb_data_item(tb_data_file *file, size_t index, const char *what, char *value, size_t size);

#endif
