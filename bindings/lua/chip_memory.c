/* The memory tests, which every chip has. */
#include "bindings/lua/chip.h"
#include "bindings/lua/options.h"
#include "core/base/bits.h"
#include "core/chips/memory_test.h"

static void push_mismatches(lua_State *lua, const tb_mismatches *mismatches)
{
    tb_lua_push_json(lua,
                     json_pack("{ss sI si}", "verdict", mismatches->count ? "fail" : "pass",
                               "count", (json_int_t)mismatches->count, "bits", mismatches->bits));
    lua_newtable(lua);
    for (size_t i = 0; i < mismatches->count && i < TB_MISMATCHES_KEPT; i++) {
        const tb_mismatch *one = &mismatches->first[i];
        tb_lua_push_json(lua, json_pack("{si si si}", "address", (int)one->address, "expected",
                                        one->expected, "actual", one->actual));
        lua_rawseti(lua, -2, (lua_Integer)i + 1);
    }
    lua_setfield(lua, -2, "failures");
}

static void set_line_list(lua_State *lua, const char *key, uint32_t lines)
{
    lua_newtable(lua);
    for (lua_Integer count = 1; lines; lines &= lines - 1) {
        lua_pushinteger(lua, tb_first_bit(lines));
        lua_rawseti(lua, -2, count++);
    }
    lua_setfield(lua, -2, key);
}

static int march_test(lua_State *lua)
{
    tb_lua_check_options(lua, 2, (const char *const[]){"thorough", "restore", NULL});
    tb_march_options options = {.thorough = tb_lua_flag_option(lua, 2, "thorough", false),
                                .restore = tb_lua_flag_option(lua, 2, "restore", true)};
    tb_mismatches mismatches;
    tb_error error;
    tb_lua_check(lua, tb_march_test(tb_lua_check_chip(lua, NULL), options, &mismatches, &error),
                 &error);
    push_mismatches(lua, &mismatches);
    return 1;
}

static int address_test(lua_State *lua)
{
    tb_address_findings findings;
    tb_error error;
    tb_lua_check(lua, tb_address_test(tb_lua_check_chip(lua, NULL), &findings, &error), &error);
    push_mismatches(lua, &findings.mismatches);
    set_line_list(lua, "tested_lines", findings.tested_lines);
    set_line_list(lua, "suspect_lines", findings.suspect_lines);
    return 1;
}

static const luaL_Reg methods[] = {
    {"march_test", march_test},
    {"address_test", address_test},
    {NULL, NULL},
};

const tb_lua_chip_methods tb_lua_memory_methods = {.methods = methods};
