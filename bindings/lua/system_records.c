/* The qualification records, for `qualify` and `lot`. */
#include "bindings/lua/support.h"
#include "bindings/lua/system.h"
#include "core/records/records.h"

static const char records_type[] = "tickbench.records";

static tb_records *check_records(lua_State *lua)
{
    tb_records *records = *(tb_records **)luaL_checkudata(lua, 1, records_type);
    luaL_argcheck(lua, records, 1, "the records are closed");
    return records;
}

static int close_records(lua_State *lua)
{
    tb_records **handle = luaL_checkudata(lua, 1, records_type);
    tb_records_close(*handle);
    *handle = NULL;
    return 0;
}

static int begin_run(lua_State *lua)
{
    tb_records *records = check_records(lua);
    int64_t id = 0;
    tb_error error;
    tb_lua_check(lua, tb_records_begin_run(records, tb_lua_hold_json(lua, 2), &id, &error), &error);
    lua_pushinteger(lua, id);
    return 1;
}

static int add_to_run(lua_State *lua,
                      bool (*add)(tb_records *, int64_t, const json_t *, tb_error *))
{
    tb_records *records = check_records(lua);
    int64_t id = luaL_checkinteger(lua, 2);
    tb_error error;
    tb_lua_check(lua, add(records, id, tb_lua_hold_json(lua, 3), &error), &error);
    return 0;
}

static int add_failure(lua_State *lua)
{
    return add_to_run(lua, tb_records_add_failure);
}

static int finish_run(lua_State *lua)
{
    return add_to_run(lua, tb_records_finish_run);
}

static int push_rows(lua_State *lua, json_t *rows, const tb_error *error)
{
    tb_lua_check(lua, rows != NULL, error);
    tb_lua_push_json(lua, rows);
    return 1;
}

static int list_lots(lua_State *lua)
{
    tb_error error;
    return push_rows(lua, tb_records_list_lots(check_records(lua), &error), &error);
}

static int list_runs(lua_State *lua)
{
    tb_records *records = check_records(lua);
    const char *lot = luaL_checkstring(lua, 2), *serial = luaL_optstring(lua, 3, NULL);
    tb_error error;
    return push_rows(lua, tb_records_list_runs(records, lot, serial, &error), &error);
}

static int list_steps(lua_State *lua)
{
    tb_records *records = check_records(lua);
    tb_error error;
    return push_rows(lua, tb_records_list_steps(records, luaL_checkinteger(lua, 2), &error),
                     &error);
}

static int open_records(lua_State *lua)
{
    static const luaL_Reg methods[] = {
        {"begin_run", begin_run},
        {"add_failure", add_failure},
        {"finish_run", finish_run},
        {"lots", list_lots},
        {"runs", list_runs},
        {"steps", list_steps},
        {NULL, NULL},
    };
    static const luaL_Reg metamethods[] = {
        {"__close", close_records},
        {"__gc", close_records},
        {NULL, NULL},
    };
    const char *path = luaL_checkstring(lua, 1);
    bool writable = lua_toboolean(lua, 2);
    tb_lua_new_class(lua, records_type, "records:", methods, metamethods);
    tb_records **handle = tb_lua_new_object(lua, records_type, sizeof(void *), 0);
    tb_error error;
    *handle = tb_records_open(path, writable, &error);
    tb_lua_check(lua, *handle != NULL, &error);
    return 1;
}

const luaL_Reg tb_lua_records_functions[] = {
    {"open_records", open_records},
    {NULL, NULL},
};
