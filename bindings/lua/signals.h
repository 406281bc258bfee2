/*
 * Ctrl-C, SIGTERM and SIGHUP while Lua runs. A signal raises one error in the script, so that its
 * clean-up runs and benches close; long C operations watch the flag and do the same.
 */
#ifndef TB_BINDINGS_LUA_SIGNALS_H
#define TB_BINDINGS_LUA_SIGNALS_H

#include <lua.h>
#include <signal.h>

/* The text of that error. */
#define TB_LUA_INTERRUPTED "interrupted!"

/* Set from a signal until its error has been raised. */
extern volatile sig_atomic_t tb_lua_interrupt;

/* Directs signals at this state. With NULL they are only noted, as while benches close. */
void tb_lua_catch_signals(lua_State *lua);

_Noreturn void tb_lua_raise_interrupt(lua_State *lua);

/* The last signal caught and not yet taken, or 0. Taking it means that the program carries on. */
int tb_lua_caught_signal(void);
int tb_lua_take_signal(void);

#endif
