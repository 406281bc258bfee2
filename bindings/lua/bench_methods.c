/* What a script can do with an open bench and its supply. */
#include <math.h>
#include <string.h>
#include <strings.h>

#include "bindings/lua/bench.h"
#include "bindings/lua/options.h"
#include "bindings/lua/support.h"
#include "bindings/lua/trace.h"
#include "core/base/bits.h"
#include "core/base/units.h"

const char tb_lua_supply_type[] = "tickbench.supply";

static tb_bench *check_bench(lua_State *lua)
{
    return tb_lua_check_bench(lua, 1)->bench;
}

static size_t check_pin(lua_State *lua, const tb_bench *bench)
{
    tb_error error;
    int pin = tb_part_find_pin(&bench->part, luaL_checkstring(lua, 2), &error);
    tb_lua_check(lua, pin >= 0, &error);
    return (size_t)pin;
}

static int wait_for(lua_State *lua)
{
    int64_t duration_ns = tb_lua_check_duration(lua, 2);
    tb_error error;
    tb_lua_check(lua, tb_bench_wait(check_bench(lua), duration_ns, &error), &error);
    return 0;
}

static int now(lua_State *lua)
{
    lua_pushnumber(lua, (double)tb_bench_now_ns(check_bench(lua)) / 1e9);
    return 1;
}

static int read_pin(lua_State *lua)
{
    tb_bench *bench = check_bench(lua);
    bool high = false;
    tb_error error;
    tb_lua_check(lua, tb_bench_read_pin(bench, check_pin(lua, bench), &high, &error), &error);
    lua_pushinteger(lua, high);
    return 1;
}

static int set_pin(lua_State *lua)
{
    bool released = lua_type(lua, 3) == LUA_TSTRING && strcasecmp(lua_tostring(lua, 3), "z") == 0;
    tb_level level = released ? TB_RELEASED : tb_lua_check_flag(lua, 3) ? TB_HIGH : TB_LOW;
    tb_bench *bench = check_bench(lua);
    tb_error error;
    tb_lua_check(lua, tb_bench_drive_pin(bench, check_pin(lua, bench), level, &error), &error);
    return 0;
}

static int measure_frequency(lua_State *lua)
{
    int64_t gate_ns = lua_isnoneornil(lua, 3) ? TB_SECOND : tb_lua_check_duration(lua, 3);
    tb_bench *bench = check_bench(lua);
    tb_edge_count count;
    tb_error error;
    tb_lua_check(lua, tb_bench_count_edges(bench, check_pin(lua, bench), gate_ns, &count, &error),
                 &error);
    if (count.edges < 2) {
        lua_pushnumber(lua, 0);
        lua_pushnumber(lua, 2e9 / (double)gate_ns);
        return 2;
    }
    double hz = (double)(count.edges - 1) * 1e9 / count.span_ns;
    double reference = isnan(bench->pins.accuracy_ppm) ? INFINITY : bench->pins.accuracy_ppm / 1e6;
    lua_pushnumber(lua, hz);
    lua_pushnumber(lua, hz * (count.uncertainty_ns / count.span_ns + reference));
    return 2;
}

static int transfer_i2c(lua_State *lua)
{
    uint8_t received[TB_I2C_MAX_BYTES];
    tb_i2c_transfer transfer = {.read = received};
    lua_settop(lua, 4);
    transfer.address = (uint8_t)tb_lua_check_range(lua, 2, "the address", 0, 0x7F);
    transfer.write =
        lua_isnil(lua, 3) ? received : tb_lua_check_bytes(lua, 3, &transfer.write_count);
    transfer.read_count =
        lua_isnil(lua, 4) ? 0
                          : (size_t)tb_lua_check_range(lua, 4, "the count", 0, TB_I2C_MAX_BYTES);
    tb_error error;
    tb_lua_check(lua, tb_bench_i2c(check_bench(lua), &transfer, &error), &error);
    lua_pushlstring(lua, (const char *)received, transfer.read_count);
    return 1;
}

static int capture(lua_State *lua)
{
    luaL_checktype(lua, 2, LUA_TFUNCTION);
    lua_settop(lua, 2);
    tb_source **source = tb_lua_push_trace(lua, &check_bench(lua)->part);
    tb_error error;
    tb_lua_check(lua, tb_bench_start_capture(check_bench(lua), &error), &error);
    lua_pushvalue(lua, 2);
    int status = lua_pcall(lua, 0, 0, 0);

    /* The function may have closed the bench. */
    tb_bench *bench = ((tb_lua_bench *)lua_touserdata(lua, 1))->bench;
    if (status != LUA_OK) {
        /* The capture may explain the error, but is not worth waiting for an instrument. */
        if (bench && bench->analyzer.armed && bench->analyzer.ops->cancel) {
            tb_bench_cancel_capture(bench);
        } else if (bench && (*source = tb_bench_stop_capture(bench, &error))) {
            tb_lua_remember_capture(lua, 3);
        }
        return lua_error(lua);
    }
    *source = tb_bench_stop_capture(check_bench(lua), &error);
    tb_lua_check(lua, *source != NULL, &error);
    tb_lua_remember_capture(lua, 3);
    return 1;
}

/* In ns or Hz. A duration may be negative here: a hold time can be. */
static double check_timing_value(lua_State *lua, const char *symbol)
{
    const char *text = lua_type(lua, -1) == LUA_TSTRING ? lua_tostring(lua, -1) : NULL;
    if (!text && !(lua_isnumber(lua, -1) && lua_tonumber(lua, -1) == 0)) {
        tb_lua_fail(lua, TB_ERR_ARGUMENT, "%s needs a value with its unit, such as \"4.7us\"",
                    symbol);
    }
    text = text ? text : "0";
    bool negative = text[0] == '-';
    bool is_frequency = symbol[0] == 'f';
    double value = 0;
    tb_error error;
    if (!(is_frequency ? tb_parse_frequency : tb_parse_duration)(text + negative, &value, &error)) {
        tb_lua_fail(lua, TB_ERR_ARGUMENT, "%s: %s", symbol, error.message);
    }
    return negative ? -value : value;
}

/* Applies the entry whose value is on top of the stack. */
static bool set_timing_entry(lua_State *lua, tb_bench *bench, const char *key, tb_error *error)
{
    bool is_read = strcmp(key, "read") == 0;
    if (!is_read && strcmp(key, "write") != 0) {
        return tb_bench_set_timing(bench, key, check_timing_value(lua, key), error);
    }
    if (lua_type(lua, -1) != LUA_TSTRING) {
        return tb_fail(error, TB_ERR_ARGUMENT, "%s takes the name of a kind of cycle", key);
    }
    const char *kind = lua_tostring(lua, -1);
    return tb_bench_set_cycles(bench, is_read ? kind : NULL, is_read ? NULL : kind, error);
}

static int set_timing(lua_State *lua)
{
    tb_bench *bench = check_bench(lua);
    tb_error error;
    tb_lua_check(lua, tb_bench_reset_timing(bench, &error), &error);
    if (lua_isnoneornil(lua, 2)) {
        return 0;
    }
    luaL_checktype(lua, 2, LUA_TTABLE);
    /* A clock rate moves several intervals, so it goes first and single ones refine it. */
    for (int rates = 1; rates >= 0; rates--) {
        for (lua_pushnil(lua); lua_next(lua, 2); lua_pop(lua, 1)) {
            luaL_argcheck(lua, lua_type(lua, -2) == LUA_TSTRING, 2,
                          "its keys must be the datasheet's symbols");
            const char *symbol = lua_tostring(lua, -2);
            if ((symbol[0] == 'f') == rates) {
                tb_lua_check(lua, set_timing_entry(lua, bench, symbol, &error), &error);
            }
        }
    }
    return 0;
}

static void set_flag(lua_State *lua, const char *name, bool value)
{
    lua_pushboolean(lua, value);
    lua_setfield(lua, -2, name);
}

static void set_if_known(lua_State *lua, const char *name, double value)
{
    if (!isnan(value)) {
        lua_pushnumber(lua, value);
        lua_setfield(lua, -2, name);
    }
}

static void set_pin_set(lua_State *lua, const char *name, const tb_part *part, uint64_t pins)
{
    lua_newtable(lua);
    for (size_t pin = 0; pin < part->pin_count; pin++) {
        if (pins & tb_bit(pin)) {
            set_flag(lua, part->pins[pin].name, true);
        }
    }
    lua_setfield(lua, -2, name);
}

static int list_abilities(lua_State *lua)
{
    const tb_bench *bench = check_bench(lua);
    lua_newtable(lua);
    set_flag(lua, "analyzer", bench->analyzer.ops);
    set_flag(lua, "supply", bench->supply.ops);
    set_flag(lua, "adjustable_supply", bench->supply.ops && bench->supply.adjustable);
    set_flag(lua, "level_shifted", bench->level_shifted);
    set_flag(lua, "low_supply_access", bench->level_shifted || bench->low_supply_access);
    set_flag(lua, "timing", bench->host_timing.ops);
    set_pin_set(lua, "readable", &bench->part, bench->pins.readable);
    set_pin_set(lua, "drivable", &bench->part, bench->pins.drivable);
    set_pin_set(lua, "countable", &bench->part, bench->pins.countable);
    set_pin_set(lua, "captured", &bench->part, bench->analyzer.pins);
    set_if_known(lua, "clock_ppm", bench->clock.accuracy_ppm);
    set_if_known(lua, "counter_ppm", bench->pins.accuracy_ppm);
    set_if_known(lua, "analyzer_ppm", bench->analyzer.accuracy_ppm);
    set_if_known(lua, "supply_accuracy_v", bench->supply.accuracy_v);
    return 1;
}

const luaL_Reg tb_lua_bench_methods[] = {
    {"wait", wait_for},
    {"now", now},
    {"pin", read_pin},
    {"set_pin", set_pin},
    {"frequency", measure_frequency},
    {"i2c", transfer_i2c},
    {"capture", capture},
    {"set_timing", set_timing},
    {"abilities", list_abilities},
    {NULL, NULL},
};

static tb_bench *check_supply(lua_State *lua)
{
    return tb_lua_check_member(lua, 1, tb_lua_supply_type)->bench;
}

static int change_supply(lua_State *lua, double volts, int options)
{
    tb_lua_check_options(lua, options, (const char *const[]){"ramp", "sequence", NULL});
    tb_supply_change change = {0};
    if (lua_getfield(lua, options, "ramp") != LUA_TNIL) {
        int64_t ramp_ns = tb_lua_check_duration(lua, -1);
        change.ramp_ns = ramp_ns > 0 ? ramp_ns : 1;
    }
    change.unsequenced = !tb_lua_flag_option(lua, options, "sequence", true);
    tb_error error;
    tb_lua_check(lua, tb_bench_set_supply(check_supply(lua), volts, change, &error), &error);
    return 0;
}

static int set_supply(lua_State *lua)
{
    double volts = 0;
    tb_error error;
    if (lua_type(lua, 2) != LUA_TSTRING) {
        volts = luaL_checknumber(lua, 2);
    } else if (!tb_parse_voltage(lua_tostring(lua, 2), &volts, &error)) {
        tb_lua_fail(lua, TB_ERR_ARGUMENT, "%s", error.message);
    }
    return change_supply(lua, volts, 3);
}

static int switch_on(lua_State *lua)
{
    return change_supply(lua, check_supply(lua)->part.supply.nominal_v, 2);
}

static int switch_off(lua_State *lua)
{
    return change_supply(lua, 0, 2);
}

static int get_supply(lua_State *lua)
{
    double volts = 0;
    tb_error error;
    tb_lua_check(lua, tb_bench_measure_supply(check_supply(lua), &volts, &error), &error);
    lua_pushnumber(lua, volts);
    return 1;
}

const luaL_Reg tb_lua_supply_methods[] = {
    {"set", set_supply}, {"get", get_supply}, {"on", switch_on}, {"off", switch_off}, {NULL, NULL},
};
