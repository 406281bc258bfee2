/* An Arduino Mega 2560 with the real firmware, kept in step with the wall clock. */
#include "core/base/units.h"
#include "hw-adapters/firmware/protocol.h"
#include "tests/emulators/mega_board.h"
#include "tests/emulators/rig.h"

typedef struct mega {
    mega_board *board;
    device_wiring wiring;
    /* What the host did, held back until the board has caught up with the moment it did so. */
    bool opened;
    uint8_t input[8192];
    size_t input_count;
} mega;

static bool init(void *self, const device_wiring *wiring, tb_spec *spec, tb_error *error)
{
    mega *device = self;
    device->wiring = *wiring;
    device->board = mega_board_new(wiring->part, wiring->sim, spec, error);
    return device->board;
}

static void connected(void *self)
{
    ((mega *)self)->opened = true;
}

static void receive(void *self, const uint8_t *bytes, size_t count)
{
    mega *device = self;
    for (size_t i = 0; i < count && device->input_count < sizeof device->input; i++) {
        device->input[device->input_count++] = bytes[i];
    }
}

static int64_t run(void *self, int64_t wall_ns)
{
    const int64_t slice_ns = 50 * TB_MS;
    mega *device = self;
    mega_board_run_until(device->board, wall_ns);
    if (device->opened) {
        mega_board_reset(device->board);
    }
    mega_board_receive(device->board, device->input, device->input_count);
    device->opened = false;
    device->input_count = 0;
    bool busy = mega_board_work(device->board, slice_ns);

    /* With nobody listening, beacons are lost as they would be in the board's USB bridge. */
    uint8_t output[16384];
    size_t count = mega_board_collect(device->board, output, sizeof output);
    if (endpoint_queued(device->wiring.port) < (size_t)2 * MEGA_MAX_WIRE) {
        endpoint_send(device->wiring.port, output, count);
    }
    return tb_sim_now_ns(device->wiring.sim) + (busy ? 0 : MEGA_BEACON_MS * TB_MS);
}

static void release(void *self)
{
    mega_board_free(((mega *)self)->board);
}

const emulated_device mega_device = {
    .name = "mega",
    .default_part = "m48t86",
    .baud = MEGA_BAUD,
    .owns_time = true,
    .size = sizeof(mega),
    .init = init,
    .receive = receive,
    .connected = connected,
    .run = run,
    .release = release,
};
