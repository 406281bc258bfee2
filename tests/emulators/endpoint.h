/* An emulated device's end of a link, with the faults that a test asks of it. */
#ifndef TB_TESTS_EMULATORS_ENDPOINT_H
#define TB_TESTS_EMULATORS_ENDPOINT_H

#include <poll.h>
#include <sys/types.h>

#include "core/base/spec.h"
#include "core/sim/sim.h"

typedef enum endpoint_kind {
    ENDPOINT_PTY, /* named by its path */
    ENDPOINT_TCP, /* named "tcp-raw/127.0.0.1/PORT", as libsigrok's conn= takes it; one client */
} endpoint_kind;

typedef struct endpoint endpoint;

/* For devices. Sending never blocks: bytes queue up, due at the present virtual time. */
void endpoint_send(endpoint *port, const void *bytes, size_t count);
void endpoint_send_byte(endpoint *port, uint8_t byte);
void endpoint_print(endpoint *port, const char *format, ...) TB_PRINTF(2);
size_t endpoint_queued(const endpoint *port);

/* For the rig. Takes link=, link_at=, link_seed= and link_delay=. Borrows the simulator. */
endpoint *endpoint_open(endpoint_kind kind, int baud, const tb_sim *sim, tb_spec *spec,
                        tb_error *error);
void endpoint_close(endpoint *port);
const char *endpoint_name(const endpoint *port);

/* Without this, endpoint_accept does not see clients come to a pty. */
bool endpoint_watch_clients(endpoint *port, tb_error *error);

enum {
    ENDPOINT_WATCHES = 2
};

/* Sends what is due and says what to wait for. Returns when more falls due, or TB_NEVER. */
int64_t endpoint_flush(endpoint *port, int64_t wall_ns, struct pollfd watches[ENDPOINT_WATCHES]);

/* Neither blocks. Whether a client has come since the last call, and what has been received. */
bool endpoint_accept(endpoint *port);
size_t endpoint_receive(endpoint *port, uint8_t *bytes, size_t size);

#endif
