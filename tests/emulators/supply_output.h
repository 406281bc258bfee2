/* One output of an emulated supply, feeding the socket. It has no slope of its own. */
#ifndef TB_TESTS_EMULATORS_SUPPLY_OUTPUT_H
#define TB_TESTS_EMULATORS_SUPPLY_OUTPUT_H

#include <stdio.h>

#include "tests/emulators/rig.h"

typedef struct supply_output {
    device_wiring wiring;
    double setting_v, limit_a;
    bool on;
    bool locked; /* it ignores new voltages */
    double load_ohms;
    FILE *log; /* owned, or NULL */
} supply_output;

/* Takes volts=, on=, locked=, load= and log=. End it with supply_output_release. */
bool supply_output_init(supply_output *output, const device_wiring *wiring, tb_spec *spec,
                        tb_error *error);
void supply_output_release(supply_output *output);

double supply_output_volts(const supply_output *output);

/* Call it after a change of the settings. */
void supply_output_apply(supply_output *output);

#endif
