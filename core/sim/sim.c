#include "core/sim/sim.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/base/units.h"

enum {
    STEPS_PER_VOLT = 100,
    DEFAULT_STEP_NS = 20000, /* 2 ms per volt */
};

struct tb_sim {
    const tb_model_ops *ops; /* NULL for an empty socket */
    void *model;
    int64_t now_ns;
    double supply_v;
    tb_drive host;
    uint64_t rest_levels, open_drain, may_float;
    char pin_names[TB_MAX_PINS][TB_NAME_SIZE];
    size_t pin_count;

    /* Used only when the chip's pins are not the socket's. */
    bool rewired;
    uint64_t chip_bits[TB_MAX_PINS];
    uint64_t unwired_chip_levels;

    tb_recording *recording;
    int64_t recording_start_ns;
    tb_error recording_error; /* ends the recording, and is reported when it is collected */
};

static uint64_t matching_chip_bit(const tb_part *socket, size_t pin, const tb_part *chip)
{
    tb_role role = socket->pins[pin].role;
    if (role == TB_ROLE_NONE) {
        return tb_part_pin_bit(chip, socket->pins[pin].name);
    }
    return tb_field_put(tb_field_get(tb_bit(pin), socket->roles[role]), chip->roles[role]);
}

static void wire(tb_sim *sim, const tb_part *socket, const tb_part *chip)
{
    sim->pin_count = socket->pin_count;
    sim->rest_levels = tb_part_rest_levels(socket);
    sim->open_drain = tb_part_pins_of_kind(socket, TB_PIN_OPEN_DRAIN);
    sim->may_float = tb_part_pins_of_kind(socket, TB_PIN_BIDIRECTIONAL) |
                     tb_part_pins_of_kind(socket, TB_PIN_OUTPUT);
    sim->rewired = socket->pin_count != chip->pin_count;
    sim->unwired_chip_levels = tb_part_rest_levels(chip);
    for (size_t pin = 0; pin < socket->pin_count; pin++) {
        memcpy(sim->pin_names[pin], socket->pins[pin].name, TB_NAME_SIZE);
        sim->chip_bits[pin] = matching_chip_bit(socket, pin, chip);
        sim->rewired |= sim->chip_bits[pin] != tb_bit(pin);
        sim->unwired_chip_levels &= ~sim->chip_bits[pin];
    }
}

static uint64_t to_chip(const tb_sim *sim, uint64_t socket_word)
{
    uint64_t word = 0;
    for (size_t pin = 0; pin < sim->pin_count; pin++) {
        word |= socket_word & tb_bit(pin) ? sim->chip_bits[pin] : 0;
    }
    return word;
}

static uint64_t to_socket(const tb_sim *sim, uint64_t chip_word)
{
    uint64_t word = 0;
    for (size_t pin = 0; pin < sim->pin_count; pin++) {
        word |= chip_word & sim->chip_bits[pin] ? tb_bit(pin) : 0;
    }
    return word;
}

static uint64_t host_levels(const tb_sim *sim)
{
    return (sim->rest_levels & ~sim->host.pins) | sim->host.levels;
}

static inline void present_inputs(tb_sim *sim, uint64_t levels)
{
    if (sim->ops) {
        sim->ops->set_inputs(sim->model, sim->now_ns,
                             sim->rewired ? to_chip(sim, levels) | sim->unwired_chip_levels
                                          : levels);
    }
}

tb_sim *tb_sim_new(const tb_part *socket, const tb_model_config *config, tb_error *error)
{
    const tb_model_ops *ops = tb_model_find(config->part->driver);
    if (!ops) {
        tb_error_set(error, TB_ERR_INPUT,
                     "%s has no model to simulate; put a chip in the socket with sim:chip=PART",
                     config->part->name);
        return NULL;
    }
    tb_sim *sim = tb_alloc(sizeof *sim, error);
    if (!sim) {
        return NULL;
    }
    if (config->fault != TB_FAULT_EMPTY_SOCKET) {
        sim->ops = ops;
        sim->model = ops->create(config, error);
        if (!sim->model) {
            free(sim);
            return NULL;
        }
    }
    wire(sim, socket, config->part);
    present_inputs(sim, host_levels(sim));
    return sim;
}

void tb_sim_free(tb_sim *sim)
{
    if (!sim) {
        return;
    }
    if (sim->ops) {
        sim->ops->destroy(sim->model);
    }
    if (sim->recording) {
        tb_source_free(&sim->recording->source);
    }
    free(sim);
}

int64_t tb_sim_now_ns(const tb_sim *sim)
{
    return sim->now_ns;
}

tb_change tb_sim_state(tb_sim *sim)
{
    tb_drive chip = sim->ops ? sim->ops->outputs(sim->model, sim->now_ns) : (tb_drive){0};
    if (sim->rewired) {
        chip = (tb_drive){.pins = to_socket(sim, chip.pins), .levels = to_socket(sim, chip.levels)};
    }
    /* Where both drive, low wins. */
    uint64_t chip_low = chip.pins & ~chip.levels;
    uint64_t chip_high = chip.pins & chip.levels & ~sim->host.pins;
    return (tb_change){
        .tick = sim->now_ns,
        .levels = (host_levels(sim) | chip_high) & ~chip_low,
        .driven = ~sim->may_float | sim->host.pins | chip.pins,
        .unknown = sim->host.pins & chip.pins & ~sim->open_drain,
    };
}

uint64_t tb_sim_levels(tb_sim *sim)
{
    return tb_sim_state(sim).levels;
}

int64_t tb_sim_next_change_ns(tb_sim *sim, uint64_t pins)
{
    return sim->ops ? sim->ops->next_change_ns(sim->model, sim->now_ns,
                                               sim->rewired ? to_chip(sim, pins) : pins)
                    : TB_NEVER;
}

static bool is_recording(const tb_sim *sim)
{
    return sim->recording && sim->recording_error.status == TB_OK;
}

static void record(tb_sim *sim)
{
    if (is_recording(sim)) {
        tb_change state = tb_sim_state(sim);
        state.tick -= sim->recording_start_ns;
        state.levels |= state.unknown;
        tb_recording_add(sim->recording, &state, &sim->recording_error);
    }
}

static void record_supply(tb_sim *sim)
{
    if (is_recording(sim)) {
        tb_recording_add_supply(sim->recording, sim->now_ns - sim->recording_start_ns,
                                sim->supply_v, &sim->recording_error);
    }
}

/* Kept out of line, so that time passes at the cost of one addition while nothing records. */
__attribute__((noinline)) static void record_until(tb_sim *sim, int64_t target_ns)
{
    while (is_recording(sim) && sim->now_ns < target_ns) {
        int64_t next_ns = tb_sim_next_change_ns(sim, UINT64_MAX);
        if (next_ns > target_ns) {
            break;
        }
        sim->now_ns = next_ns;
        record(sim);
    }
    sim->now_ns = target_ns;
}

void tb_sim_advance(tb_sim *sim, int64_t duration_ns)
{
    if (sim->recording) {
        record_until(sim, sim->now_ns + duration_ns);
    } else {
        sim->now_ns += duration_ns;
    }
}

void tb_sim_set_host(tb_sim *sim, tb_drive host)
{
    uint64_t before = host_levels(sim);
    sim->host.pins = host.pins & ~(sim->open_drain & host.levels);
    sim->host.levels = host.levels & sim->host.pins;
    uint64_t after = host_levels(sim);
    if (after != before) {
        present_inputs(sim, after);
    }
    if (sim->recording) {
        record(sim);
    }
}

tb_drive tb_sim_host(const tb_sim *sim)
{
    return sim->host;
}

void tb_sim_drive(tb_sim *sim, uint64_t pins, uint64_t levels)
{
    tb_sim_set_host(sim, (tb_drive){.pins = sim->host.pins | pins,
                                    .levels = (sim->host.levels & ~pins) | (levels & pins)});
}

void tb_sim_release(tb_sim *sim, uint64_t pins)
{
    tb_sim_set_host(sim, (tb_drive){.pins = sim->host.pins & ~pins, .levels = sim->host.levels});
}

void tb_sim_ramp_supply(tb_sim *sim, double volts, int64_t ramp_ns)
{
    int64_t from = llround(sim->supply_v * STEPS_PER_VOLT);
    int64_t to = llround(volts * STEPS_PER_VOLT);
    int64_t steps = to == from ? 1 : llabs(to - from);
    int64_t start_ns = sim->now_ns;
    ramp_ns = ramp_ns ? ramp_ns : steps * DEFAULT_STEP_NS;
    for (int64_t step = 1; step <= steps; step++) {
        tb_sim_advance(sim, start_ns + (int64_t)((tb_int128)ramp_ns * step / steps) - sim->now_ns);
        sim->supply_v =
            step == steps ? volts : (double)(from + (to > from ? step : -step)) / STEPS_PER_VOLT;
        if (sim->ops) {
            sim->ops->set_supply(sim->model, sim->now_ns, sim->supply_v);
        }
        record_supply(sim);
        record(sim);
    }
}

double tb_sim_supply_v(const tb_sim *sim)
{
    return sim->supply_v;
}

bool tb_sim_start_recording(tb_sim *sim, tb_error *error)
{
    if (sim->recording) {
        return tb_fail(error, TB_ERR_ARGUMENT, "the simulator is already recording");
    }
    const char *names[TB_MAX_PINS];
    for (size_t pin = 0; pin < sim->pin_count; pin++) {
        names[pin] = sim->pin_names[pin];
    }
    sim->recording =
        tb_recording_new("simulator", names, sim->pin_count, tb_timebase_exact(), error);
    if (!sim->recording) {
        return false;
    }
    sim->recording->source.knows_hiz = true;
    sim->recording->source.format = "simulation";
    sim->recording_start_ns = sim->now_ns;
    sim->recording_error.status = TB_OK;
    record_supply(sim);
    record(sim);
    return true;
}

tb_recording *tb_sim_stop_recording(tb_sim *sim, tb_error *error)
{
    tb_recording *recording = sim->recording;
    sim->recording = NULL;
    if (!recording) {
        tb_error_set(error, TB_ERR_ARGUMENT, "the simulator is not recording");
        return NULL;
    }
    if (sim->recording_error.status != TB_OK) {
        *error = sim->recording_error;
        tb_source_free(&recording->source);
        return NULL;
    }
    recording->end.tick = sim->now_ns - sim->recording_start_ns;
    return recording;
}
