#include "tests/emulators/rig.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "bindings/data/part_file.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/bus/host_clock.h"
#include "core/capture/capture.h"
#include "hw-adapters/sim/sim_adapter.h"

/* The build lists the files in devices/. */
#define DEVICE(name) extern const emulated_device name;
ALL_DEVICES
#undef DEVICE
#define DEVICE(name) &(name),
static const emulated_device *const all_devices[] = {ALL_DEVICES NULL};

enum {
    MAX_STATIONS = 4
};

typedef struct station {
    const emulated_device *device;
    void *self;
    endpoint *port;
} station;

typedef struct rig {
    tb_part part;
    tb_sim *sim;
    tb_spec spec; /* of the socket and the main device */
    const char *trace_path;
    int64_t epoch_ns; /* the host's clock at virtual time 0 */
    bool device_owns_time;
    station stations[MAX_STATIONS];
    size_t station_count;
} rig;

static bool make_socket(rig *bench, const emulated_device *main_device, tb_error *error)
{
    const char *default_part = main_device->default_part ? main_device->default_part : "mk41t56";
    const char *part = tb_spec_take(&bench->spec, "part");
    bool powered = true;
    bench->trace_path = tb_spec_take(&bench->spec, "trace");
    if (!tb_spec_take_flag(&bench->spec, "powered", &powered, error) ||
        !tb_part_load(part ? part : default_part, &bench->part, error)) {
        return false;
    }
    bench->sim = tb_sim_from_spec(&bench->part, &bench->spec, tb_part_load, error);
    if (bench->sim && powered) {
        double nominal_v = bench->part.supply.nominal_v;
        tb_sim_ramp_supply(bench->sim, isnan(nominal_v) ? 5 : nominal_v, 0);
        tb_sim_advance(bench->sim, TB_SECOND);
    }
    return bench->sim;
}

/* Plays the part of an earlier client, one byte at a time and with time to answer each. */
static bool replay(rig *bench, const station *added, const char *hex, tb_error *error)
{
    for (const char *next = hex; next && *next; next += 2) {
        if (!isxdigit((unsigned char)next[0]) || !isxdigit((unsigned char)next[1])) {
            return tb_fail(error, TB_ERR_INPUT, "after=%s is not pairs of hex digits", hex);
        }
        uint8_t byte = (uint8_t)strtoul((char[]){next[0], next[1], '\0'}, NULL, 16);
        added->device->receive(added->self, &byte, 1);
        if (!added->device->owns_time) {
            tb_sim_advance(bench->sim, TB_MS);
        }
    }
    return true;
}

static bool add_station(rig *bench, const emulated_device *device, tb_spec *spec, tb_error *error)
{
    if (bench->station_count == MAX_STATIONS) {
        return tb_fail(error, TB_ERR_INPUT, "more than %d devices", MAX_STATIONS);
    }
    station *added = &bench->stations[bench->station_count++];
    added->device = device;
    added->port = endpoint_open(device->kind, device->baud, bench->sim, spec, error);
    added->self = added->port ? tb_alloc(device->size, error) : NULL;
    bench->device_owns_time |= device->owns_time;
    device_wiring wiring = {.part = &bench->part, .sim = bench->sim, .port = added->port};
    const char *earlier_input = tb_spec_take(spec, "after");
    return added->self && device->init(added->self, &wiring, spec, error) &&
           tb_spec_finish(spec, error) && replay(bench, added, earlier_input, error) &&
           (!device->connected || endpoint_watch_clients(added->port, error));
}

static bool add_named_station(rig *bench, const char *text, tb_error *error)
{
    tb_spec spec;
    char names[256] = "";
    if (!tb_spec_parse(text, &spec, error)) {
        return false;
    }
    for (const emulated_device *const *device = all_devices; *device; device++) {
        if (strcmp((*device)->name, spec.name) == 0) {
            return add_station(bench, *device, &spec, error);
        }
        tb_append_item(names, sizeof names, (*device)->name);
    }
    return tb_fail(error, TB_ERR_INPUT, "unknown device '%s'; choose from %s", spec.name, names);
}

static bool is_key(const char *argument)
{
    return argument[strcspn(argument, ":=")] == '=';
}

static bool build(rig *bench, const emulated_device *main_device, char **arguments, tb_error *error)
{
    char text[4096] = "";
    char separator = ':';
    tb_append(text, sizeof text, "%s", main_device->name);
    for (; *arguments && is_key(*arguments); arguments++, separator = ',') {
        tb_append(text, sizeof text, "%c%s", separator, *arguments);
    }
    bool ok = tb_spec_parse(text, &bench->spec, error) && make_socket(bench, main_device, error) &&
              add_station(bench, main_device, &bench->spec, error);
    for (; ok && *arguments; arguments++) {
        ok = add_named_station(bench, *arguments, error);
    }
    return ok && (!bench->trace_path || tb_sim_start_recording(bench->sim, error));
}

static int64_t wall_ns(const rig *bench)
{
    return tb_host_now_ns() - bench->epoch_ns;
}

static void catch_up(rig *bench)
{
    int64_t behind_ns = wall_ns(bench) - tb_sim_now_ns(bench->sim);
    if (behind_ns > 0 && !bench->device_owns_time) {
        tb_sim_advance(bench->sim, behind_ns);
    }
}

/* Returns when the station next needs a turn. */
static int64_t serve(rig *bench, const station *served, struct pollfd *watches)
{
    const emulated_device *device = served->device;
    uint8_t bytes[4096];
    catch_up(bench);
    if (endpoint_accept(served->port) && device->connected) {
        device->connected(served->self);
    }
    size_t count = endpoint_receive(served->port, bytes, sizeof bytes);
    if (count > 0) {
        catch_up(bench);
        device->receive(served->self, bytes, count);
    }
    size_t queued = endpoint_queued(served->port);
    int64_t run_ns = device->run ? device->run(served->self, wall_ns(bench)) : TB_NEVER;
    int64_t due_ns = endpoint_flush(served->port, wall_ns(bench), watches);
    /* A device that streams may be waiting for room in the queue. */
    bool made_room = device->run && endpoint_queued(served->port) < queued;
    return made_room ? 0 : tb_earlier(run_ns, due_ns);
}

static void run(rig *bench, int signals)
{
    struct pollfd watches[2 + MAX_STATIONS * ENDPOINT_WATCHES] = {
        {.fd = signals, .events = POLLIN}, {.fd = STDIN_FILENO, .events = POLLIN}};
    bool ending = false;
    for (;;) {
        int64_t wake_ns = wall_ns(bench) + TB_SECOND;
        for (size_t i = 0; i < bench->station_count; i++) {
            wake_ns = tb_earlier(
                wake_ns, serve(bench, &bench->stations[i], &watches[2 + i * ENDPOINT_WATCHES]));
        }
        if (ending) {
            return;
        }
        int64_t nap_ns = wake_ns - tb_earlier(wake_ns, wall_ns(bench));
        struct timespec nap = {.tv_sec = nap_ns / TB_SECOND, .tv_nsec = nap_ns % TB_SECOND};
        ppoll(watches, 2 + bench->station_count * ENDPOINT_WATCHES, &nap, NULL);
        char ignored[256];
        ending = watches[0].revents ||
                 (watches[1].revents && read(STDIN_FILENO, ignored, sizeof ignored) <= 0);
    }
}

static bool announce_and_run(rig *bench, tb_error *error)
{
    sigset_t ending;
    sigemptyset(&ending);
    sigaddset(&ending, SIGTERM);
    sigaddset(&ending, SIGINT);
    sigprocmask(SIG_BLOCK, &ending, NULL);
    signal(SIGPIPE, SIG_IGN);
    int signals = signalfd(-1, &ending, 0);
    if (signals < 0) {
        return tb_fail(error, TB_ERR_IO, "cannot watch for signals: %s", strerror(errno));
    }
    bench->epoch_ns = tb_host_now_ns() - tb_sim_now_ns(bench->sim);
    for (size_t i = 0; i < bench->station_count; i++) {
        puts(endpoint_name(bench->stations[i].port));
    }
    fflush(stdout);
    run(bench, signals);
    close(signals);
    return true;
}

static bool save_trace(rig *bench, tb_error *error)
{
    if (!bench->trace_path) {
        return true;
    }
    tb_recording *recording = tb_sim_stop_recording(bench->sim, error);
    if (!recording) {
        return false;
    }
    bool ok = tb_capture_save(&recording->source, bench->trace_path, 0, error);
    tb_source_free(&recording->source);
    return ok;
}

int rig_main(const emulated_device *main_device, int argc, char **argv)
{
    static rig bench;
    tb_error error;
    bool ok = build(&bench, main_device, argv + (argc > 0), &error) &&
              announce_and_run(&bench, &error) && save_trace(&bench, &error);
    if (!ok) {
        fprintf(stderr, "%s-emulator: %s\n", main_device->name, error.message);
    }
    for (size_t i = bench.station_count; i-- > 0;) {
        const station *ended = &bench.stations[i];
        if (ended->self && ended->device->release) {
            ended->device->release(ended->self);
        }
        free(ended->self);
        endpoint_close(ended->port);
    }
    tb_sim_free(bench.sim);
    return ok ? 0 : 2;
}
