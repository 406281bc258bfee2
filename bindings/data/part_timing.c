#include "bindings/data/part_timing.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "core/base/units.h"
#include "protocol-decoders/decoders.h"

static bool has_hz_unit(const char *text)
{
    return strcasestr(text, "hz") != NULL;
}

/* `false` takes an inherited limit away. `unit_known` says that the row's kind is settled. */
static void read_limit(tb_data_file *file, const char *key, tb_row *row, bool *unit_known,
                       double *limit)
{
    if (!tb_data_push(file, key)) {
        return;
    }
    bool removed = lua_isboolean(file->lua, -1) && !lua_toboolean(file->lua, -1);
    bool zero = lua_isnumber(file->lua, -1) && lua_tonumber(file->lua, -1) == 0;
    bool is_frequency =
        lua_type(file->lua, -1) == LUA_TSTRING && has_hz_unit(lua_tostring(file->lua, -1));
    lua_pop(file->lua, 1);
    if (removed || zero) {
        *limit = removed ? NAN : 0;
        return;
    }
    tb_data_quantity(file, key, is_frequency ? tb_parse_frequency : tb_parse_duration, limit);
    if (*unit_known && is_frequency != row->is_frequency) {
        tb_data_fail(file, key, "%s mixes a frequency with a duration", row->symbol);
    }
    row->is_frequency = is_frequency;
    *unit_known = true;
}

static void read_measures(tb_data_file *file, tb_row *row)
{
    if (tb_data_string(file, "unmeasured", row->unmeasured, sizeof row->unmeasured)) {
        row->measure_count = 0;
    }
    if (!tb_data_push(file, "measure")) {
        return;
    }
    if (lua_istable(file->lua, -1)) {
        row->measure_count = tb_data_enter(file, "measure", "", TB_MAX_ROW_MEASURES);
        for (size_t i = 0; i < row->measure_count; i++) {
            tb_data_item(file, i + 1, "a measure", row->measures[i], sizeof row->measures[i]);
        }
        lua_pop(file->lua, 1);
    } else {
        lua_pop(file->lua, 1);
        row->measure_count =
            tb_data_string(file, "measure", row->measures[0], sizeof row->measures[0]);
    }
}

static void check_row(tb_data_file *file, const tb_part *part, const tb_row *row)
{
    for (size_t i = 0; i < row->measure_count; i++) {
        if (!tb_measure_exists(part->bus, row->measures[i])) {
            tb_data_fail(file, "measure",
                         "nothing on the %s bus measures '%s'; docs/parts.md lists the intervals",
                         tb_bus_kind_names[part->bus], row->measures[i]);
        }
    }
    if (!row->table[0]) {
        tb_data_fail(file, NULL, "%s cites no table: give its list a `table`", row->symbol);
    }
    if (row->measure_count == 0 && !row->unmeasured[0]) {
        tb_data_fail(file, NULL, "%s needs a `measure`, or `unmeasured` with the reason",
                     row->symbol);
    }
    if (row->measure_count > 0 && isnan(tb_row_min_ns(row)) && isnan(tb_row_max_ns(row))) {
        tb_data_fail(file, NULL, "%s needs a `min` or a `max`", row->symbol);
    }
    if (row->min > row->max || (row->is_frequency && row->max == 0)) {
        tb_data_fail(file, NULL, "%s has limits that nothing can meet", row->symbol);
    }
    if (row->tolerance > 0 && !(row->is_frequency && row->min > 0 && row->max > 0)) {
        tb_data_fail(file, "tolerance_ppm", "needs a `min` and a `max` in Hz");
    }
}

/* `defaults` holds the list's table and group; `seen` marks the rows that this file has given. */
static void read_row(tb_data_file *file, tb_part *part, const tb_row *defaults, bool *seen)
{
    tb_data_enter(file, "a row", "min max owner measure unmeasured tolerance_ppm", 2);
    tb_row fresh = *defaults;
    if (!tb_data_item(file, 1, "the symbol", fresh.symbol, sizeof fresh.symbol) ||
        !fresh.symbol[0]) {
        tb_data_fail(file, NULL, "a row begins with its symbol, as in row { \"tLOW\", ... }");
    }
    size_t index = 0;
    while (index < part->row_count && (strcmp(part->rows[index].symbol, fresh.symbol) != 0 ||
                                       strcmp(part->rows[index].group, fresh.group) != 0)) {
        index++;
    }
    if (index == TB_MAX_ROWS) {
        tb_data_fail(file, NULL, "more than %d rows", TB_MAX_ROWS);
    }
    if (seen[index]) {
        tb_data_fail(file, NULL, "%s is given twice in the group '%s'", fresh.symbol, fresh.group);
    }
    seen[index] = true;

    bool inherited = index < part->row_count;
    tb_row *row = &part->rows[index];
    if (!inherited) {
        *row = fresh;
        part->row_count++;
    } else if (fresh.table[0]) {
        memcpy(row->table, fresh.table, sizeof row->table);
    }
    tb_data_item(file, 2, "the title", row->title, sizeof row->title);
    int owner = (int)row->owner;
    if (!tb_data_choice(file, "owner", tb_owner_names, TB_OWNER_COUNT, &owner) && !inherited) {
        tb_data_fail(file, NULL, "%s needs an `owner`: host, chip or bus", row->symbol);
    }
    row->owner = (tb_owner)owner;
    bool unit_known = inherited;
    read_limit(file, "min", row, &unit_known, &row->min);
    read_limit(file, "max", row, &unit_known, &row->max);
    if (tb_data_number(file, "tolerance_ppm", 1, 1e5, &row->tolerance)) {
        row->tolerance /= 1e6;
    }
    read_measures(file, row);
    check_row(file, part, row);
}

void tb_read_part_timing(tb_data_file *file, tb_part *part)
{
    bool seen[TB_MAX_ROWS] = {false};
    size_t list_count = tb_data_enter(file, "timing", "", TB_MAX_ROWS);
    for (size_t list = 1; list <= list_count; list++) {
        lua_rawgeti(file->lua, -1, (lua_Integer)list);
        size_t row_count = tb_data_enter(file, "a list of rows", "table group", TB_MAX_ROWS);
        tb_row defaults = {.group = "bus", .min = NAN, .max = NAN};
        tb_data_string(file, "table", defaults.table, sizeof defaults.table);
        tb_data_string(file, "group", defaults.group, sizeof defaults.group);
        for (size_t row = 1; row <= row_count; row++) {
            lua_rawgeti(file->lua, -1, (lua_Integer)row);
            read_row(file, part, &defaults, seen);
            lua_pop(file->lua, 1);
        }
        lua_pop(file->lua, 1);
    }
}
