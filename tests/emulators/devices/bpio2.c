/*
 * The BPIO2 port of a Bus Pirate 5 or 6, after its firmware (bpio.c, bpio_i2c.c). Field ids are the
 * schema's, and are not shared with the adapter. Left out: every mode but HiZ and I2C, the LEDs,
 * the ADC, and the lists in the status.
 */
#include <endian.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "core/base/memory.h"
#include "core/base/units.h"
#include "hw-adapters/serial/cobs.h"
#include "hw-adapters/serial/flatbuffer.h"
#include "tests/emulators/i2c_board.h"

enum {
    MAX_PACKET = 640,
    MAX_READ = 512,
    ROOT_VTABLE_SIZE = 12,
    IO_COUNT = 8,
};

typedef struct bpio2 {
    i2c_board board;
    uint64_t pins[IO_COUNT];
    bool shorted; /* short=on: the supply's fuse trips */
    bool terse;   /* terse=on: the status is empty */
    double sag_v; /* sag=: what the supply loses on the way to VOUT */
    double minor_version;
    bool in_i2c;
    uint32_t supply_mv;
    uint8_t directions, values;
    uint8_t frame[MAX_PACKET + 3];
    size_t length;
    int64_t frame_began_ns;
} bpio2;

static tb_flat_field text(const char *string)
{
    return (tb_flat_field){.bytes = string, .count = string ? strlen(string) : 0};
}

/* The firmware's builder puts vtables last, so that a reply which slips by a byte falls apart. */
static size_t move_root_vtable_to_end(uint8_t *bytes, size_t size)
{
    tb_flat_reader reader = {.bytes = bytes, .size = size};
    tb_flat_table root = tb_flat_root(&reader);
    size_t vtable_size = root.at - root.vtable_at;
    uint32_t distance = htole32((uint32_t)(root.at - size));
    memcpy(bytes + size, bytes + root.vtable_at, vtable_size);
    memcpy(bytes + root.at, &distance, sizeof distance);
    return size + vtable_size;
}

static void send_packet(bpio2 *pirate, const char *error, unsigned kind, tb_flat_fields contents)
{
    const tb_flat_field packet[] = {text(error), {.number = kind}, {.table = contents}};
    uint8_t bytes[MAX_PACKET], frame[TB_COBS_FRAME_SIZE(MAX_PACKET)];
    size_t size = tb_flat_write(TB_FLAT_FIELDS(packet), bytes, sizeof bytes - ROOT_VTABLE_SIZE);
    if (size > 0) {
        size = move_root_vtable_to_end(bytes, size);
        endpoint_send(pirate->board.wiring.port, frame, tb_cobs_encode(bytes, size, frame));
    }
}

static void reject(bpio2 *pirate, const char *error)
{
    send_packet(pirate, error, 0, (tb_flat_fields){0});
    pirate->length = 0;
}

static uint8_t read_ios(bpio2 *pirate)
{
    i2c_board *board = &pirate->board;
    unsigned levels = i2c_board_sda(board) | 2U * i2c_board_scl(board);
    for (unsigned io = 2; io < IO_COUNT; io++) {
        bool loose = pirate->directions >> io & 1 ? pirate->values >> io & 1
                                                  : board->pullups && pirate->supply_mv;
        levels |= (unsigned)(pirate->pins[io] ? i2c_board_is_high(board, pirate->pins[io]) : loose)
                  << io;
    }
    return (uint8_t)levels;
}

static void answer_status(bpio2 *pirate, tb_flat_table request)
{
    size_t count;
    const uint8_t *queries = tb_flat_bytes(request, 0, &count);
    bool all = !queries || memchr(queries, 0, count);
    tb_flat_field fields[26] = {0};
    if (all || memchr(queries, 1, count)) {
        fields[1].number = 2;
        fields[3].number = 5;
        fields[4].number = 10;
        fields[7] = text("emulated");
        fields[8] = text("Jan  1 2026");
    }
    if (all || memchr(queries, 2, count)) {
        fields[10] = text(pirate->in_i2c ? "I2C" : "HiZ");
        fields[12].number = true;
        fields[13].number = MAX_PACKET;
        fields[14].number = fields[15].number = MAX_READ;
    }
    if (all || memchr(queries, 3, count)) {
        fields[22].number = pirate->board.pullups;
    }
    if (all || memchr(queries, 4, count)) {
        fields[16].number = pirate->supply_mv > 0;
        fields[17].number = pirate->supply_mv;
        fields[19].number = (uint32_t)lround(tb_sim_supply_v(pirate->board.wiring.sim) * 1000);
    }
    if (all || memchr(queries, 6, count)) {
        fields[24].number = pirate->directions;
        fields[25].number = read_ios(pirate);
    }
    send_packet(pirate, NULL, 1, (tb_flat_fields){fields, pirate->terse ? 0 : TB_COUNT(fields)});
}

static void set_supply(bpio2 *pirate, uint32_t millivolts)
{
    pirate->supply_mv = millivolts;
    i2c_board_set_supply(&pirate->board, fmax(millivolts / 1e3 - pirate->sag_v, 0));
}

static void drive_ios(bpio2 *pirate)
{
    for (unsigned io = 2; io < IO_COUNT; io++) {
        if (pirate->directions >> io & 1) {
            tb_sim_drive(pirate->board.wiring.sim, pirate->pins[io],
                         pirate->values >> io & 1 ? UINT64_MAX : 0);
        } else {
            tb_sim_release(pirate->board.wiring.sim, pirate->pins[io]);
        }
    }
}

static const char *set_mode(bpio2 *pirate, const char *name, size_t length, tb_flat_table settings)
{
    bool i2c = length == 3 && strncasecmp(name, "I2C", 3) == 0;
    if (!settings.present) {
        return "Mode configuration not present";
    }
    if (!i2c && !(length == 3 && strncasecmp(name, "HiZ", 3) == 0)) {
        return "Invalid mode name";
    }
    uint32_t khz = tb_flat_number(settings, 0, 4, 20000) / 1000;
    int64_t period_ns = (1000000 + (int64_t)khz) / (khz ? khz : 1);
    i2c_board_release(&pirate->board);
    i2c_board_set_timing(&pirate->board, period_ns / 2 + 1, period_ns / 2, period_ns / 4 + 1);
    pirate->directions = pirate->values = 0;
    drive_ios(pirate);
    pirate->in_i2c = i2c;
    if (!i2c) {
        set_supply(pirate, 0);
        pirate->board.pullups = false;
    }
    return NULL;
}

/* It switches off first, and will not work against a voltage that is already there. */
static const char *enable_supply(bpio2 *pirate, uint32_t millivolts)
{
    if (millivolts < 800 || millivolts > 5000) {
        return "PSU Voltage out of range (800-5000 mV)";
    }
    set_supply(pirate, 0);
    if (pirate->shorted || tb_sim_supply_v(pirate->board.wiring.sim) > millivolts / 1e3 + 0.1) {
        return "Power supply initialization failed";
    }
    set_supply(pirate, millivolts);
    tb_sim_advance(pirate->board.wiring.sim, 10 * TB_MS);
    return NULL;
}

static uint8_t masked(uint8_t old, tb_flat_table request, size_t mask_id)
{
    uint32_t mask = tb_flat_number(request, mask_id, 1, 0);
    return (uint8_t)((old & ~mask) | (tb_flat_number(request, mask_id + 1, 1, 0) & mask));
}

/* In the order of the fields, up to the first error. */
static const char *configure(bpio2 *pirate, tb_flat_table request)
{
    size_t length;
    const char *mode = (const char *)tb_flat_bytes(request, 0, &length);
    const char *error = mode ? set_mode(pirate, mode, length, tb_flat_child(request, 1)) : NULL;
    if (!error && tb_flat_number(request, 4, 1, false)) {
        set_supply(pirate, 0);
    }
    if (!error && tb_flat_number(request, 5, 1, false)) {
        error = enable_supply(pirate, tb_flat_number(request, 6, 4, 3300));
    }
    if (error) {
        return error;
    }
    pirate->board.pullups &= !tb_flat_number(request, 8, 1, false);
    pirate->board.pullups |= tb_flat_number(request, 9, 1, false) != 0;
    pirate->directions = masked(pirate->directions, request, 10);
    drive_ios(pirate);
    pirate->values = masked(pirate->values, request, 12);
    drive_ios(pirate);
    return NULL;
}

static bool write_half(i2c_board *board, const uint8_t *bytes, size_t count, bool addressed)
{
    for (size_t i = 0; i < count; i++) {
        if (!i2c_board_write(board, i == 0 && addressed ? bytes[0] & 0xFE : bytes[i])) {
            return false;
        }
    }
    return true;
}

/* A NACK ends it without a STOP. */
static bool transact(i2c_board *board, tb_flat_table request, uint8_t *read, size_t read_count)
{
    size_t write_count;
    const uint8_t *write = tb_flat_bytes(request, 2, &write_count);
    bool start = tb_flat_number(request, 0, 1, false) || tb_flat_number(request, 1, 1, false);
    bool stop = tb_flat_number(request, 4, 1, false) || tb_flat_number(request, 5, 1, false);
    bool writes = write_count > 1 || (write_count == 1 && read_count == 0);
    if (start && board->host.busy) {
        i2c_board_clock(board, false); /* it assumes an idle bus, and so makes no START */
    } else if (start) {
        i2c_board_start(board);
    }
    if (writes && !write_half(board, write, write_count, start)) {
        return false;
    }
    if (writes && read_count > 0) {
        i2c_board_start(board);
    }
    if (start && (!writes || read_count > 0) && !(write && i2c_board_write(board, write[0] | 1))) {
        return false;
    }
    for (size_t i = 0; i < read_count; i++) {
        read[i] = i2c_board_read(board);
        i2c_board_clock(board, stop && i + 1 == read_count);
    }
    if (stop) {
        i2c_board_stop(board);
    }
    return true;
}

static void answer_data(bpio2 *pirate, tb_flat_table request)
{
    uint8_t read[MAX_READ] = {0};
    size_t count = tb_flat_number(request, 3, 2, 0);
    tb_flat_field fields[] = {{0}, {.bytes = read, .count = count}};
    if (count > MAX_READ) {
        fields[0] = text("Data read size too large");
        fields[1] = text(NULL);
    } else if (!pirate->in_i2c || !transact(&pirate->board, request, read, count)) {
        fields[0] = text("Protocol request failed");
    }
    send_packet(pirate, NULL, 3, TB_FLAT_FIELDS(fields));
}

static void serve_frame(bpio2 *pirate)
{
    size_t size = pirate->length;
    pirate->length = 0;
    if (!tb_cobs_decode(pirate->frame, &size)) {
        reject(pirate, "COBS decode failed");
        return;
    }
    /* The firmware verifies against its whole buffer, so a frame that was cut short can pass. */
    tb_flat_reader reader = {.bytes = pirate->frame, .size = sizeof pirate->frame};
    tb_flat_table packet = tb_flat_root(&reader);
    tb_flat_table request = tb_flat_child(packet, 3);
    uint32_t kind = tb_flat_number(packet, 2, 1, 0);
    if (reader.malformed || !request.present || kind < 1 || kind > 3) {
        reject(pirate, "Invalid flatbuffer");
    } else if (tb_flat_number(packet, 0, 1, 0) != 2) {
        reject(pirate, "Unsupported BPIO version, expected 2.x");
    } else if (tb_flat_number(packet, 1, 2, 0) > pirate->minor_version) {
        reject(pirate, "Flatbuffers minimum version minor not met, update the Bus Pirate firmware");
    } else if (kind == 1) {
        answer_status(pirate, request);
    } else if (kind == 2) {
        const tb_flat_field fields[] = {text(configure(pirate, request))};
        send_packet(pirate, NULL, 2, TB_FLAT_FIELDS(fields));
    } else {
        answer_data(pirate, request);
    }
}

/* What arrives along with a frame, behind its end, is lost. */
static void receive(void *self, const uint8_t *bytes, size_t count)
{
    bpio2 *pirate = self;
    for (size_t i = 0; i < count; i++) {
        if (bytes[i] == 0) {
            serve_frame(pirate);
            return;
        }
        if (pirate->length == 0) {
            pirate->frame_began_ns = tb_sim_now_ns(pirate->board.wiring.sim);
        }
        pirate->frame[pirate->length++] = bytes[i];
        if (pirate->length == sizeof pirate->frame) {
            reject(pirate, "Flatbuffer buffer overflow");
        }
    }
}

static int64_t run(void *self, int64_t wall_ns)
{
    bpio2 *pirate = self;
    int64_t timeout_ns = pirate->frame_began_ns + 500 * TB_MS;
    if (pirate->length > 0 && wall_ns >= timeout_ns) {
        reject(pirate, "Timeout waiting for flatbuffer data");
    }
    return pirate->length > 0 ? timeout_ns : TB_NEVER;
}

static bool init(void *self, const device_wiring *wiring, tb_spec *spec, tb_error *error)
{
    bpio2 *pirate = self;
    pirate->minor_version = 2;
    bool ok = i2c_board_init(&pirate->board, wiring, true, spec, error) &&
              tb_spec_take_number(spec, "minor", 0, 2, &pirate->minor_version, error) &&
              tb_spec_take_number(spec, "sag", 0, 5, &pirate->sag_v, error) &&
              tb_spec_take_flag(spec, "terse", &pirate->terse, error) &&
              tb_spec_take_flag(spec, "short", &pirate->shorted, error);
    for (unsigned io = 2; ok && io < IO_COUNT; io++) {
        char key[8];
        snprintf(key, sizeof key, "io%u", io);
        ok = i2c_board_take_pin(&pirate->board, spec, key, &pirate->pins[io], error);
    }
    return ok;
}

const emulated_device bpio2_device = {
    .name = "bpio2",
    .size = sizeof(bpio2),
    .init = init,
    .receive = receive,
    .run = run,
};
