/* A SUMP analyzer with 32 inputs: it fills its memory, and then sends it newest first. */
#include "core/base/units.h"
#include "tests/emulators/probes.h"

enum {
    MAX_MEMORY = 256 * 1024,
    RESET = 0x00,
    RUN = 0x01,
    IDENTIFY = 0x02,
    METADATA = 0x04,
    FIRST_LONG_COMMAND = 0x80,
    SET_DIVIDER = 0x80,
    SET_COUNTS = 0x81,
    SET_FLAGS = 0x82,
    SET_FIRST_MASK = 0xC0,
    SET_FIRST_VALUE = 0xC1,
};

typedef struct ols {
    probes inputs;
    double memory_bytes;
    double sent_share; /* sends=: below 1, the transfer breaks off */
    uint8_t command[5];
    size_t command_length;
    uint32_t divider, flags, trigger_mask, trigger_value;
    int64_t read_count, delay_count;
    int64_t taken, left; /* `left` is -1 until the trigger fires */
    uint32_t ring[MAX_MEMORY];
} ols;

static bool init(void *self, const device_wiring *wiring, tb_spec *spec, tb_error *error)
{
    ols *device = self;
    device->memory_bytes = 24 * 1024;
    device->sent_share = 1;
    return probes_init(&device->inputs, wiring, spec, error) &&
           tb_spec_take_number(spec, "memory", 0, MAX_MEMORY, &device->memory_bytes, error) &&
           tb_spec_take_number(spec, "sends", 0, 1, &device->sent_share, error);
}

static void send_number(endpoint *port, uint8_t key, uint32_t value)
{
    endpoint_send(port, (uint8_t[]){key, value >> 24, value >> 16, value >> 8, value}, 5);
}

/* memory=0 is a unit that knows no such command. */
static void send_metadata(const ols *device)
{
    static const char name[] = "\001Emulated SUMP";
    endpoint *port = device->inputs.wiring.port;
    if (device->memory_bytes > 0) {
        endpoint_send(port, name, sizeof name);
        send_number(port, 0x20, 32);
        send_number(port, 0x21, (uint32_t)device->memory_bytes);
        send_number(port, 0x23, 100000000);
        endpoint_send_byte(port, 0);
    }
}

static void obey(ols *device)
{
    const uint8_t *bytes = device->command;
    uint32_t value = bytes[1] | bytes[2] << 8 | bytes[3] << 16 | (uint32_t)bytes[4] << 24;
    switch (bytes[0]) {
    case RESET:
        probes_stop(&device->inputs);
        break;
    case RUN:
        device->taken = 0;
        device->left = -1;
        probes_start(&device->inputs, 100e6 / (device->divider + 1));
        break;
    case IDENTIFY:
        endpoint_print(device->inputs.wiring.port, "1ALS");
        break;
    case METADATA:
        send_metadata(device);
        break;
    case SET_DIVIDER:
        device->divider = value & 0xFFFFFF;
        break;
    case SET_COUNTS:
        device->read_count = 4 * ((int64_t)(value & 0xFFFF) + 1);
        device->delay_count = 4 * ((int64_t)(value >> 16) + 1);
        break;
    case SET_FLAGS:
        device->flags = value;
        break;
    case SET_FIRST_MASK:
        device->trigger_mask = value;
        break;
    case SET_FIRST_VALUE:
        device->trigger_value = value;
        break;
    default:
        break;
    }
}

static void receive(void *self, const uint8_t *bytes, size_t count)
{
    ols *device = self;
    for (size_t i = 0; i < count; i++) {
        device->command[device->command_length++] = bytes[i];
        if (device->command[0] < FIRST_LONG_COMMAND ||
            device->command_length == sizeof device->command) {
            device->command_length = 0;
            obey(device);
        }
    }
}

static void take(void *self, uint32_t levels, int64_t count)
{
    ols *device = self;
    /* It samples while it is being set up, so its memory is full before it runs. */
    for (size_t i = 0; device->taken == 0 && i < MAX_MEMORY; i++) {
        device->ring[i] = levels;
    }
    if (device->left < 0 && ((levels ^ device->trigger_value) & device->trigger_mask) == 0) {
        device->left = device->delay_count;
    }
    if (device->left >= 0) {
        count = count < device->left ? count : device->left;
        device->left -= count;
    }
    for (; count > 0; count--) {
        device->ring[device->taken++ % MAX_MEMORY] = levels;
    }
}

static void send_memory(const ols *device)
{
    static uint8_t bytes[MAX_MEMORY * 4];
    size_t size = 0;
    for (int64_t age = 1; age <= (int64_t)((double)device->read_count * device->sent_share);
         age++) {
        uint32_t levels = device->ring[(device->taken - age + MAX_MEMORY) % MAX_MEMORY];
        for (unsigned group = 0; group < 4; group++) {
            if (!(device->flags & 4U << group)) {
                bytes[size++] = (uint8_t)(levels >> 8 * group);
            }
        }
    }
    endpoint_send(device->inputs.wiring.port, bytes, size);
}

static int64_t run(void *self, int64_t wall_ns)
{
    ols *device = self;
    probes_collect(&device->inputs, take, device);
    if (device->inputs.sampling && device->left == 0) {
        probes_stop(&device->inputs);
        send_memory(device);
    }
    return device->inputs.sampling ? wall_ns + 5 * TB_MS : TB_NEVER;
}

const emulated_device ols_device = {
    .name = "ols",
    .baud = 115200,
    .size = sizeof(ols),
    .init = init,
    .receive = receive,
    .run = run,
};
