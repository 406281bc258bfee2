/* Rise and fall times of analog SCL and SDA: what a whole edge spends between VIL and VIH. */
#include "protocol-decoders/decoders.h"

enum {
    RISE_TIME,
    FALL_TIME,
    MEASURE_COUNT
};

static const char *const measures[MEASURE_COUNT] = {"rise_time", "fall_time"};

typedef enum zone {
    LOW,
    BETWEEN,
    HIGH
} zone;

typedef struct line {
    uint64_t above_low, above_high;
    zone now, came_from;
    int64_t left; /* when it left that zone */
} line;

typedef struct slopes {
    const tb_gauge *gauges;
    uint64_t scl, sda, host_alive, levels;
    bool synced; /* the lines also move slowly when power comes: count edges from the first START */
    line lines[2];
} slopes;

static zone zone_of(const line *watched, uint64_t levels)
{
    return levels & watched->above_high ? HIGH : levels & watched->above_low ? BETWEEN : LOW;
}

static void follow(slopes *self, line *watched, const tb_change *change)
{
    zone now = zone_of(watched, change->levels);
    if (now == watched->now) {
        return;
    }
    if (watched->now != BETWEEN) {
        watched->came_from = watched->now;
        watched->left = change->tick;
    }
    if (now != BETWEEN && now != watched->came_from && self->synced) {
        tb_record_since(&self->gauges[now == HIGH ? RISE_TIME : FALL_TIME], watched->left,
                        change->tick);
    }
    watched->now = now;
}

static void feed(void *state, const tb_change *changes, size_t count)
{
    slopes *self = state;
    for (const tb_change *change = changes; change < changes + count; change++) {
        self->synced |=
            (change->levels & self->scl) && (self->levels & ~change->levels & self->sda);
        self->synced &= !(~change->levels & self->host_alive);
        self->levels = change->levels;
        follow(self, &self->lines[0], change);
        follow(self, &self->lines[1], change);
    }
}

static bool begin(void *state, tb_decoding *decoding, tb_gauge *gauges, const tb_change *first)
{
    slopes *self = state;
    const tb_comparator_bits *comparators = &decoding->comparators;
    self->gauges = gauges;
    self->scl = decoding->part->roles[TB_ROLE_SCL];
    self->sda = decoding->part->roles[TB_ROLE_SDA];
    self->host_alive = tb_decoding_host_alive(decoding);
    self->levels = first->levels;
    for (size_t i = 0; i < 2; i++) {
        line *watched = &self->lines[i];
        *watched =
            (line){comparators->above_low[i], comparators->above_high[i], .left = TB_NO_TICK};
        watched->now = watched->came_from = zone_of(watched, first->levels);
    }
    bool analog = comparators->above_low[0] || comparators->above_low[1];
    for (size_t i = 0; i < MEASURE_COUNT; i++) {
        tb_gauge_explain(&gauges[i], analog ? "no edge goes all the way between VIL and VIH"
                                            : "needs voltages");
    }
    return analog;
}

const tb_decoder tb_i2c_slope_decoder = {
    .measures = measures,
    .measure_count = MEASURE_COUNT,
    .state_size = sizeof(slopes),
    .begin = begin,
    .feed = feed,
};
