#include "hw-adapters/sim/multiplexed_host.h"

#include <math.h>
#include <string.h>

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/base/units.h"

typedef enum interval {
    /* The four phases of a cycle; the first three are the strobe's idle time. */
    STROBE_TO_LATCH,
    LATCH_HIGH,
    LATCH_TO_STROBE,
    STROBE_ACTIVE,
    STROBE_IDLE,
    CYCLE,
    ADDRESS_SETUP,
    ENABLE_SETUP,
    DIRECTION_SETUP,
    DATA_SETUP,
    /* Only these may be negative. */
    ADDRESS_HOLD,
    ENABLE_HOLD,
    DIRECTION_HOLD,
    DATA_HOLD,
    INTERVAL_COUNT
} interval;

_Static_assert((int)INTERVAL_COUNT == TB_MULTIPLEXED_INTERVALS, "one slot for each interval");

static const struct {
    const char *measure;
    int64_t margin_ns; /* what the host adds to the part's minimum, if it is free to */
} intervals[INTERVAL_COUNT] = {
    [STROBE_TO_LATCH] = {"strobe_to_latch", 50}, [LATCH_HIGH] = {"latch_high", 40},
    [LATCH_TO_STROBE] = {"latch_to_strobe", 35}, [STROBE_ACTIVE] = {"strobe_active", 55},
    [STROBE_IDLE] = {"strobe_idle", 30},         [CYCLE] = {"cycle", 30},
    [ADDRESS_SETUP] = {"address_setup", 30},     [ENABLE_SETUP] = {"enable_setup", 30},
    [DIRECTION_SETUP] = {"direction_setup", 30}, [DATA_SETUP] = {"data_setup", 50},
    [ADDRESS_HOLD] = {"address_hold", 30},       [ENABLE_HOLD] = {"enable_hold", 20},
    [DIRECTION_HOLD] = {"direction_hold", 20},   [DATA_HOLD] = {"data_hold", 20},
};

/* When something is asserted, counted from the rise of AS. */
typedef struct span {
    int64_t from_ns, to_ns;
} span;

enum {
    LATCH,
    STROBE,
    ENABLE,
    ADDRESS,
    DATA,
    DIRECTION,
    SPAN_COUNT
};

static bool is_chosen(const tb_multiplexed_host *host, interval which)
{
    return host->chosen_ns[which] != TB_NEVER;
}

static int64_t least_ns(const tb_multiplexed_host *host, interval which)
{
    return (int64_t)ceil(tb_part_min_ns(host->part, intervals[which].measure, 0));
}

/*
 * The script's choice; or else a length with margin, as far as there is room and the part allows.
 */
static int64_t length_ns(const tb_multiplexed_host *host, interval which, int64_t room_ns)
{
    int64_t least = least_ns(host, which);
    return is_chosen(host, which)
               ? host->chosen_ns[which]
               : tb_later(least, tb_earlier(least + intervals[which].margin_ns, room_ns));
}

/*
 * Makes the phases up to `last` add up to the interval `sum`, by changing those from `first` on
 * that the script has not chosen. Margins give way first, so that no other row breaks unless it
 * must.
 */
static void fit_phases(const tb_multiplexed_host *host, int64_t *phases_ns, interval first,
                       interval last, interval sum)
{
    int64_t present = 0;
    int64_t fixed = 0;
    int64_t least = 0;
    int64_t margins = 0;
    for (interval i = STROBE_TO_LATCH; i <= last; i++) {
        present += phases_ns[i];
        if (i < first || is_chosen(host, i)) {
            fixed += phases_ns[i];
        } else {
            least += least_ns(host, i);
            margins += intervals[i].margin_ns;
        }
    }
    int64_t wanted = length_ns(host, sum, TB_NEVER);
    if (!is_chosen(host, sum) && present >= wanted) {
        return;
    }
    int64_t left = tb_later(wanted - fixed, 0);
    for (interval i = first; i <= last; i++) {
        if (!is_chosen(host, i)) {
            int64_t own = least_ns(host, i);
            phases_ns[i] = left >= least ? own + (left - least) * intervals[i].margin_ns / margins
                                         : own * left / least;
            left -= phases_ns[i];
            least -= own;
            margins -= intervals[i].margin_ns;
        }
    }
}

/* Returns the length of the cycle. */
static int64_t lay_out(const tb_multiplexed_host *host, span spans[SPAN_COUNT])
{
    int64_t phases_ns[STROBE_ACTIVE + 1];
    for (interval i = STROBE_TO_LATCH; i <= STROBE_ACTIVE; i++) {
        phases_ns[i] = length_ns(host, i, TB_NEVER);
    }
    fit_phases(host, phases_ns, STROBE_TO_LATCH, LATCH_TO_STROBE, STROBE_IDLE);
    fit_phases(host, phases_ns, is_chosen(host, STROBE_IDLE) ? STROBE_ACTIVE : STROBE_TO_LATCH,
               STROBE_ACTIVE, CYCLE);

    int64_t gap = phases_ns[STROBE_TO_LATCH];
    int64_t latched = phases_ns[LATCH_HIGH];
    int64_t start = latched + phases_ns[LATCH_TO_STROBE];
    int64_t end = start + phases_ns[STROBE_ACTIVE];
    int64_t bus_free = (int64_t)tb_part_max_ns(host->part, "read_release", 0) - gap;
    int64_t selected = is_chosen(host, ENABLE_SETUP)
                           ? start - host->chosen_ns[ENABLE_SETUP]
                           : tb_earlier(-gap / 3, start - least_ns(host, ENABLE_SETUP));
    spans[LATCH] = (span){0, latched};
    spans[STROBE] = (span){start, end};
    spans[ENABLE] = (span){selected, end + length_ns(host, ENABLE_HOLD, gap / 3)};
    spans[ADDRESS] = (span){latched - length_ns(host, ADDRESS_SETUP, latched - bus_free),
                            latched + length_ns(host, ADDRESS_HOLD, (start - latched) / 2)};
    spans[DATA] = (span){end - length_ns(host, DATA_SETUP, end - spans[ADDRESS].to_ns),
                         end + length_ns(host, DATA_HOLD, gap / 3)};
    spans[DIRECTION] = (span){start - length_ns(host, DIRECTION_SETUP, start),
                              end + length_ns(host, DIRECTION_HOLD, gap / 3)};
    return end + gap;
}

static bool within(span range, int64_t at_ns)
{
    return at_ns >= range.from_ns && at_ns < range.to_ns;
}

static tb_multiplexed_step step_at(const tb_multiplexed_host *host, const span *spans, bool write,
                                   int64_t at_ns)
{
    const uint64_t *roles = host->part->roles;
    bool strobing = within(spans[STROBE], at_ns);
    bool strobe_high = host->motorola ? strobing : write || !strobing;
    bool direction_low = write && (host->motorola ? within(spans[DIRECTION], at_ns) : strobing);
    return (tb_multiplexed_step){
        .controls = (within(spans[LATCH], at_ns) ? roles[TB_ROLE_ADDRESS_STROBE] : 0) |
                    (within(spans[ENABLE], at_ns) ? 0 : roles[TB_ROLE_CHIP_ENABLE]) |
                    (strobe_high ? roles[TB_ROLE_DATA_STROBE] : 0) |
                    (direction_low ? 0 : roles[TB_ROLE_READ_WRITE]),
        .address_on_bus = within(spans[ADDRESS], at_ns),
        .data_on_bus = write && within(spans[DATA], at_ns),
        .samples = !write && at_ns == spans[STROBE].to_ns,
    };
}

static int64_t edge_after(const span *spans, size_t count, int64_t at_ns)
{
    int64_t next_ns = TB_NEVER;
    for (size_t i = 0; i < count; i++) {
        next_ns = spans[i].from_ns > at_ns ? tb_earlier(next_ns, spans[i].from_ns) : next_ns;
        next_ns = spans[i].to_ns > at_ns ? tb_earlier(next_ns, spans[i].to_ns) : next_ns;
    }
    return next_ns;
}

static tb_multiplexed_plan make_plan(const tb_multiplexed_host *host, bool write)
{
    span spans[SPAN_COUNT];
    int64_t cycle_ns = lay_out(host, spans);
    size_t count = !write ? DATA : host->motorola ? SPAN_COUNT : DIRECTION;
    tb_multiplexed_plan plan = {0};
    int64_t at_ns = edge_after(spans, count, INT64_MIN);
    int64_t end_ns = at_ns + cycle_ns;
    while (at_ns != TB_NEVER) {
        int64_t next_ns = edge_after(spans, count, at_ns);
        tb_multiplexed_step *step = &plan.steps[plan.step_count++];
        *step = step_at(host, spans, write, at_ns);
        step->wait_ns = (next_ns == TB_NEVER ? tb_later(end_ns, at_ns) : next_ns) - at_ns;
        at_ns = next_ns;
    }
    return plan;
}

static void replan(tb_multiplexed_host *host)
{
    host->read = make_plan(host, false);
    host->write = make_plan(host, true);
}

static void run_cycle(tb_multiplexed_host *host, tb_cycle *cycle)
{
    const uint64_t *roles = host->part->roles;
    uint64_t bus = roles[TB_ROLE_DATA];
    uint64_t controls = roles[TB_ROLE_CHIP_ENABLE] | roles[TB_ROLE_ADDRESS_STROBE] |
                        roles[TB_ROLE_DATA_STROBE] | roles[TB_ROLE_READ_WRITE];
    const tb_multiplexed_plan *plan = cycle->write ? &host->write : &host->read;
    tb_drive others = tb_sim_host(host->sim);
    others.pins &= ~(bus | controls);
    others.levels &= others.pins;
    uint64_t address = tb_field_put(cycle->address, bus);
    uint64_t data = tb_field_put(cycle->data, bus);
    for (const tb_multiplexed_step *step = plan->steps; step < plan->steps + plan->step_count;
         step++) {
        if (step->samples) {
            cycle->data = (uint8_t)tb_field_get(tb_sim_levels(host->sim), bus);
        }
        uint64_t on_bus = step->data_on_bus || step->address_on_bus ? bus : 0;
        uint64_t value = step->data_on_bus ? data : address;
        tb_sim_set_host(host->sim, (tb_drive){.pins = others.pins | controls | on_bus,
                                              .levels = others.levels | step->controls | value});
        tb_sim_advance(host->sim, step->wait_ns);
    }
}

static bool run_cycles(void *self, tb_cycle *cycles, size_t count, tb_error *error)
{
    (void)error;
    for (size_t i = 0; i < count; i++) {
        run_cycle(self, &cycles[i]);
    }
    return true;
}

void tb_multiplexed_host_follow_mode(tb_multiplexed_host *host)
{
    const uint64_t *roles = host->part->roles;
    bool motorola = tb_sim_levels(host->sim) & roles[TB_ROLE_BUS_MODE];
    if (motorola != host->motorola) {
        host->motorola = motorola;
        tb_sim_drive(host->sim, roles[TB_ROLE_DATA_STROBE], motorola ? 0 : UINT64_MAX);
        tb_sim_advance(host->sim, length_ns(host, CYCLE, TB_NEVER));
        replan(host);
    }
}

static bool set_timing(void *self, const char *measure, int64_t ns, tb_error *error)
{
    tb_multiplexed_host *host = self;
    for (interval i = 0; i < INTERVAL_COUNT; i++) {
        if (strcmp(measure, intervals[i].measure) != 0) {
            continue;
        }
        if (ns < 0 && i < ADDRESS_HOLD) {
            return tb_fail(error, TB_ERR_ARGUMENT, "only a hold time can be negative");
        }
        host->chosen_ns[i] = ns;
        replan(host);
        return true;
    }
    return tb_fail(error, TB_ERR_ARGUMENT, "the simulated host cannot set this interval");
}

static void reset_timing(void *self)
{
    tb_multiplexed_host *host = self;
    for (size_t i = 0; i < TB_COUNT(host->chosen_ns); i++) {
        host->chosen_ns[i] = TB_NEVER;
    }
    replan(host);
}

void tb_multiplexed_host_attach(tb_multiplexed_host *host, tb_sim *sim, tb_bench *bench)
{
    static const tb_parallel_ops parallel_ops = {.run = run_cycles};
    static const tb_host_timing_ops timing_ops = {.set = set_timing, .reset = reset_timing};
    *host = (tb_multiplexed_host){.sim = sim, .part = &bench->part};
    reset_timing(host);
    tb_multiplexed_host_follow_mode(host);
    bench->parallel.ops = &parallel_ops;
    bench->host_timing.ops = &timing_ops;
    bench->parallel.self = bench->host_timing.self = host;
}
