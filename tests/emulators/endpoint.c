#include "tests/emulators/endpoint.h"

#include <arpa/inet.h>
#include <asm/termbits.h> /* termios2, which has the baud rate as a number */
#include <errno.h>
#include <fcntl.h>
#include <netinet/tcp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/random.h"
#include "core/base/text.h"
#include "core/base/units.h"

typedef enum link_fault {
    LINK_SOUND,
    LINK_DROP,
    LINK_GARBLE,
    LINK_EXTRA,
    LINK_LATE,
    LINK_MUTE,
    LINK_HANGUP,
} link_fault;

static const char *const fault_names[] = {"none", "drop", "garble", "extra",
                                          "late", "mute", "hangup"};

typedef struct parcel {
    struct parcel *next;
    int64_t due_ns;
    size_t count, sent;
    uint8_t bytes[];
} parcel;

struct endpoint {
    endpoint_kind kind;
    int baud;
    const tb_sim *sim;
    char name[64];
    int data;    /* the pty's master, or the client's socket; -1 without one */
    int arrival; /* readable when a client comes: a watch on the pty, or the listening socket */
    int slave;   /* held open, so that the pty keeps its settings between clients */

    parcel *first, *last;
    size_t queued;
    int64_t held_until_ns;
    bool muted, hanging_up;

    link_fault fault;
    uint64_t bytes_to_fault;
    int64_t fault_delay_ns;
    tb_random random;
};

static void enqueue(endpoint *port, const uint8_t *bytes, size_t count)
{
    if (count == 0 || port->muted || port->hanging_up || port->data < 0) {
        return;
    }
    parcel *added = malloc(sizeof *added + count);
    if (!added) {
        abort();
    }
    int64_t now_ns = tb_sim_now_ns(port->sim);
    *added = (parcel){.due_ns = now_ns > port->held_until_ns ? now_ns : port->held_until_ns,
                      .count = count};
    memcpy(added->bytes, bytes, count);
    *(port->first ? &port->last->next : &port->first) = added;
    port->last = added;
    port->queued += count;
}

static void dequeue(endpoint *port)
{
    parcel *done = port->first;
    port->queued -= done->count - done->sent;
    port->first = done->next;
    free(done);
}

static void strike(endpoint *port, uint8_t byte)
{
    uint8_t garbled = byte ^ (uint8_t)(1 + tb_random_below(&port->random, 255));
    if (port->fault == LINK_GARBLE || port->fault == LINK_EXTRA) {
        enqueue(port, &garbled, 1);
    }
    if (port->fault == LINK_LATE) {
        port->held_until_ns = tb_sim_now_ns(port->sim) + port->fault_delay_ns;
    }
    if (port->fault == LINK_LATE || port->fault == LINK_EXTRA) {
        enqueue(port, &byte, 1);
    }
    port->muted = port->fault == LINK_MUTE;
    port->hanging_up |= port->fault == LINK_HANGUP;
    port->fault = LINK_SOUND;
}

void endpoint_send(endpoint *port, const void *bytes, size_t count)
{
    const uint8_t *next = bytes;
    if (port->fault != LINK_SOUND && port->bytes_to_fault < count) {
        size_t before = port->bytes_to_fault;
        enqueue(port, next, before);
        strike(port, next[before]);
        next += before + 1;
        count -= before + 1;
    }
    port->bytes_to_fault -= count;
    enqueue(port, next, count);
}

void endpoint_send_byte(endpoint *port, uint8_t byte)
{
    endpoint_send(port, &byte, 1);
}

void endpoint_print(endpoint *port, const char *format, ...)
{
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    endpoint_send(port, text, strlen(text));
}

size_t endpoint_queued(const endpoint *port)
{
    return port->queued;
}

static bool take_fault(endpoint *port, tb_spec *spec, tb_error *error)
{
    const char *name = tb_spec_take(spec, "link");
    const char *delay = tb_spec_take(spec, "link_delay");
    int fault =
        tb_choose("link fault", name ? name : "none", fault_names, TB_COUNT(fault_names), error);
    double seed = 1;
    double delay_ns;
    if (fault < 0 || !tb_spec_take_number(spec, "link_seed", 0, 0x1p53, &seed, error) ||
        !tb_parse_duration(delay ? delay : "1.5s", &delay_ns, error)) {
        return false;
    }
    port->random.state = (uint64_t)seed;
    double at = (double)tb_random_below(&port->random, 256);
    if (!tb_spec_take_number(spec, "link_at", 0, 0x1p53, &at, error)) {
        return false;
    }
    port->fault = (link_fault)fault;
    port->bytes_to_fault = (uint64_t)at;
    port->fault_delay_ns = (int64_t)delay_ns;
    return true;
}

static bool open_pty(endpoint *port)
{
    struct termios2 settings;
    port->data = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
    if (port->data < 0 || grantpt(port->data) != 0 || unlockpt(port->data) != 0 ||
        ptsname_r(port->data, port->name, sizeof port->name) != 0) {
        return false;
    }
    port->slave = open(port->name, O_RDWR | O_NOCTTY);
    if (port->slave < 0 || ioctl(port->slave, TCGETS2, &settings) != 0) {
        return false;
    }
    /* Raw, except that a client must turn XON/XOFF off itself, as on a real port. */
    settings.c_lflag = settings.c_oflag = 0;
    settings.c_iflag = IXON;
    return ioctl(port->slave, TCSETS2, &settings) == 0;
}

static bool open_listener(endpoint *port)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof address;
    port->arrival = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0);
    if (port->arrival < 0 || bind(port->arrival, (struct sockaddr *)&address, size) != 0 ||
        listen(port->arrival, 4) != 0 ||
        getsockname(port->arrival, (struct sockaddr *)&address, &size) != 0) {
        return false;
    }
    snprintf(port->name, sizeof port->name, "tcp-raw/127.0.0.1/%u", ntohs(address.sin_port));
    return true;
}

endpoint *endpoint_open(endpoint_kind kind, int baud, const tb_sim *sim, tb_spec *spec,
                        tb_error *error)
{
    endpoint *port = tb_alloc(sizeof *port, error);
    if (!port) {
        return NULL;
    }
    *port =
        (endpoint){.kind = kind, .baud = baud, .sim = sim, .data = -1, .arrival = -1, .slave = -1};
    if (take_fault(port, spec, error) &&
        ((kind == ENDPOINT_PTY ? open_pty(port) : open_listener(port)) ||
         tb_fail(error, TB_ERR_IO, "cannot make a port: %s", strerror(errno)))) {
        return port;
    }
    endpoint_close(port);
    return NULL;
}

bool endpoint_watch_clients(endpoint *port, tb_error *error)
{
    if (port->kind == ENDPOINT_TCP) {
        return true;
    }
    port->arrival = inotify_init1(IN_NONBLOCK);
    return (port->arrival >= 0 && inotify_add_watch(port->arrival, port->name, IN_OPEN) >= 0) ||
           tb_fail(error, TB_ERR_IO, "cannot watch %s: %s", port->name, strerror(errno));
}

static void close_descriptor(int *descriptor)
{
    if (*descriptor >= 0) {
        close(*descriptor);
    }
    *descriptor = -1;
}

static void disconnect(endpoint *port)
{
    while (port->first) {
        dequeue(port);
    }
    close_descriptor(&port->data);
    close_descriptor(&port->slave);
    port->hanging_up = false;
}

void endpoint_close(endpoint *port)
{
    if (port) {
        disconnect(port);
        close_descriptor(&port->arrival);
        free(port);
    }
}

const char *endpoint_name(const endpoint *port)
{
    return port->name;
}

/* A second TCP client waits its turn, so that all that the first one sent is served. */
static bool takes_clients(const endpoint *port)
{
    return port->arrival >= 0 && (port->kind == ENDPOINT_PTY || port->data < 0);
}

int64_t endpoint_flush(endpoint *port, int64_t wall_ns, struct pollfd watches[ENDPOINT_WATCHES])
{
    bool full = false;
    while (!full && port->first && port->first->due_ns <= wall_ns) {
        parcel *next = port->first;
        ssize_t sent = write(port->data, next->bytes + next->sent, next->count - next->sent);
        if (sent < 0 && errno != EAGAIN) {
            disconnect(port);
        } else if (sent <= 0) {
            full = true;
        } else {
            port->queued -= (size_t)sent;
            next->sent += (size_t)sent;
            if (next->sent == next->count) {
                dequeue(port);
            }
        }
    }
    if (port->hanging_up && !port->first) {
        disconnect(port);
    }
    watches[0] = (struct pollfd){.fd = port->data, .events = full ? POLLIN | POLLOUT : POLLIN};
    watches[1] = (struct pollfd){.fd = takes_clients(port) ? port->arrival : -1, .events = POLLIN};
    return port->first && !full ? port->first->due_ns : TB_NEVER;
}

bool endpoint_accept(endpoint *port)
{
    if (!takes_clients(port)) {
        return false;
    }
    if (port->kind == ENDPOINT_PTY) {
        char events[1024];
        return read(port->arrival, events, sizeof events) > 0;
    }
    port->data = accept4(port->arrival, NULL, NULL, SOCK_NONBLOCK);
    return port->data >= 0 &&
           setsockopt(port->data, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int)) == 0;
}

static bool baud_matches(const endpoint *port)
{
    struct termios2 settings;
    return port->kind != ENDPOINT_PTY || port->baud == 0 ||
           ioctl(port->slave, TCGETS2, &settings) != 0 || settings.c_ospeed == (speed_t)port->baud;
}

size_t endpoint_receive(endpoint *port, uint8_t *bytes, size_t size)
{
    if (port->data < 0) {
        return 0;
    }
    ssize_t count = read(port->data, bytes, size);
    if (count == 0 || (count < 0 && errno != EAGAIN)) {
        disconnect(port);
    }
    return count > 0 && baud_matches(port) ? (size_t)count : 0;
}
