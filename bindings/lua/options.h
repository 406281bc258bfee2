/* Arguments that the chips' methods have in common. `index` is that of an options table. */
#ifndef TB_BINDINGS_LUA_OPTIONS_H
#define TB_BINDINGS_LUA_OPTIONS_H

#include "bindings/lua/support.h"

bool tb_lua_flag_option(lua_State *lua, int index, const char *key, bool otherwise);
int tb_lua_range_option(lua_State *lua, int index, const char *key, int min, int max,
                        int otherwise);

/* The option `hours`: 12 or 24, or 0 if it is absent. */
int tb_lua_hours_option(lua_State *lua, int index);

/* The argument at `index`: "1024Hz", or Hz as a number, or false, which gives 0. */
double tb_lua_check_rate(lua_State *lua, int index);

#endif
