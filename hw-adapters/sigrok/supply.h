/* A programmable supply, through one of libsigrok's drivers. */
#ifndef TB_ADAPTERS_SIGROK_SUPPLY_H
#define TB_ADAPTERS_SIGROK_SUPPLY_H

#include "core/bus/bench.h"

/*
 * Fills the bench's supply role from "DRIVER:conn=...[:channel=N][:current_limit=100mA]
 * [:exit=off|on|keep]". Switches nothing on.
 */
bool tb_sigrok_supply_open(tb_bench *bench, const char *spec, tb_error *error);

/* Repeats each change on another supply, which is borrowed: a simulated chip needs its own. */
void tb_sigrok_supply_mirror(void *context, const tb_supply_ops *ops, void *self);

#endif
