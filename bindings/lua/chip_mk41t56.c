#include "bindings/lua/chip.h"
#include "core/chips/mk41t56.h"

static int set_output(lua_State *lua)
{
    tb_chip *chip = tb_lua_check_chip(lua, &tb_mk41t56_driver);
    tb_error error;
    tb_lua_check(lua, tb_mk41t56_set_output(chip, tb_lua_check_flag(lua, 2), &error), &error);
    return 0;
}

static const luaL_Reg methods[] = {{"set_output", set_output}, {NULL, NULL}};

const tb_lua_chip_methods tb_lua_mk41t56_methods = {&tb_mk41t56_driver, methods};
