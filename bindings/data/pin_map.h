/* A map of pins to channels, written as a Lua table. */
#ifndef TB_BINDINGS_PIN_MAP_H
#define TB_BINDINGS_PIN_MAP_H

#include <lua.h>

/* Replaces { SCL = "D0" } on top of the stack by "SCL=D0,". May raise. */
void tb_flatten_pin_map(lua_State *lua);

#endif
