/* A time in Lua: a table with the fields of os.date("*t") that prints, compares and subtracts. */
#ifndef TB_BINDINGS_LUA_TIME_H
#define TB_BINDINGS_LUA_TIME_H

#include <lua.h>

#include "core/base/calendar.h"

void tb_lua_register_time(lua_State *lua);

void tb_lua_push_time(lua_State *lua, const tb_time *time);

/* From "2026-12-20T23:59:59" or such a table. Raises unless the moment exists. */
tb_time tb_lua_check_time(lua_State *lua, int index);

#endif
