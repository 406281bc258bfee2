/*
 * The device has no receive queue, and loses what arrives while it replies: nothing is sent behind
 * a command that has a reply.
 */
#include "hw-adapters/serial/i2cdriver.h"

#include <stdio.h>
#include <string.h>

#include "core/base/memory.h"
#include "hw-adapters/serial/i2c_adapter.h"

enum {
    NO_OPERATION = '@', /* also ends the monitor, capture and bitbang modes */
    ECHO = 'e',
    SET_PULLUPS = 'u',
    START = 's',
    READ_MORE = 'a', /* acknowledges every byte */
    READ_LAST = 0x80,
    WRITE_ONE = 0xC0,
    MAX_BURST = 64,

    RESULT_BASE = 0x30,
    RESULT_ACK = 1,
    RESULT_TIMEOUT = 2,
    RESULT_ARBITRATION_LOST = 4,
    RESET_SCL = 1,
    RESET_SDA = 2,
};

static const double rates_hz[] = {100e3, 400e3};

/* Each line has resistors of 2.2k, 4.3k and 4.7k, which bits 0 to 2 put in parallel. */
static const char *const pullup_names[] = {"on", "off", "4.7k", "4.3k", "2.2k", "1.5k", "1.1k"};
static const uint8_t pullup_bits[] = {4, 0, 4, 2, 1, 5, 7};

typedef struct i2cdriver {
    tb_i2c_adapter base;
    size_t rate, pullups;
} i2cdriver;

static bool is_one_of(const char *field, const char *first, const char *second)
{
    return strcmp(field, first) == 0 || strcmp(field, second) == 0;
}

bool tb_i2cdriver_parse_status(const uint8_t line[TB_I2CDRIVER_STATUS_SIZE],
                               tb_i2cdriver_status *status)
{
    char text[TB_I2CDRIVER_STATUS_SIZE + 1] = "";
    char sda[3], scl[3], speed[5];
    memcpy(text, line, TB_I2CDRIVER_STATUS_SIZE);
    /* Product, serial number, uptime, volts, mA, temperature and mode come first. */
    if (text[TB_I2CDRIVER_STATUS_SIZE - 1] != ']' || strncmp(text, "[i2cdriver", 10) != 0 ||
        sscanf(text, "%*s %*s %*s %*s %*s %*s %*s %2s %2s %4s", sda, scl, speed) != 3 ||
        !is_one_of(sda, "0", "1") || !is_one_of(scl, "0", "1") || !is_one_of(speed, "100", "400")) {
        return false;
    }
    *status = (tb_i2cdriver_status){
        .sda_high = *sda == '1', .scl_high = *scl == '1', .speed_khz = *speed == '1' ? 100 : 400};
    return true;
}

/* `command` ends in '?'. */
static bool ask_status(i2cdriver *driver, const char *command, tb_i2cdriver_status *status,
                       tb_error *error)
{
    uint8_t line[TB_I2CDRIVER_STATUS_SIZE];
    *status = (tb_i2cdriver_status){0};
    return tb_i2c_adapter_exchange(&driver->base, command, strlen(command), line, sizeof line,
                                   error) &&
           (tb_i2cdriver_parse_status(line, status) ||
            tb_i2c_adapter_garbled(&driver->base, "its status", error));
}

static bool finish_pending_command(i2cdriver *driver, int64_t deadline_ns, tb_error *error)
{
    /* Leaving the monitor or capture mode takes the device a moment. */
    tb_link *link = driver->base.link;
    uint8_t filler[MAX_BURST];
    memset(filler, NO_OPERATION, sizeof filler);
    return tb_link_write(link, filler, 1, error) &&
           tb_link_drain(link, 50 * TB_MS, deadline_ns, error) &&
           tb_link_write(link, filler, sizeof filler, error) &&
           tb_link_drain(link, TB_I2C_QUIET_NS, deadline_ns, error);
}

static bool test_echo(i2cdriver *driver, tb_error *error)
{
    static const uint8_t patterns[] = {0x55, 0x00, 0xFF, 0xAA};
    for (size_t i = 0; i < sizeof patterns; i++) {
        uint8_t echoed;
        if (!tb_link_write(driver->base.link, (uint8_t[]){ECHO, patterns[i]}, 2, error) ||
            !tb_link_read(driver->base.link, &echoed, 1, tb_link_deadline(300 * TB_MS), error)) {
            return false;
        }
        if (echoed != patterns[i]) {
            return tb_i2c_adapter_garbled(&driver->base, "an echo", error);
        }
    }
    return true;
}

static bool synchronise(void *self, int64_t deadline_ns, tb_error *error)
{
    i2cdriver *driver = self;
    tb_i2c_adapter *base = &driver->base;
    uint8_t resistors = pullup_bits[driver->pullups];
    uint8_t pullups[] = {SET_PULLUPS, (uint8_t)(resistors << 3 | resistors)};
    tb_i2cdriver_status status;
    base->in_step = finish_pending_command(driver, deadline_ns, error) && test_echo(driver, error);
    return base->in_step &&
           tb_i2c_adapter_exchange(base, pullups, sizeof pullups, NULL, 0, error) &&
           ask_status(driver, driver->rate == 0 ? "1?" : "4?", &status, error) &&
           (status.speed_khz * 1e3 == rates_hz[driver->rate] ||
            tb_i2c_adapter_garbled(base, "the speed that was set", error));
}

/* The STOP comes first, or a target that is receiving would store the ten clocks of 'x' as 0xFF. */
static bool clear_bus(void *self, tb_error *error)
{
    tb_i2c_adapter *base = self;
    tb_i2cdriver_status status;
    uint8_t lines;
    if (!ask_status(self, "p?", &status, error) ||
        !tb_i2c_adapter_exchange(base, "x", 1, &lines, 1, error)) {
        return false;
    }
    if ((lines & ~(RESET_SDA | RESET_SCL)) != RESULT_BASE) {
        return tb_i2c_adapter_garbled(base, "the levels of the lines", error);
    }
    return ((lines & RESET_SDA) && (lines & RESET_SCL)) ||
           tb_i2c_adapter_stuck(base, lines & RESET_SCL, lines & RESET_SDA, error);
}

static bool send_byte(tb_i2c_adapter *base, uint8_t command, uint8_t byte, uint8_t address,
                      size_t position, tb_error *error)
{
    uint8_t result;
    if (!tb_i2c_adapter_exchange(base, (uint8_t[]){command, byte}, 2, &result, 1, error)) {
        return false;
    }
    if ((result & ~(RESULT_ACK | RESULT_TIMEOUT | RESULT_ARBITRATION_LOST)) != RESULT_BASE) {
        return tb_i2c_adapter_garbled(base, "an acknowledge", error);
    }
    if (result & (RESULT_TIMEOUT | RESULT_ARBITRATION_LOST)) {
        base->bus_clear = false;
        return result & RESULT_TIMEOUT
                   ? tb_link_fail(base->link, error, TB_ERR_TIMEOUT,
                                  "the I2C bus timed out: a line was held low for too long")
                   : tb_link_fail(base->link, error, TB_ERR_BENCH,
                                  "I2C arbitration lost: something else drives SDA");
    }
    return (result & RESULT_ACK) || tb_i2c_adapter_nack(base, address, position, error);
}

static bool start(void *self, uint8_t address, bool read, tb_error *error)
{
    return send_byte(self, START, (uint8_t)(address << 1 | read), address, 0, error);
}

/* Singly, since a burst reports only the acknowledge of its last byte. */
static bool write_bytes(void *self, const tb_i2c_transfer *transfer, tb_error *error)
{
    for (size_t i = 0; i < transfer->write_count; i++) {
        if (!send_byte(self, WRITE_ONE, transfer->write[i], transfer->address, i + 1, error)) {
            return false;
        }
    }
    return true;
}

static bool read_bytes(void *self, uint8_t *bytes, size_t count, tb_error *error)
{
    for (; count > MAX_BURST; bytes += MAX_BURST, count -= MAX_BURST) {
        if (!tb_i2c_adapter_exchange(self, (uint8_t[]){READ_MORE, MAX_BURST}, 2, bytes, MAX_BURST,
                                     error)) {
            return false;
        }
    }
    uint8_t command = (uint8_t)(READ_LAST + count - 1);
    return tb_i2c_adapter_exchange(self, &command, 1, bytes, count, error);
}

static bool transfer(void *self, const tb_i2c_transfer *request, tb_error *error)
{
    static const tb_i2c_steps steps = {start, write_bytes, read_bytes};
    tb_i2c_adapter *base = self;
    bool ok = tb_i2c_run_steps(&steps, self, request, error);
    /* A read reports nothing. The status shows the lines, and that no byte was gained or lost. */
    tb_i2cdriver_status status;
    if (!base->in_step || !ask_status(self, "p?", &status, error)) {
        return false;
    }
    return status.sda_high && status.scl_high
               ? ok
               : tb_i2c_adapter_stuck(base, status.scl_high, status.sda_high, error);
}

/* After a STOP the device drives nothing, and it has no supply to switch. */
static bool shut_down(void *self, tb_error *error)
{
    tb_i2c_adapter *base = self;
    return base->in_step ||
           (tb_i2c_adapter_ready(base, error) && tb_i2c_adapter_prepare_bus(base, error));
}

static const tb_i2c_adapter_ops ops = {
    .device = "I2CDriver",
    .advice = "check that this is its port, or unplug it and plug it in again",
    .baud = 1000000,
    .synchronise = synchronise,
    .clear_bus = clear_bus,
    .transfer = transfer,
    .shut_down = shut_down,
};

static bool open_adapter(tb_bench *bench, tb_spec *spec, const tb_bench_config *config,
                         tb_error *error)
{
    (void)config;
    i2cdriver *driver = tb_i2c_adapter_new(bench, &ops, sizeof *driver, error);
    return driver &&
           tb_i2c_take_rate(&bench->part, spec, rates_hz, TB_COUNT(rates_hz), &driver->rate,
                            error) &&
           tb_i2c_take_pullups(spec, pullup_names, TB_COUNT(pullup_names), &driver->pullups,
                               error) &&
           tb_i2c_check_pullup_rail(bench, pullup_bits[driver->pullups] ? 3.3 : 0, error) &&
           tb_i2c_adapter_connect(&driver->base, spec, error) &&
           tb_i2c_adapter_prepare_bus(&driver->base, error);
}

const tb_adapter tb_i2cdriver_adapter = {
    .name = "i2cdriver",
    .summary = "Excamera I2CDriver or I2CMini",
    .options = "port=PATH, speed=HZ, pullups=on|off|4.7k|4.3k|2.2k|1.5k|1.1k",
    .open = open_adapter,
};
