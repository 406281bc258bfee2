/* JSON to and from Lua values. */
#include <math.h>
#include <stdlib.h>

#include "bindings/lua/support.h"
#include "bindings/lua/system.h"

enum {
    MAX_DEPTH = 100
};

static bool is_list(lua_State *lua)
{
    lua_Unsigned length = lua_rawlen(lua, -1), count = 0;
    for (lua_pushnil(lua); lua_next(lua, -2); lua_pop(lua, 1)) {
        if (!lua_isinteger(lua, -2) || (lua_Unsigned)lua_tointeger(lua, -2) - 1 >= length) {
            lua_pop(lua, 2);
            return false;
        }
        count++;
    }
    return count == length;
}

/* The value on top of the stack; a table comes empty. */
static json_t *new_value(lua_State *lua)
{
    size_t length = 0;
    switch (lua_type(lua, -1)) {
    case LUA_TNIL:
    case LUA_TLIGHTUSERDATA:
        return json_null();
    case LUA_TBOOLEAN:
        return json_boolean(lua_toboolean(lua, -1));
    case LUA_TNUMBER:
        return lua_isinteger(lua, -1)            ? json_integer(lua_tointeger(lua, -1))
               : isfinite(lua_tonumber(lua, -1)) ? json_real(lua_tonumber(lua, -1))
                                                 : json_null();
    case LUA_TSTRING: {
        const char *text = lua_tolstring(lua, -1, &length);
        return json_stringn(text, length);
    }
    case LUA_TTABLE:
        return is_list(lua) ? json_array() : json_object();
    default:
        tb_lua_fail(lua, TB_ERR_ARGUMENT, "JSON cannot hold a %s", luaL_typename(lua, -1));
    }
}

/* Pops a value into `parent`, which owns it before anything else can raise. */
static void add_value(lua_State *lua, json_t *parent, const char *key, int depth)
{
    if (depth > MAX_DEPTH) {
        tb_lua_fail(lua, TB_ERR_ARGUMENT, "a table contains itself, or is nested too deeply");
    }
    luaL_checkstack(lua, 8, NULL);
    json_t *value = new_value(lua);
    if ((key ? json_object_set_new(parent, key, value) : json_array_append_new(parent, value))) {
        tb_lua_fail(lua, TB_ERR_INPUT, "JSON cannot hold text that is not UTF-8");
    }
    if (json_is_array(value)) {
        for (lua_Integer i = 1; i <= (lua_Integer)lua_rawlen(lua, -1); i++) {
            lua_rawgeti(lua, -1, i);
            add_value(lua, value, NULL, depth + 1);
        }
    } else if (json_is_object(value)) {
        for (lua_pushnil(lua); lua_next(lua, -2); lua_pop(lua, 1)) {
            const char *name = luaL_tolstring(lua, -2, NULL);
            lua_insert(lua, -2);
            add_value(lua, value, name, depth + 1);
        }
    }
    lua_pop(lua, 1);
}

static void release_json(void *value)
{
    json_decref(value);
}

const json_t *tb_lua_hold_json(lua_State *lua, int index)
{
    luaL_checkany(lua, index);
    void **held = tb_lua_hold(lua, release_json);
    json_t *root = *held = json_array();
    lua_pushvalue(lua, index);
    add_value(lua, root, NULL, 0);
    return json_array_get(root, 0);
}

static int encode(lua_State *lua)
{
    size_t indent =
        lua_isnoneornil(lua, 2) ? 0 : (size_t)tb_lua_check_range(lua, 2, "indent", 0, 8);
    const json_t *value = tb_lua_hold_json(lua, 1);
    void **text = tb_lua_hold(lua, free);
    *text = json_dumps(value, JSON_ENCODE_ANY | JSON_SORT_KEYS | JSON_REAL_PRECISION(15) |
                                  JSON_INDENT(indent));
    if (!*text) {
        tb_lua_fail(lua, TB_ERR_MEMORY, "out of memory");
    }
    lua_pushstring(lua, *text);
    return 1;
}

static int decode(lua_State *lua)
{
    size_t length = 0;
    const char *text = luaL_checklstring(lua, 1, &length);
    json_error_t error;
    json_t *value = json_loadb(text, length, JSON_DECODE_ANY | JSON_ALLOW_NUL, &error);
    if (!value) {
        tb_lua_fail(lua, TB_ERR_INPUT, "line %d: %s", error.line, error.text);
    }
    tb_lua_push_json(lua, value);
    return 1;
}

const luaL_Reg tb_lua_json_functions[] = {
    {"json_encode", encode},
    {"json_decode", decode},
    {NULL, NULL},
};
