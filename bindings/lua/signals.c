#include "bindings/lua/signals.h"

#include <stdlib.h>

#include "core/base/memory.h"

volatile sig_atomic_t tb_lua_interrupt;
static volatile sig_atomic_t caught;
static lua_State *volatile running;

void tb_lua_raise_interrupt(lua_State *lua)
{
    tb_lua_interrupt = 0;
    lua_pushliteral(lua, TB_LUA_INTERRUPTED);
    lua_error(lua);
    abort();
}

static void on_next_instruction(lua_State *lua, lua_Debug *where)
{
    (void)where;
    lua_sethook(lua, NULL, 0, 0);
    if (tb_lua_interrupt) {
        tb_lua_raise_interrupt(lua);
    }
}

static void on_signal(int number)
{
    caught = number;
    if (running) {
        tb_lua_interrupt = 1;
        /* The one Lua call that is meant for signal handlers. */
        lua_sethook(running, on_next_instruction, LUA_MASKCOUNT, 1);
    }
}

void tb_lua_catch_signals(lua_State *lua)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    running = lua;
    tb_lua_interrupt = 0;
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
    caught = tb_lua_interrupt = 0;
    return number;
}
