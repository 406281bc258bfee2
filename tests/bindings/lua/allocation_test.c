/* Fails each of Lua's allocations in turn. The sanitizer build then shows any leak or misuse. */
#include <lauxlib.h>
#include <stdlib.h>
#include <string.h>

#include "bindings/lua/bench.h"
#include "bindings/lua/runtime.h"
#include "core/base/memory.h"
#include "tests/support/testing.h"

enum {
    UNLIMITED = -1
};

/* Once it runs out it stays out, since Lua tries again after a collection. */
static void *allocate(void *budget, void *block, size_t old_size, size_t size)
{
    long *left = budget;
    if (size == 0) {
        free(block);
        return NULL;
    }
    bool grows = !block || size > old_size;
    if (grows && *left == 0) {
        return NULL;
    }
    *left -= grows && *left > 0;
    return realloc(block, size);
}

static int open_all(lua_State *lua)
{
    tb_lua_open(lua);
    return 0;
}

/* Calls the function on top of the stack. Returns whether `allocations` were enough. */
static bool call_with(lua_State *lua, long *budget, long allocations)
{
    *budget = allocations;
    int status = lua_pcall(lua, 0, 0, 0);
    *budget = UNLIMITED;
    if (status != LUA_OK && !strstr(lua_tostring(lua, -1), "not enough memory")) {
        fail_msg("with %ld allocations: %s", allocations, lua_tostring(lua, -1));
    }
    lua_settop(lua, 0);
    return status == LUA_OK;
}

static void opening_survives_every_failure(void **state)
{
    (void)state;
    long allocations = 0;
    for (bool done = false; !done; allocations++) {
        long budget = UNLIMITED;
        lua_State *lua = lua_newstate(allocate, &budget);
        lua_pushcfunction(lua, open_all);
        done = call_with(lua, &budget, allocations);
        lua_close(lua);
    }
    assert_true(allocations > 100);
}

static const char preparation[] = "system, full = require 'tickbench.system', 'not enough memory'\n"
                                  "bench = tickbench.open { part = 'mk41t56' }\n"
                                  "chip:set_time '2026-12-20T23:59:59'\n"
                                  "chip:registers()\n"
                                  "trace = bench:capture(function() chip:read(0) end)\n"
                                  "trace:save 'read.vcd'\n"
                                  "m48t86 = tickbench.open { part = 'm48t86' }.chip\n"
                                  "m48t86:set_time '2026-12-20T23:59:59'\n";

static const char *const calls[] = {
    "local other <close> = tickbench.open { part = 'mk41t56' }",
    "return tickbench.parts(), tickbench.part 'i2c-fast'",
    "return tostring(chip:time() + 1), chip:read_ram(), chip:write_ram(0, { 1, 2 })",
    "return bench:abilities(), bench:i2c(0x68, { 0 }, 8), bench.supply:on { ramp = '1ms' }",
    "return bench:capture(function() return chip:read(0, 8) end)",
    "return tostring(trace:check { map = { SCL = 'SCL' } }:row 'tLOW')",
    "return tostring(trace:decode()), trace:channels(), trace:edges('SCL', 4)",
    "return tickbench.load('read.vcd', { part = 'mk41t56' }):save 'again.vcd'",
    "return chip:address_test(), chip:registers()",
    "m48t86:set_alarm { sec = 1 } return m48t86:alarm(), m48t86:flags(), m48t86:format()",
    "return system.json_decode(system.json_encode { a = { 1, 'two' }, [3] = {} })",
    "return system.list_directory '.', system.open_benches(), system.make_directory 'a/b'",
    "assert(system.shield(system.guard, nil, string.rep, 'x', 99) == 'returned', full)",
    "return coroutine.wrap(function() return {} end)()",
};

static void calls_survive_every_failure(void **state)
{
    (void)state;
    long budget = UNLIMITED;
    lua_State *lua = lua_newstate(allocate, &budget);
    tb_lua_open(lua);
    assert_int_equal(luaL_loadstring(lua, preparation), LUA_OK);
    assert_true(call_with(lua, &budget, UNLIMITED));
    for (size_t i = 0; i < TB_COUNT(calls); i++) {
        long allocations = 0;
        do {
            assert_int_equal(luaL_loadstring(lua, calls[i]), LUA_OK);
        } while (!call_with(lua, &budget, allocations++));
        assert_true(allocations > 1);
    }
    assert_true(tb_lua_close_benches(lua));
    lua_close(lua);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(opening_survives_every_failure),
        cmocka_unit_test(calls_survive_every_failure),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
