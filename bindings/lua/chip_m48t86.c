#include "bindings/lua/chip.h"
#include "bindings/lua/options.h"
#include "core/chips/m48t86.h"

static tb_chip *check_chip(lua_State *lua)
{
    return tb_lua_check_chip(lua, &tb_m48t86_driver);
}

static int take_flags(lua_State *lua)
{
    uint8_t flags = 0;
    tb_error error;
    tb_lua_check(lua, tb_m48t86_take_flags(check_chip(lua), &flags, &error), &error);
    tb_lua_push_json(lua, json_pack("{sb sb sb sb}", "IRQF", flags & TB_M48T86_IRQF, "PF",
                                    flags & TB_M48T86_PF, "AF", flags & TB_M48T86_AF, "UF",
                                    flags & TB_M48T86_UF));
    return 1;
}

static int battery_ok(lua_State *lua)
{
    bool ok = false;
    tb_error error;
    tb_lua_check(lua, tb_m48t86_battery_ok(check_chip(lua), &ok, &error), &error);
    lua_pushboolean(lua, ok);
    return 1;
}

static tb_m48t86_format present_format(lua_State *lua)
{
    tb_m48t86_format format;
    tb_error error;
    tb_lua_check(lua, tb_m48t86_get_format(check_chip(lua), &format, &error), &error);
    return format;
}

static int get_format(lua_State *lua)
{
    tb_m48t86_format format = present_format(lua);
    tb_lua_push_json(
        lua, json_pack("{sb si}", "binary", format.binary, "hours", format.twelve_hours ? 12 : 24));
    return 1;
}

static int set_format(lua_State *lua)
{
    tb_lua_check_options(lua, 2, (const char *const[]){"binary", "hours", NULL});
    int hours = tb_lua_hours_option(lua, 2);
    tb_m48t86_format format = present_format(lua);
    format.binary = tb_lua_flag_option(lua, 2, "binary", format.binary);
    format.twelve_hours = hours ? hours == 12 : format.twelve_hours;
    tb_error error;
    tb_lua_check(lua, tb_m48t86_set_format(check_chip(lua), format, &error), &error);
    return 0;
}

static int set_alarm(lua_State *lua)
{
    luaL_checktype(lua, 2, LUA_TTABLE);
    tb_lua_check_options(lua, 2, (const char *const[]){"hour", "min", "sec", "interrupt", NULL});
    tb_m48t86_alarm alarm = {
        .hour = tb_lua_range_option(lua, 2, "hour", 0, 23, TB_M48T86_ANY),
        .minute = tb_lua_range_option(lua, 2, "min", 0, 59, TB_M48T86_ANY),
        .second = tb_lua_range_option(lua, 2, "sec", 0, 59, TB_M48T86_ANY),
        .interrupt = tb_lua_flag_option(lua, 2, "interrupt", true),
    };
    tb_error error;
    tb_lua_check(lua, tb_m48t86_set_alarm(check_chip(lua), &alarm, &error), &error);
    return 0;
}

static json_t *alarm_field(int value)
{
    return value == TB_M48T86_ANY ? json_null() : json_integer(value);
}

static int get_alarm(lua_State *lua)
{
    tb_m48t86_alarm alarm;
    bool is_set = false;
    tb_error error;
    tb_lua_check(lua, tb_m48t86_get_alarm(check_chip(lua), &alarm, &is_set, &error), &error);
    tb_lua_push_json(lua, !is_set
                              ? json_null()
                              : json_pack("{so so so sb}", "hour", alarm_field(alarm.hour), "min",
                                          alarm_field(alarm.minute), "sec",
                                          alarm_field(alarm.second), "interrupt", alarm.interrupt));
    return 1;
}

static int clear_alarm(lua_State *lua)
{
    tb_error error;
    tb_lua_check(lua, tb_m48t86_clear_alarm(check_chip(lua), &error), &error);
    return 0;
}

static int set_square_wave(lua_State *lua)
{
    double hz = tb_lua_check_rate(lua, 2);
    tb_error error;
    tb_lua_check(lua, tb_m48t86_set_square_wave(check_chip(lua), hz, &error), &error);
    return 0;
}

static int set_periodic(lua_State *lua)
{
    double hz = tb_lua_check_rate(lua, 2);
    tb_lua_check_options(lua, 3, (const char *const[]){"interrupt", NULL});
    bool interrupt = tb_lua_flag_option(lua, 3, "interrupt", true);
    tb_error error;
    tb_lua_check(lua, tb_m48t86_set_periodic(check_chip(lua), hz, interrupt, &error), &error);
    return 0;
}

static int set_switch(lua_State *lua, bool (*set)(tb_chip *, bool, tb_error *))
{
    bool on = tb_lua_check_flag(lua, 2);
    tb_error error;
    tb_lua_check(lua, set(check_chip(lua), on, &error), &error);
    return 0;
}

static int set_update_interrupt(lua_State *lua)
{
    return set_switch(lua, tb_m48t86_set_update_interrupt);
}

static int set_daylight_saving(lua_State *lua)
{
    return set_switch(lua, tb_m48t86_set_daylight_saving);
}

static const luaL_Reg methods[] = {
    {"flags", take_flags},
    {"battery_ok", battery_ok},
    {"format", get_format},
    {"set_format", set_format},
    {"set_alarm", set_alarm},
    {"alarm", get_alarm},
    {"clear_alarm", clear_alarm},
    {"set_square_wave", set_square_wave},
    {"set_periodic", set_periodic},
    {"set_update_interrupt", set_update_interrupt},
    {"set_daylight_saving", set_daylight_saving},
    {NULL, NULL},
};

const tb_lua_chip_methods tb_lua_m48t86_methods = {&tb_m48t86_driver, methods};
