/* A bench's life in Lua: opening, its members, and the one way in which it closes. */
#include "bindings/lua/bench.h"

#include <string.h>

#include "bindings/data/bench_file.h"
#include "bindings/lua/chip.h"
#include "bindings/lua/module.h"
#include "bindings/lua/options.h"
#include "bindings/lua/signals.h"
#include "bindings/lua/support.h"
#include "core/report/json.h"

static const char bench_type[] = "tickbench.bench";
static const char open_benches_key[] = "tickbench.open_benches";
static const char default_bench_key[] = "tickbench.default_bench";

static tb_lua_bench *check_open(lua_State *lua, tb_lua_bench *handle)
{
    if (!handle->chip) {
        tb_lua_fail(lua, TB_ERR_ARGUMENT, "the bench is closed");
    }
    return handle;
}

tb_lua_bench *tb_lua_check_bench(lua_State *lua, int index)
{
    return check_open(lua, luaL_checkudata(lua, index, bench_type));
}

tb_lua_bench *tb_lua_check_member(lua_State *lua, int index, const char *type)
{
    return check_open(lua, *(tb_lua_bench **)luaL_checkudata(lua, index, type));
}

static bool close_handle(tb_lua_bench *handle, tb_error *error)
{
    tb_lua_bench closing = *handle;
    *handle = (tb_lua_bench){0};
    tb_chip_free(closing.chip);
    return tb_bench_close(closing.bench, error);
}

static bool close_or_report(tb_lua_bench *handle)
{
    tb_error error;
    bool ok = close_handle(handle, &error);
    if (!ok) {
        fprintf(stderr, "tickbench: bench error: while closing: %s\n", error.message);
    }
    return ok;
}

static int close_bench(lua_State *lua)
{
    tb_error error;
    tb_lua_check(lua, close_handle(luaL_checkudata(lua, 1, bench_type), &error), &error);
    return 0;
}

/*
 * An error that is already on its way out says more than the failure to close that follows from it.
 */
static int leave_scope(lua_State *lua)
{
    if (lua_isnoneornil(lua, 2)) {
        return close_bench(lua);
    }
    close_or_report(luaL_checkudata(lua, 1, bench_type));
    return 0;
}

static int collect(lua_State *lua)
{
    close_or_report(luaL_checkudata(lua, 1, bench_type));
    return 0;
}

bool tb_lua_close_benches(lua_State *lua)
{
    bool ok = true;
    if (lua_rawgetp(lua, LUA_REGISTRYINDEX, open_benches_key) == LUA_TTABLE) {
        for (lua_pushnil(lua); lua_next(lua, -2); lua_pop(lua, 1)) {
            ok = close_or_report(lua_touserdata(lua, -2)) && ok;
        }
    }
    lua_pop(lua, 1);
    return ok;
}

/* Applies the table on top of the stack, and pops it. */
static void apply_layer(lua_State *lua, tb_bench_settings *settings)
{
    for (tb_bench_key key = 0; key < TB_BENCH_KEY_COUNT; key++) {
        tb_error error;
        if (!tb_bench_settings_take(settings, key, lua, &error)) {
            tb_lua_fail(lua, TB_ERR_ARGUMENT, "%s %s", tb_bench_keys[key], error.message);
        }
    }
    lua_pop(lua, 1);
}

/* The command line's options, then the file that the script names, then the script's own. */
static const tb_bench_settings *push_settings(lua_State *lua)
{
    const char *keys[2 + TB_BENCH_KEY_COUNT + 1] = {"bench", "power"};
    memcpy(&keys[2], tb_bench_keys, sizeof tb_bench_keys);
    tb_lua_check_options(lua, 1, keys);
    tb_bench_settings *settings = lua_newuserdatauv(lua, sizeof *settings, 0);
    *settings = (tb_bench_settings){0};
    tb_lua_push_defaults(lua);
    apply_layer(lua, settings);
    tb_error error;
    if (lua_getfield(lua, 1, "bench") == LUA_TSTRING) {
        tb_lua_check(lua, tb_bench_settings_load(settings, lua_tostring(lua, -1), &error), &error);
    } else if (!lua_isnil(lua, -1)) {
        tb_lua_fail(lua, TB_ERR_ARGUMENT, "bench must be the path of a bench file");
    }
    lua_copy(lua, 1, -1);
    apply_layer(lua, settings);
    return settings;
}

/* With the bench below the table of its fields on the stack. A member keeps its bench alive. */
static void add_member(lua_State *lua, const char *name, const char *type, tb_lua_bench *handle)
{
    *(tb_lua_bench **)tb_lua_new_object(lua, type, sizeof(void *), 1) = handle;
    lua_pushvalue(lua, -3);
    lua_setiuservalue(lua, -2, 1);
    lua_setfield(lua, -2, name);
}

static void add_fields(lua_State *lua, tb_lua_bench *handle, const char *station)
{
    lua_newtable(lua);
    add_member(lua, "chip", tb_lua_chip_type, handle);
    add_member(lua, "supply", tb_lua_supply_type, handle);
    tb_lua_push_json(lua, tb_json_part(&handle->bench->part));
    lua_setfield(lua, -2, "part");
    lua_pushstring(lua, handle->bench->adapter);
    lua_setfield(lua, -2, "adapter");
    lua_pushboolean(lua, handle->bench->simulated);
    lua_setfield(lua, -2, "simulated");
    lua_pushstring(lua, *station ? station : NULL);
    lua_setfield(lua, -2, "station");
    lua_setiuservalue(lua, -2, 1);
}

int tb_lua_open_bench(lua_State *lua)
{
    const tb_bench_settings *settings = push_settings(lua);
    tb_bench_config config = tb_bench_settings_config(settings);
    config.interrupt = &tb_lua_interrupt;
    config.unpowered = !tb_lua_flag_option(lua, 1, "power", true);
    if (!config.part) {
        tb_lua_fail(
            lua, TB_ERR_INPUT,
            "no part: give --part, or open a bench with tickbench.open { part = \"mk41t56\" }");
    }

    lua_rawgetp(lua, LUA_REGISTRYINDEX, open_benches_key);
    tb_lua_bench *handle = tb_lua_new_object(lua, bench_type, sizeof *handle, 1);
    lua_pushvalue(lua, -1);
    lua_pushboolean(lua, true);
    lua_rawset(lua, -4);

    tb_error error;
    handle->bench = tb_bench_open(&config, &error);
    handle->chip = handle->bench ? tb_chip_new(handle->bench, &error) : NULL;
    tb_lua_check(lua, handle->chip != NULL, &error);
    add_fields(lua, handle, settings->values[TB_BENCH_STATION]);
    return 1;
}

void tb_lua_push_default_bench(lua_State *lua)
{
    lua_getfield(lua, LUA_REGISTRYINDEX, default_bench_key);
    const tb_lua_bench *handle = lua_touserdata(lua, -1);
    if (!handle || !handle->chip) {
        lua_pop(lua, 1);
        lua_pushcfunction(lua, tb_lua_open_bench);
        lua_call(lua, 0, 1);
        lua_pushvalue(lua, -1);
        lua_setfield(lua, LUA_REGISTRYINDEX, default_bench_key);
    }
}

int tb_lua_list_benches(lua_State *lua)
{
    lua_settop(lua, 0);
    lua_newtable(lua);
    lua_getfield(lua, LUA_REGISTRYINDEX, default_bench_key);
    const tb_lua_bench *handle = lua_touserdata(lua, 2);
    int result_count = handle && handle->chip ? 2 : 1;
    lua_rawgetp(lua, LUA_REGISTRYINDEX, open_benches_key);
    for (lua_pushnil(lua); lua_next(lua, 3); lua_pop(lua, 1)) {
        if (((tb_lua_bench *)lua_touserdata(lua, -2))->chip) {
            lua_pushvalue(lua, -2);
            lua_rawseti(lua, 1, (lua_Integer)lua_rawlen(lua, 1) + 1);
        }
    }
    lua_settop(lua, result_count);
    return result_count;
}

static int index_bench(lua_State *lua)
{
    luaL_checkudata(lua, 1, bench_type);
    luaL_getmetafield(lua, 1, "methods");
    lua_pushvalue(lua, 2);
    if (lua_rawget(lua, -2) == LUA_TNIL && lua_getiuservalue(lua, 1, 1) == LUA_TTABLE) {
        lua_pushvalue(lua, 2);
        lua_rawget(lua, -2);
    }
    return 1;
}

static int bench_to_string(lua_State *lua)
{
    const tb_bench *bench = ((tb_lua_bench *)luaL_checkudata(lua, 1, bench_type))->bench;
    if (bench) {
        lua_pushfstring(lua, "bench: %s on %s", bench->part.name, bench->adapter);
    } else {
        lua_pushliteral(lua, "bench (closed)");
    }
    return 1;
}

static int supply_to_string(lua_State *lua)
{
    const tb_bench *bench = (*(tb_lua_bench **)luaL_checkudata(lua, 1, tb_lua_supply_type))->bench;
    if (bench && bench->supply.ops) {
        lua_pushfstring(lua, "supply: %f V", bench->supply.volts);
    } else {
        lua_pushliteral(lua, "supply (none)");
    }
    return 1;
}

void tb_lua_register_bench(lua_State *lua)
{
    static const luaL_Reg metamethods[] = {
        {"__index", index_bench},
        {"__close", leave_scope},
        {"__gc", collect},
        {"__tostring", bench_to_string},
        {NULL, NULL},
    };
    tb_lua_new_class(lua, bench_type, "bench:", tb_lua_bench_methods, metamethods);
    luaL_getmetatable(lua, bench_type);
    lua_getfield(lua, -1, "methods");
    tb_lua_set_functions(lua, "bench:", (const luaL_Reg[]){{"close", close_bench}, {NULL, NULL}});
    lua_pop(lua, 2);
    tb_lua_new_class(lua, tb_lua_supply_type, "bench.supply:", tb_lua_supply_methods,
                     (const luaL_Reg[]){{"__tostring", supply_to_string}, {NULL, NULL}});

    /* Weak, so that a forgotten bench is still collected. */
    tb_lua_push_weak_table(lua);
    lua_rawsetp(lua, LUA_REGISTRYINDEX, open_benches_key);
}
