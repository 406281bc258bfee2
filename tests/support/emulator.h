/* Starts the programs of tests/emulators for a C test. Any failure fails the test. */
#ifndef TB_TESTS_EMULATOR_H
#define TB_TESTS_EMULATOR_H

#include <sys/types.h>

typedef struct emulator {
    pid_t process;
    int input; /* closing it ends the emulator, so none outlives its test */
    char port[64];
} emulator;

/* Runs NAME-emulator with "key=value,...", which may be empty. End it with stop_emulator. */
emulator start_emulator(const char *name, const char *keys);
void stop_emulator(emulator *running);

#endif
