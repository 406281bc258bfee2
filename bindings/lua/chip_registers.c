/* chip:registers, whose maps are Lua data. */
#include "bindings/lua/chip.h"
#include "bindings/lua/options.h"
#include "bindings/lua/runtime.h"

static int read_registers(lua_State *lua)
{
    tb_lua_check_chip(lua, NULL);
    tb_lua_check_options(lua, 2, (const char *const[]){"flags", NULL});
    bool with_flags = tb_lua_flag_option(lua, 2, "flags", false);
    tb_lua_require(lua, "tickbench.registers");
    lua_getiuservalue(lua, 1, 1);
    lua_pushboolean(lua, with_flags);
    lua_call(lua, 2, 1);
    return 1;
}

static const luaL_Reg methods[] = {{"registers", read_registers}, {NULL, NULL}};

const tb_lua_chip_methods tb_lua_register_methods = {.methods = methods};
