/*
 * A serial port: 8N1, no flow control, locked against other programs that lock it too. Every error
 * begins with the port's name, and is TB_ERR_TIMEOUT for a silent port or else TB_ERR_BENCH.
 *
 * Deadlines are times on tb_host_now_ns. Signals end no call here, and the link never looks at the
 * bench's interrupt flag: that is polled between commands, so that none is torn in half.
 */
#ifndef TB_ADAPTERS_SERIAL_LINK_H
#define TB_ADAPTERS_SERIAL_LINK_H

#include <stddef.h>
#include <stdint.h>

#include "core/base/spec.h"

typedef struct tb_link tb_link;

/* Takes port=, which every serial adapter needs. Call it last: it also finishes the spec. */
const char *tb_link_take_port(tb_spec *spec, tb_error *error);

/* Follows symbolic links, asserts DTR and discards stale input. End it with tb_link_close. */
tb_link *tb_link_open(const char *path, int baud, tb_error *error);

/* Takes NULL. */
void tb_link_close(tb_link *link);

/* The path as it was given. Lasts as long as the link. */
const char *tb_link_name(const tb_link *link);

/* Whether a call has found the device gone, after which nothing can succeed. */
bool tb_link_is_unplugged(const tb_link *link);

bool tb_link_set_dtr(tb_link *link, bool asserted, tb_error *error);

/* The deadline that lies this far ahead. */
int64_t tb_link_deadline(int64_t duration_ns);

/* How long this many bytes take on the wire. */
int64_t tb_link_wire_ns(const tb_link *link, size_t count);

/* Hands all the bytes to the system, allowing a second more than they take on the wire. */
bool tb_link_write(tb_link *link, const void *bytes, size_t count, tb_error *error);

/* Reads exactly `count` bytes. */
bool tb_link_read(tb_link *link, void *bytes, size_t count, int64_t deadline_ns, tb_error *error);

/* Returns as soon as there is any input. Silence is no error here: *count is then 0. */
bool tb_link_read_some(tb_link *link, void *bytes, size_t size, size_t *count, int64_t deadline_ns,
                       tb_error *error);

/* Discards input until none has come for `quiet_ns`. Fails if it still flows at the deadline. */
bool tb_link_drain(tb_link *link, int64_t quiet_ns, int64_t deadline_ns, tb_error *error);

/* Like tb_fail, with the port's name in front. */
#define tb_link_fail(link, error, ...) \
    (tb_error_set(error, __VA_ARGS__), tb_fail_in(error, "%s", tb_link_name(link)))

typedef struct tb_serial_port {
    char path[128];
    char stable_path[256]; /* its link in /dev/serial/by-id, or "" */
    char description[128];
    int usb_vendor, usb_product; /* 0 unless it is on USB */
} tb_serial_port;

/*
 * The computer's serial ports, sorted by path. `root` is the folder that holds /sys and
 * /dev/serial: "" for the system's own. The caller frees *ports, which may be NULL.
 */
bool tb_serial_list_ports(const char *root, tb_serial_port **ports, size_t *count, tb_error *error);

#endif
