/*
 * `tickbench.system`: what the commands written in Lua need and Lua lacks. It is internal, and
 * declared in scripts/api/internal/system.lua.
 */
#ifndef TB_BINDINGS_LUA_SYSTEM_H
#define TB_BINDINGS_LUA_SYSTEM_H

#include <jansson.h>
#include <lauxlib.h>

int tb_lua_open_system(lua_State *lua);

/* Its parts, a file each. */
extern const luaL_Reg tb_lua_guard_functions[], tb_lua_json_functions[],
    tb_lua_readline_functions[], tb_lua_records_functions[], tb_lua_report_functions[];

/* The value at a positive index as JSON, which lives until the calling function ends. */
const json_t *tb_lua_hold_json(lua_State *lua, int index);

#endif
