/*
 * The Excamera I2CDriver, after its firmware (main.fs). Left out: the display, the CRC, capture
 * streams, driving the lines in bitbang mode, and measuring pull-ups.
 */
#include <stdio.h>
#include <string.h>

#include "core/base/units.h"
#include "tests/emulators/i2c_board.h"

typedef struct i2cdriver {
    i2c_board board;
    const char *product;
    uint8_t command[1 + 64];
    size_t length;
    bool replied;
    bool master, acknowledged, timed_out, arbitration_lost;
    bool bitbanging, controller_off, monitoring;
    unsigned speed_khz, pullups;
} i2cdriver;

static void emit(i2cdriver *device, unsigned byte)
{
    endpoint_send_byte(device->board.wiring.port, (uint8_t)byte);
    device->replied = true;
}

static void report(i2cdriver *device)
{
    emit(device,
         '0' + 4U * device->arbitration_lost + 2U * device->timed_out + device->acknowledged);
}

static void set_speed(i2cdriver *device, unsigned khz)
{
    device->speed_khz = khz;
    i2c_board_set_timing(&device->board, khz == 100 ? 5400 : 1500, khz == 100 ? 4800 : 1050,
                         khz == 100 ? 5400 : 1500);
}

static void set_pullups(i2cdriver *device, unsigned bits)
{
    device->pullups = bits & 0x3F;
    device->board.pullups = (bits & 0x07) && (bits & 0x38);
}

static void write_byte(i2cdriver *device, uint8_t byte)
{
    if (device->master) {
        device->acknowledged = i2c_board_write(&device->board, byte);
        device->timed_out = !device->board.host.scl;
        device->arbitration_lost = !device->board.host.sda && byte != 0;
        device->master = !device->timed_out && !device->arbitration_lost;
    }
}

/* With SDA low it only flags a timeout, and the acknowledge bit is the last one's. */
static void start(i2cdriver *device, uint8_t address_byte)
{
    device->arbitration_lost = false;
    device->timed_out = !i2c_board_sda(&device->board) || device->controller_off;
    if (!device->timed_out) {
        i2c_board_start(&device->board);
        device->master = true;
        write_byte(device, address_byte);
    }
}

static void stop(i2cdriver *device)
{
    if (device->master) {
        i2c_board_stop(&device->board);
    } else {
        i2c_board_release(&device->board);
    }
    device->master = false;
}

static void read_bytes(i2cdriver *device, unsigned count, bool refuse_last)
{
    for (unsigned left = count ? count : 256; left > 0; left--) {
        emit(device, device->master ? i2c_board_read(&device->board) : 0xFF);
        if (device->master) {
            i2c_board_clock(&device->board, refuse_last && left == 1);
            tb_sim_advance(device->board.wiring.sim, 2 * TB_US);
        }
    }
}

static void read_register(i2cdriver *device, const uint8_t *arguments)
{
    start(device, (uint8_t)(arguments[0] << 1));
    write_byte(device, arguments[1]);
    start(device, (uint8_t)(arguments[0] << 1 | 1));
    read_bytes(device, arguments[2], true);
    stop(device);
}

static void scan(i2cdriver *device)
{
    for (unsigned address = 0x08; address <= 0x77; address++) {
        start(device, (uint8_t)(address << 1));
        report(device);
        stop(device);
    }
}

static void reset_bus(i2cdriver *device)
{
    i2c_board *board = &device->board;
    unsigned khz = device->speed_khz;
    set_speed(device, 100);
    for (int i = 0; i < 10; i++) {
        i2c_board_clock(board, true);
    }
    i2c_board_stop(board);
    set_speed(device, khz);
    device->master = device->controller_off = false;
    emit(device, '0' + 2U * i2c_board_sda(board) + i2c_board_scl(board));
}

static void send_status(i2cdriver *device)
{
    i2c_board *board = &device->board;
    char fields[80];
    snprintf(fields, sizeof fields, "%s DO01EMUL %09lld 4.971 000 23.8 %c %d %d %u %02x ffff",
             device->product, (long long)(tb_sim_now_ns(board->wiring.sim) / TB_SECOND),
             device->controller_off ? 'B' : 'I', i2c_board_sda(board), i2c_board_scl(board),
             device->speed_khz, device->pullups);
    endpoint_print(board->wiring.port, "[%-78s]", fields);
    device->replied = true;
}

static void power_on(i2cdriver *device)
{
    stop(device);
    device->controller_off = false;
    set_speed(device, 100);
    set_pullups(device, 0x24);
}

static void run_letter(i2cdriver *device, const uint8_t *command)
{
    switch (command[0]) {
    case '?':
        send_status(device);
        break;
    case '1':
    case '4':
        set_speed(device, command[0] == '1' ? 100 : 400);
        break;
    case '_':
        power_on(device);
        break;
    case 'a':
        read_bytes(device, command[1], false);
        break;
    case 'b':
        stop(device);
        device->bitbanging = device->controller_off = true;
        break;
    case 'c':
    case 'm':
        device->monitoring = true;
        break;
    case 'd':
        scan(device);
        break;
    case 'e':
        emit(device, command[1]);
        break;
    case 'i':
        device->controller_off = false;
        break;
    case 'p':
        stop(device);
        break;
    case 'r':
        read_register(device, command + 1);
        break;
    case 's':
        start(device, command[1]);
        report(device);
        break;
    case 'u':
        set_pullups(device, command[1]);
        break;
    case 'x':
        reset_bus(device);
        break;
    default:
        break;
    }
}

static size_t command_length(uint8_t code)
{
    if (code >= 0xC0) {
        return 2U + (code & 0x3F);
    }
    return code == 'r' ? 4 : code && strchr("aesuv", code) ? 2 : 1;
}

static void take_byte(i2cdriver *device, uint8_t byte)
{
    if (device->monitoring) {
        device->monitoring = false;
        return;
    }
    if (device->bitbanging) {
        device->bitbanging = byte != '@';
        if (byte & 0x10) {
            emit(device, 2U * i2c_board_scl(&device->board) + i2c_board_sda(&device->board));
        }
        return;
    }
    device->command[device->length++] = byte;
    uint8_t code = device->command[0];
    if (device->length < command_length(code)) {
        return;
    }
    if (code >= 0xC0) {
        for (size_t i = 1; i < device->length; i++) {
            write_byte(device, device->command[i]);
        }
        report(device);
    } else if (code >= 0x80) {
        read_bytes(device, 1U + (code & 0x3F), true);
    } else {
        run_letter(device, device->command);
    }
    device->length = 0;
}

/* There is no receive queue: what was sent behind a command that replies is lost. */
static void receive(void *self, const uint8_t *bytes, size_t count)
{
    i2cdriver *device = self;
    device->replied = false;
    for (size_t i = 0; i < count && !device->replied; i++) {
        take_byte(device, bytes[i]);
    }
}

static bool init(void *self, const device_wiring *wiring, tb_spec *spec, tb_error *error)
{
    i2cdriver *device = self;
    bool mini = false;
    if (!i2c_board_init(&device->board, wiring, false, spec, error) ||
        !tb_spec_take_flag(spec, "mini", &mini, error)) {
        return false;
    }
    device->product = mini ? "i2cdriverm" : "i2cdriver1";
    power_on(device);
    return true;
}

const emulated_device i2cdriver_device = {
    .name = "i2cdriver",
    .baud = 1000000,
    .size = sizeof(i2cdriver),
    .init = init,
    .receive = receive,
};
