/*
 * Ctrl-C, SIGTERM, SIGHUP and time limits while Lua runs. Each raises one error in the script, so
 * that its clean-up runs and benches close; long C operations watch the flag and do the same.
 *
 * A script can catch that error. So after a second signal, or a short grace after anything but
 * Ctrl-C, every instruction raises it, until the innermost region or the script has ended.
 */
#ifndef TB_BINDINGS_LUA_SIGNALS_H
#define TB_BINDINGS_LUA_SIGNALS_H

#include <lua.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>

/* The text of that error. */
#define TB_LUA_INTERRUPTED "interrupted!"

/* Set from a signal until its error has been raised. */
extern volatile sig_atomic_t tb_lua_interrupt;

/* Directs signals at this state. With NULL they are only noted, as while benches close. */
void tb_lua_catch_signals(lua_State *lua);

/* Lets signals reach a coroutine too, which has a hook of its own. */
void tb_lua_watch_coroutine(lua_State *coroutine);

_Noreturn void tb_lua_raise_interrupt(lua_State *lua);

/* The last signal caught and not yet taken, or 0. Taking it means that the program carries on. */
int tb_lua_caught_signal(void);
int tb_lua_take_signal(void);

typedef enum tb_lua_region_kind {
    TB_LUA_ORDINARY,
    TB_LUA_CLEANUP,  /* sits out one signal */
    TB_LUA_SHIELDED, /* holds signals and time limits back until it ends */
} tb_lua_region_kind;

typedef enum tb_lua_stop {
    TB_LUA_NOT_STOPPED,
    TB_LUA_TIMED_OUT,
    TB_LUA_SIGNALLED,
} tb_lua_stop;

/* A stretch of a program with its own answer to interrupts. This holds the one around it. */
typedef struct tb_lua_region {
    tb_lua_region_kind kind;
    tb_lua_stop stop;
    int64_t deadline_ns;
} tb_lua_region;

/* `limit_ns` may be TB_NEVER. Nothing may raise between the two, except under lua_pcall. */
tb_lua_region tb_lua_enter_region(tb_lua_region_kind kind, int64_t limit_ns);
tb_lua_stop tb_lua_leave_region(tb_lua_region outer);

#endif
