/*
 * The rig: emulated instruments around one simulated socket, each on a port of its own, served by
 * one loop. Virtual time follows the wall clock. A device spends virtual time with tb_sim_advance,
 * and what it then sends is held back until the wall clock has caught up.
 *
 *     NAME-emulator [KEY=VALUE...] [DEVICE[:KEY=VALUE,...]...]
 *
 * prints one port a line, its own first. docs/emulators.md lists the keys.
 */
#ifndef TB_TESTS_EMULATORS_RIG_H
#define TB_TESTS_EMULATORS_RIG_H

#include "core/sim/sim.h"
#include "tests/emulators/endpoint.h"

/* What a device is wired to. All of it is borrowed, and outlasts the device. */
typedef struct device_wiring {
    const tb_part *part;
    tb_sim *sim; /* powered and ready, unless powered=off; its recorder is free, unless trace= */
    endpoint *port;
} device_wiring;

typedef struct emulated_device {
    const char *name;
    const char *default_part; /* NULL for the MK41T56 */
    endpoint_kind kind;
    int baud;       /* on a pty, input sent at any other rate is lost; 0 takes every rate */
    bool owns_time; /* only its `run` moves virtual time, which may then lag the wall clock */
    size_t size;    /* of `self`, which the rig allocates zeroed, and frees */

    /* Takes its own keys; the rig finishes the spec. */
    bool (*init)(void *self, const device_wiring *wiring, tb_spec *spec, tb_error *error);
    /* Bytes as they came from the port: a command may be split anywhere. */
    void (*receive)(void *self, const uint8_t *bytes, size_t count);

    /* Optional. A client has opened the port. */
    void (*connected)(void *self);
    /*
     * Optional. Called on every turn of the loop with the wall clock, in the terms of virtual time.
     * Returns the time by which it wants its next call, or TB_NEVER.
     */
    int64_t (*run)(void *self, int64_t wall_ns);
    /* Optional. Called also after a failed `init`. */
    void (*release)(void *self);
} emulated_device;

/* The whole program. Returns once standard input closes, or on SIGTERM or SIGINT. */
int rig_main(const emulated_device *main_device, int argc, char **argv);

#endif
