/* A Lua state with the tickbench module, and running a program in it from start to exit status. */
#ifndef TB_BINDINGS_LUA_RUNTIME_H
#define TB_BINDINGS_LUA_RUNTIME_H

#include <lua.h>

/*
 * Opens the standard libraries and `tickbench`, lets `require "tickbench.NAME"` find
 * scripts/lib/NAME.lua, and makes `bench` and `chip` open the default bench on first use, and
 * `help` load. May raise.
 */
void tb_lua_open(lua_State *lua);

/*
 * Calls `program` in a new state, with `context` as a light userdata; it may return an exit status.
 * Reports an error on standard error, and closes every bench whatever happens. After a signal it
 * ends the process with that signal.
 */
int tb_lua_run(lua_CFunction program, void *context);

/* Pushes a module, as `require` gives it. */
void tb_lua_require(lua_State *lua, const char *module);

/* Pushes a script file as a function, from any encoding that editors save. */
void tb_lua_load_script(lua_State *lua, const char *path);

#endif
