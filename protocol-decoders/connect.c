#include "protocol-decoders/connect.h"

#include <stdio.h>
#include <string.h>

#include "core/base/bits.h"
#include "core/base/text.h"
#include "core/trace/channel_labels.h"
#include "core/trace/channel_names.h"
#include "protocol-decoders/i2c/find_lines.h"

typedef struct label {
    char text[96];
} label;

static label label_of(const tb_source *source, size_t channel)
{
    label result;
    tb_channel_label(source, channel, result.text, sizeof result.text);
    return result;
}

static size_t pin_of(const tb_check *check, tb_role role)
{
    return tb_first_bit(check->part.roles[role]);
}

static bool report_missing(const tb_check *check, const tb_source *source, uint64_t missing,
                           const char *advice, tb_error *error)
{
    char pins[128];
    char channels[512];
    return tb_fail(error, TB_ERR_INPUT, "%s: no channel for %s; the channels are %s; %s",
                   source->name, tb_part_pin_list(&check->part, missing, pins, sizeof pins),
                   tb_channel_list(source, channels, sizeof channels), advice);
}

/* A channel called CLK may well be something else, but one called i2c_scl is what it seems. */
static bool agrees(const tb_check *check, size_t pin, size_t channel, const tb_source *source)
{
    const char *name = source->channels[channel].name;
    size_t wired = check->wiring.channels[pin];
    return wired == channel ||
           (wired == TB_NO_CHANNEL &&
            (tb_channel_is_unnamed(name) || strcasestr(name, check->part.pins[pin].name)));
}

/* Lines that were recorded both ways are one bus, and their voltages are only a second choice. */
static bool search_channels(tb_source *source, tb_i2c_lines *lines, bool *left_twins,
                            tb_error *error)
{
    size_t searched = 1;
    for (int with_twins = 0; with_twins < 2 && lines->pair_count == 0; with_twins++) {
        size_t channels[TB_MAX_PROBES];
        size_t count = 0;
        for (size_t i = 0; i < source->channel_count && source->channel_count <= TB_MAX_PROBES;
             i++) {
            if (with_twins || !source->channels[i].has_logic_twin) {
                channels[count++] = i;
            }
        }
        if (count > searched && !tb_i2c_find_lines(source, channels, count, lines, error)) {
            return false;
        }
        searched = count > searched ? count : searched;
    }
    *left_twins = searched < source->channel_count;
    return true;
}

static bool find_i2c_lines(tb_check *check, tb_source *source, uint64_t missing, tb_error *error)
{
    tb_i2c_lines lines = {0};
    bool left_twins = false;
    if (!search_channels(source, &lines, &left_twins, error)) {
        return false;
    }
    if (lines.pair_count != 1) {
        return report_missing(
            check, source, missing,
            lines.pair_count == 0
                ? "no two of them carry I2C traffic; name them with --map SCL=...,SDA=..."
                : "several pairs carry I2C traffic; choose with --map SCL=...,SDA=...",
            error);
    }
    size_t scl = pin_of(check, TB_ROLE_SCL);
    size_t sda = pin_of(check, TB_ROLE_SDA);
    char map[256];
    snprintf(map, sizeof map, "SCL=%s,SDA=%s", label_of(source, lines.scl).text,
             label_of(source, lines.sda).text);
    if (!agrees(check, scl, lines.scl, source) || !agrees(check, sda, lines.sda, source)) {
        char advice[sizeof map + 64];
        snprintf(advice, sizeof advice, "the traffic suggests --map '%s'", map);
        return report_missing(check, source, missing, advice, error);
    }
    tb_wiring_connect(&check->wiring, scl, lines.scl);
    tb_wiring_connect(&check->wiring, sda, lines.sda);
    tb_check_note(check, "Took %s from the traffic; --map overrides that.", map);
    if (left_twins) {
        tb_check_note(
            check, "The capture has analog channels too: --map those for rise times and levels.");
    }
    return true;
}

static bool connect_i2c(tb_check *check, tb_source *source, tb_error *error)
{
    const tb_wiring *wiring = &check->wiring;
    uint64_t lines = check->part.roles[TB_ROLE_SCL] | check->part.roles[TB_ROLE_SDA];
    if (lines & wiring->tied) {
        return tb_fail(error, TB_ERR_INPUT, "--map: SCL and SDA need channels, not levels");
    }
    if (lines & ~wiring->captured) {
        return find_i2c_lines(check, source, lines & ~wiring->captured, error);
    }
    return source->channels[wiring->channels[pin_of(check, TB_ROLE_SCL)]].net !=
               source->channels[wiring->channels[pin_of(check, TB_ROLE_SDA)]].net ||
           tb_fail(error, TB_ERR_INPUT, "--map: SCL and SDA are on the same channel");
}

static bool connect_parallel(tb_check *check, const tb_source *source, tb_error *error)
{
    const uint64_t *roles = check->part.roles;
    const tb_wiring *wiring = &check->wiring;
    uint64_t strobes = tb_part_strobes(&check->part);
    uint64_t lines = roles[TB_ROLE_ADDRESS] | roles[TB_ROLE_DATA];
    uint64_t known = wiring->captured | wiring->tied;
    bool only_other_pins = !(wiring->captured & (strobes | lines)) &&
                           (wiring->captured || wiring->supply_channel != TB_NO_CHANNEL);
    if ((strobes & ~known) && !only_other_pins) {
        return report_missing(
            check, source, strobes & ~known,
            "name it with --map PIN=CHANNEL, or tie it with --map PIN=high or PIN=low", error);
    }
    if ((lines & ~known) && !only_other_pins) {
        char covered[128];
        char left_out[128];
        tb_check_note(check, "The verdict covers %s; it does not cover %s.",
                      tb_part_pin_list(&check->part, wiring->captured, covered, sizeof covered),
                      tb_part_pin_list(&check->part, lines & ~known, left_out, sizeof left_out));
    }
    return true;
}

bool tb_connect(tb_check *check, tb_source *source, const char *map, tb_error *error)
{
    return tb_wiring_resolve(&check->wiring, &check->part, source, map, error) &&
           (check->part.bus == TB_BUS_I2C ? connect_i2c(check, source, error)
                                          : connect_parallel(check, source, error));
}

bool tb_connect_suspect_swap(tb_check *check, tb_source *source, tb_error *error)
{
    size_t scl = check->wiring.channels[pin_of(check, TB_ROLE_SCL)];
    size_t sda = check->wiring.channels[pin_of(check, TB_ROLE_SDA)];
    tb_i2c_lines lines;
    if (!tb_i2c_find_lines(source, (size_t[]){scl, sda}, 2, &lines, error)) {
        return false;
    }
    if (lines.pair_count == 1 && lines.scl == sda) {
        tb_check_note(check,
                      "No I2C traffic as wired, but it decodes with SCL and SDA swapped: try --map "
                      "'SCL=%s,SDA=%s'.",
                      label_of(source, sda).text, label_of(source, scl).text);
        /* What was measured is not the bus, and must not be held against the part. */
        tb_timing_void(&check->timing, "SCL and SDA look swapped");
        check->finding_count = 0;
    }
    return true;
}
