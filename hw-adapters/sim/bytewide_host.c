#include "hw-adapters/sim/bytewide_host.h"

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/base/text.h"

/* After ROTATE, both lists follow the order of tb_cycle_shape. */
static const char *const read_choices[] = {"rotate", "address", "enable", "output", "held"};
static const char *const write_choices[] = {"rotate", "write", "enable", "output-low"};

enum {
    ROTATE = 0,
    HELD = 4,
    /* Flipped to take an address away. Never gives the next address of a block. */
    PARKING_LINES = 5,
};

static void add_edge(tb_cycle_step *step, tb_cycle_edge edge, const uint64_t *roles)
{
    static const struct {
        tb_role role;
        uint32_t flipped;
    } edges[TB_EDGE_COUNT] = {
        [TB_EDGE_ADDRESS] = {TB_ROLE_ADDRESS, 0},
        [TB_EDGE_DATA] = {TB_ROLE_DATA, 0},
        [TB_EDGE_ENABLE_LOW] = {TB_ROLE_CHIP_ENABLE, 0},
        [TB_EDGE_OUTPUT_LOW] = {TB_ROLE_OUTPUT_ENABLE, 0},
        [TB_EDGE_WRITE_LOW] = {TB_ROLE_WRITE_ENABLE, 0},
        [TB_EDGE_WRITE_HIGH] = {TB_ROLE_WRITE_ENABLE, UINT32_MAX},
        [TB_EDGE_OUTPUT_HIGH] = {TB_ROLE_OUTPUT_ENABLE, UINT32_MAX},
        [TB_EDGE_ENABLE_HIGH] = {TB_ROLE_CHIP_ENABLE, UINT32_MAX},
        [TB_EDGE_DATA_OFF] = {TB_ROLE_DATA, 0},
        [TB_EDGE_ADDRESS_OFF] = {TB_ROLE_ADDRESS, PARKING_LINES},
    };
    uint64_t pins = roles[edges[edge].role];
    *(edge == TB_EDGE_DATA_OFF ? &step->released : &step->driven) |= pins;
    step->flipped |= tb_field_put(edges[edge].flipped, pins);
}

static tb_cycle_program compile(const tb_bytewide_host *host, tb_cycle_shape shape)
{
    tb_cycle_program program = {.plan = tb_cycle_plan_make(host->part, shape, &host->fixed)};
    const int64_t *edge_ns = program.plan.edge_ns;
    for (int64_t done_ns = -1;;) {
        tb_cycle_step step = {.at_ns = TB_NEVER};
        for (int edge = 0; edge < TB_EDGE_COUNT; edge++) {
            step.at_ns = tb_earlier(step.at_ns, tb_if_after(edge_ns[edge], done_ns));
        }
        for (int edge = 0; edge < TB_EDGE_COUNT; edge++) {
            if (edge_ns[edge] == step.at_ns) {
                add_edge(&step, (tb_cycle_edge)edge, host->part->roles);
            }
        }
        if (step.at_ns == TB_NEVER) {
            return program;
        }
        program.steps[program.step_count++] = step;
        done_ns = step.at_ns;
    }
}

/* With an interval fixed, the shape that shows it and breaks least else serves for every cycle. */
static void choose_shapes(const tb_bytewide_host *host, tb_shape_rotation *rotation,
                          tb_cycle_shape first, tb_cycle_shape last)
{
    tb_cycle_shape best = first;
    for (tb_cycle_shape shape = first; shape <= last; shape++) {
        const tb_cycle_plan *plan = &host->programs[shape].plan;
        const tb_cycle_plan *rival = &host->programs[best].plan;
        if (plan->fixed_count != rival->fixed_count ? plan->fixed_count > rival->fixed_count
                                                    : plan->broken_count < rival->broken_count) {
            best = shape;
        }
    }
    if (rotation->choice == HELD) {
        first = last = TB_READ_BY_OUTPUT;
    } else if (rotation->choice != ROTATE) {
        first = last = (tb_cycle_shape)((int)first + rotation->choice - 1);
    } else if (host->programs[best].plan.fixed_count > 0) {
        first = last = best;
    }
    rotation->first = rotation->next = first;
    rotation->last = last;
}

static void wait_for(tb_bytewide_host *host, int64_t left_ns)
{
    if (left_ns > 0) {
        tb_sim_advance(host->sim, left_ns);
    }
}

static void move_pins(tb_bytewide_host *host, uint64_t driven, uint64_t levels, uint64_t released)
{
    host->drive.pins = (host->drive.pins | driven) & ~released;
    host->drive.levels = (host->drive.levels & ~driven) | (levels & driven);
    tb_sim_set_host(host->sim, host->drive);
}

static void put_address(tb_bytewide_host *host, uint32_t address)
{
    uint64_t pins = host->part->roles[TB_ROLE_ADDRESS];
    move_pins(host, pins, tb_field_put(address, pins), 0);
}

static uint64_t levels_of(const tb_bytewide_host *host, const tb_cycle *cycle)
{
    return tb_field_put(cycle->address, host->part->roles[TB_ROLE_ADDRESS]) |
           tb_field_put(cycle->data, host->part->roles[TB_ROLE_DATA]);
}

static bool is_addressed(const tb_bytewide_host *host, uint32_t address)
{
    uint64_t levels = host->drive.levels | ~host->drive.pins;
    return tb_field_get(levels, host->part->roles[TB_ROLE_ADDRESS]) == address;
}

static void sample(tb_bytewide_host *host, tb_cycle *cycle)
{
    cycle->data = (uint8_t)tb_field_get(tb_sim_levels(host->sim), host->part->roles[TB_ROLE_DATA]);
}

/* How many reads from this one on can share a pulse of the strobes. */
static size_t count_held(const tb_bytewide_host *host, const tb_cycle *cycles, size_t count)
{
    size_t held = 1;
    while (held < count && held <= host->held_reads && !cycles[held].write &&
           cycles[held].address != cycles[held - 1].address) {
        held++;
    }
    return held;
}

/* Takes the data of `count` reads, moving only the address between them. */
static void finish_reads(tb_bytewide_host *host, const tb_cycle_plan *plan, tb_cycle *cycles,
                         size_t count)
{
    if (count > 1) {
        wait_for(host, plan->edge_ns[TB_EDGE_ADDRESS] + plan->held_ns - plan->end_ns);
    }
    sample(host, &cycles[0]);
    for (size_t i = 1; i < count; i++) {
        put_address(host, cycles[i].address);
        tb_sim_advance(host->sim, plan->held_ns);
        sample(host, &cycles[i]);
    }
    host->bus_free_ns = tb_sim_now_ns(host->sim) + plan->release_ns;
}

/* Makes the first cycle, and any reads that it holds the strobes for. Returns how many in all. */
static size_t run_next(tb_bytewide_host *host, tb_cycle *cycles, size_t count)
{
    tb_shape_rotation *rotation = cycles->write ? &host->writes : &host->reads;
    tb_cycle_shape shape = rotation->next;
    rotation->next = shape == rotation->last ? rotation->first : shape + 1;
    const tb_cycle_program *program = &host->programs[shape];
    const tb_cycle_plan *plan = &program->plan;
    size_t made = shape == TB_READ_BY_OUTPUT ? count_held(host, cycles, count) : 1;

    /* An interval that is counted from the address needs it to change. */
    if ((shape == TB_READ_BY_ADDRESS || plan->fixed_count > 0) &&
        is_addressed(host, cycles->address)) {
        put_address(host, cycles->address ^ PARKING_LINES);
        tb_sim_advance(host->sim, plan->length_ns);
    }
    if (cycles->write) {
        wait_for(host, host->bus_free_ns - tb_sim_now_ns(host->sim));
    }
    int64_t elapsed_ns = 0;
    uint64_t levels = levels_of(host, cycles);
    for (size_t i = 0; i < program->step_count; i++) {
        const tb_cycle_step *step = &program->steps[i];
        tb_sim_advance(host->sim, step->at_ns - elapsed_ns);
        elapsed_ns = step->at_ns;
        if (step->at_ns == plan->end_ns && !cycles->write) {
            finish_reads(host, plan, cycles, made);
            levels = levels_of(host, &cycles[made - 1]);
        }
        move_pins(host, step->driven, levels ^ step->flipped, step->released);
    }
    tb_sim_advance(host->sim, plan->length_ns - elapsed_ns);
    return made;
}

/* A script may have left the pins anywhere. */
static void take_bus(tb_bytewide_host *host)
{
    const uint64_t *roles = host->part->roles;
    uint64_t strobes =
        roles[TB_ROLE_CHIP_ENABLE] | roles[TB_ROLE_OUTPUT_ENABLE] | roles[TB_ROLE_WRITE_ENABLE];
    host->drive = tb_sim_host(host->sim);
    if (host->drive.pins & ((~host->drive.levels & strobes) | roles[TB_ROLE_DATA])) {
        move_pins(host, strobes, strobes, 0);
        tb_sim_advance(host->sim, host->programs[TB_READ_BY_OUTPUT].plan.release_ns);
        move_pins(host, 0, 0, roles[TB_ROLE_DATA]);
    }
}

static bool run(void *self, tb_cycle *cycles, size_t count, tb_error *error)
{
    (void)error;
    take_bus(self);
    for (size_t done = 0; done < count;) {
        done += run_next(self, cycles + done, count - done);
    }
    return true;
}

/* Moves pins, and then waits for a whole cycle, which meets whichever row counts from there. */
static void march_step(tb_bytewide_host *host, uint64_t driven, uint64_t levels, uint64_t released)
{
    move_pins(host, driven, levels, released);
    tb_sim_advance(host->sim, tb_later(host->programs[TB_READ_BY_OUTPUT].plan.length_ns,
                                       host->programs[TB_WRITE_BY_WRITE].plan.length_ns));
}

/* With CE held low, a march takes under half the edges, and so half the time to simulate. */
static bool march(void *self, const tb_march_element *element, tb_mismatches *mismatches,
                  tb_error *error)
{
    (void)error;
    tb_bytewide_host *host = self;
    const uint64_t *roles = host->part->roles;
    uint64_t address = roles[TB_ROLE_ADDRESS], data = roles[TB_ROLE_DATA];
    uint64_t enable = roles[TB_ROLE_CHIP_ENABLE], output = roles[TB_ROLE_OUTPUT_ENABLE];
    uint64_t write = roles[TB_ROLE_WRITE_ENABLE];
    take_bus(host);
    for (uint32_t i = 0; i < element->count; i++) {
        tb_cycle cycle = {.address =
                              element->first + (element->descending ? element->count - 1 - i : i)};
        march_step(host, address | enable | (element->verify ? output : 0),
                   tb_field_put(cycle.address, address), data);
        if (element->verify) {
            sample(host, &cycle);
            if (cycle.data != element->expected) {
                tb_mismatches_add(mismatches,
                                  (tb_mismatch){cycle.address, element->expected, cycle.data});
            }
        }
        if (element->verify && element->write) {
            march_step(host, output, output, 0);
        }
        if (element->write) {
            march_step(host, data | write, tb_field_put(element->value, data), 0);
            march_step(host, write, write, 0);
        }
    }
    march_step(host, enable | output, enable | output, data);
    return true;
}

static void plan_cycles(tb_bytewide_host *host)
{
    for (tb_cycle_shape shape = 0; shape < TB_SHAPE_COUNT; shape++) {
        host->programs[shape] = compile(host, shape);
    }
    /* A write with OE low begins as a read, which has side effects: it is made only on request. */
    choose_shapes(host, &host->reads, TB_READ_BY_ADDRESS, TB_READ_BY_OUTPUT);
    choose_shapes(host, &host->writes, TB_WRITE_BY_WRITE, TB_WRITE_BY_ENABLE);
    bool shows_hold =
        host->reads.first != host->reads.last && !tb_cycle_needs_read_recovery(host->part);
    host->held_reads = host->reads.choice == HELD ? SIZE_MAX : shows_hold;
    bool left_alone =
        host->fixed.count == 0 && host->reads.choice == ROTATE && host->writes.choice == ROTATE;
    host->ops.run = run;
    host->ops.march = left_alone && !tb_cycle_needs_read_recovery(host->part) ? march : NULL;
}

static bool can_produce(const tb_part *part, tb_fixed_interval interval)
{
    tb_fixed_intervals alone = {.items = {interval}, .count = 1};
    for (tb_cycle_shape shape = 0; shape < TB_SHAPE_COUNT; shape++) {
        if (tb_cycle_plan_make(part, shape, &alone).fixed_count > 0) {
            return true;
        }
    }
    return false;
}

static bool set_timing(void *self, const char *measure, int64_t ns, tb_error *error)
{
    tb_bytewide_host *host = self;
    tb_fixed_interval interval = {.measure = tb_cycle_measure(measure), .ns = ns};
    if (!interval.measure) {
        return tb_fail(error, TB_ERR_ARGUMENT,
                       "this is no part of a bus cycle; set the pins or the supply instead");
    }
    if (!can_produce(host->part, interval)) {
        return tb_fail(error, TB_ERR_ARGUMENT, "no bus cycle can make this as short as %lld ns",
                       (long long)ns);
    }
    tb_fixed_intervals fixed = {.items = {interval}, .count = 1};
    for (size_t i = 0; i < host->fixed.count; i++) {
        if (host->fixed.items[i].measure != interval.measure) {
            fixed.items[fixed.count++] = host->fixed.items[i];
        }
    }
    host->fixed = fixed;
    plan_cycles(host);
    return true;
}

static bool set_cycles(void *self, const char *reads, const char *writes, tb_error *error)
{
    tb_bytewide_host *host = self;
    int read = reads ? tb_choose("kind of read", reads, read_choices, TB_COUNT(read_choices), error)
                     : host->reads.choice;
    if (read < 0) {
        return false;
    }
    int write =
        writes ? tb_choose("kind of write", writes, write_choices, TB_COUNT(write_choices), error)
               : host->writes.choice;
    if (write < 0) {
        return false;
    }
    host->reads.choice = read;
    host->writes.choice = write;
    plan_cycles(host);
    return true;
}

static void reset_timing(void *self)
{
    tb_bytewide_host *host = self;
    host->fixed.count = 0;
    host->reads.choice = host->writes.choice = ROTATE;
    plan_cycles(host);
}

void tb_bytewide_host_attach(tb_bytewide_host *host, tb_sim *sim, tb_bench *bench)
{
    static const tb_host_timing_ops timing_ops = {
        .set = set_timing, .set_cycles = set_cycles, .reset = reset_timing};
    *host = (tb_bytewide_host){.sim = sim, .part = &bench->part};
    plan_cycles(host);
    bench->parallel.ops = &host->ops;
    bench->host_timing.ops = &timing_ops;
    bench->parallel.self = bench->host_timing.self = host;
}
