#include "hw-adapters/sim/bytewide_plan.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/sim/model.h"

/* The moments of a cycle: its edges, its bounds, and names for whichever strobe plays a part. */
enum {
    ADDRESS = TB_EDGE_ADDRESS,
    DATA = TB_EDGE_DATA,
    CE_LOW = TB_EDGE_ENABLE_LOW,
    OE_LOW = TB_EDGE_OUTPUT_LOW,
    WE_LOW = TB_EDGE_WRITE_LOW,
    WE_HIGH = TB_EDGE_WRITE_HIGH,
    OE_HIGH = TB_EDGE_OUTPUT_HIGH,
    CE_HIGH = TB_EDGE_ENABLE_HIGH,
    DATA_OFF = TB_EDGE_DATA_OFF,
    ADDRESS_OFF = TB_EDGE_ADDRESS_OFF,
    BEGIN = TB_EDGE_COUNT,
    FINISH,
    OUTER_LOW,
    START, /* the later strobe falls */
    END,   /* the earlier strobe rises */
    OUTER_HIGH,
    MOMENT_COUNT
};

enum {
    READS = 1 << TB_READ_BY_ADDRESS | 1 << TB_READ_BY_ENABLE | 1 << TB_READ_BY_OUTPUT,
    BY_WE = 1 << TB_WRITE_BY_WRITE | 1 << TB_WRITE_OUTPUT_LOW,
    BY_CE = 1 << TB_WRITE_BY_ENABLE,
    WRITES = BY_WE | BY_CE,
    GAP_NS = 20, /* between edges that no row keeps apart */
};

static const char clock_prefix[] = "clock.";

static const struct interval {
    const char *measure;
    unsigned shapes;
    int from, to;
    int also_from; /* if not 0, the interval from here to FINISH has the same length */
} intervals[] = {
    {"read_cycle", READS, ADDRESS, ADDRESS_OFF, BEGIN},
    {"read_recovery", READS, END, FINISH, OUTER_HIGH},
    {"write_width", WRITES, START, END, 0},
    {"write_low", WRITES, WE_LOW, WE_HIGH, 0},
    {"enable_low", WRITES, CE_LOW, CE_HIGH, 0},
    {"data_to_write_high", BY_WE, DATA, END, 0},
    {"data_to_enable_high", BY_CE, DATA, END, 0},
    {"address_to_write_high", BY_WE, ADDRESS, END, 0},
    {"address_to_enable_high", BY_CE, ADDRESS, END, 0},
    {"address_to_write_low", BY_WE, ADDRESS, START, 0},
    {"address_to_enable_low", BY_CE, ADDRESS, START, 0},
    {"write_high_to_data", BY_WE, END, DATA_OFF, 0},
    {"enable_high_to_data", BY_CE, END, DATA_OFF, 0},
    {"write_high_to_address", BY_WE, END, ADDRESS_OFF, 0},
    {"enable_high_to_address", BY_CE, END, ADDRESS_OFF, 0},
    {"write_cycle", WRITES, ADDRESS, ADDRESS_OFF, BEGIN},
    {"write_recovery", WRITES, END, FINISH, OUTER_HIGH},
};
_Static_assert(TB_COUNT(intervals) == TB_CYCLE_MEASURE_COUNT, "one fixed interval for each");

typedef struct layout {
    const tb_part *part;
    tb_cycle_shape shape;
    /* The least time from one moment to another, with all that follows from it; or `unbounded`. */
    int64_t least_ns[MOMENT_COUNT][MOMENT_COUNT];
} layout;

static const int64_t unbounded = INT64_MIN;

static int64_t most_ns(const layout *cycle, int from, int to)
{
    return cycle->least_ns[to][from] == unbounded ? INT64_MAX : -cycle->least_ns[to][from];
}

/* Keeps two moments `ns` apart, or as far as earlier demands allow. Returns whether in full. */
static bool keep_apart(layout *cycle, int from, int to, int64_t ns)
{
    int64_t granted_ns = tb_earlier(ns, most_ns(cycle, from, to));
    if (granted_ns > cycle->least_ns[from][to]) {
        for (int i = 0; i < MOMENT_COUNT; i++) {
            for (int j = 0; j < MOMENT_COUNT; j++) {
                int64_t before_ns = cycle->least_ns[i][from];
                int64_t after_ns = cycle->least_ns[to][j];
                if (before_ns != unbounded && after_ns != unbounded) {
                    cycle->least_ns[i][j] =
                        tb_later(cycle->least_ns[i][j], before_ns + granted_ns + after_ns);
                }
            }
        }
    }
    return granted_ns == ns;
}

/* Puts two moments exactly `ns` apart, or does nothing and returns false. */
static bool fix(layout *cycle, int from, int to, int64_t ns)
{
    return ns >= cycle->least_ns[from][to] && ns <= most_ns(cycle, from, to) &&
           keep_apart(cycle, from, to, ns) && keep_apart(cycle, to, from, -ns);
}

static const struct interval *find_interval(const char *measure)
{
    for (size_t i = 0; i < TB_COUNT(intervals); i++) {
        if (strcmp(intervals[i].measure, measure) == 0) {
            return &intervals[i];
        }
    }
    return NULL;
}

const char *tb_cycle_measure(const char *measure)
{
    size_t length = strlen(clock_prefix);
    const struct interval *interval =
        find_interval(strncmp(measure, clock_prefix, length) == 0 ? measure + length : measure);
    return interval ? interval->measure : NULL;
}

/* The longer of the RAM's and the clock's limits: a host cannot tell their cycles apart. */
static int64_t longest_ns(double (*limit)(const tb_part *, const char *, double),
                          const tb_part *part, const char *measure)
{
    char clock_measure[TB_NAME_SIZE];
    snprintf(clock_measure, sizeof clock_measure, "%s%s", clock_prefix, measure);
    return (int64_t)ceil(fmax(limit(part, measure, 0), limit(part, clock_measure, 0)));
}

static int64_t host_min_ns(const layout *cycle, const char *measure)
{
    return longest_ns(tb_part_min_ns, cycle->part, measure);
}

static int64_t chip_max_ns(const layout *cycle, const char *measure)
{
    return longest_ns(tb_part_max_ns, cycle->part, measure);
}

bool tb_cycle_needs_read_recovery(const tb_part *part)
{
    return longest_ns(tb_part_min_ns, part, "read_recovery") > 0;
}

static bool has_shape(const layout *cycle, unsigned shapes)
{
    return shapes >> cycle->shape & 1;
}

/* Twice the access time, and three times the off time, leave room for any slower grade. */
static int64_t access_ns(const layout *cycle)
{
    int64_t enables_ns =
        tb_later(chip_max_ns(cycle, "enable_access"), chip_max_ns(cycle, "output_access"));
    return 2 * tb_later(chip_max_ns(cycle, "address_access"), enables_ns) + GAP_NS;
}

static int64_t release_ns(const layout *cycle)
{
    int64_t enables_ns =
        tb_later(chip_max_ns(cycle, "enable_to_hiz"), chip_max_ns(cycle, "output_to_hiz"));
    return 3 * tb_later(chip_max_ns(cycle, "write_to_hiz"), enables_ns) + GAP_NS;
}

/* What makes it a cycle of this shape at all. */
static void lay_out_order(layout *cycle)
{
    for (int i = 0; i < MOMENT_COUNT; i++) {
        for (int j = 0; j < MOMENT_COUNT; j++) {
            cycle->least_ns[i][j] = i == j || i == BEGIN || j == FINISH ? 0 : unbounded;
        }
    }
    bool enable_inside = has_shape(cycle, 1 << TB_READ_BY_ENABLE | BY_CE);
    int strobe_low = has_shape(cycle, READS) ? OE_LOW : WE_LOW;
    int strobe_high = has_shape(cycle, READS) ? OE_HIGH : WE_HIGH;
    fix(cycle, OUTER_LOW, enable_inside ? strobe_low : CE_LOW, 0);
    fix(cycle, START, enable_inside ? CE_LOW : strobe_low, 0);
    fix(cycle, END, enable_inside ? CE_HIGH : strobe_high, 0);
    fix(cycle, OUTER_HIGH, enable_inside ? strobe_high : CE_HIGH, 0);
    keep_apart(cycle, OUTER_LOW, START, 0);
    keep_apart(cycle, START, END, 1);
    keep_apart(cycle, END, OUTER_HIGH, 0);
    keep_apart(cycle, OUTER_HIGH, FINISH, 1);
    keep_apart(cycle, ADDRESS, ADDRESS_OFF, 1);
    keep_apart(cycle, DATA, DATA_OFF, 1);
    if (cycle->shape == TB_WRITE_OUTPUT_LOW) {
        keep_apart(cycle, OE_LOW, START, 0);
        keep_apart(cycle, START, OE_HIGH, 1);
    }
}

static int lay_out_fixed(layout *cycle, const tb_fixed_intervals *fixed)
{
    int count = 0;
    for (size_t i = 0; i < fixed->count; i++) {
        const struct interval *interval = find_interval(fixed->items[i].measure);
        int64_t ns = fixed->items[i].ns;
        if (has_shape(cycle, interval->shapes) && fix(cycle, interval->from, interval->to, ns)) {
            count++;
            if (interval->also_from) {
                fix(cycle, interval->also_from, FINISH, ns);
            }
        }
    }
    /* A recovery time runs on into the next cycle, which must therefore start at once. */
    for (size_t i = 0; i < fixed->count; i++) {
        if (find_interval(fixed->items[i].measure)->to == FINISH) {
            fix(cycle, BEGIN, START, 0);
        }
    }
    return count;
}

/* Returns how many limits could not be met. */
static int lay_out_limits(layout *cycle, bool with_margin)
{
    int broken = 0;
    for (size_t i = 0; i < TB_COUNT(intervals); i++) {
        const struct interval *interval = &intervals[i];
        if (has_shape(cycle, interval->shapes)) {
            int64_t ns = host_min_ns(cycle, interval->measure);
            ns += with_margin ? ns / 4 + GAP_NS : 0;
            broken += !keep_apart(cycle, interval->from, interval->to, ns);
            if (interval->also_from) {
                keep_apart(cycle, interval->also_from, FINISH, ns);
            }
        }
    }
    return broken;
}

static void await_data(layout *cycle)
{
    keep_apart(cycle, ADDRESS, END, chip_max_ns(cycle, "address_access"));
    keep_apart(cycle, CE_LOW, END, chip_max_ns(cycle, "enable_access"));
    keep_apart(cycle, OE_LOW, END, chip_max_ns(cycle, "output_access"));
}

static void lay_out_read(layout *cycle)
{
    int64_t address_ns = chip_max_ns(cycle, "address_access");
    int64_t enable_ns = chip_max_ns(cycle, "enable_access");
    if (cycle->shape == TB_READ_BY_ADDRESS) {
        /* OE stays high until the address is there, or the chip would see a read of the old one. */
        int64_t slack_ns = tb_later(address_ns - chip_max_ns(cycle, "output_access"), 0);
        keep_apart(cycle, CE_LOW, ADDRESS, tb_later(enable_ns - address_ns, 0) + GAP_NS);
        keep_apart(cycle, ADDRESS, OE_LOW, tb_earlier(slack_ns / 2, GAP_NS));
    } else if (cycle->shape == TB_READ_BY_ENABLE) {
        /* With OE low first, the address alone switches a controller's output enable to its RAM. */
        keep_apart(cycle, OE_LOW, ADDRESS, 2 * chip_max_ns(cycle, "output_to_ram_on"));
        keep_apart(cycle, ADDRESS, CE_LOW, tb_later(address_ns - enable_ns, 0) + GAP_NS);
    } else {
        keep_apart(cycle, ADDRESS, CE_LOW, GAP_NS);
        keep_apart(cycle, CE_LOW, OE_LOW, tb_later(address_ns, enable_ns));
    }
    keep_apart(cycle, START, END, access_ns(cycle));
    keep_apart(cycle, END, OUTER_HIGH, release_ns(cycle));
}

static void lay_out_write_with_output_low(layout *cycle)
{
    keep_apart(cycle, ADDRESS, CE_LOW, GAP_NS);
    keep_apart(cycle, CE_LOW, OE_LOW, GAP_NS);
    keep_apart(cycle, OE_LOW, START, access_ns(cycle));
    keep_apart(cycle, START, DATA, release_ns(cycle));
    /* The chip drives DQ again as WE rises, unless OE has risen first to spare the hold time. */
    int64_t driven_ns = host_min_ns(cycle, "write_to_driven");
    int64_t hold_ns = cycle->least_ns[END][DATA_OFF];
    if (hold_ns < driven_ns) {
        fix(cycle, END, DATA_OFF, (hold_ns + driven_ns + 1) / 2);
        keep_apart(cycle, END, OE_HIGH, access_ns(cycle));
        keep_apart(cycle, OE_HIGH, CE_HIGH, release_ns(cycle));
        keep_apart(cycle, CE_HIGH, ADDRESS_OFF, 0);
    } else {
        keep_apart(cycle, DATA, OE_HIGH, GAP_NS);
        keep_apart(cycle, OE_HIGH, END, GAP_NS);
    }
}

static void lay_out_margins(layout *cycle)
{
    if (has_shape(cycle, READS)) {
        lay_out_read(cycle);
    } else if (cycle->shape == TB_WRITE_OUTPUT_LOW) {
        lay_out_write_with_output_low(cycle);
    } else {
        keep_apart(cycle, ADDRESS, OUTER_LOW, GAP_NS);
    }
    lay_out_limits(cycle, true);
    keep_apart(cycle, OUTER_LOW, START, GAP_NS);
    keep_apart(cycle, END, OUTER_HIGH, GAP_NS);
    keep_apart(cycle, OUTER_HIGH, ADDRESS_OFF, GAP_NS);
}

/* Every moment comes as early as it may. */
static void read_off(const layout *cycle, tb_cycle_plan *plan)
{
    const int64_t *at_ns = cycle->least_ns[BEGIN];
    memcpy(plan->edge_ns, at_ns, sizeof plan->edge_ns);
    int64_t *edge_ns = plan->edge_ns;
    if (has_shape(cycle, READS)) {
        edge_ns[DATA] = edge_ns[DATA_OFF] = edge_ns[WE_LOW] = edge_ns[WE_HIGH] = -1;
    } else if (cycle->shape != TB_WRITE_OUTPUT_LOW) {
        edge_ns[OE_LOW] = edge_ns[OE_HIGH] = -1;
    }
    if (plan->fixed_count == 0) {
        edge_ns[ADDRESS_OFF] = -1; /* it stays until the next cycle has another */
    }
    plan->end_ns = at_ns[END];
    plan->length_ns = at_ns[FINISH];
    plan->held_ns = tb_earlier(tb_later(access_ns(cycle), 2 * host_min_ns(cycle, "read_cycle")),
                               most_ns(cycle, ADDRESS, ADDRESS_OFF));
    plan->release_ns = release_ns(cycle);
}

tb_cycle_plan tb_cycle_plan_make(const tb_part *part, tb_cycle_shape shape,
                                 const tb_fixed_intervals *fixed)
{
    layout cycle = {.part = part, .shape = shape};
    lay_out_order(&cycle);
    tb_cycle_plan plan = {.fixed_count = lay_out_fixed(&cycle, fixed)};
    if (has_shape(&cycle, READS)) {
        await_data(&cycle);
        keep_apart(&cycle, ADDRESS, START, 0);
        keep_apart(&cycle, END, ADDRESS_OFF, 0);
    }
    plan.broken_count = lay_out_limits(&cycle, false);
    lay_out_margins(&cycle);
    read_off(&cycle, &plan);
    return plan;
}
