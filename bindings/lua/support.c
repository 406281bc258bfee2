#include "bindings/lua/support.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "bindings/lua/signals.h"
#include "core/base/text.h"
#include "core/base/units.h"

void tb_lua_set_functions(lua_State *lua, const char *prefix, const luaL_Reg *functions)
{
    for (; functions->name; functions++) {
        lua_pushfstring(lua, "%s%s", prefix, functions->name);
        lua_pushcclosure(lua, functions->func, 1);
        lua_setfield(lua, -2, functions->name);
    }
}

void tb_lua_new_class(lua_State *lua, const char *type, const char *prefix, const luaL_Reg *methods,
                      const luaL_Reg *metamethods)
{
    luaL_newmetatable(lua, type);
    lua_newtable(lua);
    tb_lua_set_functions(lua, prefix, methods);
    lua_pushvalue(lua, -1);
    lua_setfield(lua, -3, "methods");
    lua_setfield(lua, -2, "__index");
    luaL_setfuncs(lua, metamethods, 0);
    lua_pop(lua, 1);
}

void *tb_lua_new_object(lua_State *lua, const char *type, size_t size, int user_values)
{
    void *object = memset(lua_newuserdatauv(lua, size, user_values), 0, size);
    luaL_setmetatable(lua, type);
    return object;
}

static const char *label_of(tb_status status)
{
    switch (status) {
    case TB_ERR_INPUT:
    case TB_ERR_IO:
        return "input error: ";
    case TB_ERR_MEMORY:
    case TB_ERR_BENCH:
    case TB_ERR_TIMEOUT:
    case TB_ERR_NACK:
        return "bench error: ";
    default:
        return "";
    }
}

const char *tb_lua_error_kind(const char *message)
{
    if (strstr(message, TB_LUA_INTERRUPTED)) {
        return "interrupted";
    }
    if (strstr(message, label_of(TB_ERR_BENCH)) || strcmp(message, "not enough memory") == 0) {
        return "bench";
    }
    return strstr(message, label_of(TB_ERR_INPUT)) ? "input" : "script";
}

void tb_lua_raise(lua_State *lua, const tb_error *error)
{
    if (error->status == TB_ERR_INTERRUPTED) {
        tb_lua_raise_interrupt(lua);
    }
    const char *operation = lua_type(lua, lua_upvalueindex(1)) == LUA_TSTRING
                                ? lua_tostring(lua, lua_upvalueindex(1))
                                : NULL;
    luaL_error(lua, "%s%s%s%s", label_of(error->status), operation ? operation : "",
               operation ? ": " : "", error->message);
    abort();
}

void tb_lua_fail(lua_State *lua, tb_status status, const char *format, ...)
{
    tb_error error = {.status = status};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error.message, sizeof error.message, format, arguments);
    va_end(arguments);
    tb_lua_raise(lua, &error);
}

lua_Integer tb_lua_check_range(lua_State *lua, int index, const char *what, lua_Integer min,
                               lua_Integer max)
{
    int whole = 0;
    lua_Integer value =
        lua_type(lua, index) == LUA_TNUMBER ? lua_tointegerx(lua, index, &whole) : 0;
    if (!whole || value < min || value > max) {
        tb_lua_fail(lua, TB_ERR_ARGUMENT, "%s must be a whole number from %lld to %lld, not %s",
                    what, min, max,
                    lua_isnone(lua, index) ? "nil" : luaL_tolstring(lua, index, NULL));
    }
    return value;
}

int64_t tb_lua_check_duration(lua_State *lua, int index)
{
    double ns = 0;
    tb_error error;
    if (lua_type(lua, index) == LUA_TNUMBER) {
        ns = lua_tonumber(lua, index) * 1e9;
    } else if (!tb_parse_duration(luaL_checkstring(lua, index), &ns, &error)) {
        tb_lua_fail(lua, TB_ERR_ARGUMENT, "%s", error.message);
    }
    if (!(ns >= 0 && ns < 0x1p62)) {
        tb_lua_fail(lua, TB_ERR_ARGUMENT, "a duration must be from 0 to 146 years");
    }
    return llround(ns);
}

bool tb_lua_check_flag(lua_State *lua, int index)
{
    return lua_isboolean(lua, index)
               ? lua_toboolean(lua, index)
               : tb_lua_check_range(lua, index, "true, false, or else the value", 0, 1) == 1;
}

const uint8_t *tb_lua_check_bytes(lua_State *lua, int index, size_t *count)
{
    if (lua_istable(lua, index)) {
        size_t length = lua_rawlen(lua, index);
        luaL_Buffer buffer;
        char *bytes = luaL_buffinitsize(lua, &buffer, length);
        for (size_t i = 0; i < length; i++) {
            lua_rawgeti(lua, index, (lua_Integer)i + 1);
            bytes[i] = (char)tb_lua_check_range(lua, -1, "a byte", 0, 255);
            lua_pop(lua, 1);
        }
        luaL_pushresultsize(&buffer, length);
        lua_replace(lua, index);
    }
    luaL_argexpected(lua, lua_type(lua, index) == LUA_TSTRING, index, "string or list of bytes");
    return (const uint8_t *)lua_tolstring(lua, index, count);
}

void tb_lua_check_options(lua_State *lua, int index, const char *const *keys)
{
    if (lua_isnoneornil(lua, index)) {
        lua_settop(lua, lua_gettop(lua) < index ? index : lua_gettop(lua));
        lua_newtable(lua);
        lua_replace(lua, index);
    }
    luaL_checktype(lua, index, LUA_TTABLE);
    for (lua_pushnil(lua); lua_next(lua, index); lua_pop(lua, 2)) {
        const char *name = luaL_tolstring(lua, -2, NULL);
        char list[256] = "";
        const char *const *key = keys;
        for (; *key && strcmp(*key, name) != 0; key++) {
            tb_append_item(list, sizeof list, *key);
        }
        if (!*key) {
            tb_lua_fail(lua, TB_ERR_ARGUMENT, "unknown option '%s'; choose from %s", name, list);
        }
    }
}

void tb_lua_push_weak_table(lua_State *lua)
{
    lua_newtable(lua);
    lua_newtable(lua);
    lua_pushliteral(lua, "k");
    lua_setfield(lua, -2, "__mode");
    lua_setmetatable(lua, -2);
}

typedef struct holder {
    void *held;
    void (*release)(void *);
} holder;

static int release_held(lua_State *lua)
{
    holder *box = luaL_checkudata(lua, 1, "tickbench.holder");
    if (box->held) {
        box->release(box->held);
        box->held = NULL;
    }
    return 0;
}

void **tb_lua_hold(lua_State *lua, void (*release)(void *))
{
    if (luaL_getmetatable(lua, "tickbench.holder") == LUA_TNIL) {
        /* Registered only once it is whole, in case memory runs out on the way. */
        lua_newtable(lua);
        luaL_setfuncs(
            lua,
            (const luaL_Reg[]){{"__gc", release_held}, {"__close", release_held}, {NULL, NULL}}, 0);
        lua_setfield(lua, LUA_REGISTRYINDEX, "tickbench.holder");
    }
    lua_pop(lua, 1);
    holder *box = tb_lua_new_object(lua, "tickbench.holder", sizeof *box, 0);
    box->release = release;
    lua_toclose(lua, -1);
    return &box->held;
}

static void push_borrowed(lua_State *lua, json_t *value)
{
    if (json_is_object(value)) {
        lua_createtable(lua, 0, (int)json_object_size(value));
        for (void *field = json_object_iter(value); field;
             field = json_object_iter_next(value, field)) {
            push_borrowed(lua, json_object_iter_value(field));
            lua_setfield(lua, -2, json_object_iter_key(field));
        }
    } else if (json_is_array(value)) {
        lua_createtable(lua, (int)json_array_size(value), 0);
        for (size_t i = 0; i < json_array_size(value); i++) {
            push_borrowed(lua, json_array_get(value, i));
            lua_rawseti(lua, -2, (lua_Integer)i + 1);
        }
    } else if (json_is_string(value)) {
        lua_pushlstring(lua, json_string_value(value), json_string_length(value));
    } else if (json_is_integer(value)) {
        lua_pushinteger(lua, json_integer_value(value));
    } else if (json_is_real(value)) {
        lua_pushnumber(lua, json_real_value(value));
    } else if (json_is_boolean(value)) {
        lua_pushboolean(lua, json_is_true(value));
    } else {
        lua_pushnil(lua);
    }
}

static int convert_json(lua_State *lua)
{
    push_borrowed(lua, lua_touserdata(lua, 1));
    return 1;
}

void tb_lua_push_json(lua_State *lua, json_t *value)
{
    if (!value) {
        tb_lua_fail(lua, TB_ERR_MEMORY, "out of memory");
    }
    /* Neither push allocates, so the reference is safe until the protected call. */
    lua_pushcfunction(lua, convert_json);
    lua_pushlightuserdata(lua, value);
    int status = lua_pcall(lua, 1, 1, 0);
    json_decref(value);
    if (status != LUA_OK) {
        lua_error(lua);
    }
}
