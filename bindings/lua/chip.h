/* Chips in Lua. A chip has the common methods, and those of its own driver. */
#ifndef TB_BINDINGS_LUA_CHIP_H
#define TB_BINDINGS_LUA_CHIP_H

#include "bindings/lua/support.h"
#include "core/chips/chip.h"

extern const char tb_lua_chip_type[];

typedef struct tb_lua_chip_methods {
    const tb_driver *driver; /* NULL for every chip */
    const luaL_Reg *methods;
} tb_lua_chip_methods;

/* One for each chip_NAME.c; chip.c lists them. */
extern const tb_lua_chip_methods tb_lua_common_methods, tb_lua_memory_methods,
    tb_lua_register_methods, tb_lua_mk41t56_methods, tb_lua_m48t86_methods, tb_lua_ds1244y_methods,
    tb_lua_m48t201_methods;

void tb_lua_register_chip(lua_State *lua);

/*
 * The chip that a method was called on, whose driver must be `driver` unless that is NULL. Take it
 * after the other arguments: reading a table can run Lua code that closes the bench.
 */
tb_chip *tb_lua_check_chip(lua_State *lua, const tb_driver *driver);

#endif
