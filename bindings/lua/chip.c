/* Finding a chip's methods. */
#include "bindings/lua/chip.h"

#include <string.h>

#include "bindings/lua/bench.h"
#include "core/base/memory.h"

const char tb_lua_chip_type[] = "tickbench.chip";

static const tb_lua_chip_methods *const method_sets[] = {
    &tb_lua_common_methods,   &tb_lua_memory_methods,  &tb_lua_mk41t56_methods,
    &tb_lua_m48t86_methods,   &tb_lua_ds1244y_methods, &tb_lua_m48t201_methods,
    &tb_lua_register_methods,
};

tb_chip *tb_lua_check_chip(lua_State *lua, const tb_driver *driver)
{
    tb_chip *chip = tb_lua_check_member(lua, 1, tb_lua_chip_type)->chip;
    if (driver && chip->driver != driver) {
        tb_lua_fail(lua, TB_ERR_UNSUPPORTED, "%s has no such feature", chip->part->name);
    }
    return chip;
}

static lua_CFunction find_method(const tb_chip *chip, const char *name)
{
    for (size_t i = 0; i < TB_COUNT(method_sets); i++) {
        if (method_sets[i]->driver && method_sets[i]->driver != chip->driver) {
            continue;
        }
        for (const luaL_Reg *method = method_sets[i]->methods; method->name; method++) {
            if (strcmp(method->name, name) == 0) {
                return method->func;
            }
        }
    }
    return NULL;
}

static const char prefix[] = "chip:";

/* Every method of any chip is there on all of them, so that a missing feature can say so. */
static int dispatch(lua_State *lua)
{
    const tb_chip *chip = tb_lua_check_chip(lua, NULL);
    lua_CFunction method =
        find_method(chip, lua_tostring(lua, lua_upvalueindex(1)) + strlen(prefix));
    if (!method) {
        tb_lua_fail(lua, TB_ERR_UNSUPPORTED, "%s has no such feature", chip->part->name);
    }
    return method(lua);
}

static int has_method(lua_State *lua)
{
    const char *name = luaL_checkstring(lua, 2);
    const tb_chip *chip = tb_lua_check_chip(lua, NULL);
    const tb_driver *driver = chip->driver;
    const struct {
        const char *name;
        bool present;
    } slots[] = {
        {"time", driver->get_time},
        {"set_time", driver->set_time},
        {"running", driver->is_running},
        {"start", driver->set_running},
        {"stop", driver->set_running},
        {"calibration", driver->get_calibration},
        {"set_calibration", driver->set_calibration},
        {"set_frequency_test", driver->set_frequency_test},
    };
    bool present = find_method(chip, name) != NULL;
    for (size_t i = 0; i < TB_COUNT(slots); i++) {
        present = strcmp(slots[i].name, name) == 0 ? slots[i].present : present;
    }
    lua_pushboolean(lua, present);
    return 1;
}

static int to_string(lua_State *lua)
{
    const tb_chip *chip = (*(tb_lua_bench **)luaL_checkudata(lua, 1, tb_lua_chip_type))->chip;
    lua_pushfstring(lua, "chip: %s", chip ? chip->part->name : "(closed)");
    return 1;
}

void tb_lua_register_chip(lua_State *lua)
{
    tb_lua_new_class(lua, tb_lua_chip_type, prefix,
                     (const luaL_Reg[]){{"has", has_method}, {NULL, NULL}},
                     (const luaL_Reg[]){{"__tostring", to_string}, {NULL, NULL}});
    luaL_getmetatable(lua, tb_lua_chip_type);
    lua_getfield(lua, -1, "methods");
    for (size_t i = 0; i < TB_COUNT(method_sets); i++) {
        for (const luaL_Reg *method = method_sets[i]->methods; method->name; method++) {
            lua_CFunction function = method_sets[i]->driver ? dispatch : method->func;
            tb_lua_set_functions(lua, prefix,
                                 (const luaL_Reg[]){{method->name, function}, {NULL, NULL}});
        }
    }
    lua_pop(lua, 2);
}
