#include "hw-adapters/serial/link.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <libserialport.h>
#include <limits.h>
#include <linux/serial.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/units.h"
#include "core/bus/host_clock.h"

struct tb_link {
    struct sp_port *port;
    int descriptor; /* libserialport's own, or -1 until the port is open */
    int baud;
    bool unplugged;
    char name[256];
};

const char *tb_link_take_port(tb_spec *spec, tb_error *error)
{
    const char *port = tb_spec_take(spec, "port");
    if (!tb_spec_finish(spec, error)) {
        return NULL;
    }
    if (!port || !*port) {
        tb_error_set(error, TB_ERR_INPUT,
                     "%s needs a port, as in %s:port=/dev/ttyUSB0; 'tickbench doctor' lists them",
                     spec->name, spec->name);
        return NULL;
    }
    return port;
}

static bool forbidden(const char *device, tb_error *error)
{
    struct stat status;
    struct group entry, *group = NULL;
    char strings[4096];
    if (stat(device, &status) == 0 && (status.st_mode & S_IWGRP) && status.st_gid != 0) {
        getgrgid_r(status.st_gid, &entry, strings, sizeof strings, &group);
    }
    if (!group) {
        return tb_fail(error, TB_ERR_BENCH,
                       "permission denied, and no group may use the port; add a udev rule for it");
    }
    return tb_fail(error, TB_ERR_BENCH,
                   "permission denied; join the group '%s' (sudo usermod -aG %s $USER) and log in "
                   "again",
                   group->gr_name, group->gr_name);
}

static bool cannot_open(const char *device, int cause, tb_error *error)
{
    switch (cause) {
    case ENOENT:
    case ENOTDIR:
    case ENODEV:
    case ENXIO:
        return tb_fail(error, TB_ERR_BENCH,
                       "no such port; is it plugged in? 'tickbench doctor' lists the ports");
    case EBUSY:
    case EWOULDBLOCK:
        return tb_fail(error, TB_ERR_BENCH, "the port is busy: another program has it open");
    case EACCES:
    case EPERM:
        return forbidden(device, error);
    default:
        return tb_fail(error, TB_ERR_BENCH, "cannot open the port: %s", strerror(cause));
    }
}

static bool open_locked(tb_link *link, const char *device, tb_error *error)
{
    if (sp_open(link->port, SP_MODE_READ_WRITE) != SP_OK) {
        return cannot_open(device, errno, error);
    }
    sp_get_port_handle(link->port, &link->descriptor);
    /* A program that a script starts must not inherit the lock. */
    fcntl(link->descriptor, F_SETFD, FD_CLOEXEC);
    return flock(link->descriptor, LOCK_EX | LOCK_NB) == 0 || cannot_open(device, errno, error);
}

static bool open_port(tb_link *link, const char *path, tb_error *error)
{
    /* libserialport follows no links. */
    char device[PATH_MAX];
    struct stat status;
    if (!realpath(path, device) || stat(device, &status) != 0) {
        return cannot_open(path, errno, error);
    }
    if (!S_ISCHR(status.st_mode) || sp_get_port_by_name(device, &link->port) != SP_OK) {
        return tb_fail(error, TB_ERR_BENCH, "not a serial port");
    }
    /*
     * sp_open changes the settings, which would disturb whoever holds the lock, so look first. The
     * probe stays open meanwhile, since closing the last descriptor drops DTR.
     */
    int probe = open(device, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (probe < 0) {
        return cannot_open(device, errno, error);
    }
    bool ok = flock(probe, LOCK_EX | LOCK_NB) == 0 && flock(probe, LOCK_UN) == 0
                  ? open_locked(link, device, error)
                  : cannot_open(device, errno, error);
    close(probe);
    return ok;
}

/* An FTDI bridge otherwise sits on every short reply for 16 ms. Other drivers may refuse. */
static void ask_for_low_latency(const tb_link *link)
{
    struct serial_struct settings;
    if (ioctl(link->descriptor, TIOCGSERIAL, &settings) == 0) {
        settings.flags |= (int)ASYNC_LOW_LATENCY;
        ioctl(link->descriptor, TIOCSSERIAL, &settings);
    }
}

static bool configure(tb_link *link, tb_error *error)
{
    /* sp_open leaves XON/XOFF as it found it, which would swallow the bytes 0x11 and 0x13. */
    struct sp_port *port = link->port;
    if (sp_set_flowcontrol(port, SP_FLOWCONTROL_NONE) != SP_OK ||
        sp_set_baudrate(port, link->baud) != SP_OK || sp_set_bits(port, 8) != SP_OK ||
        sp_set_parity(port, SP_PARITY_NONE) != SP_OK || sp_set_stopbits(port, 1) != SP_OK ||
        sp_set_dtr(port, SP_DTR_ON) != SP_OK || sp_flush(port, SP_BUF_INPUT) != SP_OK) {
        return tb_fail(error, TB_ERR_BENCH, "cannot set %d baud, 8N1: %s", link->baud,
                       strerror(errno));
    }
    ask_for_low_latency(link);
    return true;
}

tb_link *tb_link_open(const char *path, int baud, tb_error *error)
{
    tb_link *link = tb_alloc(sizeof *link, error);
    if (!link) {
        return NULL;
    }
    link->descriptor = -1;
    link->baud = baud;
    snprintf(link->name, sizeof link->name, "%s", path);
    if (!open_port(link, path, error) || !configure(link, error)) {
        tb_error_prefix(error, "%s", path);
        tb_link_close(link);
        return NULL;
    }
    return link;
}

void tb_link_close(tb_link *link)
{
    if (!link) {
        return;
    }
    if (link->descriptor >= 0) {
        sp_close(link->port);
    }
    if (link->port) {
        sp_free_port(link->port);
    }
    free(link);
}

const char *tb_link_name(const tb_link *link)
{
    return link->name;
}

bool tb_link_is_unplugged(const tb_link *link)
{
    return link->unplugged;
}

static bool unplugged(tb_link *link, tb_error *error)
{
    link->unplugged = true;
    return tb_link_fail(link, error, TB_ERR_BENCH, "the device was unplugged, or has hung up");
}

bool tb_link_set_dtr(tb_link *link, bool asserted, tb_error *error)
{
    return sp_set_dtr(link->port, asserted ? SP_DTR_ON : SP_DTR_OFF) == SP_OK ||
           tb_link_fail(link, error, TB_ERR_BENCH, "cannot set DTR: %s", strerror(errno));
}

int64_t tb_link_deadline(int64_t duration_ns)
{
    return tb_host_now_ns() + duration_ns;
}

/*
 * The events that came, or 0 at the deadline. libserialport's own blocking calls will not do: after
 * a hang-up they spin, and then report a timeout.
 */
static int await(const tb_link *link, short events, int64_t deadline_ns)
{
    struct pollfd watched = {.fd = link->descriptor, .events = events};
    int ready;
    do {
        int64_t left_ns = deadline_ns - tb_host_now_ns();
        left_ns = left_ns < 0 ? 0 : left_ns;
        struct timespec timeout = {.tv_sec = left_ns / TB_SECOND, .tv_nsec = left_ns % TB_SECOND};
        ready = ppoll(&watched, 1, &timeout, NULL);
    } while (ready < 0 && errno == EINTR);
    return ready < 0 ? POLLERR : watched.revents;
}

int64_t tb_link_wire_ns(const tb_link *link, size_t count)
{
    return (int64_t)count * 10 * TB_SECOND / link->baud;
}

bool tb_link_write(tb_link *link, const void *bytes, size_t count, tb_error *error)
{
    int64_t deadline_ns = tb_link_deadline(TB_SECOND + tb_link_wire_ns(link, count));
    for (size_t sent = 0; sent < count;) {
        int events = await(link, POLLOUT, deadline_ns);
        int taken =
            events == POLLOUT
                ? sp_nonblocking_write(link->port, (const uint8_t *)bytes + sent, count - sent)
                : 0;
        if ((events & ~POLLOUT) || (taken < 0 && errno != EAGAIN && errno != EINTR)) {
            return unplugged(link, error);
        }
        if (taken <= 0 && tb_host_now_ns() >= deadline_ns) {
            return tb_link_fail(link, error, TB_ERR_TIMEOUT, "the device takes no more data");
        }
        sent += taken > 0 ? (size_t)taken : 0;
    }
    return true;
}

bool tb_link_read_some(tb_link *link, void *bytes, size_t size, size_t *count, int64_t deadline_ns,
                       tb_error *error)
{
    *count = 0;
    do {
        int events = await(link, POLLIN, deadline_ns);
        int received = events ? sp_nonblocking_read(link->port, bytes, size) : 0;
        if (received > 0) {
            *count = (size_t)received;
            return true;
        }
        if ((events & ~POLLIN) || (received < 0 && errno != EINTR) ||
            (events && sp_input_waiting(link->port) < 0)) {
            return unplugged(link, error);
        }
    } while (tb_host_now_ns() < deadline_ns);
    return true;
}

bool tb_link_read(tb_link *link, void *bytes, size_t count, int64_t deadline_ns, tb_error *error)
{
    for (size_t have = 0, more; have < count; have += more) {
        if (!tb_link_read_some(link, (uint8_t *)bytes + have, count - have, &more, deadline_ns,
                               error)) {
            return false;
        }
        if (more == 0 && have == 0) {
            return tb_link_fail(link, error, TB_ERR_TIMEOUT, "no reply in time");
        }
        if (more == 0) {
            return tb_link_fail(link, error, TB_ERR_TIMEOUT,
                                "the reply stopped after %zu of %zu bytes", have, count);
        }
    }
    return true;
}

bool tb_link_drain(tb_link *link, int64_t quiet_ns, int64_t deadline_ns, tb_error *error)
{
    uint8_t discarded[512];
    size_t count;
    while (tb_link_read_some(link, discarded, sizeof discarded, &count, tb_link_deadline(quiet_ns),
                             error)) {
        if (count == 0) {
            return true;
        }
        if (tb_host_now_ns() >= deadline_ns) {
            return tb_link_fail(link, error, TB_ERR_BENCH, "the device does not stop sending");
        }
    }
    return false;
}
