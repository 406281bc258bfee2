/*
 * What a bench is made of, gathered in layers: a bench file, the command line, tickbench.open. All
 * three use the same keys, and each layer overrides those before it.
 */
#ifndef TB_BINDINGS_BENCH_FILE_H
#define TB_BINDINGS_BENCH_FILE_H

#include <lua.h>

#include "hw-adapters/adapters.h"

/* In the order in which a layer is applied: an instrument comes before what is said about it. */
typedef enum tb_bench_key {
    TB_BENCH_PART,
    TB_BENCH_ADAPTER,
    TB_BENCH_ANALYZER,
    TB_BENCH_SUPPLY,
    TB_BENCH_MAP,
    TB_BENCH_STATION,
    TB_BENCH_LEVEL_SHIFTED,
    TB_BENCH_CLOCK_PPM,
    TB_BENCH_COUNTER_PPM,
    TB_BENCH_ANALYZER_PPM,
    TB_BENCH_SUPPLY_ACCURACY_V,
    TB_BENCH_KEY_COUNT
} tb_bench_key;

/* As spelt in files and scripts. Ends with NULL. */
extern const char *const tb_bench_keys[TB_BENCH_KEY_COUNT + 1];

/* Plain data; start it zeroed. "" is a key that no layer has given. */
typedef struct tb_bench_settings {
    char values[TB_BENCH_KEY_COUNT][1024];
} tb_bench_settings;

/*
 * What was said of an instrument (its wiring, its error) is forgotten when one of another kind
 * takes its place, and so are the analyzer and the supply when the simulator replaces an adapter.
 */
bool tb_bench_settings_set(tb_bench_settings *settings, tb_bench_key key, const char *value,
                           tb_error *error);

/* Applies the field `key` of the table on top of the stack, if it has one. May raise. */
bool tb_bench_settings_take(tb_bench_settings *settings, tb_bench_key key, lua_State *lua,
                            tb_error *error);

/* Applies a bench file. */
bool tb_bench_settings_load(tb_bench_settings *settings, const char *path, tb_error *error);

/* The result borrows the settings' strings. */
tb_bench_config tb_bench_settings_config(const tb_bench_settings *settings);

#endif
