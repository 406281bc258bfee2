#include "bindings/data/bench_file.h"

#include <lauxlib.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "bindings/data/data_file.h"
#include "bindings/data/part_file.h"
#include "bindings/data/pin_map.h"
#include "core/base/text.h"

const char *const tb_bench_keys[] = {
    "part",        "adapter",      "analyzer",          "supply",
    "map",         "station",      "level_shifted",     "clock_ppm",
    "counter_ppm", "analyzer_ppm", "supply_accuracy_v", NULL,
};

static bool same_kind(const char *spec, const char *other)
{
    size_t length = strcspn(spec, ":");
    return length == strcspn(other, ":") && strncasecmp(spec, other, length) == 0;
}

static void forget(tb_bench_settings *settings, tb_bench_key key)
{
    settings->values[key][0] = '\0';
}

static void replace_instrument(tb_bench_settings *settings, tb_bench_key key, const char *spec)
{
    if (!settings->values[key][0] || same_kind(settings->values[key], spec)) {
        return;
    }
    bool dry_run = key == TB_BENCH_ADAPTER && same_kind(spec, "sim");
    if (key == TB_BENCH_ADAPTER) {
        forget(settings, TB_BENCH_LEVEL_SHIFTED);
        forget(settings, TB_BENCH_COUNTER_PPM);
    }
    if (key == TB_BENCH_ANALYZER || dry_run) {
        forget(settings, TB_BENCH_ANALYZER);
        forget(settings, TB_BENCH_MAP);
        forget(settings, TB_BENCH_ANALYZER_PPM);
    }
    if (key == TB_BENCH_SUPPLY || dry_run) {
        forget(settings, TB_BENCH_SUPPLY);
        forget(settings, TB_BENCH_SUPPLY_ACCURACY_V);
    }
    if (dry_run) {
        forget(settings, TB_BENCH_CLOCK_PPM);
    }
}

static bool check_value(tb_bench_key key, const char *value, tb_error *error)
{
    if (key < TB_BENCH_LEVEL_SHIFTED) {
        return *value || key >= TB_BENCH_MAP || tb_fail(error, TB_ERR_INPUT, "must not be empty");
    }
    if (key == TB_BENCH_LEVEL_SHIFTED) {
        return strcmp(value, "true") == 0 || strcmp(value, "false") == 0 ||
               tb_fail(error, TB_ERR_INPUT, "must be true or false");
    }
    double max = key == TB_BENCH_SUPPLY_ACCURACY_V ? 1 : 1e5;
    char *end = NULL;
    double number = strtod(value, &end);
    return (end != value && !*end && number >= 0 && number <= max) ||
           tb_fail(error, TB_ERR_INPUT, "must be a number from 0 to %g", max);
}

bool tb_bench_settings_set(tb_bench_settings *settings, tb_bench_key key, const char *value,
                           tb_error *error)
{
    if (strlen(value) >= sizeof settings->values[key]) {
        return tb_fail(error, TB_ERR_INPUT, "is longer than %zu bytes",
                       sizeof settings->values[key] - 1);
    }
    if (!check_value(key, value, error)) {
        return false;
    }
    replace_instrument(settings, key, value);
    snprintf(settings->values[key], sizeof settings->values[key], "%s", value);
    return true;
}

bool tb_bench_settings_take(tb_bench_settings *settings, tb_bench_key key, lua_State *lua,
                            tb_error *error)
{
    int top = lua_gettop(lua);
    int type = lua_getfield(lua, -1, tb_bench_keys[key]);
    bool ok = true;
    if (type == LUA_TTABLE && key == TB_BENCH_MAP) {
        tb_flatten_pin_map(lua);
        type = LUA_TSTRING;
    }
    if (type != LUA_TNIL && type != LUA_TSTRING && key < TB_BENCH_LEVEL_SHIFTED) {
        ok = tb_fail(error, TB_ERR_INPUT, "must be a string, not a %s", lua_typename(lua, type));
    } else if (type != LUA_TNIL) {
        ok = tb_bench_settings_set(settings, key, luaL_tolstring(lua, -1, NULL), error);
    }
    lua_settop(lua, top);
    return ok;
}

/* A part file is found from the bench file's folder, wherever tickbench is run. */
static void anchor_part(tb_data_file *file)
{
    const char *slash = strrchr(file->path, '/');
    char part[sizeof(((tb_bench_settings *)NULL)->values[0])];
    if (slash && tb_data_string(file, "part", part, sizeof part) && part[0] != '/' &&
        strpbrk(part, "/.")) {
        lua_pushlstring(file->lua, file->path, (size_t)(slash + 1 - file->path));
        lua_pushstring(file->lua, part);
        lua_concat(file->lua, 2);
        lua_setfield(file->lua, -2, "part");
    }
}

static void read_bench(tb_data_file *file, void *settings)
{
    char keys[256] = "";
    for (tb_bench_key key = 0; key < TB_BENCH_KEY_COUNT; key++) {
        tb_append(keys, sizeof keys, "%s%s", key ? " " : "", tb_bench_keys[key]);
    }
    tb_data_enter(file, "a bench", keys, 0);
    anchor_part(file);
    for (tb_bench_key key = 0; key < TB_BENCH_KEY_COUNT; key++) {
        tb_error error;
        if (!tb_bench_settings_take(settings, key, file->lua, &error)) {
            tb_data_fail(file, tb_bench_keys[key], "%s", error.message);
        }
    }
}

bool tb_bench_settings_load(tb_bench_settings *settings, const char *path, tb_error *error)
{
    static const char *const constructors[] = {"bench", NULL};
    static const tb_data_format format = {.constructors = constructors, .read = read_bench};
    return tb_data_load_file(path, &format, settings, error);
}

static const char *text_of(const tb_bench_settings *settings, tb_bench_key key)
{
    return settings->values[key][0] ? settings->values[key] : NULL;
}

static const char *instrument_of(const tb_bench_settings *settings, tb_bench_key key)
{
    return strcasecmp(settings->values[key], "none") == 0 ? NULL : text_of(settings, key);
}

static tb_stated_error error_of(const tb_bench_settings *settings, tb_bench_key key)
{
    return (tb_stated_error){.stated = text_of(settings, key),
                             .value = strtod(settings->values[key], NULL)};
}

tb_bench_config tb_bench_settings_config(const tb_bench_settings *settings)
{
    return (tb_bench_config){
        .part = text_of(settings, TB_BENCH_PART),
        .adapter = text_of(settings, TB_BENCH_ADAPTER),
        .analyzer = instrument_of(settings, TB_BENCH_ANALYZER),
        .supply = instrument_of(settings, TB_BENCH_SUPPLY),
        .map = text_of(settings, TB_BENCH_MAP),
        .level_shifted = strcmp(settings->values[TB_BENCH_LEVEL_SHIFTED], "true") == 0,
        .clock_ppm = error_of(settings, TB_BENCH_CLOCK_PPM),
        .counter_ppm = error_of(settings, TB_BENCH_COUNTER_PPM),
        .analyzer_ppm = error_of(settings, TB_BENCH_ANALYZER_PPM),
        .supply_accuracy_v = error_of(settings, TB_BENCH_SUPPLY_ACCURACY_V),
        .load_part = tb_part_load,
    };
}
