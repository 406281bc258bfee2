/* Traces in Lua: a capture together with the options to read it by. */
#ifndef TB_BINDINGS_LUA_TRACE_H
#define TB_BINDINGS_LUA_TRACE_H

#include <lua.h>

#include "bindings/trace_settings.h"

typedef struct tb_lua_trace {
    tb_source *source; /* owned; NULL once closed */
    tb_trace_settings settings;
} tb_lua_trace;

void tb_lua_register_trace(lua_State *lua);

/* tickbench.load */
int tb_lua_load_trace(lua_State *lua);

/* Pushes a trace of this part, and returns the place for its source, which the trace then owns. */
tb_source **tb_lua_push_trace(lua_State *lua, const tb_part *part);

/* Keeps the trace at `index` as `tickbench.last_capture`. */
void tb_lua_remember_capture(lua_State *lua, int index);

tb_lua_trace *tb_lua_check_trace(lua_State *lua, int index);

/* Pushes a copy of the settings of the trace at 1, changed by the table of options at `options`. */
tb_trace_settings *tb_lua_push_settings(lua_State *lua, int options);

/* A tb_sink.progress that ends a pass on Ctrl-C. */
bool tb_lua_poll_progress(void *self, double fraction_done, tb_error *error);

/* trace_analysis.c */
int tb_lua_trace_check(lua_State *lua);
int tb_lua_trace_decode(lua_State *lua);
int tb_lua_trace_report(lua_State *lua);
int tb_lua_trace_report_traffic(lua_State *lua);
void tb_lua_register_results(lua_State *lua);

#endif
