/*
 * What all bindings share. A binding checks its arguments, makes one core call and pushes the
 * result. Any Lua call may raise, so nothing that needs freeing is held across one: memory lives in
 * userdata.
 */
#ifndef TB_BINDINGS_LUA_SUPPORT_H
#define TB_BINDINGS_LUA_SUPPORT_H

#include <jansson.h>
#include <lauxlib.h>
#include <lua.h>
#include <stdint.h>

#include "core/base/error.h"

/* Adds functions to the table on top of the stack. Errors name each as `prefix` and its name. */
void tb_lua_set_functions(lua_State *lua, const char *prefix, const luaL_Reg *functions);

/* Registers a metatable, whose __index is `methods` unless `metamethods` has its own. */
void tb_lua_new_class(lua_State *lua, const char *type, const char *prefix, const luaL_Reg *methods,
                      const luaL_Reg *metamethods);

/* Pushes zeroed userdata of a registered class. */
void *tb_lua_new_object(lua_State *lua, const char *type, size_t size, int user_values);

/*
 * Raises the error as a string. One that is not the part's or the script's fault says "bench error:
 * " or "input error: ", which is how the exit status is found, however often it is caught and
 * wrapped.
 */
_Noreturn void tb_lua_raise(lua_State *lua, const tb_error *error);
_Noreturn void tb_lua_fail(lua_State *lua, tb_status status, const char *format, ...) TB_PRINTF(3);

static inline void tb_lua_check(lua_State *lua, bool ok, const tb_error *error)
{
    if (!ok) {
        tb_lua_raise(lua, error);
    }
}

/* "bench", "input", "interrupted" or "script". */
const char *tb_lua_error_kind(const char *message);

lua_Integer tb_lua_check_range(lua_State *lua, int index, const char *what, lua_Integer min,
                               lua_Integer max);

/* "1.2s", or seconds as a number. */
int64_t tb_lua_check_duration(lua_State *lua, int index);

/* true, false, 1 or 0. */
bool tb_lua_check_flag(lua_State *lua, int index);

/*
 * A string, or a list of bytes, which is replaced by a string. Valid while that stays on the stack.
 */
const uint8_t *tb_lua_check_bytes(lua_State *lua, int index, size_t *count);

/*
 * An optional table with no keys but `keys`, which ends with NULL. Leaves a table there if absent.
 */
void tb_lua_check_options(lua_State *lua, int index, const char *const *keys);

/* A table that does not keep its keys alive. */
void tb_lua_push_weak_table(lua_State *lua);

/* Pushes a place for something that `release` frees when the function ends, however it ends. */
void **tb_lua_hold(lua_State *lua, void (*release)(void *));

/* Takes over the reference, and pushes the value as plain tables; null becomes nil. */
void tb_lua_push_json(lua_State *lua, json_t *value);

#endif
