/* A loopback plug at 115200 baud: what the link is tested on, and a device that is no adapter. */
#include "tests/emulators/rig.h"

static bool init(void *self, const device_wiring *wiring, tb_spec *spec, tb_error *error)
{
    (void)spec;
    (void)error;
    *(device_wiring *)self = *wiring;
    return true;
}

static void receive(void *self, const uint8_t *bytes, size_t count)
{
    endpoint_send(((device_wiring *)self)->port, bytes, count);
}

const emulated_device echo_device = {
    .name = "echo",
    .baud = 115200,
    .size = sizeof(device_wiring),
    .init = init,
    .receive = receive,
};
