/* Benches in Lua. */
#ifndef TB_BINDINGS_LUA_BENCH_H
#define TB_BINDINGS_LUA_BENCH_H

#include <lauxlib.h>

#include "core/chips/chip.h"

/* A bench's userdata. Both are owned, and NULL once it is closed. */
typedef struct tb_lua_bench {
    tb_bench *bench;
    tb_chip *chip;
} tb_lua_bench;

void tb_lua_register_bench(lua_State *lua);

/* tickbench.open */
int tb_lua_open_bench(lua_State *lua);

/*
 * The bench of the command line's options, opened on first use and again once it has been closed.
 */
void tb_lua_push_default_bench(lua_State *lua);

/* For tickbench.system: returns a list of the open benches, and the default one if it is open. */
int tb_lua_list_benches(lua_State *lua);

/* Closes those still open, reporting trouble on standard error. Never raises. */
bool tb_lua_close_benches(lua_State *lua);

/* The open bench that a bench, or one of its members (`type`: chip, supply), belongs to. */
tb_lua_bench *tb_lua_check_bench(lua_State *lua, int index);
tb_lua_bench *tb_lua_check_member(lua_State *lua, int index, const char *type);

/* bench_methods.c */
extern const char tb_lua_supply_type[];
extern const luaL_Reg tb_lua_bench_methods[], tb_lua_supply_methods[];

#endif
