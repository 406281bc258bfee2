/* A BeagleLogic's TCP server: 14 inputs, streamed in real time. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/units.h"
#include "tests/emulators/probes.h"
#include "tests/emulators/text_line.h"

enum {
    CLOCK_HZ = 100000000,
    BUFFER_BYTES = 32 << 20,
    UNIT_8_BITS = 1,
};

typedef struct beaglelogic {
    probes inputs;
    text_line line;
    long divider, sample_unit, trigger_flags;
    int64_t overrun_ns; /* overrun=: this much is lost, 20 ms into each capture */
    int64_t sample_count;
    uint8_t pending[65536];
    size_t pending_count;
} beaglelogic;

static bool init(void *self, const device_wiring *wiring, tb_spec *spec, tb_error *error)
{
    beaglelogic *device = self;
    const char *overrun = tb_spec_take(spec, "overrun");
    double overrun_ns = 0;
    bool ok = probes_init(&device->inputs, wiring, spec, error) &&
              (!overrun || tb_parse_duration(overrun, &overrun_ns, error));
    device->overrun_ns = (int64_t)overrun_ns;
    device->divider = 2;
    return ok;
}

static void answer_setting(beaglelogic *device, long *setting, const char *value)
{
    if (value) {
        *setting = strtol(value, NULL, 10);
        endpoint_print(device->inputs.wiring.port, "OK\r\n");
    } else {
        endpoint_print(device->inputs.wiring.port, "%ld\r\n", *setting);
    }
}

static void obey(beaglelogic *device, char *value)
{
    const char *command = strsep(&value, " ");
    long rate_hz = CLOCK_HZ / device->divider;
    if (strcmp(command, "version") == 0) {
        endpoint_print(device->inputs.wiring.port, "BeagleLogic 1.0\r\n");
    } else if (strcmp(command, "samplerate") == 0) {
        answer_setting(device, &rate_hz, value);
        device->divider = rate_hz > 0 && rate_hz < CLOCK_HZ ? CLOCK_HZ / rate_hz : 1;
    } else if (strcmp(command, "sampleunit") == 0) {
        answer_setting(device, &device->sample_unit, value);
    } else if (strcmp(command, "triggerflags") == 0) {
        answer_setting(device, &device->trigger_flags, value);
    } else if (strcmp(command, "memalloc") == 0) {
        answer_setting(device, &(long){BUFFER_BYTES}, value);
    } else if (strcmp(command, "bufunitsize") == 0) {
        answer_setting(device, &(long){sizeof device->pending}, value);
    } else if (strcmp(command, "get") == 0) {
        device->pending_count = 0;
        device->sample_count = 0;
        probes_start(&device->inputs, (double)CLOCK_HZ / (double)device->divider);
    } else if (strcmp(command, "close") == 0) {
        probes_stop(&device->inputs);
    }
}

static void receive(void *self, const uint8_t *bytes, size_t count)
{
    beaglelogic *device = self;
    for (size_t i = 0; i < count; i++) {
        if (text_line_add(&device->line, bytes[i])) {
            obey(device, device->line.text);
        }
    }
}

/* The last byte waits, since TCP may cut a stream in the middle of a sample. */
static void flush(beaglelogic *device)
{
    if (device->pending_count > 1) {
        endpoint_send(device->inputs.wiring.port, device->pending, device->pending_count - 1);
        device->pending[0] = device->pending[device->pending_count - 1];
        device->pending_count = 1;
    }
}

static void take(void *self, uint32_t levels, int64_t count)
{
    beaglelogic *device = self;
    int64_t lost_from = llround(device->inputs.rate_hz * 0.02);
    int64_t lost_to =
        lost_from + llround(device->inputs.rate_hz * (double)device->overrun_ns / 1e9);
    for (; count > 0; count--, device->sample_count++) {
        if (device->sample_count >= lost_from && device->sample_count < lost_to) {
            continue;
        }
        if (device->pending_count + 2 > sizeof device->pending) {
            flush(device);
        }
        device->pending[device->pending_count++] = (uint8_t)levels;
        if (device->sample_unit != UNIT_8_BITS) {
            device->pending[device->pending_count++] = (uint8_t)(levels >> 8 & 0x3F);
        }
    }
}

static int64_t run(void *self, int64_t wall_ns)
{
    beaglelogic *device = self;
    if (!device->inputs.sampling) {
        return TB_NEVER;
    }
    int64_t due_ns = device->inputs.collected_ns + 2 * TB_MS;
    if (wall_ns < due_ns) {
        return due_ns;
    }
    probes_collect(&device->inputs, take, device);
    flush(device);
    if (endpoint_queued(device->inputs.wiring.port) > BUFFER_BYTES) {
        probes_stop(&device->inputs);
    }
    return wall_ns + 2 * TB_MS;
}

static void connected(void *self)
{
    beaglelogic *device = self;
    device->line.length = 0;
    probes_stop(&device->inputs);
}

const emulated_device beaglelogic_device = {
    .name = "beaglelogic",
    .kind = ENDPOINT_TCP,
    .size = sizeof(beaglelogic),
    .init = init,
    .receive = receive,
    .connected = connected,
    .run = run,
};
