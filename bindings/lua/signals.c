#include "bindings/lua/signals.h"

#include <stdlib.h>
#include <sys/time.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/units.h"
#include "core/bus/host_clock.h"

enum {
    GRACE_S = 2,
    COROUTINE_POLL_INSTRUCTIONS = 1000,
};

volatile sig_atomic_t tb_lua_interrupt;
static volatile sig_atomic_t caught;
static lua_State *volatile running;

/* The innermost region. */
static volatile sig_atomic_t region_kind, region_stop, signals_to_sit_out, insisting;
static int64_t deadline_ns = TB_NEVER;

void tb_lua_raise_interrupt(lua_State *lua)
{
    tb_lua_interrupt = 0;
    lua_pushliteral(lua, TB_LUA_INTERRUPTED);
    lua_error(lua);
    abort();
}

static void poll_interrupt(lua_State *lua, lua_Debug *where)
{
    (void)where;
    if (lua == running) {
        lua_sethook(lua, NULL, 0, 0);
    } else {
        tb_lua_watch_coroutine(lua);
    }
    if (insisting) {
        lua_sethook(lua, poll_interrupt, LUA_MASKCOUNT, 1);
    }
    if (tb_lua_interrupt || insisting) {
        tb_lua_raise_interrupt(lua);
    }
}

void tb_lua_watch_coroutine(lua_State *coroutine)
{
    lua_sethook(coroutine, poll_interrupt, LUA_MASKCOUNT, COROUTINE_POLL_INSTRUCTIONS);
}

static void stop_region(tb_lua_stop why, bool with_grace)
{
    bool repeated = region_stop != TB_LUA_NOT_STOPPED;
    if (!repeated || why == TB_LUA_SIGNALLED) {
        region_stop = (sig_atomic_t)why;
    }
    if (!running || region_kind == TB_LUA_SHIELDED) {
        return;
    }
    insisting = repeated;
    tb_lua_interrupt = 1;
    /* The one Lua call that is meant for signal handlers. */
    lua_sethook(running, poll_interrupt, LUA_MASKCOUNT, 1);
    if (with_grace) {
        alarm(GRACE_S);
    }
}

static void on_signal(int number)
{
    if (number == SIGALRM) {
        stop_region(TB_LUA_TIMED_OUT, true);
        return;
    }
    /* A Ctrl-C can be taken back, so it must not hide a request to end. */
    if (!caught || number != SIGINT) {
        caught = number;
    }
    if (signals_to_sit_out > 0) {
        signals_to_sit_out--;
    } else {
        stop_region(TB_LUA_SIGNALLED, number != SIGINT);
    }
}

static void begin_region(tb_lua_region_kind kind, int64_t ends_ns)
{
    setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL);
    region_stop = TB_LUA_NOT_STOPPED;
    insisting = tb_lua_interrupt = 0;
    signals_to_sit_out = kind == TB_LUA_CLEANUP;
    region_kind = (sig_atomic_t)kind;
    deadline_ns = ends_ns;
    if (ends_ns != TB_NEVER) {
        int64_t left_us = (ends_ns - tb_host_now_ns()) / TB_US;
        left_us = left_us > 0 ? left_us : 1;
        struct timeval left = {.tv_sec = left_us / 1000000, .tv_usec = left_us % 1000000};
        setitimer(ITIMER_REAL, &(struct itimerval){.it_value = left}, NULL);
    }
}

tb_lua_region tb_lua_enter_region(tb_lua_region_kind kind, int64_t limit_ns)
{
    tb_lua_region outer = {(tb_lua_region_kind)region_kind, (tb_lua_stop)region_stop, deadline_ns};
    int64_t ends_ns = limit_ns == TB_NEVER ? TB_NEVER : tb_host_now_ns() + limit_ns;
    begin_region(kind, kind == TB_LUA_ORDINARY && deadline_ns < ends_ns ? deadline_ns : ends_ns);
    return outer;
}

tb_lua_stop tb_lua_leave_region(tb_lua_region outer)
{
    tb_lua_stop stop = (tb_lua_stop)region_stop;
    bool held_back = region_kind == TB_LUA_SHIELDED && stop == TB_LUA_SIGNALLED;
    begin_region(outer.kind, outer.stop == TB_LUA_NOT_STOPPED ? outer.deadline_ns : TB_NEVER);
    deadline_ns = outer.deadline_ns;
    if (outer.stop != TB_LUA_NOT_STOPPED) {
        region_stop = (sig_atomic_t)outer.stop;
        alarm(outer.kind == TB_LUA_SHIELDED ? 0 : GRACE_S);
    } else if (held_back) {
        stop_region(stop, caught != SIGINT);
    }
    return stop;
}

void tb_lua_catch_signals(lua_State *lua)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP, SIGALRM};
    running = lua;
    begin_region(TB_LUA_ORDINARY, TB_NEVER);
    for (size_t i = 0; i < TB_COUNT(numbers); i++) {
        struct sigaction before;
        /* Under nohup, a hang-up is meant to be ignored. */
        if (numbers[i] != SIGHUP ||
            (sigaction(SIGHUP, NULL, &before) == 0 && before.sa_handler != SIG_IGN)) {
            sigaction(numbers[i], &(struct sigaction){.sa_handler = on_signal}, NULL);
        }
    }
}

int tb_lua_caught_signal(void)
{
    return caught;
}

int tb_lua_take_signal(void)
{
    int number = caught;
    caught = 0;
    region_stop = TB_LUA_NOT_STOPPED;
    insisting = tb_lua_interrupt = 0;
    return number;
}
