#include "bindings/lua/options.h"

#include "core/base/units.h"

bool tb_lua_flag_option(lua_State *lua, int index, const char *key, bool otherwise)
{
    bool flag = lua_getfield(lua, index, key) == LUA_TNIL ? otherwise : tb_lua_check_flag(lua, -1);
    lua_pop(lua, 1);
    return flag;
}

int tb_lua_range_option(lua_State *lua, int index, const char *key, int min, int max, int otherwise)
{
    int value = lua_getfield(lua, index, key) == LUA_TNIL
                    ? otherwise
                    : (int)tb_lua_check_range(lua, -1, key, min, max);
    lua_pop(lua, 1);
    return value;
}

int tb_lua_hours_option(lua_State *lua, int index)
{
    int type = lua_getfield(lua, index, "hours");
    lua_Integer hours = type == LUA_TNUMBER ? lua_tointeger(lua, -1) : 0;
    if (type != LUA_TNIL && hours != 12 && hours != 24) {
        tb_lua_fail(lua, TB_ERR_ARGUMENT, "hours must be 12 or 24, not %s",
                    luaL_tolstring(lua, -1, NULL));
    }
    lua_pop(lua, 1);
    return (int)hours;
}

double tb_lua_check_rate(lua_State *lua, int index)
{
    double hz = 0;
    tb_error error;
    if (lua_type(lua, index) == LUA_TNUMBER) {
        hz = lua_tonumber(lua, index);
    } else if (lua_type(lua, index) != LUA_TSTRING) {
        luaL_argexpected(lua, lua_isboolean(lua, index) && !lua_toboolean(lua, index), index,
                         "frequency or false");
    } else if (!tb_parse_frequency(lua_tostring(lua, index), &hz, &error)) {
        tb_lua_fail(lua, TB_ERR_ARGUMENT, "%s", error.message);
    }
    return hz;
}
