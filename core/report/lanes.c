/* The traces of a waveform: single lines, buses with their values, and voltages. */
#include <math.h>

#include "core/base/bits.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/report/svg.h"
#include "core/report/waveform.h"

enum {
    TRACE_HEIGHT = 17,
    ZONE_HEIGHT = 17, /* between two thresholds */
    LANE_GAP = 10,
    SLANT = 3,
    NAME_GAP = 9,
    MAX_NAME_WIDTH = 200,
};

typedef enum lane_kind {
    LINE,
    BUS,
    VOLTAGE
} lane_kind;

typedef struct lane {
    lane_kind kind;
    uint64_t bits;
    char name[2 * TB_NAME_SIZE + 2];
    const tb_pin *pin; /* its first; NULL for the supply */
    double top, bottom;
} lane;

/* A stretch in which a lane does not change. */
typedef struct run {
    const tb_change *state;
    double left, right;
    bool opens, closes; /* with an edge, and not at the end of the pane */
} run;

static lane voltage_lane(const tb_check *check, size_t channel)
{
    lane made = {.kind = VOLTAGE, .name = "VCC"};
    for (size_t i = 0; i < check->threshold_count; i++) {
        made.bits |= check->thresholds[i].channel == channel ? check->thresholds[i].bit : 0;
    }
    for (size_t pin = 0; pin < check->part.pin_count; pin++) {
        if (check->wiring.channels[pin] == channel) {
            made.pin = &check->part.pins[pin];
            snprintf(made.name, sizeof made.name, "%s", made.pin->name);
        }
    }
    return made;
}

static lane pin_lane(const tb_check *check, uint64_t bits)
{
    const tb_part *part = &check->part;
    const tb_pin *pin = &part->pins[tb_first_bit(bits)];
    lane made = {.kind = LINE, .bits = tb_bit(tb_first_bit(bits)), .pin = pin};
    snprintf(made.name, sizeof made.name, "%s", pin->name);
    uint64_t bus = (pin->role == TB_ROLE_ADDRESS || pin->role == TB_ROLE_DATA)
                       ? part->roles[pin->role] & bits
                       : 0;
    if (tb_bit_count(bus) > 1) {
        made.kind = BUS;
        made.bits = bus;
        tb_append(made.name, sizeof made.name, "..%s", part->pins[63 - __builtin_clzll(bus)].name);
    }
    return made;
}

/* Takes the next lane out of `bits`, as in a datasheet: the supply first and the data last. */
static lane next_lane(const tb_check *check, uint64_t *bits, double *top)
{
    const tb_threshold *threshold = check->thresholds;
    const tb_threshold *end = threshold + check->threshold_count;
    while (threshold < end && !(threshold->bit & *bits)) {
        threshold++;
    }
    uint64_t others = *bits & ~check->part.roles[TB_ROLE_DATA];
    lane made = threshold < end ? voltage_lane(check, threshold->channel)
                                : pin_lane(check, others ? others : *bits);
    made.top = *top;
    made.bottom =
        *top + (made.kind == VOLTAGE ? ZONE_HEIGHT * (tb_bit_count(made.bits) + 1) : TRACE_HEIGHT);
    *top = made.bottom + LANE_GAP;
    *bits &= ~made.bits;
    return made;
}

static tb_quantity threshold_label(const tb_check *check, const lane *self, double volts,
                                   size_t rank)
{
    const tb_supply_limits *supply = &check->part.supply;
    const char *name = self->pin                     ? (rank == 0 ? "VIL" : "VIH")
                       : volts == supply->fail_max_v ? "VPFD max"
                       : volts == supply->fail_min_v ? "VPFD min"
                       : volts == supply->backup_v   ? "VSO"
                                                     : "off";
    tb_quantity label;
    snprintf(label.text, sizeof label.text, "%s %.*g V", name, volts < 1 ? 2 : 4, volts);
    return label;
}

void tb_lanes_measure(const tb_check *check, uint64_t bits, double *height, double *name_width)
{
    *height = *name_width = 0;
    while (bits) {
        lane each = next_lane(check, &bits, height);
        const char *widest = each.kind != VOLTAGE ? each.name
                             : each.pin           ? "VIH 0.000 V"
                                                  : "VPFD max 0.000 V";
        *name_width = fmax(*name_width, tb_svg_text_width(widest) + 2 * NAME_GAP);
    }
    *height -= LANE_GAP;
    *name_width = fmin(*name_width, MAX_NAME_WIDTH);
}

/* An open-drain line that nobody pulls is simply high. */
static uint64_t floating(const lane *self, const tb_change *state)
{
    bool can_float = self->kind != VOLTAGE && self->pin->kind != TB_PIN_OPEN_DRAIN;
    return can_float ? ~state->driven & ~state->unknown & self->bits : 0;
}

static bool looks_same(const lane *self, const tb_change *a, const tb_change *b)
{
    return !(((a->levels ^ b->levels) | (a->unknown ^ b->unknown)) & self->bits) &&
           floating(self, a) == floating(self, b);
}

static void write_if_it_fits(FILE *out, const char *style, const run *stretch, double y,
                             const char *text)
{
    if (stretch->right - stretch->left > tb_svg_text_width(text) + 2 * SLANT) {
        tb_svg_text(out, style, (stretch->left + stretch->right) / 2, y, text);
    }
}

/* In hexadecimal, with X for unknown, Z for Hi-Z and ? for lines that were not captured. */
static tb_quantity bus_value(const tb_check *check, const lane *self, const tb_change *state)
{
    uint64_t pins = check->part.roles[self->pin->role];
    uint64_t known = check->wiring.captured | check->wiring.tied;
    tb_quantity text = {""};
    size_t length = 0;
    for (int shift = (int)(tb_bit_count(pins) - 1) / 4 * 4; shift >= 0; shift -= 4) {
        uint64_t digit = tb_field_put(0xFU << shift, pins);
        uint32_t value = tb_field_get(state->levels & known & digit, pins) >> shift;
        const char *sign = !(known & digit)                ? "?"
                           : state->unknown & digit        ? "X"
                           : floating(self, state) & digit ? "Z"
                                                           : &"0123456789ABCDEF"[value];
        text.text[length++] = *sign;
    }
    return text;
}

static void draw_bus_run(FILE *out, const tb_check *check, const lane *self, const run *stretch)
{
    double middle = (self->top + self->bottom) / 2;
    double slant = fmin(SLANT, (stretch->right - stretch->left) / 2);
    if ((stretch->state->unknown & self->bits) || floating(self, stretch->state)) {
        tb_svg_box(out, "unknown", stretch->left, self->top, stretch->right, self->bottom);
    }
    fputs("<path class=\"bus\" d=\"", out);
    for (size_t side = 0; side < 2; side++) {
        double y = side == 0 ? self->top : self->bottom;
        fprintf(out, "M%.1f %.1f %.1f %.0fH%.1fL%.1f %.1f", stretch->left,
                stretch->opens ? middle : y, stretch->left + slant, y, stretch->right - slant,
                stretch->right, stretch->closes ? middle : y);
    }
    fputs("\"/>", out);
    write_if_it_fits(out, "value", stretch, middle + 4,
                     bus_value(check, self, stretch->state).text);
}

/* The voltage is known only to lie between two thresholds. */
static void draw_voltage_run(FILE *out, const lane *self, const run *stretch, const run *before)
{
    unsigned zone = tb_bit_count(stretch->state->levels & self->bits);
    double floor_y = self->bottom - ZONE_HEIGHT * zone;
    tb_svg_box(out, "zone", stretch->left, floor_y - ZONE_HEIGHT, stretch->right, floor_y);
    unsigned zone_before = before ? tb_bit_count(before->state->levels & self->bits) : zone;
    unsigned lowest = zone < zone_before ? zone : zone_before;
    for (unsigned crossed = lowest + 1; crossed <= zone + zone_before - lowest; crossed++) {
        fprintf(out, "<circle class=\"crossing\" cx=\"%.1f\" cy=\"%.0f\" r=\"3\"/>", stretch->left,
                self->bottom - ZONE_HEIGHT * crossed);
    }
}

static double line_y(const lane *self, const tb_change *state)
{
    return floating(self, state)        ? (self->top + self->bottom) / 2
           : state->levels & self->bits ? self->top
                                        : self->bottom;
}

static void draw_run(FILE *out, const tb_check *check, const lane *self, const run *stretch,
                     const run *before)
{
    double middle = (self->top + self->bottom) / 2;
    if (self->kind == VOLTAGE) {
        draw_voltage_run(out, self, stretch, before);
    } else if (self->kind == BUS && floating(self, stretch->state) != self->bits) {
        draw_bus_run(out, check, self, stretch);
    } else if (stretch->state->unknown & self->bits) {
        tb_svg_box(out, "unknown", stretch->left, self->top, stretch->right, self->bottom);
        write_if_it_fits(out, "value", stretch, middle + 4, "X");
    } else {
        double y = line_y(self, stretch->state);
        if (y == self->top) {
            tb_svg_box(out, "high", stretch->left, self->top, stretch->right, self->bottom);
        }
        fprintf(out, "<path class=\"wire\" d=\"M%.1f %.1fV%.1fH%.1f\"/>", stretch->left,
                before && self->kind == LINE ? line_y(self, before->state) : y, y, stretch->right);
        if (floating(self, stretch->state)) {
            write_if_it_fits(out, "floating", stretch, middle - 4, "Hi-Z");
        }
    }
}

/* Where a tick is drawn, or the nearer side of the pane. */
static double x_within(const tb_pane *pane, int64_t tick)
{
    double x = tb_pane_x(pane, (double)(tick - pane->excerpt->anchor));
    return fmax(pane->left, fmin(pane->right, x));
}

static void draw_trace(FILE *out, const tb_check *check, const lane *self, const tb_pane *pane)
{
    const tb_excerpt *excerpt = pane->excerpt;
    const tb_change *end = excerpt->changes + excerpt->count;
    run before = {0};
    for (const tb_change *state = excerpt->changes, *next = state; state < end; state = next) {
        while (next < end && looks_same(self, state, next)) {
            next++;
        }
        run stretch = {
            .state = state,
            .left = x_within(pane, state == excerpt->changes ? excerpt->from : state->tick),
            .right = x_within(pane, next < end ? next->tick : excerpt->to),
            .opens = before.state != NULL,
        };
        stretch.closes = next < end && stretch.right < pane->right;
        /* A capture may end with the very edge that is measured. */
        bool last_edge =
            state->tick == excerpt->to && (double)(state->tick - excerpt->anchor) <= pane->to;
        if ((stretch.right > pane->left && stretch.left < pane->right) || last_edge) {
            draw_run(out, check, self, &stretch, before.state ? &before : NULL);
            before = stretch;
        }
    }
}

static void draw_thresholds(FILE *out, const tb_check *check, const lane *self, double left,
                            double right)
{
    const tb_threshold *end = check->thresholds + check->threshold_count;
    for (const tb_threshold *each = check->thresholds; each < end; each++) {
        size_t rank = 0;
        for (const tb_threshold *other = check->thresholds; other < end; other++) {
            rank += (other->bit & self->bits) && other->volts < each->volts;
        }
        if (each->bit & self->bits) {
            double y = self->bottom - ZONE_HEIGHT * (double)(rank + 1);
            tb_svg_line(out, "threshold", left, y, right, y);
            tb_svg_text(out, "end", left - NAME_GAP, y + 4,
                        threshold_label(check, self, each->volts, rank).text);
        }
    }
}

void tb_lanes_draw(FILE *out, const tb_check *check, uint64_t bits, const tb_pane *panes,
                   size_t pane_count, double top)
{
    while (bits) {
        lane each = next_lane(check, &bits, &top);
        tb_svg_text(out, "name end", panes[0].left - NAME_GAP,
                    each.top + (each.kind == VOLTAGE ? 6 : 13), each.name);
        if (each.kind == VOLTAGE) {
            draw_thresholds(out, check, &each, panes[0].left, panes[pane_count - 1].right);
        }
        for (size_t i = 0; i < pane_count; i++) {
            draw_trace(out, check, &each, &panes[i]);
        }
    }
}
