/* `run`, and the way into the commands that are written in Lua. */
#include <lauxlib.h>

#include "bindings/cli/cli.h"
#include "bindings/data/part_file.h"
#include "bindings/lua/module.h"
#include "bindings/lua/runtime.h"
#include "bindings/lua/support.h"

static void set_option(lua_State *lua, const tb_option *option, const char *value)
{
    char key[32];
    if (option->value) {
        lua_pushstring(lua, value);
    } else {
        lua_pushboolean(lua, true);
    }
    lua_setfield(lua, -2, tb_cli_option_key(option, key));
}

bool tb_cli_bench_settings(const tb_arguments *arguments, tb_bench_settings *settings,
                           tb_error *error)
{
    const char *path = tb_cli_option(arguments, "bench", NULL);
    *settings = (tb_bench_settings){0};
    if (path && !tb_bench_settings_load(settings, path, error)) {
        return false;
    }
    for (tb_bench_key key = 0; key < TB_BENCH_KEY_COUNT; key++) {
        const char *value = tb_cli_option(arguments, tb_bench_keys[key], NULL);
        if (value && !tb_bench_settings_set(settings, key, value, error)) {
            return tb_fail(error, TB_ERR_INPUT, "--%s %s", tb_bench_keys[key], error->message);
        }
    }
    return true;
}

/* A mistyped part is refused now, and not only if the script happens to use it. */
static void set_defaults(lua_State *lua, const tb_arguments *arguments)
{
    tb_bench_settings *settings = lua_newuserdatauv(lua, sizeof *settings, 0);
    tb_part *part = lua_newuserdatauv(lua, sizeof *part, 0);
    const char *part_name = settings->values[TB_BENCH_PART];
    tb_error error;
    tb_lua_check(lua,
                 tb_cli_bench_settings(arguments, settings, &error) &&
                     (!*part_name || tb_part_load(part_name, part, &error)),
                 &error);
    tb_lua_push_defaults(lua);
    for (tb_bench_key key = 0; key < TB_BENCH_KEY_COUNT; key++) {
        if (settings->values[key][0]) {
            lua_pushstring(lua, settings->values[key]);
            lua_setfield(lua, -2, tb_bench_keys[key]);
        }
    }
    lua_settop(lua, 0);
}

static void push_operands(lua_State *lua, const tb_arguments *arguments, lua_Integer first_index)
{
    lua_newtable(lua);
    for (size_t i = 0; i < arguments->operand_count; i++) {
        lua_pushstring(lua, arguments->operands[i]);
        lua_rawseti(lua, -2, first_index + (lua_Integer)i);
    }
}

static int run_script(lua_State *lua)
{
    const tb_arguments *arguments = lua_touserdata(lua, 1);
    int argument_count = (int)arguments->operand_count - 1;
    set_defaults(lua, arguments);
    push_operands(lua, arguments, 0);
    lua_setglobal(lua, "arg");
    tb_lua_load_script(lua, arguments->operands[0]);
    luaL_checkstack(lua, argument_count, "too many arguments");
    for (int i = 1; i <= argument_count; i++) {
        lua_pushstring(lua, arguments->operands[i]);
    }
    lua_call(lua, argument_count, 0);
    return 0;
}

static int run_command(lua_State *lua)
{
    const tb_arguments *arguments = lua_touserdata(lua, 1);
    set_defaults(lua, arguments);
    tb_lua_require(lua, lua_pushfstring(lua, "tickbench.commands.%s", arguments->command->name));
    lua_newtable(lua);
    for (size_t i = 0; i < arguments->given_count; i++) {
        set_option(lua, arguments->given[i].option, arguments->given[i].value);
    }
    push_operands(lua, arguments, 1);
    lua_call(lua, 2, 1);
    luaL_checkinteger(lua, -1);
    return 1;
}

int tb_cli_run(const tb_arguments *arguments)
{
    tb_arguments copy = *arguments;
    return tb_lua_run(run_script, &copy);
}

int tb_cli_lua_command(const tb_arguments *arguments)
{
    tb_arguments copy = *arguments;
    return tb_lua_run(run_command, &copy);
}
