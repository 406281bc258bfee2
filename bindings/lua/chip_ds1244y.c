#include "bindings/lua/chip.h"
#include "bindings/lua/options.h"
#include "core/chips/ds1244y.h"

static tb_chip *check_chip(lua_State *lua)
{
    return tb_lua_check_chip(lua, &tb_ds1244y_driver);
}

static int get_format(lua_State *lua)
{
    bool twelve_hours = false;
    tb_error error;
    tb_lua_check(lua, tb_ds1244y_get_twelve_hours(check_chip(lua), &twelve_hours, &error), &error);
    tb_lua_push_json(lua, json_pack("{sb si}", "binary", false, "hours", twelve_hours ? 12 : 24));
    return 1;
}

static int set_format(lua_State *lua)
{
    tb_lua_check_options(lua, 2, (const char *const[]){"binary", "hours", NULL});
    tb_error error;
    if (tb_lua_flag_option(lua, 2, "binary", false)) {
        tb_lua_check(lua, tb_chip_lacks(check_chip(lua), "binary format", &error), &error);
    }
    int hours = tb_lua_hours_option(lua, 2);
    tb_lua_check(lua, !hours || tb_ds1244y_set_twelve_hours(check_chip(lua), hours == 12, &error),
                 &error);
    return 0;
}

static int get_reset_pin(lua_State *lua)
{
    bool enabled = false;
    tb_error error;
    tb_lua_check(lua, tb_ds1244y_get_reset_pin(check_chip(lua), &enabled, &error), &error);
    lua_pushboolean(lua, enabled);
    return 1;
}

static int set_reset_pin(lua_State *lua)
{
    bool enabled = tb_lua_check_flag(lua, 2);
    tb_error error;
    tb_lua_check(lua, tb_ds1244y_set_reset_pin(check_chip(lua), enabled, &error), &error);
    return 0;
}

static int read_clock(lua_State *lua)
{
    uint8_t registers[TB_DS1244Y_REGISTER_COUNT];
    tb_error error;
    tb_lua_check(lua, tb_ds1244y_read_clock(check_chip(lua), registers, &error), &error);
    lua_pushlstring(lua, (const char *)registers, sizeof registers);
    return 1;
}

static int write_clock(lua_State *lua)
{
    size_t count = 0;
    const uint8_t *registers = tb_lua_check_bytes(lua, 2, &count);
    if (count != TB_DS1244Y_REGISTER_COUNT) {
        tb_lua_fail(lua, TB_ERR_ARGUMENT, "the clock takes all 8 registers at once, not %zu",
                    count);
    }
    tb_error error;
    tb_lua_check(lua, tb_ds1244y_write_clock(check_chip(lua), registers, &error), &error);
    return 0;
}

static const luaL_Reg methods[] = {
    {"format", get_format},
    {"set_format", set_format},
    {"reset_pin", get_reset_pin},
    {"set_reset_pin", set_reset_pin},
    {"read_clock", read_clock},
    {"write_clock", write_clock},
    {NULL, NULL},
};

const tb_lua_chip_methods tb_lua_ds1244y_methods = {&tb_ds1244y_driver, methods};
