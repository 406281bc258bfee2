/* One request at a time: replies carry no sequence number, and bytes behind a frame are lost. */
#include "hw-adapters/serial/bpio2.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/base/bits.h"
#include "core/bus/host_clock.h"
#include "hw-adapters/serial/bpio2_packets.h"
#include "hw-adapters/serial/i2c_adapter.h"

enum {
    IO_SDA = 0x01,
    IO_SCL = 0x02,
    FIRST_SPARE_IO = 2,
    IO_COUNT = 8,
    MIN_SUPPLY_MV = 800,
    MAX_SUPPLY_MV = 5000,
    DEAD_RAIL_MV = 500,
};

typedef struct bpio2 {
    tb_i2c_adapter base;
    uint32_t speed_hz;
    bool pullups;
    double supply_v;         /* as last set; NAN if that is not known */
    uint64_t pins[IO_COUNT]; /* the part's pin on each IO, as a bit */
    uint8_t outputs, levels;
    bool shows_levels; /* a status has had a pin high, so one with none means what it says */
} bpio2;

static bool receive(bpio2 *pirate, int64_t deadline_ns, tb_bpio2_reply *reply, tb_error *error)
{
    tb_i2c_adapter *base = &pirate->base;
    uint8_t frame[TB_BPIO2_MAX_FRAME];
    size_t size = 0;
    size_t count;
    *reply = (tb_bpio2_reply){0};
    do {
        base->in_step = tb_link_read_some(base->link, frame + size, sizeof frame - size, &count,
                                          deadline_ns, error) &&
                        (count > 0 || tb_link_fail(base->link, error, TB_ERR_TIMEOUT,
                                                   "no %sreply in time", size ? "whole " : ""));
        if (!base->in_step) {
            return false;
        }
        size += count;
    } while (size < sizeof frame && !memchr(frame, 0, size));
    return (frame[size - 1] == 0 && tb_bpio2_parse_reply(frame, size - 1, reply)) ||
           tb_i2c_adapter_garbled(base, "a packet", error);
}

/* Succeeds on any reply of the request's kind, even one that reports a failure. */
static bool exchange(bpio2 *pirate, tb_bpio2_request request, int64_t busy_ns,
                     tb_bpio2_reply *reply, tb_error *error)
{
    tb_i2c_adapter *base = &pirate->base;
    if (!tb_i2c_adapter_exchange(base, request.frame, request.size, NULL, 0, error) ||
        !receive(pirate, tb_link_deadline(TB_I2C_REPLY_NS + busy_ns), reply, error)) {
        return false;
    }
    if (reply->kind == TB_BPIO2_NONE) {
        /* Only a quarrel over the version would come up again. */
        base->in_step = strstr(reply->error, "version");
        return tb_link_fail(base->link, error, TB_ERR_BENCH,
                            "the Bus Pirate did not take the request: %s", reply->error);
    }
    return reply->kind == request.kind ||
           tb_i2c_adapter_garbled(base, "the answer to this request", error);
}

static bool check_reply(const bpio2 *pirate, const tb_bpio2_reply *reply, tb_error *error)
{
    return !reply->failed || tb_link_fail(pirate->base.link, error, TB_ERR_BENCH,
                                          "the Bus Pirate reports: %s", reply->error);
}

static bool configure(bpio2 *pirate, tb_bpio2_settings settings, tb_error *error)
{
    /* The firmware lets the supply settle and tests its fuse before it answers. */
    int64_t busy_ns = settings.supply_mv ? TB_SECOND : 0;
    tb_bpio2_reply reply;
    return exchange(pirate, tb_bpio2_configure(&settings), busy_ns, &reply, error) &&
           check_reply(pirate, &reply, error);
}

static bool ask_status(bpio2 *pirate, bool with_supply, tb_bpio2_reply *status, tb_error *error)
{
    bool ok = exchange(pirate, tb_bpio2_ask_status(with_supply), 0, status, error) &&
              check_reply(pirate, status, error);
    pirate->shows_levels |= ok && status->levels != 0;
    return ok;
}

static bool stop(bpio2 *pirate, tb_error *error)
{
    /* If it fails, the levels of the lines will say why. */
    tb_bpio2_reply reply;
    return exchange(pirate, tb_bpio2_stop(), 0, &reply, error);
}

/* Directions are applied before levels, so the levels need a request of their own. */
static bool apply_pins(bpio2 *pirate, uint8_t mask, tb_error *error)
{
    uint8_t outputs = pirate->outputs & mask;
    tb_bpio2_settings levels = {.level_mask = outputs, .levels = pirate->levels};
    tb_bpio2_settings directions = {.direction_mask = mask, .outputs = outputs};
    return (!outputs || configure(pirate, levels, error)) &&
           (!mask || configure(pirate, directions, error));
}

static uint8_t ios_of(const bpio2 *pirate, uint64_t pins)
{
    uint8_t ios = 0;
    for (size_t io = FIRST_SPARE_IO; io < IO_COUNT; io++) {
        ios |= pirate->pins[io] & pins ? (uint8_t)tb_bit(io) : 0;
    }
    return ios;
}

/*
 * A bare 0 would end a half-sent frame too, but the firmware might then run what it has of it.
 * Wherever in these bytes that frame's next COBS code falls, it points past their end.
 */
static bool spoil_pending_frame(bpio2 *pirate, int64_t deadline_ns, tb_error *error)
{
    tb_link *link = pirate->base.link;
    uint8_t bytes[256];
    size_t count;
    memset(bytes, 0xFF, sizeof bytes);
    bytes[0] = 2;
    bytes[sizeof bytes - 1] = 0;
    return tb_link_write(link, bytes, sizeof bytes, error) &&
           tb_link_read_some(link, bytes, sizeof bytes, &count, tb_link_deadline(300 * TB_MS),
                             error) &&
           tb_link_drain(link, TB_I2C_QUIET_NS, deadline_ns, error);
}

static bool synchronise(void *self, int64_t deadline_ns, tb_error *error)
{
    bpio2 *pirate = self;
    tb_i2c_adapter *base = &pirate->base;
    tb_bpio2_request greeting = tb_bpio2_ask_status(false);
    tb_bpio2_reply reply;
    tb_bpio2_settings settings = {.mode = "I2C",
                                  .speed_hz = pirate->speed_hz,
                                  .pullups_on = pirate->pullups,
                                  .pullups_off = !pirate->pullups};
    /* The greeting gets less time than other requests, to leave room for another attempt. */
    base->in_step = spoil_pending_frame(pirate, deadline_ns, error) &&
                    tb_link_write(base->link, greeting.frame, greeting.size, error) &&
                    receive(pirate, tb_link_deadline(300 * TB_MS), &reply, error) &&
                    tb_link_drain(base->link, TB_I2C_QUIET_NS, deadline_ns, error);
    return base->in_step && configure(pirate, settings, error) &&
           apply_pins(pirate, ios_of(pirate, UINT64_MAX), error);
}

static bool is_free(uint8_t levels)
{
    return (levels & IO_SDA) && (levels & IO_SCL);
}

static bool check_fuse(bpio2 *pirate, const tb_bpio2_reply *status, tb_error *error)
{
    if (!status->supply_tripped || !(pirate->supply_v > 0)) {
        return true;
    }
    pirate->supply_v = NAN;
    return tb_link_fail(pirate->base.link, error, TB_ERR_BENCH,
                        "the Bus Pirate's supply has cut out: look for a short circuit");
}

static bool fail_stuck(bpio2 *pirate, uint8_t levels, tb_error *error)
{
    tb_bpio2_reply status;
    pirate->base.bus_clear = false;
    return ask_status(pirate, true, &status, error) && check_fuse(pirate, &status, error) &&
           tb_i2c_adapter_stuck(&pirate->base, levels & IO_SCL, levels & IO_SDA, error);
}

/*
 * With SDA low the firmware sees acknowledges and reads zeros, and reports success. A status
 * without the pins reads as all low too, so that case is put to the bus itself.
 */
static bool check_lines(bpio2 *pirate, tb_error *error)
{
    tb_bpio2_reply status, probe;
    if (!ask_status(pirate, false, &status, error)) {
        return false;
    }
    if (!pirate->shows_levels) {
        tb_i2c_transfer nobody = {.address = TB_I2C_RESERVED_ADDRESS};
        return exchange(pirate, tb_bpio2_transfer(&nobody), 0, &probe, error) &&
               (probe.failed ? stop(pirate, error) : fail_stuck(pirate, 0, error));
    }
    return is_free(status.levels) || fail_stuck(pirate, status.levels, error);
}

static bool clear_bus(void *self, tb_error *error)
{
    for (int i = 0; i < TB_I2C_CLEARING_STOPS; i++) {
        if (!stop(self, error)) {
            return false;
        }
    }
    return check_lines(self, error);
}

/* The firmware has one error for every failure on the bus, and leaves the transfer open. */
static bool explain_failure(bpio2 *pirate, const tb_i2c_transfer *request, tb_error *error)
{
    return stop(pirate, error) && check_lines(pirate, error) &&
           tb_i2c_adapter_nack(&pirate->base, request->address, 0, error);
}

static bool transfer(void *self, const tb_i2c_transfer *request, tb_error *error)
{
    bpio2 *pirate = self;
    int64_t clocks = 12 * (int64_t)(request->write_count + request->read_count);
    tb_bpio2_reply reply;
    if (!exchange(pirate, tb_bpio2_transfer(request), clocks * TB_SECOND / pirate->speed_hz, &reply,
                  error)) {
        return false;
    }
    if (strcmp(reply.error, "Protocol request failed") == 0) {
        return explain_failure(pirate, request, error);
    }
    if (!check_reply(pirate, &reply, error)) {
        pirate->base.in_step = false; /* someone at the terminal may have changed the mode */
        return false;
    }
    if (reply.data_count != request->read_count) {
        return tb_i2c_adapter_garbled(&pirate->base, "the bytes that were read", error);
    }
    if (reply.data_count > 0) {
        memcpy(request->read, reply.data, reply.data_count);
    }
    return check_lines(pirate, error);
}

static bool shut_down(void *self, tb_error *error)
{
    bpio2 *pirate = self;
    tb_bpio2_settings safe = {.mode = "HiZ", .supply_off = true, .pullups_off = true};
    if (pirate->base.in_step ||
        (tb_i2c_adapter_ready(&pirate->base, error) && stop(pirate, error))) {
        return configure(pirate, safe, error);
    }
    /* A device that cannot be heard may still be listening. */
    tb_bpio2_request request = tb_bpio2_configure(&safe);
    tb_error ignored;
    tb_link_write(pirate->base.link, request.frame, request.size, &ignored);
    return false;
}

static bool read_pin(void *self, size_t pin, bool *high, tb_error *error)
{
    tb_bpio2_reply status;
    if (!tb_i2c_adapter_ready(self, error) || !ask_status(self, false, &status, error)) {
        return false;
    }
    *high = status.levels & ios_of(self, tb_bit(pin));
    return true;
}

static bool drive_pin(void *self, size_t pin, tb_level level, tb_error *error)
{
    bpio2 *pirate = self;
    uint8_t io = ios_of(pirate, tb_bit(pin));
    pirate->outputs = (uint8_t)((pirate->outputs & ~io) | (level != TB_RELEASED ? io : 0));
    pirate->levels = (uint8_t)((pirate->levels & ~io) | (level == TB_HIGH ? io : 0));
    return tb_i2c_adapter_ready(self, error) && apply_pins(pirate, io, error);
}

static bool release_all(void *self, tb_error *error)
{
    bpio2 *pirate = self;
    uint8_t driven = pirate->outputs;
    pirate->outputs = 0;
    return !driven || (tb_i2c_adapter_ready(self, error) && apply_pins(pirate, driven, error));
}

static bool check_voltage(double volts, tb_error *error)
{
    return (volts * 1000 >= MIN_SUPPLY_MV && volts * 1000 <= MAX_SUPPLY_MV) ||
           tb_fail(error, TB_ERR_BENCH, "the Bus Pirate supplies %g to %g V, not %g V",
                   MIN_SUPPLY_MV / 1e3, MAX_SUPPLY_MV / 1e3, volts);
}

/* Waits for what is left on VOUT to drain away. A voltage that stays comes from elsewhere. */
static bool await_discharge(bpio2 *pirate, uint32_t *left_mv, tb_error *error)
{
    int64_t deadline_ns = tb_link_deadline(TB_SECOND);
    for (uint32_t before_mv = UINT32_MAX;; before_mv = *left_mv) {
        tb_bpio2_reply status;
        if (!ask_status(pirate, true, &status, error)) {
            return false;
        }
        *left_mv = status.supply_mv;
        if (*left_mv < DEAD_RAIL_MV || *left_mv > before_mv * 0.98 ||
            tb_host_now_ns() > deadline_ns) {
            return true;
        }
        if (!tb_bench_wait(pirate->base.bench, 50 * TB_MS, error)) {
            return false;
        }
    }
}

static bool switch_off(bpio2 *pirate, uint32_t *left_mv, tb_error *error)
{
    return configure(pirate, (tb_bpio2_settings){.supply_off = true}, error) &&
           await_discharge(pirate, left_mv, error);
}

static bool fed_from_elsewhere(const bpio2 *pirate, uint32_t left_mv, tb_error *error)
{
    return tb_link_fail(pirate->base.link, error, TB_ERR_BENCH,
                        "VOUT stays at %.2f V with the supply off: something else feeds the part",
                        left_mv / 1e3);
}

static bool set_supply(void *self, double volts, int64_t ramp_ns, tb_error *error)
{
    bpio2 *pirate = self;
    if (ramp_ns != 0) {
        return tb_i2c_adapter_cannot_ramp(self, error);
    }
    if (volts > 0 && !check_voltage(volts, error)) {
        return tb_fail_in(error, "%s", tb_link_name(pirate->base.link));
    }
    /* The firmware switches off for a moment at every setting, even an unchanged one. */
    if (volts == pirate->supply_v) {
        return true;
    }
    pirate->supply_v = NAN;
    uint32_t left_mv = 0;
    tb_bpio2_settings on = {.supply_mv = (uint32_t)lround(volts * 1000)};
    if (!tb_i2c_adapter_ready(self, error) ||
        !(volts > 0 ? configure(pirate, on, error) : switch_off(pirate, &left_mv, error))) {
        return false;
    }
    /* A test of retention would otherwise pass on a part that never lost power. */
    if (left_mv >= pirate->base.bench->part.supply.backup_v * 1000) {
        return fed_from_elsewhere(pirate, left_mv, error);
    }
    pirate->supply_v = volts;
    return true;
}

static bool measure_supply(void *self, double *volts, tb_error *error)
{
    tb_bpio2_reply status;
    if (!tb_i2c_adapter_ready(self, error) || !ask_status(self, true, &status, error) ||
        !check_fuse(self, &status, error)) {
        return false;
    }
    /* With the fuse whole, no reading at all is a status without a meter: the setting stands. */
    if (status.supply_mv > 0) {
        *volts = status.supply_mv / 1e3;
    }
    return true;
}

static bool bring_up(bpio2 *pirate, tb_power_choice power, double volts, bool unpowered,
                     tb_error *error)
{
    static const tb_supply_ops supply_ops = {.set = set_supply, .measure = measure_supply};
    tb_bench *bench = pirate->base.bench;
    uint32_t left_mv;
    if (!switch_off(pirate, &left_mv, error)) {
        return false;
    }
    if (power == TB_POWER_ON && left_mv >= DEAD_RAIL_MV) {
        return fed_from_elsewhere(pirate, left_mv, error);
    }
    if (power != TB_POWER_OFF && left_mv < DEAD_RAIL_MV && !isnan(volts)) {
        bench->supply.ops = &supply_ops;
        bench->supply.self = pirate;
        bench->supply.adjustable = true;
        if (!unpowered && !set_supply(pirate, volts, 0, error)) {
            return false;
        }
    }
    return tb_i2c_adapter_prepare_bus(&pirate->base, error);
}

static bool take_speed(bpio2 *pirate, tb_spec *spec, tb_error *error)
{
    /*
     * The firmware gives each step of a START or a STOP only a quarter of a clock period. A tenth
     * more lets a sampled capture show that this is enough.
     */
    const tb_part *part = &pirate->base.bench->part;
    double step_ns =
        fmax(tb_part_min_ns(part, "start_hold", 1),
             fmax(tb_part_min_ns(part, "start_setup", 1), tb_part_min_ns(part, "stop_setup", 1)));
    double hz;
    if (!tb_i2c_take_speed(part, spec, fmin(1e9 / (4 * step_ns * 1.1), 1e6), &hz, error)) {
        return false;
    }
    if (hz < 1e3 || hz > 1e6) {
        return tb_fail(error, TB_ERR_INPUT, "%s clocks at 1 kHz to 1 MHz, not %s", spec->name,
                       tb_frequency(hz).text);
    }
    pirate->speed_hz = (uint32_t)(hz / 1000) * 1000;
    return true;
}

/* *volts is what to power the part with, or NAN if nobody has said. */
static bool take_voltage(const tb_part *part, tb_spec *spec, tb_power_choice power, double *volts,
                         tb_error *error)
{
    const char *text = tb_spec_take(spec, "voltage");
    *volts = part->supply.nominal_v;
    if (text && !isnan(*volts)) {
        return tb_fail(error, TB_ERR_INPUT, "%s: voltage= is for a bus standard; %s takes %g V",
                       spec->name, part->name, *volts);
    }
    if (text && !(tb_parse_voltage(text, volts, error) && check_voltage(*volts, error))) {
        error->status = TB_ERR_INPUT;
        return tb_fail_in(error, "%s: voltage", spec->name);
    }
    return power != TB_POWER_ON || !isnan(*volts) ||
           tb_fail(error, TB_ERR_INPUT, "%s: power=on needs voltage=, since %s states none",
                   spec->name, part->name);
}

static bool take_pins(bpio2 *pirate, tb_spec *spec, tb_error *error)
{
    for (size_t io = FIRST_SPARE_IO; io < IO_COUNT; io++) {
        char key[8];
        snprintf(key, sizeof key, "io%zu", io);
        if (!tb_i2c_take_pin(pirate->base.bench, spec, key, &pirate->pins[io], error)) {
            return false;
        }
    }
    return true;
}

static const tb_i2c_adapter_ops ops = {
    .device = "Bus Pirate 5 or 6",
    .advice = "use the second of its two ports, and choose BPIO2 with 'binmode' on the first",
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
    bpio2 *pirate = tb_i2c_adapter_new(bench, &ops, sizeof *pirate, error);
    if (!pirate) {
        return false;
    }
    tb_power_choice power;
    double volts;
    pirate->pullups = true;
    if (!take_speed(pirate, spec, error) || !tb_i2c_take_power(bench, spec, &power, error) ||
        !take_voltage(&bench->part, spec, power, &volts, error) ||
        !tb_spec_take_flag(spec, "pullups", &pirate->pullups, error) ||
        !take_pins(pirate, spec, error) || !tb_i2c_adapter_connect(&pirate->base, spec, error)) {
        return false;
    }
    return bring_up(pirate, power, volts, config->unpowered, error);
}

const tb_adapter tb_bpio2_adapter = {
    .name = "bpio2",
    .summary = "Bus Pirate 5 or 6",
    .options = "port=PATH, speed=HZ, power=auto|on|off, voltage=V, pullups=on|off, io2..io7=PIN",
    .open = open_adapter,
};
