/* Calls that decide for themselves what a signal or a time limit does. */
#include "bindings/lua/signals.h"
#include "bindings/lua/support.h"
#include "bindings/lua/system.h"
#include "core/base/units.h"

/* Leaves the error as it is, which need not be a string. */
static int keep_traceback(lua_State *lua)
{
    luaL_traceback(lua, lua, NULL, 1);
    lua_replace(lua, lua_upvalueindex(1));
    return 1;
}

static int guard(lua_State *lua)
{
    luaL_checkany(lua, 2);
    tb_lua_check_options(lua, 1, (const char *const[]){"timeout", "cleanup", NULL});
    int64_t limit_ns =
        lua_getfield(lua, 1, "timeout") == LUA_TNIL ? TB_NEVER : tb_lua_check_duration(lua, -1);
    lua_getfield(lua, 1, "cleanup");
    tb_lua_region_kind kind = lua_toboolean(lua, -1) ? TB_LUA_CLEANUP : TB_LUA_ORDINARY;
    lua_pop(lua, 2);
    lua_pushnil(lua);
    lua_pushcclosure(lua, keep_traceback, 1);
    lua_replace(lua, 1);

    tb_lua_region outer = tb_lua_enter_region(kind, limit_ns);
    int status = lua_pcall(lua, lua_gettop(lua) - 2, LUA_MULTRET, 1);
    tb_lua_stop stop = tb_lua_leave_region(outer);

    luaL_checkstack(lua, 3, "too many results");
    if (status != LUA_OK) {
        lua_getupvalue(lua, 1, 1);
    } else if (stop != TB_LUA_NOT_STOPPED) {
        lua_settop(lua, 1);
        lua_pushliteral(lua, TB_LUA_INTERRUPTED);
    }
    lua_pushstring(lua, stop == TB_LUA_SIGNALLED   ? "interrupted"
                        : stop == TB_LUA_TIMED_OUT ? "timeout"
                        : status == LUA_OK         ? "returned"
                                                   : "raised");
    lua_replace(lua, 1);
    return lua_gettop(lua);
}

static int shield(lua_State *lua)
{
    luaL_checkany(lua, 1);
    tb_lua_region outer = tb_lua_enter_region(TB_LUA_SHIELDED, TB_NEVER);
    int status = lua_pcall(lua, lua_gettop(lua) - 1, LUA_MULTRET, 0);
    tb_lua_leave_region(outer);
    return status == LUA_OK ? lua_gettop(lua) : lua_error(lua);
}

static int signalled(lua_State *lua)
{
    lua_pushboolean(lua, tb_lua_caught_signal() != 0);
    return 1;
}

static int forget_ctrl_c(lua_State *lua)
{
    (void)lua;
    if (tb_lua_caught_signal() == SIGINT) {
        tb_lua_take_signal();
    }
    return 0;
}

const luaL_Reg tb_lua_guard_functions[] = {
    {"guard", guard},
    {"shield", shield},
    {"signalled", signalled},
    {"forget_ctrl_c", forget_ctrl_c},
    {NULL, NULL},
};
