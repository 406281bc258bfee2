#include "protocol-decoders/probes.h"

#include <math.h>

#include "core/base/bits.h"

static const double min_supply_hysteresis_v = 0.05;
static const double max_supply_hysteresis_v = 0.3;

static uint64_t add_comparator(tb_probe_set *set, size_t channel, double threshold_v,
                               double hysteresis_v)
{
    set->probes[set->count] = (tb_probe){channel, threshold_v, hysteresis_v};
    return tb_bit(set->count++);
}

static tb_verdict judge_level(const tb_level_result *level)
{
    bool low_ok = level->low_v <= level->low_max_v;
    bool high_ok = level->high_v >= level->high_min_v;
    bool moves = level->high_v > level->low_v;
    return (moves ? low_ok && high_ok : low_ok || high_ok) ? TB_PASS : TB_FAIL;
}

/* Returns the highest level that any of the pins settles at. */
static bool measure_levels(tb_check *check, tb_source *source, double *bus_v, tb_error *error)
{
    *bus_v = 0;
    for (size_t pin = 0; pin < check->part.pin_count; pin++) {
        size_t channel = check->wiring.channels[pin];
        tb_swing swing;
        if (channel == TB_NO_CHANNEL || !source->channels[channel].analog) {
            continue;
        }
        if (!tb_source_swing(source, channel, &swing, error)) {
            return false;
        }
        check->levels[check->level_count++] =
            (tb_level_result){.pin = pin, .low_v = swing.low_v, .high_v = swing.high_v};
        *bus_v = fmax(*bus_v, swing.high_v);
    }
    return true;
}

static void probe_analog_pin(tb_probe_set *set, tb_check *check, tb_level_result *level,
                             double bus_v, double threshold_v)
{
    const tb_logic_levels *limits = &check->part.levels;
    const tb_pin *pin = &check->part.pins[level->pin];
    double scale = limits->relative ? bus_v : 1;
    level->low_max_v = limits->low_max * scale;
    level->high_min_v = limits->high_min * scale;
    level->verdict = judge_level(level);

    tb_probe *probe = &set->probes[level->pin];
    double swing_v = level->high_v - level->low_v;
    probe->threshold_v = isnan(threshold_v) ? limits->reference * scale : threshold_v;
    probe->hysteresis_v =
        fmin((level->high_min_v - level->low_max_v) / 4, swing_v > 0 ? swing_v / 8 : INFINITY);
    bool crosses = level->low_v < probe->threshold_v - probe->hysteresis_v &&
                   level->high_v > probe->threshold_v + probe->hysteresis_v;
    if (swing_v > 0 && !crosses) {
        tb_check_note(check,
                      "%s moves between %.2f V and %.2f V, and so never clearly crosses %.2f V%s.",
                      pin->name, level->low_v, level->high_v, probe->threshold_v,
                      isnan(threshold_v) ? "; it was decoded midway instead" : "");
        probe->threshold_v = isnan(threshold_v) ? level->low_v + swing_v / 2 : threshold_v;
    }
    if (pin->role == TB_ROLE_SCL || pin->role == TB_ROLE_SDA) {
        size_t line = pin->role == TB_ROLE_SDA;
        set->comparators.above_low[line] =
            add_comparator(set, probe->channel, level->low_max_v, probe->hysteresis_v / 2);
        set->comparators.above_high[line] =
            add_comparator(set, probe->channel, level->high_min_v, probe->hysteresis_v / 2);
    }
}

static void note_foreign_bus(tb_check *check, double bus_v)
{
    const tb_supply_limits *supply = &check->part.supply;
    if (bus_v > check->part.levels.low_max &&
        (bus_v < supply->min_v * 0.85 || bus_v > supply->max_v * 1.1)) {
        tb_check_note(check,
                      "This looks like a %.1f V bus, but %s is a %g V part whose inputs need %g V "
                      "for a high.",
                      bus_v, check->part.name, supply->nominal_v, check->part.levels.high_min);
    }
}

static bool probe_supply(tb_probe_set *set, const tb_check *check, tb_source *source,
                         tb_error *error)
{
    size_t supply = check->wiring.supply_channel;
    const tb_supply_limits *limits = &check->part.supply;
    tb_swing swing = {0};
    if (supply == TB_NO_CHANNEL || isnan(limits->fail_max_v)) {
        return true;
    }
    if (source->timebase.origin != TB_RESOLUTION_EXACT &&
        !tb_source_swing(source, supply, &swing, error)) {
        return false;
    }
    /* Wide enough for the noise on top of the supply, but a good supply must still clear it. */
    double hysteresis_v = fmin(2 * (swing.max_v - swing.high_v), swing.high_v - limits->fail_max_v);
    hysteresis_v = fmax(min_supply_hysteresis_v, fmin(hysteresis_v, max_supply_hysteresis_v));

    tb_comparator_bits *bits = &set->comparators;
    bits->above_off =
        add_comparator(set, supply, limits->fail_max_v * TB_OFF_FRACTION, hysteresis_v);
    bits->above_fail_min = add_comparator(set, supply, limits->fail_min_v, hysteresis_v);
    bits->above_fail_max = add_comparator(set, supply, limits->fail_max_v, hysteresis_v);
    if (limits->backup_v < limits->fail_min_v) {
        bits->above_backup = add_comparator(set, supply, limits->backup_v, hysteresis_v);
    }
    return true;
}

bool tb_probes_choose(tb_probe_set *set, tb_check *check, tb_source *source, double threshold_v,
                      tb_error *error)
{
    const tb_part *part = &check->part;
    *set = (tb_probe_set){.count = part->pin_count};
    for (size_t pin = 0; pin < part->pin_count; pin++) {
        set->probes[pin].channel = check->wiring.channels[pin];
    }
    double bus_v = 0;
    if (!measure_levels(check, source, &bus_v, error)) {
        return false;
    }
    for (size_t i = 0; i < check->level_count; i++) {
        probe_analog_pin(set, check, &check->levels[i], bus_v, threshold_v);
    }
    note_foreign_bus(check, bus_v);
    if (!probe_supply(set, check, source, error)) {
        return false;
    }
    for (size_t i = part->pin_count; i < set->count; i++) {
        check->thresholds[check->threshold_count++] =
            (tb_threshold){tb_bit(i), set->probes[i].channel, set->probes[i].threshold_v};
    }
    return true;
}
