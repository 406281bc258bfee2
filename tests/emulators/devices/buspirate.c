/*
 * The Bus Pirate v3 and v4, after firmware v6.1 and v8.0, bugs included. Left out: the terminal's
 * commands, every binary mode but I2C, driving the pins in bitbang mode, and the sniffer's output.
 */
#include <math.h>

#include "core/base/text.h"
#include "core/base/units.h"
#include "tests/emulators/i2c_board.h"

enum {
    BUFFER_SIZE = 4096,
    UART_FIFO_SIZE = 4,
    UART_BYTE_NS = 86806,
    MENU_QUESTIONS = 3,
};

typedef enum mode {
    AT_PROMPT,
    IN_MENU,
    IN_BITBANG,
    IN_I2C,
    IN_BULK_WRITE,
    IN_WRITE_THEN_READ,
    IN_AUX_COMMAND,
    IN_SNIFFER,
    HUNG,
} mode;

typedef struct buspirate {
    i2c_board board;
    bool is_v4, new_firmware;
    uint64_t aux_pin;
    mode mode;
    unsigned zeros;
    uint8_t last_key;
    size_t awaited; /* answers in a menu, or bytes of a bulk write */
    uint8_t buffer[4 + BUFFER_SIZE];
    size_t length;
} buspirate;

static void reply(buspirate *pirate, unsigned byte)
{
    endpoint_send_byte(pirate->board.wiring.port, (uint8_t)byte);
}

static void say(buspirate *pirate, const char *text)
{
    endpoint_print(pirate->board.wiring.port, "%s", text);
}

static void set_speed(buspirate *pirate, unsigned index)
{
    /* The firmware's delays, with a microsecond or so for its own instructions. */
    static const int64_t clock_ns[] = {101000, 11000, 6000, 1100};
    static const int64_t settle_ns[] = {20000, 2000, 1000, 300};
    i2c_board_set_timing(&pirate->board, clock_ns[index] + settle_ns[index], clock_ns[index],
                         clock_ns[index]);
}

/* The chip is taken to be wired to whichever of the two rails suits it. */
static void set_power(buspirate *pirate, bool supplies, bool pullups)
{
    double nominal_v = pirate->board.wiring.part->supply.nominal_v;
    pirate->board.pullups = pullups;
    i2c_board_set_supply(&pirate->board, !supplies ? 0 : nominal_v < 4 ? 3.3 : 5);
}

static void drive_aux(buspirate *pirate, bool high)
{
    tb_sim_drive(pirate->board.wiring.sim, pirate->aux_pin, high ? UINT64_MAX : 0);
}

static void release_aux(buspirate *pirate)
{
    tb_sim_release(pirate->board.wiring.sim, pirate->aux_pin);
}

static void enter(buspirate *pirate, mode next, const char *announcement)
{
    i2c_board_release(&pirate->board);
    release_aux(pirate);
    set_power(pirate, false, false);
    pirate->mode = next;
    pirate->zeros = 0;
    say(pirate, announcement);
}

static void reset(buspirate *pirate)
{
    endpoint_print(pirate->board.wiring.port,
                   "\r\nBus Pirate %s\r\nFirmware %s\r\nDEVID:0x0447 REVID:0x3046\r\n",
                   pirate->is_v4 ? "v4" : "v3.5", pirate->new_firmware ? "v8.0" : "v6.1 r1676");
    enter(pirate, AT_PROMPT, "HiZ>");
}

static void at_prompt(buspirate *pirate, uint8_t key)
{
    if (key == 0 && ++pirate->zeros == 20) {
        enter(pirate, IN_BITBANG, "BBIO1");
    } else if (key == 2 && pirate->zeros >= 5) {
        say(pirate, "1ALS"); /* it has taken the client for a logic analyzer's */
        pirate->zeros = 0;
    } else if (key == '\r' && pirate->last_key == '#') {
        reset(pirate);
    } else if (key == '\r' && pirate->last_key == 'm') {
        pirate->mode = IN_MENU;
        pirate->awaited = MENU_QUESTIONS;
        say(pirate, "\r\n1. HiZ\r\n(1)>");
    } else if (key == '\r') {
        say(pirate, "\r\nHiZ>");
    } else if (key >= ' ' && key <= '~') {
        reply(pirate, key);
    }
    pirate->last_key = key ? key : pirate->last_key;
}

static void in_menu(buspirate *pirate, uint8_t key)
{
    if (key == '\r') {
        pirate->mode = --pirate->awaited ? IN_MENU : AT_PROMPT;
        say(pirate, pirate->awaited ? "\r\n(1)>" : "\r\nHiZ>");
    }
}

static void in_bitbang(buspirate *pirate, uint8_t code)
{
    i2c_board *board = &pirate->board;
    if (code == 0x00) {
        say(pirate, "BBIO1");
    } else if (code == 0x02) {
        set_speed(pirate, 3);
        enter(pirate, IN_I2C, "I2C1");
    } else if (code == 0x0F) {
        reply(pirate, 1);
        reset(pirate);
    } else if (code < 0x40) {
        reply(pirate, 0);
    } else {
        if (code & 0x80) {
            set_power(pirate, code & 0x40, code & 0x20);
        }
        reply(pirate, (code & 0xE0U) | 0x10U * i2c_board_is_high(board, pirate->aux_pin) |
                          8U * i2c_board_sda(board) | 4U * i2c_board_scl(board));
    }
}

static void in_bulk_write(buspirate *pirate, uint8_t byte)
{
    reply(pirate, !i2c_board_write(&pirate->board, byte));
    pirate->mode = --pirate->awaited ? IN_BULK_WRITE : IN_I2C;
}

/* A NACK ends it without a STOP. */
static bool write_then_read(buspirate *pirate, size_t write_count, size_t read_count)
{
    i2c_board *board = &pirate->board;
    uint8_t *bytes = pirate->buffer + 4;
    i2c_board_start(board);
    for (size_t i = 0; i < write_count; i++) {
        if (!i2c_board_write(board, bytes[i])) {
            return false;
        }
    }
    if (pirate->new_firmware && write_count > 1 && read_count > 0) {
        i2c_board_start(board);
        if (!i2c_board_write(board, bytes[0] | 1)) {
            return false;
        }
    }
    for (size_t i = 0; i < read_count; i++) {
        bytes[i] = i2c_board_read(board);
        i2c_board_clock(board, i + 1 == read_count);
    }
    i2c_board_stop(board);
    return true;
}

static void in_write_then_read(buspirate *pirate, uint8_t byte)
{
    const uint8_t *header = pirate->buffer;
    pirate->buffer[pirate->length++] = byte;
    size_t write_count = 256U * header[0] + header[1];
    size_t read_count = 256U * header[2] + header[3];
    bool refused = write_count > BUFFER_SIZE || read_count > BUFFER_SIZE ||
                   (pirate->new_firmware && write_count + read_count == 0);
    if (pirate->length < 4 || (!refused && pirate->length < 4 + write_count)) {
        return;
    }
    bool ok = !refused && write_then_read(pirate, write_count, read_count);
    reply(pirate, ok);
    endpoint_send(pirate->board.wiring.port, pirate->buffer + 4, ok ? read_count : 0);
    pirate->mode = IN_I2C;
}

/* The firmware borrows the terminal's routines, which talk. */
static void in_aux_command(buspirate *pirate, uint8_t code)
{
    static const char *const leaks[] = {"AUX LOW\r\n", "AUX HIGH\r\n", "AUX INPUT/HI-Z"};
    if (code <= 1) {
        drive_aux(pirate, code);
    } else if (code <= 3) {
        release_aux(pirate);
    }
    say(pirate, code <= 2 ? leaks[code] : "");
    reply(pirate, code != 3 || i2c_board_is_high(&pirate->board, pirate->aux_pin));
    pirate->mode = IN_I2C;
}

static void run_bus_command(buspirate *pirate, uint8_t code)
{
    i2c_board *board = &pirate->board;
    switch (code) {
    case 0x00:
        enter(pirate, IN_BITBANG, "BBIO1");
        return;
    case 0x01:
        say(pirate, "I2C1");
        return;
    case 0x02:
        i2c_board_start(board);
        break;
    case 0x03:
        i2c_board_stop(board);
        break;
    case 0x04:
        reply(pirate, i2c_board_read(board));
        return;
    case 0x06:
    case 0x07:
        i2c_board_clock(board, code & 1);
        break;
    case 0x08:
        pirate->mode = IN_WRITE_THEN_READ;
        pirate->length = 0;
        return;
    case 0x09:
        /* It waits on a UART, which is not where a v4's bytes arrive. */
        pirate->mode = pirate->is_v4 ? HUNG : IN_AUX_COMMAND;
        break;
    case 0x0F:
        pirate->mode = IN_SNIFFER;
        return;
    default:
        reply(pirate, 0);
        return;
    }
    reply(pirate, 1);
}

static void in_i2c(buspirate *pirate, uint8_t code)
{
    unsigned group = code >> 4;
    if (group == 0) {
        run_bus_command(pirate, code);
        return;
    }
    if (group == 1) {
        pirate->mode = IN_BULK_WRITE;
        pirate->awaited = 1U + (code & 0x0F);
    } else if (group == 4) {
        set_power(pirate, code & 8, code & 4);
        drive_aux(pirate, code & 2);
    } else if (group == 6) {
        set_speed(pirate, code & 3);
    }
    reply(pirate, group == 1 || group == 4 || group == 6 ||
                      (group == 5 && pirate->is_v4 && pirate->new_firmware));
}

static void in_sniffer(buspirate *pirate, uint8_t key)
{
    (void)key;
    pirate->mode = IN_I2C;
    reply(pirate, 1);
}

/* A v3 never clears an overrun of its UART, which comes when a slow bus keeps it from reading. */
static void receive(void *self, const uint8_t *bytes, size_t count)
{
    static void (*const handlers[HUNG])(buspirate *, uint8_t) = {
        [AT_PROMPT] = at_prompt,           [IN_MENU] = in_menu,
        [IN_BITBANG] = in_bitbang,         [IN_I2C] = in_i2c,
        [IN_BULK_WRITE] = in_bulk_write,   [IN_WRITE_THEN_READ] = in_write_then_read,
        [IN_AUX_COMMAND] = in_aux_command, [IN_SNIFFER] = in_sniffer,
    };
    buspirate *pirate = self;
    const tb_sim *sim = pirate->board.wiring.sim;
    double backlog = 0;
    for (size_t i = 0; i < count && pirate->mode != HUNG; i++) {
        int64_t before_ns = tb_sim_now_ns(sim);
        bool on_the_bus =
            pirate->mode == IN_BULK_WRITE || (pirate->mode == IN_I2C && bytes[i] == 4);
        handlers[pirate->mode](pirate, bytes[i]);
        double spent = on_the_bus ? (double)(tb_sim_now_ns(sim) - before_ns) / UART_BYTE_NS : 0;
        backlog = fmin(fmax(backlog + spent - 1, 0), (double)(count - 1 - i));
        if (!pirate->is_v4 && backlog > UART_FIFO_SIZE + 1) {
            pirate->mode = HUNG;
        }
    }
}

static bool take_choice(tb_spec *spec, const char *key, const char *usual, const char *other,
                        bool *is_other, tb_error *error)
{
    const char *name = tb_spec_take(spec, key);
    int index = tb_choose(key, name ? name : usual, (const char *const[]){usual, other}, 2, error);
    *is_other = index == 1;
    return index >= 0;
}

static bool init(void *self, const device_wiring *wiring, tb_spec *spec, tb_error *error)
{
    buspirate *pirate = self;
    return i2c_board_init(&pirate->board, wiring, true, spec, error) &&
           i2c_board_take_pin(&pirate->board, spec, "aux", &pirate->aux_pin, error) &&
           take_choice(spec, "hardware", "v3", "v4", &pirate->is_v4, error) &&
           take_choice(spec, "firmware", "v6.1", "v8.0", &pirate->new_firmware, error);
}

const emulated_device buspirate_device = {
    .name = "buspirate",
    .baud = 115200,
    .size = sizeof(buspirate),
    .init = init,
    .receive = receive,
};
