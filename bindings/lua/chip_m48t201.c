#include <limits.h>

#include "bindings/lua/chip.h"
#include "bindings/lua/options.h"
#include "core/chips/m48t201.h"

/* The fields come first, in the driver's order. */
static const char *const alarm_keys[] = {"sec",   "min",       "hour",       "day",
                                         "month", "interrupt", "on_battery", NULL};

static tb_chip *check_m48t201(lua_State *lua)
{
    return tb_lua_check_chip(lua, &tb_m48t201_driver);
}

static int take_flags(lua_State *lua)
{
    tb_m48t201_flags flags;
    tb_error error;
    tb_lua_check(lua, tb_m48t201_take_flags(check_m48t201(lua), &flags, &error), &error);
    tb_lua_push_json(lua, json_pack("{sb sb sb}", "WDF", flags.watchdog, "AF", flags.alarm, "BL",
                                    flags.battery_low));
    return 1;
}

static int battery_ok(lua_State *lua)
{
    bool ok = false;
    tb_error error;
    tb_lua_check(lua, tb_m48t201_battery_ok(check_m48t201(lua), &ok, &error), &error);
    lua_pushboolean(lua, ok);
    return 1;
}

static int set_alarm(lua_State *lua)
{
    luaL_checktype(lua, 2, LUA_TTABLE);
    tb_lua_check_options(lua, 2, alarm_keys);
    tb_m48t201_alarm alarm = {
        .interrupt = tb_lua_flag_option(lua, 2, "interrupt", true),
        .on_battery = tb_lua_flag_option(lua, 2, "on_battery", false),
    };
    for (int i = 0; i < TB_M48T201_ALARM_FIELDS; i++) {
        alarm.fields[i] = tb_lua_range_option(lua, 2, alarm_keys[i], 0, INT_MAX, TB_M48T201_ANY);
    }
    tb_error error;
    tb_lua_check(lua, tb_m48t201_set_alarm(check_m48t201(lua), &alarm, &error), &error);
    return 0;
}

static int get_alarm(lua_State *lua)
{
    tb_m48t201_alarm alarm;
    bool armed = false;
    tb_error error;
    tb_lua_check(lua, tb_m48t201_get_alarm(check_m48t201(lua), &alarm, &armed, &error), &error);
    if (!armed) {
        lua_pushnil(lua);
        return 1;
    }
    tb_lua_push_json(
        lua, json_pack("{sb sb}", "interrupt", alarm.interrupt, "on_battery", alarm.on_battery));
    for (int i = 0; i < TB_M48T201_ALARM_FIELDS && alarm.fields[i] != TB_M48T201_ANY; i++) {
        lua_pushinteger(lua, alarm.fields[i]);
        lua_setfield(lua, -2, alarm_keys[i]);
    }
    return 1;
}

static int clear_alarm(lua_State *lua)
{
    tb_error error;
    tb_lua_check(lua, tb_m48t201_clear_alarm(check_m48t201(lua), &error), &error);
    return 0;
}

static int set_square_wave(lua_State *lua)
{
    double hz = tb_lua_check_rate(lua, 2);
    tb_error error;
    tb_lua_check(lua, tb_m48t201_set_square_wave(check_m48t201(lua), hz, &error), &error);
    return 0;
}

static int set_watchdog(lua_State *lua)
{
    bool off = lua_isboolean(lua, 2) && !lua_toboolean(lua, 2);
    int64_t timeout_ns = off ? 0 : tb_lua_check_duration(lua, 2);
    tb_lua_check_options(lua, 3, (const char *const[]){"reset", NULL});
    bool reset = tb_lua_flag_option(lua, 3, "reset", false);
    tb_error error;
    tb_lua_check(lua, tb_m48t201_set_watchdog(check_m48t201(lua), timeout_ns, reset, &error),
                 &error);
    return 0;
}

static int kick_watchdog(lua_State *lua)
{
    tb_error error;
    tb_lua_check(lua, tb_m48t201_kick_watchdog(check_m48t201(lua), &error), &error);
    return 0;
}

static const luaL_Reg methods[] = {
    {"flags", take_flags},
    {"battery_ok", battery_ok},
    {"set_alarm", set_alarm},
    {"alarm", get_alarm},
    {"clear_alarm", clear_alarm},
    {"set_square_wave", set_square_wave},
    {"set_watchdog", set_watchdog},
    {"kick_watchdog", kick_watchdog},
    {NULL, NULL},
};

const tb_lua_chip_methods tb_lua_m48t201_methods = {&tb_m48t201_driver, methods};
