#include "bindings/lua/module.h"

#include "bindings/data/part_file.h"
#include "bindings/lua/bench.h"
#include "bindings/lua/chip.h"
#include "bindings/lua/support.h"
#include "bindings/lua/time.h"
#include "bindings/lua/trace.h"
#include "core/chips/clock_registers.h"
#include "core/report/json.h"

void tb_lua_push_defaults(lua_State *lua)
{
    luaL_getsubtable(lua, LUA_REGISTRYINDEX, "tickbench.defaults");
}

static int list_parts(lua_State *lua)
{
    char name[TB_NAME_SIZE];
    lua_newtable(lua);
    for (size_t i = 0; tb_part_builtin_name(i, name); i++) {
        lua_pushstring(lua, name);
        lua_rawseti(lua, -2, (lua_Integer)i + 1);
    }
    return 1;
}

static int describe_part(lua_State *lua)
{
    const char *name = luaL_checkstring(lua, 1);
    tb_part *part = lua_newuserdatauv(lua, sizeof *part, 0);
    tb_error error;
    tb_lua_check(lua, tb_part_load(name, part, &error), &error);
    tb_lua_push_json(lua, tb_json_part(part));
    return 1;
}

static int make_time(lua_State *lua)
{
    tb_time time = tb_lua_check_time(lua, 1);
    tb_lua_push_time(lua, &time);
    return 1;
}

static int to_seconds(lua_State *lua)
{
    lua_pushnumber(lua, (double)tb_lua_check_duration(lua, 1) / 1e9);
    return 1;
}

static int calibration_for(lua_State *lua)
{
    int steps = tb_calibration_for_error(luaL_checknumber(lua, 1));
    lua_pushinteger(lua, steps);
    lua_pushnumber(lua, tb_calibration_ppm(steps));
    return 2;
}

static int error_kind(lua_State *lua)
{
    luaL_checkany(lua, 1);
    lua_pushstring(lua, tb_lua_error_kind(luaL_tolstring(lua, 1, NULL)));
    return 1;
}

int tb_lua_open_module(lua_State *lua)
{
    static const luaL_Reg functions[] = {
        {"open", tb_lua_open_bench},
        {"load", tb_lua_load_trace},
        {"parts", list_parts},
        {"part", describe_part},
        {"time", make_time},
        {"seconds", to_seconds},
        {"calibration_for", calibration_for},
        {"error_kind", error_kind},
        {NULL, NULL},
    };
    tb_lua_register_time(lua);
    tb_lua_register_trace(lua);
    tb_lua_register_chip(lua);
    tb_lua_register_bench(lua);

    lua_newtable(lua);
    tb_lua_set_functions(lua, "tickbench.", functions);
    lua_pushliteral(lua, TB_VERSION);
    lua_setfield(lua, -2, "version");
    tb_lua_push_defaults(lua);
    lua_setfield(lua, -2, "defaults");
    return 1;
}
