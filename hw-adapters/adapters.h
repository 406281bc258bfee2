/* The adapters, and putting a bench together from what the user asked for. */
#ifndef TB_ADAPTERS_H
#define TB_ADAPTERS_H

#include "core/base/spec.h"
#include "core/bus/bench.h"

/* Reads a part by name or path. Part files are Lua, so the layer above provides this. */
typedef bool tb_part_loader(const char *name, tb_part *part, tb_error *error);

/* How far a reference may be off, where the user has said so. */
typedef struct tb_stated_error {
    bool stated;
    double value;
} tb_stated_error;

/* Everything is borrowed for the call that takes it, except `interrupt`, which the bench keeps. */
typedef struct tb_bench_config {
    const char *part;
    const char *adapter; /* "NAME[:key=value,...]"; NULL for the simulator */
    const char
        *analyzer; /* libsigrok drivers, spelt likewise; NULL for the adapter's own, if any */
    const char *supply;
    const char *map; /* which of the analyzer's inputs each pin is wired to, or NULL */
    bool level_shifted;
    tb_stated_error clock_ppm, counter_ppm, analyzer_ppm, supply_accuracy_v;
    bool unpowered; /* leave a controllable supply off */
    tb_part_loader *load_part;
    const volatile sig_atomic_t *interrupt;
} tb_bench_config;

typedef struct tb_adapter {
    const char *name;
    const char *summary;
    const char *options; /* for help texts */
    /*
     * Takes its keys and calls tb_spec_finish before touching any hardware. Then fills the bench's
     * roles, having handed itself to tb_bench_adopt, so that closing the bench undoes a failure.
     * Where the bench has a supply already, the adapter's own must stay off.
     */
    bool (*open)(tb_bench *bench, tb_spec *spec, const tb_bench_config *config, tb_error *error);
} tb_adapter;

/* Ends with NULL. */
extern const tb_adapter *const tb_adapters[];

/* A bench whose part is powered and ready. End it with tb_bench_close. */
tb_bench *tb_bench_open(const tb_bench_config *config, tb_error *error);

/*
 * The steps of tb_bench_open, in its order, for trying a bench piece by piece. Each does nothing
 * where the configuration has no such piece. After a failure, others can still be added.
 */
bool tb_bench_add_supply(tb_bench *bench, const tb_bench_config *config, tb_error *error);
bool tb_bench_add_adapter(tb_bench *bench, const tb_bench_config *config, tb_error *error);
bool tb_bench_add_analyzer(tb_bench *bench, const tb_bench_config *config, tb_error *error);
bool tb_bench_power_up(tb_bench *bench, const tb_bench_config *config, tb_error *error);

#endif
