#include "bindings/lua/time.h"

#include "bindings/lua/support.h"

static const char time_type[] = "tickbench.time";

static void set_field(lua_State *lua, const char *name, int value)
{
    lua_pushinteger(lua, value);
    lua_setfield(lua, -2, name);
}

void tb_lua_push_time(lua_State *lua, const tb_time *time)
{
    lua_createtable(lua, 0, 8);
    set_field(lua, "year", time->year);
    set_field(lua, "month", time->month);
    set_field(lua, "day", time->day);
    set_field(lua, "hour", time->hour);
    set_field(lua, "min", time->minute);
    set_field(lua, "sec", time->second);
    set_field(lua, "hundredths", time->hundredths);
    set_field(lua, "wday", time->weekday);
    luaL_setmetatable(lua, time_type);
}

static int get_field(lua_State *lua, int index, const char *name, bool required)
{
    bool absent = lua_getfield(lua, index, name) == LUA_TNIL;
    int value = absent && !required ? 0 : (int)tb_lua_check_range(lua, -1, name, 0, 9999);
    lua_pop(lua, 1);
    return value;
}

tb_time tb_lua_check_time(lua_State *lua, int index)
{
    tb_time time = {0};
    tb_error error;
    if (lua_type(lua, index) == LUA_TSTRING) {
        tb_lua_check(lua, tb_time_parse(lua_tostring(lua, index), &time, &error), &error);
        return time;
    }
    luaL_argexpected(lua, lua_istable(lua, index), index, "time");
    time.year = get_field(lua, index, "year", true);
    time.month = get_field(lua, index, "month", true);
    time.day = get_field(lua, index, "day", true);
    time.hour = get_field(lua, index, "hour", false);
    time.minute = get_field(lua, index, "min", false);
    time.second = get_field(lua, index, "sec", false);
    time.hundredths = get_field(lua, index, "hundredths", false);
    tb_lua_check(lua, tb_time_validate(&time, &error), &error);
    time.weekday = tb_weekday(time.year, time.month, time.day);
    return time;
}

/* Times compare in whole seconds, as they print. */
static int64_t check_seconds(lua_State *lua, int index)
{
    tb_time time = tb_lua_check_time(lua, index);
    return tb_time_to_seconds(&time);
}

static int to_string(lua_State *lua)
{
    tb_time time = tb_lua_check_time(lua, 1);
    lua_pushstring(lua, tb_time_format(&time).text);
    return 1;
}

static int concatenate(lua_State *lua)
{
    luaL_tolstring(lua, 1, NULL);
    luaL_tolstring(lua, 2, NULL);
    lua_concat(lua, 2);
    return 1;
}

static int equal(lua_State *lua)
{
    bool both_times =
        lua_getmetatable(lua, 1) && lua_getmetatable(lua, 2) && lua_rawequal(lua, -1, -2);
    lua_pushboolean(lua, both_times && check_seconds(lua, 1) == check_seconds(lua, 2));
    return 1;
}

static int earlier(lua_State *lua)
{
    lua_pushboolean(lua, check_seconds(lua, 1) < check_seconds(lua, 2));
    return 1;
}

static int not_later(lua_State *lua)
{
    lua_pushboolean(lua, check_seconds(lua, 1) <= check_seconds(lua, 2));
    return 1;
}

static int shift(lua_State *lua, int sign)
{
    const lua_Integer thousand_years_s = 31557600000;
    lua_Integer seconds =
        tb_lua_check_range(lua, 2, "the seconds", -thousand_years_s, thousand_years_s);
    tb_time time = tb_time_from_seconds(check_seconds(lua, 1) + sign * seconds);
    tb_lua_push_time(lua, &time);
    return 1;
}

static int add(lua_State *lua)
{
    return shift(lua, 1);
}

static int subtract(lua_State *lua)
{
    if (lua_type(lua, 2) == LUA_TNUMBER) {
        return shift(lua, -1);
    }
    lua_pushinteger(lua, check_seconds(lua, 1) - check_seconds(lua, 2));
    return 1;
}

void tb_lua_register_time(lua_State *lua)
{
    static const luaL_Reg metamethods[] = {
        {"__tostring", to_string}, {"__concat", concatenate},
        {"__eq", equal},           {"__lt", earlier},
        {"__le", not_later},       {"__add", add},
        {"__sub", subtract},       {NULL, NULL},
    };
    luaL_newmetatable(lua, time_type);
    luaL_setfuncs(lua, metamethods, 0);
    lua_pop(lua, 1);
}
