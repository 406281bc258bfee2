/* The settings of one output of a supply, read and written in a worker process. */
#ifndef TB_ADAPTERS_SIGROK_SUPPLY_LINK_H
#define TB_ADAPTERS_SIGROK_SUPPLY_LINK_H

#include "hw-adapters/sigrok/device.h"
#include "hw-adapters/sigrok/worker.h"

typedef struct tb_supply_facts {
    char description[TB_DESCRIPTION_SIZE];
    double min_v; /* the lowest setting */
    bool measures, reads_output, reads_limit;
} tb_supply_facts;

/* Fill in the first three; the spec may hold no keys but the driver's and channel=. */
typedef struct tb_supply_link {
    tb_device_spec device;
    bool off_when_orphaned;
    const tb_bench *bench;
    tb_supply_facts facts; /* once connected */
    tb_worker worker;
    bool sound; /* connected, with no failure since: a late answer would pass for the next one */
} tb_supply_link;

/* Changes no setting. The calls below connect again by themselves after a failure. */
bool tb_supply_link_connect(tb_supply_link *link, tb_error *error);

/* `key` is one of libsigrok's; a flag is 0 or 1. */
bool tb_supply_link_set(tb_supply_link *link, uint32_t key, double value, tb_error *error);
bool tb_supply_link_get(tb_supply_link *link, uint32_t key, double *value, tb_error *error);

/* After a failure: tells the output to go off, in case the supply hears but is not heard. */
void tb_supply_link_abandon(tb_supply_link *link);

/* Leaves the output as it is. */
void tb_supply_link_close(tb_supply_link *link);

#endif
