/* The `tickbench` module. Its functions are documented in scripts/api. */
#ifndef TB_BINDINGS_LUA_MODULE_H
#define TB_BINDINGS_LUA_MODULE_H

#include <lua.h>

int tb_lua_open_module(lua_State *lua);

/* Pushes `tickbench.defaults`: the command line's BENCH options. */
void tb_lua_push_defaults(lua_State *lua);

#endif
