/* Live capture with a logic analyzer, through one of libsigrok's drivers. */
#ifndef TB_ADAPTERS_SIGROK_ANALYZER_H
#define TB_ADAPTERS_SIGROK_ANALYZER_H

#include "core/bus/bench.h"

/*
 * Tries the analyzer with its settings, and fills the bench's analyzer role. docs/bench.md lists
 * the spec's keys. `map` is as for tb_wiring_resolve, or NULL.
 */
bool tb_sigrok_analyzer_open(tb_bench *bench, const char *spec, const char *map, tb_error *error);

#endif
