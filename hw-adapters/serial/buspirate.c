/*
 * Only the byte-wise commands are used. The firmware's write-then-read makes no repeated START
 * before v7.1, and builds with and without the fix both call themselves v7.1.
 *
 * I2C mode cannot read the lines, and with SDA held low every byte looks acknowledged and reads as
 * zero. So an address that nothing may acknowledge is sent whenever the bus could be in that state.
 */
#include "hw-adapters/serial/buspirate.h"

#include <string.h>

#include "core/base/memory.h"
#include "hw-adapters/serial/buspirate_modes.h"
#include "hw-adapters/serial/i2c_adapter.h"

enum {
    IDENTIFY = 0x01,
    START = 0x02,
    STOP = 0x03,
    READ = 0x04,
    SEND_ACK = 0x06,
    SEND_NACK = 0x07,
    AUX_COMMAND = 0x09,
    AUX_READ = 0x03, /* also makes AUX an input, without the text that the command for that leaks */
    WRITE = 0x10,
    PERIPHERALS = 0x40,
    PERIPHERAL_POWER = 8,
    PERIPHERAL_PULLUPS = 4,
    PERIPHERAL_AUX_HIGH = 2,
    PERIPHERAL_CS_RELEASED = 1,
    PULLUP_RAIL = 0x50,
    SPEED = 0x60,

    BITBANG_ALL_INPUTS = 0x5F,
    BITBANG_SET = 0x80,
    BITBANG_POWER = 0x40,
    BITBANG_PULLUPS = 0x20,
    BITBANG_SDA = 0x08,
    BITBANG_SCL = 0x04,

    DONE = 0x01,
    ACKNOWLEDGED = 0x00,
    NOT_ACKNOWLEDGED = 0x01,
};

enum {
    PULLUPS_ON,
    PULLUPS_OFF,
    PULLUPS_3V3,
    PULLUPS_5V
};

static const char *const pullup_names[] = {"on", "off", "3.3V", "5V"};
static const double pullup_rails_v[] = {[PULLUPS_3V3] = 3.3, [PULLUPS_5V] = 5};
static const double rates_hz[] = {5e3, 50e3, 100e3, 400e3};
static const int64_t supply_settling_ns = 50 * TB_MS;

typedef struct buspirate {
    tb_i2c_adapter base;
    size_t rate, pullups;
    bool powered;
    uint64_t aux_pin;
    tb_level aux_level;
    bool sda_unproven; /* nothing since the last write has shown that SDA can be high */
} buspirate;

static bool check_done(tb_i2c_adapter *base, uint8_t reply, tb_error *error)
{
    return reply == DONE || tb_i2c_adapter_garbled(base, "a confirmation", error);
}

static bool command(tb_i2c_adapter *base, unsigned code, tb_error *error)
{
    uint8_t reply;
    return tb_i2c_adapter_exchange(base, &(uint8_t){(uint8_t)code}, 1, &reply, 1, error) &&
           check_done(base, reply, error);
}

static bool check_acknowledge(tb_i2c_adapter *base, uint8_t reply, uint8_t address, size_t position,
                              tb_error *error)
{
    return reply == ACKNOWLEDGED ||
           (reply == NOT_ACKNOWLEDGED ? tb_i2c_adapter_nack(base, address, position, error)
                                      : tb_i2c_adapter_garbled(base, "an acknowledge", error));
}

static bool start(void *self, uint8_t address, bool read, tb_error *error)
{
    tb_i2c_adapter *base = self;
    uint8_t request[] = {START, WRITE, (uint8_t)(address << 1 | read)};
    uint8_t reply[sizeof request];
    if (!tb_i2c_adapter_exchange(base, request, sizeof request, reply, sizeof reply, error) ||
        !check_done(base, reply[1], error)) {
        return false;
    }
    if (reply[0] == 0) {
        /* Only the newest firmware looks at the lines, and it does not say which. */
        base->bus_clear = false;
        return tb_link_fail(base->link, error, TB_ERR_BENCH,
                            "the I2C bus is stuck: SDA or SCL is low");
    }
    return check_done(base, reply[0], error) &&
           check_acknowledge(base, reply[2], address, 0, error);
}

static bool write_bytes(void *self, const tb_i2c_transfer *transfer, tb_error *error)
{
    for (size_t done = 0, count; done < transfer->write_count; done += count) {
        uint8_t request[TB_BUSPIRATE_FIFO_SIZE], reply[TB_BUSPIRATE_FIFO_SIZE];
        count = transfer->write_count - done;
        count = count < sizeof request - 1 ? count : sizeof request - 1;
        request[0] = (uint8_t)(WRITE + count - 1);
        memcpy(request + 1, transfer->write + done, count);
        if (!tb_i2c_adapter_exchange(self, request, 1 + count, reply, 1 + count, error) ||
            !check_done(self, reply[0], error)) {
            return false;
        }
        for (size_t i = 1; i <= count; i++) {
            if (!check_acknowledge(self, reply[i], transfer->address, done + i, error)) {
                return false;
            }
        }
    }
    return true;
}

static bool read_bytes(void *self, uint8_t *bytes, size_t count, tb_error *error)
{
    for (size_t done = 0; done < count;) {
        uint8_t request[TB_BUSPIRATE_FIFO_SIZE], reply[TB_BUSPIRATE_FIFO_SIZE];
        size_t size = 0;
        for (size_t i = done; i < count && size < sizeof request; i++) {
            request[size++] = READ;
            request[size++] = i + 1 < count ? SEND_ACK : SEND_NACK;
        }
        if (!tb_i2c_adapter_exchange(self, request, size, reply, size, error)) {
            return false;
        }
        for (size_t i = 0; i < size; i += 2) {
            bytes[done++] = reply[i];
            if (!check_done(self, reply[i + 1], error)) {
                return false;
            }
        }
    }
    return true;
}

/* Replies are mostly ones and zeros. The mode's name shows that none was gained or lost. */
static bool stop(tb_i2c_adapter *base, tb_error *error)
{
    uint8_t reply[5];
    return tb_i2c_adapter_exchange(base, (uint8_t[]){STOP, IDENTIFY}, 2, reply, sizeof reply,
                                   error) &&
           ((reply[0] <= DONE && memcmp(reply + 1, "I2C1", 4) == 0) ||
            tb_i2c_adapter_garbled(base, "the name of its mode", error));
}

static bool run_steps(tb_i2c_adapter *base, const tb_i2c_transfer *request, tb_error *error)
{
    static const tb_i2c_steps steps = {start, write_bytes, read_bytes};
    bool ok = tb_i2c_run_steps(&steps, base, request, error);
    return base->in_step && stop(base, error) && ok;
}

static bool probe(tb_i2c_adapter *base, uint8_t address, bool *answered, tb_error *error)
{
    *answered = run_steps(base, &(tb_i2c_transfer){.address = address}, error);
    return *answered || error->status == TB_ERR_NACK;
}

static bool check_sda(buspirate *pirate, tb_error *error)
{
    bool answered;
    pirate->sda_unproven = false;
    return probe(&pirate->base, TB_I2C_RESERVED_ADDRESS, &answered, error) &&
           (!answered || tb_i2c_adapter_stuck(&pirate->base, true, false, error));
}

static bool clear_bus(void *self, tb_error *error)
{
    for (int i = 0; i < TB_I2C_CLEARING_STOPS; i++) {
        if (!stop(self, error)) {
            return false;
        }
    }
    return check_sda(self, error);
}

static bool transfer(void *self, const tb_i2c_transfer *request, tb_error *error)
{
    buspirate *pirate = self;
    bool ok = run_steps(&pirate->base, request, error);
    bool reads = request->read_count > 0;
    pirate->sda_unproven = ok && !reads;
    /* A write is not followed up, so that captures show what the script did and no more. */
    bool doubtful =
        reads ? ok && request->read[request->read_count - 1] == 0 : ok && request->write_count == 0;
    return doubtful ? check_sda(pirate, error) : ok;
}

static bool read_aux(buspirate *pirate, bool *high, tb_error *error)
{
    /* Firmware without this command would take its second byte for a STOP. */
    uint8_t level = 0;
    bool ok = command(&pirate->base, AUX_COMMAND, error) &&
              tb_i2c_adapter_exchange(&pirate->base, &(uint8_t){AUX_READ}, 1, &level, 1, error) &&
              (level <= 1 || tb_i2c_adapter_garbled(&pirate->base, "the level of AUX", error));
    *high = level;
    return ok;
}

/* This command always makes AUX an output. */
static bool set_peripherals(buspirate *pirate, tb_error *error)
{
    unsigned bits = PERIPHERAL_CS_RELEASED | (pirate->powered ? PERIPHERAL_POWER : 0) |
                    (pirate->pullups != PULLUPS_OFF ? PERIPHERAL_PULLUPS : 0) |
                    (pirate->aux_level == TB_HIGH ? PERIPHERAL_AUX_HIGH : 0);
    bool ignored;
    return command(&pirate->base, PERIPHERALS | bits, error) &&
           (!pirate->aux_pin || pirate->aux_level != TB_RELEASED ||
            read_aux(pirate, &ignored, error));
}

static bool select_pullup_rail(buspirate *pirate, tb_error *error)
{
    uint8_t request = PULLUP_RAIL + (pirate->pullups == PULLUPS_3V3 ? 1 : 2);
    uint8_t reply;
    if (!tb_i2c_adapter_exchange(&pirate->base, &request, 1, &reply, 1, error)) {
        return false;
    }
    return reply != 0 ? check_done(&pirate->base, reply, error)
                      : tb_link_fail(pirate->base.link, error, TB_ERR_BENCH,
                                     "pullups=%s needs a v4 with firmware v7.0 or later, and "
                                     "nothing on its Vpu pin",
                                     pullup_names[pirate->pullups]);
}

static bool enter_i2c(buspirate *pirate, tb_error *error)
{
    tb_i2c_adapter *base = &pirate->base;
    base->in_step = tb_buspirate_enter_i2c(base->link, error);
    return base->in_step && command(base, SPEED + (unsigned)pirate->rate, error) &&
           set_peripherals(pirate, error) &&
           (pirate->pullups < PULLUPS_3V3 || select_pullup_rail(pirate, error)) &&
           (!pirate->powered || tb_bench_wait(base->bench, supply_settling_ns, error));
}

static bool synchronise(void *self, int64_t deadline_ns, tb_error *error)
{
    buspirate *pirate = self;
    tb_i2c_adapter *base = &pirate->base;
    /* The way through bitbang mode cuts the part's power, so a running bench tries without. */
    if (base->opened &&
        tb_buspirate_confirm_i2c(base->link, tb_link_deadline(700 * TB_MS), error)) {
        return set_peripherals(pirate, error);
    }
    bool is_v4 = false;
    base->in_step = tb_buspirate_enter_bitbang(base->link, deadline_ns, error) &&
                    (!pirate->aux_pin ||
                     (tb_buspirate_enter_terminal(base->link, &is_v4, error) &&
                      (is_v4 || tb_buspirate_enter_bitbang(base->link, deadline_ns, error))));
    if (is_v4 && base->in_step) {
        return tb_link_fail(base->link, error, TB_ERR_BENCH,
                            "aux= needs a v3: the command that reads AUX hangs a v4");
    }
    return base->in_step && enter_i2c(pirate, error);
}

static bool shut_down(void *self, tb_error *error)
{
    buspirate *pirate = self;
    tb_i2c_adapter *base = &pirate->base;
    bool was_in_step = base->in_step;
    if (!tb_i2c_adapter_ready(base, error)) {
        return false;
    }
    bool ok = was_in_step ? !pirate->sda_unproven || check_sda(pirate, error) : stop(base, error);
    tb_error later;
    bool ignored;
    if (!tb_buspirate_enter_bitbang(base->link, tb_link_deadline(TB_I2C_REPLY_NS),
                                    ok ? error : &later)) {
        return false;
    }
    /* All is safe by now; the terminal is where people and other programs expect to find it. */
    tb_buspirate_enter_terminal(base->link, &ignored, &later);
    return ok;
}

static bool read_pin(void *self, size_t pin, bool *high, tb_error *error)
{
    (void)pin;
    buspirate *pirate = self;
    *high = pirate->aux_level == TB_HIGH;
    /* Reading would let go of a pin that is being driven. */
    return pirate->aux_level != TB_RELEASED ||
           (tb_i2c_adapter_ready(&pirate->base, error) && read_aux(pirate, high, error));
}

static bool drive_pin(void *self, size_t pin, tb_level level, tb_error *error)
{
    (void)pin;
    buspirate *pirate = self;
    pirate->aux_level = level;
    return tb_i2c_adapter_ready(&pirate->base, error) && set_peripherals(pirate, error);
}

static bool release_all(void *self, tb_error *error)
{
    buspirate *pirate = self;
    tb_i2c_adapter *base = &pirate->base;
    bool ok = !pirate->sda_unproven || !base->in_step || check_sda(pirate, error);
    /* The pull-ups may be about to lose their power. */
    base->bus_clear = false;
    return (pirate->aux_level == TB_RELEASED || drive_pin(pirate, 0, TB_RELEASED, error)) && ok;
}

static bool switch_power(buspirate *pirate, bool on, tb_error *error)
{
    tb_i2c_adapter *base = &pirate->base;
    if (on == pirate->powered) {
        return tb_i2c_adapter_ready(base, error);
    }
    pirate->powered = on;
    base->bus_clear = false;
    return tb_i2c_adapter_ready(base, error) && set_peripherals(pirate, error) &&
           tb_bench_wait(base->bench, supply_settling_ns, error);
}

static bool set_supply(void *self, double volts, int64_t ramp_ns, tb_error *error)
{
    return ramp_ns == 0 ? switch_power(self, volts > 0, error)
                        : tb_i2c_adapter_cannot_ramp(self, error);
}

/* Whether the bus is free and the part, if it has an address, answers. */
static bool look_for_part(tb_i2c_adapter *base, bool *found, tb_error *error)
{
    uint8_t address = base->bench->part.i2c_address;
    *found = tb_i2c_adapter_prepare_bus(base, error) && base->bus_clear;
    if (*found && address != 0) {
        probe(base, address, found, error);
    }
    return base->in_step;
}

/* With SCL held low nothing acknowledges, just as with no chip. Only bitbang mode can tell. */
static bool check_scl(buspirate *pirate, tb_error *error)
{
    tb_i2c_adapter *base = &pirate->base;
    uint8_t set = BITBANG_SET | (pirate->powered ? BITBANG_POWER : 0) |
                  (pirate->pullups != PULLUPS_OFF ? BITBANG_PULLUPS : 0);
    uint8_t levels = 0;
    base->in_step =
        tb_buspirate_enter_bitbang(base->link, tb_link_deadline(TB_I2C_REPLY_NS), error) &&
        tb_i2c_adapter_exchange(base, &set, 1, &levels, 1, error) &&
        tb_bench_wait(base->bench, supply_settling_ns, error) &&
        tb_i2c_adapter_exchange(base, &(uint8_t){BITBANG_ALL_INPUTS}, 1, &levels, 1, error) &&
        enter_i2c(pirate, error);
    return base->in_step && ((levels & (BITBANG_SDA | BITBANG_SCL)) != BITBANG_SDA ||
                             tb_i2c_adapter_stuck(base, false, true, error));
}

static bool bring_up(buspirate *pirate, tb_power_choice power, bool unpowered, tb_error *error)
{
    static const tb_supply_ops supply_ops = {.set = set_supply};
    tb_i2c_adapter *base = &pirate->base;
    bool found = false;
    if (power != TB_POWER_ON && !look_for_part(base, &found, error)) {
        return false;
    }
    if (!found && power != TB_POWER_OFF) {
        base->bench->supply.ops = &supply_ops;
        base->bench->supply.self = pirate;
        if (unpowered) {
            return true;
        }
        if (!switch_power(pirate, true, error) || !look_for_part(base, &found, error)) {
            return false;
        }
    }
    return found || !base->bus_clear || check_scl(pirate, error);
}

static const tb_i2c_adapter_ops ops = {
    .device = "Bus Pirate v3 or v4",
    .advice = "unplug it and plug it in again; a Bus Pirate 5 or 6 takes the adapter bpio2",
    .baud = 115200,
    .synchronise = synchronise,
    .clear_bus = clear_bus,
    .transfer = transfer,
    .shut_down = shut_down,
    .pins = {.read = read_pin, .drive = drive_pin, .release_all = release_all},
};

static bool open_adapter(tb_bench *bench, tb_spec *spec, const tb_bench_config *config,
                         tb_error *error)
{
    buspirate *pirate = tb_i2c_adapter_new(bench, &ops, sizeof *pirate, error);
    tb_power_choice power;
    if (!pirate) {
        return false;
    }
    pirate->aux_level = TB_RELEASED;
    return tb_i2c_take_rate(&bench->part, spec, rates_hz, TB_COUNT(rates_hz), &pirate->rate,
                            error) &&
           tb_i2c_take_power(bench, spec, &power, error) &&
           tb_i2c_take_pin(bench, spec, "aux", &pirate->aux_pin, error) &&
           tb_i2c_take_pullups(spec, pullup_names, TB_COUNT(pullup_names), &pirate->pullups,
                               error) &&
           tb_i2c_check_pullup_rail(bench, pullup_rails_v[pirate->pullups], error) &&
           tb_i2c_adapter_connect(&pirate->base, spec, error) &&
           bring_up(pirate, power, config->unpowered, error);
}

const tb_adapter tb_buspirate_adapter = {
    .name = "buspirate",
    .summary = "Bus Pirate v3 or v4",
    .options = "port=PATH, speed=HZ, power=auto|on|off, pullups=on|off|3.3V|5V, aux=PIN",
    .open = open_adapter,
};
