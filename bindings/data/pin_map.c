#include "bindings/data/pin_map.h"

#include <lauxlib.h>

void tb_flatten_pin_map(lua_State *lua)
{
    int map = lua_gettop(lua);
    lua_pushliteral(lua, "");
    for (lua_pushnil(lua); lua_next(lua, map); lua_pop(lua, 3)) {
        const char *pin = luaL_tolstring(lua, -2, NULL);
        const char *channel = luaL_tolstring(lua, -2, NULL);
        lua_pushfstring(lua, "%s%s=%s,", lua_tostring(lua, map + 1), pin, channel);
        lua_replace(lua, map + 1);
    }
    lua_remove(lua, map);
}
