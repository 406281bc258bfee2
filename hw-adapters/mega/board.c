#include "hw-adapters/mega/board.h"

#include <math.h>

#include "core/base/bits.h"
#include "core/base/units.h"
#include "hw-adapters/mega/delays.h"

static const char *const status_texts[MEGA_STATUS_COUNT] = {
    [MEGA_NO_SESSION] = "the Mega was reset or lost touch, and has switched the socket off",
    [MEGA_UNPOWERED] = "the socket has no power; check the supply and the sense wire to D2",
    [MEGA_RELEASED] = "the socket's supply dipped, and the Mega released its lines",
    [MEGA_POWER_LOST] = "the socket lost power during an access",
    [MEGA_BUS_STUCK] = "SCL or SDA stays low; check the wiring and the pull-up resistors",
    [MEGA_TOO_FAST] = "edges come too fast for the Mega, which counts up to 50 kHz",
};

bool tb_mega_check(tb_mega *mega, const tb_mega_reply *reply, size_t size, tb_error *error)
{
    uint8_t status = reply->status;
    if (status == MEGA_OK) {
        return reply->size == size || tb_mega_fail(mega, error, TB_ERR_BENCH,
                                                   "the reply to command %d has %zu bytes, not %zu",
                                                   reply->command, reply->size, size);
    }
    if (status == MEGA_UNPOWERED || status == MEGA_RELEASED || status == MEGA_POWER_LOST) {
        mega->taken = false;
    }
    if (status < MEGA_STATUS_COUNT && status_texts[status]) {
        return tb_mega_fail(mega, error, TB_ERR_BENCH, "%s", status_texts[status]);
    }
    return tb_mega_fail(mega, error, TB_ERR_BENCH, "the firmware refused command %d with status %d",
                        reply->command, status);
}

bool tb_mega_call(tb_mega *mega, const tb_mega_request *request, tb_mega_reply *reply, size_t size,
                  tb_error *error)
{
    return tb_mega_exchange(mega->session, request, reply, error) &&
           tb_mega_check(mega, reply, size, error);
}

static uint64_t lines_of(const tb_mega *mega, uint64_t pins)
{
    return tb_mega_lines_of(&mega->wiring, pins);
}

/* An I2C part's pull-ups are outside, where they follow the part's supply. */
static const uint64_t i2c_lines = 1 << MEGA_LINE_SCL | 1 << MEGA_LINE_SDA;
static const uint64_t strobe_lines =
    1 << MEGA_LINE_ENABLE | 1 << MEGA_LINE_READ | 1 << MEGA_LINE_WRITE | 1 << MEGA_LINE_LATCH;
static const uint64_t address_lines = ((UINT64_C(1) << MEGA_ADDRESS_LINES) - 1)
                                      << MEGA_LINE_ADDRESS;

static uint64_t resting_high(const tb_mega *mega)
{
    const tb_part *part = &mega->bench->part;
    uint64_t pulled_outside =
        part->bus == TB_BUS_I2C ? tb_part_pins_of_kind(part, TB_PIN_OPEN_DRAIN) : 0;
    return lines_of(mega, tb_part_rest_levels(part) & ~pulled_outside) & ~i2c_lines;
}

mega_bus tb_mega_bus_wanted(const tb_mega *mega)
{
    const tb_part *part = &mega->bench->part;
    if (part->bus != TB_BUS_MULTIPLEXED) {
        return MEGA_BUS_BYTEWIDE;
    }
    bool motorola = part->roles[TB_ROLE_BUS_MODE] ? mega->wanted.high & tb_bit(MEGA_LINE_MODE)
                                                  : !(resting_high(mega) & tb_bit(MEGA_LINE_READ));
    return motorola ? MEGA_BUS_MOTOROLA : MEGA_BUS_INTEL;
}

/* `wanted`, with whatever a script did to the bus's own lines undone. */
static tb_mega_lines with_idle_bus(const tb_mega *mega)
{
    tb_mega_lines lines = mega->wanted;
    lines.driven &= ~i2c_lines;
    if (mega->bench->part.bus != TB_BUS_I2C) {
        uint64_t low = tb_bit(MEGA_LINE_LATCH) |
                       (tb_mega_bus_wanted(mega) == MEGA_BUS_MOTOROLA ? tb_bit(MEGA_LINE_READ) : 0);
        lines.driven |= strobe_lines | (address_lines & lines_of(mega, UINT64_MAX));
        lines.high = (lines.high | strobe_lines) & ~low;
    }
    return lines;
}

void tb_mega_rest_lines(tb_mega *mega)
{
    /* An input that rests high is only pulled up, since it may have a push-button on it. */
    uint64_t inputs = lines_of(mega, tb_part_pins_of_kind(&mega->bench->part, TB_PIN_INPUT));
    mega->wanted.high = resting_high(mega);
    mega->wanted.driven = inputs & ~mega->wanted.high;
    mega->wanted = with_idle_bus(mega);
}

static bool check_supply(const tb_mega *mega, tb_error *error)
{
    const tb_bench *bench = mega->bench;
    double volts = bench->supply.volts;
    if (bench->level_shifted || !bench->supply.ops || isnan(bench->part.supply.nominal_v)) {
        return true; /* the board's sense line decides */
    }
    if (!(volts > 0)) {
        return tb_fail(error, TB_ERR_BENCH,
                       "the mega adapter drives no line while the supply is %s",
                       volts == 0 ? "off" : "unknown");
    }
    return volts >= TB_MEGA_MIN_SUPPLY_V ||
           tb_fail(error, TB_ERR_BENCH,
                   "the mega adapter's 5 V lines would feed a part whose supply is %g V; fit level "
                   "shifters and declare level_shifted",
                   volts);
}

/* The board lets go by itself if the bench took the supply away without a release. */
static bool has_lines(tb_mega *mega)
{
    mega->taken &= mega->ready_ns == mega->bench->ready_ns;
    return mega->taken;
}

/* Sends only the lines in `changed`, unless all must be taken: cycles leave the address behind. */
static bool set_lines(tb_mega *mega, tb_mega_lines lines, uint64_t changed, tb_error *error)
{
    if (!check_supply(mega, error)) {
        return false;
    }
    if (has_lines(mega) && !changed) {
        return true;
    }
    tb_mega_request request = {.command = MEGA_SET_LINES};
    tb_mega_reply reply;
    changed = mega->taken ? changed : lines_of(mega, UINT64_MAX) | lines.driven;
    tb_mega_append(&request, !mega->taken, 1);
    for (size_t first = 0; first < (size_t)MEGA_GROUPS * 8; first += 8) {
        tb_mega_append(&request, changed >> first, 1);
        tb_mega_append(&request, lines.driven >> first, 1);
        tb_mega_append(&request, lines.high >> first, 1);
    }
    if (!tb_mega_call(mega, &request, &reply, 0, error)) {
        return false;
    }
    mega->wanted = lines;
    mega->taken = true;
    mega->ready_ns = mega->bench->ready_ns;
    return true;
}

bool tb_mega_take_bus(tb_mega *mega, tb_error *error)
{
    tb_mega_lines idle = with_idle_bus(mega);
    uint64_t changed = (idle.driven ^ mega->wanted.driven) | (idle.high ^ mega->wanted.high);
    return set_lines(mega, idle, changed, error);
}

static bool sample(tb_mega *mega, uint8_t *flags, uint64_t *levels, tb_error *error)
{
    static const tb_mega_request request = {.command = MEGA_SAMPLE};
    tb_mega_reply reply;
    if (!tb_mega_call(mega, &request, &reply, 1 + MEGA_GROUPS, error)) {
        return false;
    }
    *flags = reply.payload[0];
    *levels = tb_mega_field(&reply, 1, MEGA_GROUPS);
    bool lowered = mega->bench->supply.volts < mega->bench->part.supply.min_v;
    if (mega->taken && !lowered && !(*flags & MEGA_IS_DRIVING)) {
        reply.status = *flags & MEGA_IS_POWERED ? MEGA_RELEASED : MEGA_UNPOWERED;
    }
    return tb_mega_check(mega, &reply, reply.size, error);
}

/* Watching needs no drive, but it has the pull-ups whenever they are safe. */
static bool prepare_to_watch(tb_mega *mega, tb_error *error)
{
    tb_error unsafe;
    uint8_t flags;
    uint64_t levels;
    if (has_lines(mega) || !check_supply(mega, &unsafe)) {
        return true;
    }
    return sample(mega, &flags, &levels, error) &&
           (!(flags & MEGA_IS_POWERED) || set_lines(mega, mega->wanted, 0, error));
}

static bool read_pin(void *self, size_t pin, bool *high, tb_error *error)
{
    tb_mega *mega = self;
    uint8_t flags;
    uint64_t levels;
    if (!prepare_to_watch(mega, error) || !sample(mega, &flags, &levels, error)) {
        return false;
    }
    *high = levels & tb_bit(mega->wiring.lines[pin]);
    return true;
}

static bool drive_pin(void *self, size_t pin, tb_level level, tb_error *error)
{
    tb_mega *mega = self;
    uint64_t line = tb_bit(mega->wiring.lines[pin]);
    if (line & i2c_lines && level == TB_HIGH) {
        level = TB_RELEASED;
    }
    uint64_t high = level == TB_RELEASED ? resting_high(mega) : level == TB_HIGH ? line : 0;
    tb_mega_lines lines = {.driven = level == TB_RELEASED ? mega->wanted.driven & ~line
                                                          : mega->wanted.driven | line,
                           .high = (mega->wanted.high & ~line) | (high & line)};
    /* Two steps, so that the pin does not move while the bus is being taken. */
    return set_lines(mega, mega->wanted, 0, error) && set_lines(mega, lines, line, error);
}

static bool await_count(tb_mega *mega, int64_t gate_ns, tb_mega_reply *reply, tb_error *error)
{
    static const tb_mega_request request = {.command = MEGA_READ_COUNT};
    const int64_t shortest_nap_ns = 5 * TB_MS;
    const int64_t longest_nap_ns = 500 * TB_MS;
    int64_t start_ns = tb_bench_now_ns(mega->bench);
    for (;;) {
        int64_t left_ns = gate_ns - (tb_bench_now_ns(mega->bench) - start_ns);
        if (left_ns < -(gate_ns / 20 + 10 * TB_SECOND)) {
            return tb_mega_fail(mega, error, TB_ERR_TIMEOUT, "the Mega's count does not end");
        }
        int64_t nap_ns = left_ns > longest_nap_ns ? longest_nap_ns : left_ns > 0 ? left_ns : 0;
        if (!tb_bench_wait(mega->bench, nap_ns + shortest_nap_ns, error) ||
            !tb_mega_exchange(mega->session, &request, reply, error)) {
            return false;
        }
        if (reply->status != MEGA_OK || reply->size > 0) {
            return tb_mega_check(mega, reply, MEGA_COUNT_SIZE, error);
        }
    }
}

static bool count_edges(void *self, size_t pin, int64_t gate_ns, tb_edge_count *count,
                        tb_error *error)
{
    tb_mega *mega = self;
    tb_mega_request request = {.command = MEGA_START_COUNT};
    tb_mega_reply reply;
    uint8_t flags;
    uint64_t levels;
    /* At 50 kHz, the board's count of edges would wrap soon after. */
    if (gate_ns > TB_SECOND * 3600 * 23) {
        return tb_fail(error, TB_ERR_ARGUMENT, "the mega adapter counts for at most 23 h");
    }
    tb_mega_append(&request, mega->wiring.lines[pin], 1);
    tb_mega_append(&request, (uint64_t)((double)gate_ns / TB_MEGA_CLOCK_NS), MEGA_STAMP_SIZE);
    /* The last step fails if the supply dipped meanwhile. */
    if (!prepare_to_watch(mega, error) || !tb_mega_call(mega, &request, &reply, 0, error) ||
        !await_count(mega, gate_ns, &reply, error) || !sample(mega, &flags, &levels, error)) {
        return false;
    }
    uint64_t first = tb_mega_field(&reply, 4, MEGA_STAMP_SIZE);
    uint64_t last = tb_mega_field(&reply, 4 + MEGA_STAMP_SIZE, MEGA_STAMP_SIZE);
    count->edges = tb_mega_field(&reply, 0, 4);
    count->span_ns = (double)(last - first) * TB_MEGA_CLOCK_NS;
    count->uncertainty_ns = 8 * TB_MEGA_CLOCK_NS; /* an open-drain pin rises slowly */
    return true;
}

static void note_release(tb_mega *mega)
{
    mega->wanted = with_idle_bus(mega);
    mega->taken = false;
}

static bool release_all(void *self, tb_error *error)
{
    static const tb_mega_request request = {.command = MEGA_RELEASE};
    tb_mega_reply reply;
    note_release(self);
    return tb_mega_call(self, &request, &reply, 0, error);
}

bool tb_mega_switch(tb_mega *mega, bool on, tb_error *error)
{
    const int64_t nap_ns = 10 * TB_MS;
    const int64_t settle_ns = 20 * TB_MS; /* the sense line changes half-way through the ramp */
    tb_mega_request request = {.command = MEGA_SWITCH, .size = 1, .payload = {on}};
    tb_mega_reply reply;
    if (!on) {
        note_release(mega);
    }
    if (!tb_mega_call(mega, &request, &reply, 0, error)) {
        return false;
    }
    for (int64_t waited_ns = 0; waited_ns < TB_SECOND; waited_ns += nap_ns) {
        uint8_t flags;
        uint64_t levels;
        if (!tb_bench_wait(mega->bench, nap_ns, error) || !sample(mega, &flags, &levels, error)) {
            return false;
        }
        if (!(flags & MEGA_IS_POWERED) == !on) {
            return tb_bench_wait(mega->bench, settle_ns, error);
        }
    }
    return tb_mega_fail(mega, error, TB_ERR_BENCH, "%s",
                        on ? "the socket gets no power; check the switch on D10 and the sense "
                             "wire to D2"
                           : "the socket stays powered; check the switch on D10, or give "
                             "switch=off if there is none");
}

static bool set_supply(void *self, double volts, int64_t ramp_ns, tb_error *error)
{
    if (ramp_ns != 0) {
        return tb_fail(error, TB_ERR_BENCH, "the mega adapter's switch has a ramp of its own");
    }
    return tb_mega_switch(self, volts > 0, error);
}

const tb_supply_ops tb_mega_switch_ops = {.set = set_supply};

const tb_pin_ops tb_mega_pin_ops = {
    .read = read_pin, .drive = drive_pin, .count_edges = count_edges, .release_all = release_all};
