#include "bindings/data/data_file.h"

#include <ctype.h>
#include <lauxlib.h>
#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/text.h"
#include "core/base/text_file.h"

enum {
    MAX_FILE_BYTES = 1 << 20,
    MAX_HEAP_BYTES = 8 << 20,
    MAX_ALLOCATED_BYTES = 256 << 20, /* in all: one instruction can copy megabytes */
    MAX_INSTRUCTIONS = 100000,
};

static const char lines_key[] = "lines";

typedef struct job {
    tb_data_file file;
    size_t length;
    const tb_data_format *format;
    void *result;
    size_t heap_bytes, allocated_bytes;
    bool located; /* the error names its file already */
} job;

static job *job_of(lua_State *lua)
{
    void *self = NULL;
    lua_getallocf(lua, &self);
    return self;
}

static void *allocate(void *self, void *block, size_t old_size, size_t size)
{
    job *loading = self;
    old_size = block ? old_size : 0;
    if (size == 0) {
        free(block);
        loading->heap_bytes -= old_size;
        return NULL;
    }
    loading->allocated_bytes += size;
    if (size > old_size && (size - old_size > MAX_HEAP_BYTES - loading->heap_bytes ||
                            loading->allocated_bytes > MAX_ALLOCATED_BYTES)) {
        return NULL;
    }
    void *moved = realloc(block, size);
    loading->heap_bytes += moved ? size - old_size : 0;
    return moved;
}

static bool is_name_character(char character)
{
    return isalnum((unsigned char)character) || character == '_';
}

/* Lua keeps no line for a field, so look for "key =" from the constructor's line on. */
static int field_line(const tb_data_file *file, const char *key)
{
    size_t length = key ? strlen(key) : 0;
    int line = 1;
    for (const char *at = file->text; length > 0 && *at; at++) {
        line += *at == '\n';
        if (line >= file->line && strncmp(at, key, length) == 0 &&
            (at == file->text || !is_name_character(at[-1])) &&
            at[length + strspn(at + length, " \t")] == '=') {
            return line;
        }
    }
    return file->line;
}

void tb_data_fail(tb_data_file *file, const char *key, const char *format, ...)
{
    char message[768];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    lua_pushfstring(file->lua, "%s:%d: %s%s%s", file->path, field_line(file, key), key ? key : "",
                    key ? ": " : "", message);
    job_of(file->lua)->located = true;
    lua_error(file->lua);
    abort();
}

static void stop_runaway(lua_State *lua, lua_Debug *where)
{
    tb_data_file *file = &job_of(lua)->file;
    lua_getinfo(lua, "l", where);
    file->line = where->currentline;
    tb_data_fail(file, NULL, "runs for more than %d instructions; this file should be data",
                 MAX_INSTRUCTIONS);
}

static int mark_line(lua_State *lua)
{
    luaL_checktype(lua, 1, LUA_TTABLE);
    lua_Debug where;
    if (lua_getstack(lua, 1, &where) && lua_getinfo(lua, "l", &where)) {
        lua_getfield(lua, LUA_REGISTRYINDEX, lines_key);
        lua_pushvalue(lua, 1);
        lua_pushinteger(lua, where.currentline);
        lua_rawset(lua, -3);
    }
    lua_settop(lua, 1);
    return 1;
}

static int run(lua_State *lua)
{
    job *loading = job_of(lua);
    lua_newtable(lua);
    lua_setfield(lua, LUA_REGISTRYINDEX, lines_key);
    for (const char *const *name = loading->format->constructors; *name; name++) {
        lua_register(lua, *name, mark_line);
    }
    /* No name for the chunk: Lua would cut a long path short, so the caller puts it in. */
    if (luaL_loadbufferx(lua, loading->file.text, loading->length, "=", "t") != LUA_OK) {
        return lua_error(lua);
    }
    lua_sethook(lua, stop_runaway, LUA_MASKCOUNT, MAX_INSTRUCTIONS);
    lua_call(lua, 0, 1);
    if (!lua_istable(lua, -1)) {
        tb_data_fail(&loading->file, NULL, "the file must return a table");
    }
    loading->format->read(&loading->file, loading->result);
    return 0;
}

bool tb_data_load_text(const char *path, const char *text, size_t length,
                       const tb_data_format *format, void *result, tb_error *error)
{
    job loading = {
        .file = {.path = path, .text = text, .line = 1},
        .length = length,
        .format = format,
        .result = result,
    };
    lua_State *lua = loading.file.lua = lua_newstate(allocate, &loading);
    if (!lua) {
        return tb_fail(error, TB_ERR_MEMORY, "out of memory");
    }
    lua_pushcfunction(lua, run);
    int status = lua_pcall(lua, 0, 0, 0);
    if (status == LUA_ERRMEM) {
        tb_error_set(error, TB_ERR_INPUT, "%s: needs more than %d MiB; this file should be data",
                     path, MAX_HEAP_BYTES >> 20);
    } else if (status != LUA_OK) {
        const char *message = lua_tostring(lua, -1);
        tb_error_set(error, TB_ERR_INPUT, "%s%s%s", loading.located ? "" : path,
                     loading.located || *message == ':' ? "" : ": ", message);
    }
    lua_close(lua);
    return status == LUA_OK;
}

bool tb_data_load_file(const char *path, const tb_data_format *format, void *result,
                       tb_error *error)
{
    size_t length = 0;
    char *text = tb_read_text_file(path, MAX_FILE_BYTES, &length, error);
    bool ok = text && tb_data_load_text(path, text, length, format, result, error);
    free(text);
    return ok;
}

static bool is_listed(const char *keys, const char *key)
{
    size_t length = strlen(key);
    for (const char *at = keys; *at; at += strcspn(at, " "), at += *at == ' ') {
        if (strcspn(at, " ") == length && strncmp(at, key, length) == 0) {
            return true;
        }
    }
    return false;
}

size_t tb_data_enter(tb_data_file *file, const char *what, const char *keys, size_t max_items)
{
    lua_State *lua = file->lua;
    if (!lua_istable(lua, -1)) {
        tb_data_fail(file, NULL, "%s must be a table, not a %s", what, luaL_typename(lua, -1));
    }
    luaL_checkstack(lua, LUA_MINSTACK, NULL);
    lua_getfield(lua, LUA_REGISTRYINDEX, lines_key);
    lua_pushvalue(lua, -2);
    if (lua_rawget(lua, -2) == LUA_TNUMBER) {
        file->line = (int)lua_tointeger(lua, -1);
    }
    lua_pop(lua, 2);

    size_t item_count = 0;
    for (lua_pushnil(lua); lua_next(lua, -2); lua_pop(lua, 1)) {
        if (lua_type(lua, -2) != LUA_TSTRING) {
            item_count++;
        } else if (!is_listed(keys, lua_tostring(lua, -2))) {
            tb_data_fail(file, lua_tostring(lua, -2), "%s has no such field; it takes: %s", what,
                         *keys ? keys : "only a list");
        }
    }
    /* A misspelt variable leaves a hole, and whatever follows it must not go unread. */
    if (item_count != lua_rawlen(lua, -1)) {
        tb_data_fail(file, NULL, "%s has a gap in its list", what);
    }
    if (item_count > max_items) {
        tb_data_fail(file, NULL, "%s takes at most %zu unnamed items", what, max_items);
    }
    return item_count;
}

bool tb_data_push(tb_data_file *file, const char *key)
{
    if (lua_getfield(file->lua, -1, key) == LUA_TNIL) {
        lua_pop(file->lua, 1);
        return false;
    }
    return true;
}

static void pop_string(tb_data_file *file, const char *key, const char *what, char *value,
                       size_t size)
{
    if (lua_type(file->lua, -1) != LUA_TSTRING) {
        tb_data_fail(file, key, "%s must be a string, not a %s", what,
                     luaL_typename(file->lua, -1));
    }
    if (lua_rawlen(file->lua, -1) >= size) {
        tb_data_fail(file, key, "%s is longer than %zu bytes", what, size - 1);
    }
    tb_printable(value, size, lua_tostring(file->lua, -1));
    lua_pop(file->lua, 1);
}

bool tb_data_string(tb_data_file *file, const char *key, char *value, size_t size)
{
    if (!tb_data_push(file, key)) {
        return false;
    }
    pop_string(file, key, "the value", value, size);
    return true;
}

bool tb_data_item(tb_data_file *file, size_t index, const char *what, char *value, size_t size)
{
    if (lua_rawgeti(file->lua, -1, (lua_Integer)index) == LUA_TNIL) {
        lua_pop(file->lua, 1);
        return false;
    }
    pop_string(file, NULL, what, value, size);
    return true;
}

bool tb_data_number(tb_data_file *file, const char *key, double min, double max, double *value)
{
    if (!tb_data_push(file, key)) {
        return false;
    }
    *value = lua_tonumber(file->lua, -1);
    if (lua_type(file->lua, -1) != LUA_TNUMBER || !(*value >= min && *value <= max)) {
        tb_data_fail(file, key, "must be a number from %.15g to %.15g", min, max);
    }
    lua_pop(file->lua, 1);
    return true;
}

bool tb_data_choice(tb_data_file *file, const char *key, const char *const *choices, size_t count,
                    int *value)
{
    char name[64];
    if (!tb_data_string(file, key, name, sizeof name)) {
        return false;
    }
    tb_error error;
    *value = tb_choose("value", name, choices, count, &error);
    if (*value < 0) {
        tb_data_fail(file, key, "%s", error.message);
    }
    return true;
}

bool tb_data_quantity(tb_data_file *file, const char *key, tb_quantity_parser *parse, double *value)
{
    if (!tb_data_push(file, key)) {
        return false;
    }
    tb_error error;
    if (!parse(luaL_tolstring(file->lua, -1, NULL), value, &error)) {
        tb_data_fail(file, key, "%s", error.message);
    }
    lua_pop(file->lua, 2);
    return true;
}
