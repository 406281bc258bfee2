#include "bindings/lua/runtime.h"

#include <lualib.h>
#include <stdlib.h>
#include <string.h>

#include "bindings/exit_status.h"
#include "bindings/lua/bench.h"
#include "bindings/lua/module.h"
#include "bindings/lua/signals.h"
#include "bindings/lua/support.h"
#include "bindings/lua/system.h"
#include "bindings/scripts.h"
#include "core/base/text_file.h"

enum {
    MAX_SCRIPT_BYTES = 16 << 20
};

/* "tickbench.a.b" is scripts/lib/a/b.lua; suites and plans have folders of their own. */
static int search_scripts(lua_State *lua)
{
    static const char prefix[] = "tickbench.";
    const char *module = luaL_checkstring(lua, 1);
    if (strncmp(module, prefix, strlen(prefix)) != 0) {
        return 0;
    }
    const char *path = luaL_gsub(lua, module + strlen(prefix), ".", "/");
    const tb_embedded_file *file =
        tb_embedded_find(tb_scripts, lua_pushfstring(lua, "lib/%s.lua", path));
    file = file ? file : tb_embedded_find(tb_scripts, lua_pushfstring(lua, "%s.lua", path));
    if (!file) {
        lua_pushfstring(lua, "no built-in module '%s'", module);
    } else if (luaL_loadbuffer(lua, file->text, file->size,
                               lua_pushfstring(lua, "@tickbench/%s", file->name)) != LUA_OK) {
        return lua_error(lua);
    }
    return 1;
}

static void add_searcher(lua_State *lua)
{
    lua_getglobal(lua, "package");
    lua_getfield(lua, -1, "searchers");
    for (lua_Integer i = luaL_len(lua, -1); i >= 2; i--) {
        lua_rawgeti(lua, -1, i);
        lua_rawseti(lua, -2, i + 1);
    }
    lua_pushcfunction(lua, search_scripts);
    lua_rawseti(lua, -2, 2);
    lua_pop(lua, 2);
}

void tb_lua_require(lua_State *lua, const char *module)
{
    lua_getglobal(lua, "require");
    lua_pushstring(lua, module);
    lua_call(lua, 1, 1);
}

static int index_globals(lua_State *lua)
{
    const char *name = lua_type(lua, 2) == LUA_TSTRING ? lua_tostring(lua, 2) : "";
    if (strcmp(name, "bench") == 0) {
        tb_lua_push_default_bench(lua);
    } else if (strcmp(name, "chip") == 0) {
        /* Through the global, so that it follows a bench that the script has put there. */
        lua_getglobal(lua, "bench");
        lua_getfield(lua, -1, "chip");
    } else if (strcmp(name, "help") == 0) {
        tb_lua_require(lua, "tickbench.help");
        lua_getfield(lua, -1, "show");
    } else {
        lua_pushnil(lua);
    }
    return 1;
}

/* Closes the state, and with it the benches, and gives the status that the process should have. */
static int finish(lua_State *lua, int status)
{
    tb_lua_catch_signals(NULL);
    if (!tb_lua_close_benches(lua)) {
        status = TB_EXIT_ERROR;
    }
    lua_close(lua);
    int number = tb_lua_caught_signal();
    if (number) {
        fflush(stdout);
        signal(number, SIG_DFL);
        raise(number);
    }
    return status;
}

/* Lua's own os.exit would leave the benches open. */
static int exit_safely(lua_State *lua)
{
    int status = lua_isboolean(lua, 1) ? !lua_toboolean(lua, 1) : (int)luaL_optinteger(lua, 1, 0);
    status = finish(lua, status);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        fputs("tickbench: cannot write to standard output\n", stderr);
        status = TB_EXIT_ERROR;
    }
    exit(status);
}

/* Stands in for coroutine.create and coroutine.wrap, whose function holds the coroutine. */
static int create_watched(lua_State *lua)
{
    lua_CFunction create = lua_tocfunction(lua, lua_upvalueindex(1));
    create(lua);
    if (lua_isfunction(lua, -1)) {
        lua_getupvalue(lua, -1, 1);
    } else {
        lua_pushvalue(lua, -1);
    }
    tb_lua_watch_coroutine(lua_tothread(lua, -1));
    lua_pop(lua, 1);
    return 1;
}

static void watch_coroutines(lua_State *lua)
{
    lua_getglobal(lua, "coroutine");
    for (const char *const *name = (const char *const[]){"create", "wrap", NULL}; *name; name++) {
        lua_getfield(lua, -1, *name);
        lua_pushcclosure(lua, create_watched, 1);
        lua_setfield(lua, -2, *name);
    }
    lua_pop(lua, 1);
}

void tb_lua_open(lua_State *lua)
{
    luaL_openlibs(lua);
    add_searcher(lua);
    watch_coroutines(lua);
    luaL_getsubtable(lua, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    lua_pushcfunction(lua, tb_lua_open_system);
    lua_setfield(lua, -2, "tickbench.system");
    lua_pop(lua, 1);
    luaL_requiref(lua, "tickbench", tb_lua_open_module, true);

    lua_getglobal(lua, "os");
    lua_pushcfunction(lua, exit_safely);
    lua_setfield(lua, -2, "exit");

    lua_pushglobaltable(lua);
    lua_newtable(lua);
    lua_pushcfunction(lua, index_globals);
    lua_setfield(lua, -2, "__index");
    lua_setmetatable(lua, -2);
    lua_pop(lua, 3);
}

void tb_lua_load_script(lua_State *lua, const char *path)
{
    tb_error error;
    size_t length = 0;
    const char *chunk_name = lua_pushfstring(lua, "@%s", path);
    char *text = tb_read_text_file(strcmp(path, "-") == 0 ? "/dev/stdin" : path, MAX_SCRIPT_BYTES,
                                   &length, &error);
    tb_lua_check(lua, text != NULL, &error);
    size_t shebang = text[0] == '#' ? strcspn(text, "\n") : 0;
    int status = luaL_loadbufferx(lua, text + shebang, length - shebang, chunk_name, "t");
    free(text);
    if (status != LUA_OK) {
        tb_lua_fail(lua, TB_ERR_INPUT, "%s", lua_tostring(lua, -1));
    }
    lua_remove(lua, -2);
}

/* A traceback helps with a script's own mistake, if that happened inside a function. */
static int describe_error(lua_State *lua)
{
    const char *message = luaL_tolstring(lua, 1, NULL);
    int lua_frames = 0;
    lua_Debug frame;
    for (int level = 1; lua_frames < 2 && lua_getstack(lua, level, &frame); level++) {
        lua_getinfo(lua, "S", &frame);
        lua_frames += strcmp(frame.what, "C") != 0;
    }
    if (lua_frames > 1 && strcmp(tb_lua_error_kind(message), "script") == 0) {
        luaL_traceback(lua, lua, message, 1);
    }
    return 1;
}

static int open_and_call(lua_State *lua)
{
    tb_lua_open(lua);
    lua_call(lua, 1, 1);
    return 1;
}

int tb_lua_run(lua_CFunction program, void *context)
{
    lua_State *lua = luaL_newstate();
    if (!lua) {
        fputs("tickbench: out of memory\n", stderr);
        return TB_EXIT_ERROR;
    }
    lua_pushcfunction(lua, describe_error);
    lua_pushcfunction(lua, open_and_call);
    lua_pushcfunction(lua, program);
    lua_pushlightuserdata(lua, context);
    tb_lua_catch_signals(lua);
    int status = lua_pcall(lua, 2, 1, 1);
    tb_lua_catch_signals(NULL);
    if (status == LUA_OK) {
        return finish(lua, (int)lua_tointeger(lua, -1));
    }
    const char *message =
        lua_isstring(lua, -1) ? lua_tostring(lua, -1) : "an error without a message";
    fflush(stdout);
    fprintf(stderr, "tickbench: %s\n", message);
    return finish(lua,
                  strcmp(tb_lua_error_kind(message), "script") == 0 ? TB_EXIT_FAIL : TB_EXIT_ERROR);
}
