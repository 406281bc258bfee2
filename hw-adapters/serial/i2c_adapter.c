#include "hw-adapters/serial/i2c_adapter.h"

#include <math.h>
#include <stdlib.h>
#include <strings.h>

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/bus/host_clock.h"

/* Either, with the timeout before it, ends a run that has lost its adapter within five seconds. */
static const int64_t first_contact_ns = 3500 * TB_MS;
static const int64_t regain_contact_ns = 1200 * TB_MS;

static bool synchronise(tb_i2c_adapter *adapter, int64_t allowed_ns, tb_error *error)
{
    int64_t deadline_ns = tb_link_deadline(allowed_ns);
    do {
        adapter->in_step = true;
        bool ok = adapter->ops->synchronise(adapter, deadline_ns, error);
        /* A device that refuses in good order would refuse again. */
        if (adapter->in_step) {
            adapter->opened = true;
            return ok;
        }
        if (tb_link_is_unplugged(adapter->link) ||
            (!adapter->opened && !tb_bench_poll(adapter->bench, error))) {
            return false;
        }
    } while (tb_host_now_ns() < deadline_ns);
    adapter->gave_up_ns = tb_host_now_ns();
    return tb_link_fail(adapter->link, error, TB_ERR_TIMEOUT, "no %s answers; %s",
                        adapter->ops->device, adapter->ops->advice);
}

bool tb_i2c_adapter_ready(tb_i2c_adapter *adapter, tb_error *error)
{
    if (adapter->in_step) {
        return true;
    }
    /* A script's clean-up and the closing of the bench must not each wait anew. */
    if (adapter->gave_up_ns && tb_host_now_ns() - adapter->gave_up_ns < regain_contact_ns) {
        return tb_link_fail(adapter->link, error, TB_ERR_TIMEOUT, "the %s no longer answers",
                            adapter->ops->device);
    }
    adapter->bus_clear = false;
    return synchronise(adapter, regain_contact_ns, error);
}

bool tb_i2c_adapter_prepare_bus(tb_i2c_adapter *adapter, tb_error *error)
{
    adapter->bus_clear = adapter->ops->clear_bus(adapter, error);
    return adapter->in_step;
}

static bool run_transfer(void *self, const tb_i2c_transfer *transfer, tb_error *error)
{
    tb_i2c_adapter *adapter = self;
    if (!tb_i2c_adapter_ready(adapter, error)) {
        return false;
    }
    adapter->bus_clear = adapter->bus_clear || adapter->ops->clear_bus(adapter, error);
    return adapter->bus_clear && adapter->ops->transfer(adapter, transfer, error);
}

static bool close_adapter(void *self, tb_error *error)
{
    tb_i2c_adapter *adapter = self;
    bool ok = !adapter->opened || adapter->ops->shut_down(adapter, error);
    tb_link_close(adapter->link);
    free(adapter);
    return ok;
}

void *tb_i2c_adapter_new(tb_bench *bench, const tb_i2c_adapter_ops *ops, size_t size,
                         tb_error *error)
{
    if (bench->part.bus != TB_BUS_I2C) {
        tb_error_set(error, TB_ERR_INPUT, "the %s is an I2C adapter, and %s has a %s bus",
                     ops->device, bench->part.name, tb_bus_kind_names[bench->part.bus]);
        return NULL;
    }
    tb_i2c_adapter *adapter = tb_alloc(size, error);
    if (!adapter) {
        return NULL;
    }
    adapter->ops = ops;
    adapter->bench = bench;
    return tb_bench_adopt(bench, close_adapter, adapter, error) ? adapter : NULL;
}

bool tb_i2c_adapter_connect(tb_i2c_adapter *adapter, tb_spec *spec, tb_error *error)
{
    static const tb_i2c_ops i2c_ops = {.transfer = run_transfer};
    const char *port = tb_link_take_port(spec, error);
    adapter->link = port ? tb_link_open(port, adapter->ops->baud, error) : NULL;
    if (!adapter->link || !synchronise(adapter, first_contact_ns, error)) {
        return false;
    }
    adapter->bench->i2c.ops = &i2c_ops;
    adapter->bench->i2c.self = adapter;
    adapter->bench->low_supply_access = true; /* its lines only ever pull low */
    if (adapter->ops->pins.read) {
        adapter->bench->pins.ops = &adapter->ops->pins;
        adapter->bench->pins.self = adapter;
    }
    return true;
}

bool tb_i2c_take_speed(const tb_part *part, tb_spec *spec, double default_hz, double *hz,
                       tb_error *error)
{
    /* A part that states no limit is held to standard mode. */
    double limit_hz = round(1e9 / tb_part_min_ns(part, "scl_period", 10000));
    const char *text = tb_spec_take(spec, "speed");
    *hz = fmin(default_hz, limit_hz);
    if (text && !tb_parse_frequency(text, hz, error)) {
        error->status = TB_ERR_INPUT;
        return tb_fail_in(error, "%s: speed", spec->name);
    }
    return *hz <= limit_hz ||
           tb_fail(error, TB_ERR_INPUT, "%s: speed=%s refused: %s takes at most %s", spec->name,
                   text, part->name, tb_frequency(limit_hz).text);
}

bool tb_i2c_take_rate(const tb_part *part, tb_spec *spec, const double *rates_hz, size_t count,
                      size_t *index, tb_error *error)
{
    double hz;
    if (!tb_i2c_take_speed(part, spec, INFINITY, &hz, error)) {
        return false;
    }
    for (*index = count; (*index)-- > 0;) {
        if (rates_hz[*index] <= hz) {
            return true;
        }
    }
    return tb_fail(error, TB_ERR_INPUT, "%s cannot clock as slowly as %s; its slowest is %s",
                   spec->name, tb_frequency(hz).text, tb_frequency(rates_hz[0]).text);
}

bool tb_i2c_take_pullups(tb_spec *spec, const char *const *names, size_t count, size_t *index,
                         tb_error *error)
{
    const char *name = tb_spec_take(spec, "pullups");
    int choice = name ? tb_choose("pullups", name, names, count, error) : 0;
    *index = (size_t)choice;
    return choice >= 0 || tb_fail_in(error, "%s", spec->name);
}

bool tb_i2c_check_pullup_rail(const tb_bench *bench, double rail_v, tb_error *error)
{
    const tb_part *part = &bench->part;
    return bench->level_shifted || !(rail_v > part->supply.max_v) ||
           tb_fail(error, TB_ERR_INPUT,
                   "%s: pull-ups to %g V refused: %s takes at most %g V; fit your own and give "
                   "pullups=off, or fit a level shifter and declare level_shifted",
                   bench->adapter, rail_v, part->name, part->supply.max_v);
}

bool tb_i2c_take_power(const tb_bench *bench, tb_spec *spec, tb_power_choice *choice,
                       tb_error *error)
{
    bool other_supply = bench->supply.ops;
    const char *text = tb_spec_take(spec, "power");
    if (!text || strcasecmp(text, "auto") == 0) {
        *choice = other_supply ? TB_POWER_OFF : TB_POWER_AUTO;
        return true;
    }
    bool on = false;
    if (!tb_spec_take_flag(spec, "power", &on, error)) {
        return tb_fail(error, TB_ERR_INPUT, "%s: power is auto, on or off, not '%s'", spec->name,
                       text);
    }
    *choice = on ? TB_POWER_ON : TB_POWER_OFF;
    return !(on && other_supply) ||
           tb_fail(error, TB_ERR_INPUT, "%s: power=on would fight the bench's other supply",
                   spec->name);
}

bool tb_i2c_take_pin(tb_bench *bench, tb_spec *spec, const char *key, uint64_t *pin,
                     tb_error *error)
{
    const tb_part *part = &bench->part;
    const char *name = tb_spec_take(spec, key);
    *pin = 0;
    if (!name) {
        return true;
    }
    int index = tb_part_find_pin(part, name, error);
    if (index < 0) {
        error->status = TB_ERR_INPUT;
        return tb_fail_in(error, "%s: %s", spec->name, key);
    }
    *pin = tb_bit((size_t)index);
    if (*pin & (part->roles[TB_ROLE_SCL] | part->roles[TB_ROLE_SDA] | bench->pins.readable)) {
        return tb_fail(error, TB_ERR_INPUT, "%s: %s=%s: that pin is wired already", spec->name, key,
                       name);
    }
    bench->pins.readable |= *pin;
    bench->pins.drivable |= *pin;
    return true;
}

bool tb_i2c_adapter_exchange(tb_i2c_adapter *adapter, const void *command, size_t command_size,
                             void *reply, size_t reply_size, tb_error *error)
{
    tb_link *link = adapter->link;
    uint8_t stray;
    size_t stray_count;
    adapter->in_step =
        tb_link_read_some(link, &stray, 1, &stray_count, 0, error) &&
        (stray_count == 0 || tb_i2c_adapter_garbled(adapter, "silence", error)) &&
        tb_link_write(link, command, command_size, error) &&
        tb_link_read(link, reply, reply_size, tb_link_deadline(TB_I2C_REPLY_NS), error);
    return adapter->in_step;
}

bool tb_i2c_adapter_garbled(tb_i2c_adapter *adapter, const char *expected, tb_error *error)
{
    adapter->in_step = false;
    return tb_link_fail(adapter->link, error, TB_ERR_BENCH,
                        "garbled reply from the %s, in place of %s", adapter->ops->device,
                        expected);
}

bool tb_i2c_adapter_stuck(tb_i2c_adapter *adapter, bool scl_high, bool sda_high, tb_error *error)
{
    const char *lines = scl_high ? "SDA is" : sda_high ? "SCL is" : "SDA and SCL are";
    adapter->bus_clear = false;
    return tb_link_fail(
        adapter->link, error, TB_ERR_BENCH, "the I2C bus is stuck: %s low; %s", lines,
        adapter->bench->supply.volts == 0 ? "the supply is off"
                                          : "check the pull-ups, their power and the wiring");
}

bool tb_i2c_adapter_nack(const tb_i2c_adapter *adapter, uint8_t address, size_t byte,
                         tb_error *error)
{
    return tb_i2c_fail_nack(address, byte, error) ||
           tb_fail_in(error, "%s", tb_link_name(adapter->link));
}

bool tb_i2c_adapter_cannot_ramp(const tb_i2c_adapter *adapter, tb_error *error)
{
    return tb_link_fail(adapter->link, error, TB_ERR_BENCH, "the %s's supply cannot ramp",
                        adapter->ops->device);
}

bool tb_i2c_run_steps(const tb_i2c_steps *steps, void *self, const tb_i2c_transfer *transfer,
                      tb_error *error)
{
    bool reads = transfer->read_count > 0;
    if ((transfer->write_count > 0 || !reads) &&
        !(steps->start(self, transfer->address, false, error) &&
          steps->write(self, transfer, error))) {
        return false;
    }
    return !reads || (steps->start(self, transfer->address, true, error) &&
                      steps->read(self, transfer->read, transfer->read_count, error));
}
