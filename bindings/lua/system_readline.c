/* Line editing. Readline keeps its state for the whole process, and so must its callbacks. */
#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <readline/history.h>
#include <readline/readline.h>

#include "bindings/lua/signals.h"
#include "bindings/lua/support.h"
#include "bindings/lua/system.h"

enum {
    COMPLETER_INDEX = 2,
    /* A signal may land on another thread, or just before the wait begins. */
    SIGNAL_POLL_MS = 100,
};

static lua_State *asking;
static char *typed_line;
static bool finished;

static void accept_line(char *line)
{
    typed_line = line;
    finished = true;
    rl_callback_handler_remove();
}

static int call_completer(lua_State *lua)
{
    lua_pushlstring(lua, rl_line_buffer, (size_t)rl_point);
    lua_pushstring(lua, lua_touserdata(lua, 2));
    lua_remove(lua, 2);
    lua_call(lua, 2, 1);
    return 1;
}

/* From the list on top of the stack, which it empties. */
static char *next_candidate(const char *word, int state)
{
    (void)word, (void)state;
    lua_Integer last = (lua_Integer)lua_rawlen(asking, -1);
    if (last == 0) {
        return NULL;
    }
    char *candidate =
        lua_rawgeti(asking, -1, last) == LUA_TSTRING ? strdup(lua_tostring(asking, -1)) : NULL;
    lua_pop(asking, 1);
    lua_pushnil(asking);
    lua_rawseti(asking, -2, last);
    return candidate;
}

/* Nothing here may raise, since readline's frames are below. */
static char **complete(const char *word, int start, int end)
{
    (void)start, (void)end;
    char copy[256];
    snprintf(copy, sizeof copy, "%s", word);
    lua_pushcfunction(asking, call_completer);
    lua_pushvalue(asking, COMPLETER_INDEX);
    lua_pushlightuserdata(asking, copy);
    bool answered = lua_pcall(asking, 2, 1, 0) == LUA_OK;
    rl_attempted_completion_over = !(answered && lua_isnil(asking, -1));
    rl_completion_append_character = '\0';
    char **matches =
        answered && lua_istable(asking, -1) ? rl_completion_matches(word, next_candidate) : NULL;
    lua_pop(asking, 1);
    return matches;
}

static void abandon_line(void)
{
    rl_free_line_state();
    rl_callback_sigcleanup();
    rl_callback_handler_remove();
}

static void edit_line(const char *prompt)
{
    static char word_breaks[] = " \t\n\"'+-*/%^#&~|<>=(){}[];:,.";
    rl_readline_name = "tickbench";
    rl_attempted_completion_function = complete;
    rl_completer_word_break_characters = word_breaks;
    rl_completer_quote_characters = "\"'";
    rl_persistent_signal_handlers = 1;
    rl_change_environment = 0;
    typed_line = NULL;
    finished = false;
    using_history();
    rl_callback_handler_install(prompt, accept_line);
    while (!finished) {
        int ready = poll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, SIGNAL_POLL_MS);
        bool broken = ready < 0 && errno != EINTR;
        rl_check_signals();
        if (broken || tb_lua_caught_signal()) {
            abandon_line();
            return;
        }
        if (ready > 0) {
            rl_callback_read_char();
        }
    }
}

static int read_line(lua_State *lua)
{
    const char *prompt = luaL_checkstring(lua, 1);
    luaL_checktype(lua, COMPLETER_INDEX, LUA_TFUNCTION);
    void **held = tb_lua_hold(lua, free);
    asking = lua;
    fflush(stdout);
    edit_line(prompt);
    *held = typed_line;
    lua_pushstring(lua, typed_line);
    return 1;
}

static int remember_line(lua_State *lua)
{
    add_history(luaL_checkstring(lua, 1));
    return 0;
}

const luaL_Reg tb_lua_readline_functions[] = {
    {"read_line", read_line},
    {"remember_line", remember_line},
    {NULL, NULL},
};
