/* The methods that mean the same on every chip. */
#include "bindings/lua/chip.h"
#include "bindings/lua/options.h"
#include "bindings/lua/time.h"
#include "core/chips/clock_registers.h"

enum {
    MAX_ADDRESS = 0xFFFFFF
};

typedef bool block_reader(tb_chip *, uint32_t, uint8_t *, size_t, tb_error *);
typedef bool block_writer(tb_chip *, uint32_t, const uint8_t *, size_t, tb_error *);

static uint32_t check_address(lua_State *lua, int index, const char *what)
{
    return (uint32_t)tb_lua_check_range(lua, index, what, 0, MAX_ADDRESS);
}

static int read_block(lua_State *lua, block_reader *read, uint32_t address, size_t count)
{
    luaL_Buffer buffer;
    uint8_t *bytes = (uint8_t *)luaL_buffinitsize(lua, &buffer, count);
    tb_error error;
    tb_lua_check(lua, read(tb_lua_check_chip(lua, NULL), address, bytes, count, &error), &error);
    luaL_pushresultsize(&buffer, count);
    return 1;
}

/* Takes a byte, a string or a list of bytes. */
static int write_block(lua_State *lua, block_writer *write, const char *address_name)
{
    tb_chip *chip = tb_lua_check_chip(lua, NULL);
    uint32_t address = check_address(lua, 2, address_name);
    int type = lua_type(lua, 3);
    size_t count = 1;
    uint8_t byte = 0;
    const uint8_t *bytes = &byte;
    if (type == LUA_TTABLE || type == LUA_TSTRING) {
        bytes = tb_lua_check_bytes(lua, 3, &count);
        chip = tb_lua_check_chip(lua, NULL); /* a finalizer may have closed the bench */
    } else {
        byte = (uint8_t)tb_lua_check_range(lua, 3, "a byte", 0, 255);
    }
    tb_error error;
    tb_lua_check(lua, write(chip, address, bytes, count, &error), &error);
    return 0;
}

static int read_raw(lua_State *lua)
{
    tb_chip *chip = tb_lua_check_chip(lua, NULL);
    uint32_t address = check_address(lua, 2, "the address");
    if (!lua_isnoneornil(lua, 3)) {
        return read_block(lua, tb_chip_read, address, check_address(lua, 3, "the count"));
    }
    uint8_t byte = 0;
    tb_error error;
    tb_lua_check(lua, tb_chip_read(chip, address, &byte, 1, &error), &error);
    lua_pushinteger(lua, byte);
    return 1;
}

static int write_raw(lua_State *lua)
{
    return write_block(lua, tb_chip_write, "the address");
}

static int read_ram(lua_State *lua)
{
    uint32_t size = tb_lua_check_chip(lua, NULL)->part->ram_size;
    uint32_t offset = lua_isnoneornil(lua, 2) ? 0 : check_address(lua, 2, "the offset");
    uint32_t rest = offset < size ? size - offset : 0;
    return read_block(lua, tb_chip_read_ram, offset,
                      lua_isnoneornil(lua, 3) ? rest : check_address(lua, 3, "the count"));
}

static int write_ram(lua_State *lua)
{
    return write_block(lua, tb_chip_write_ram, "the offset");
}

static int get_time(lua_State *lua)
{
    tb_lua_check_chip(lua, NULL);
    tb_lua_check_options(lua, 2, (const char *const[]){"allow_stopped", NULL});
    bool allow_stopped = tb_lua_flag_option(lua, 2, "allow_stopped", false);
    tb_time time;
    tb_error error;
    tb_lua_check(lua, tb_chip_get_time(tb_lua_check_chip(lua, NULL), allow_stopped, &time, &error),
                 &error);
    tb_lua_push_time(lua, &time);
    return 1;
}

static int set_time(lua_State *lua)
{
    tb_lua_check_chip(lua, NULL);
    tb_time time = tb_lua_check_time(lua, 2);
    tb_error error;
    tb_lua_check(lua, tb_chip_set_time(tb_lua_check_chip(lua, NULL), &time, &error), &error);
    return 0;
}

static int is_running(lua_State *lua)
{
    bool running = false;
    tb_error error;
    tb_lua_check(lua, tb_chip_is_running(tb_lua_check_chip(lua, NULL), &running, &error), &error);
    lua_pushboolean(lua, running);
    return 1;
}

static int set_running(lua_State *lua, bool running)
{
    tb_error error;
    tb_lua_check(lua, tb_chip_set_running(tb_lua_check_chip(lua, NULL), running, &error), &error);
    return 0;
}

static int start(lua_State *lua)
{
    return set_running(lua, true);
}

static int stop(lua_State *lua)
{
    return set_running(lua, false);
}

static int get_calibration(lua_State *lua)
{
    int steps = 0;
    tb_error error;
    tb_lua_check(lua, tb_chip_get_calibration(tb_lua_check_chip(lua, NULL), &steps, &error),
                 &error);
    lua_pushinteger(lua, steps);
    lua_pushnumber(lua, tb_calibration_ppm(steps));
    return 2;
}

static int set_calibration(lua_State *lua)
{
    tb_chip *chip = tb_lua_check_chip(lua, NULL);
    tb_error error;
    tb_lua_check(lua,
                 tb_chip_set_calibration(
                     chip, (int)tb_lua_check_range(lua, 2, "the steps", -31, 31), &error),
                 &error);
    return 0;
}

static int set_frequency_test(lua_State *lua)
{
    tb_chip *chip = tb_lua_check_chip(lua, NULL);
    tb_error error;
    tb_lua_check(lua, tb_chip_set_frequency_test(chip, tb_lua_check_flag(lua, 2), &error), &error);
    return 0;
}

static const luaL_Reg methods[] = {
    {"read", read_raw},
    {"write", write_raw},
    {"read_ram", read_ram},
    {"write_ram", write_ram},
    {"time", get_time},
    {"set_time", set_time},
    {"running", is_running},
    {"start", start},
    {"stop", stop},
    {"calibration", get_calibration},
    {"set_calibration", set_calibration},
    {"set_frequency_test", set_frequency_test},
    {NULL, NULL},
};

const tb_lua_chip_methods tb_lua_common_methods = {.methods = methods};
