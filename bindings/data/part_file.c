#include "bindings/data/part_file.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <unistd.h>

#include "bindings/data/part_timing.h"
#include "bindings/scripts.h"
#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/chips/chip.h"
#include "core/part/name_range.h"

enum {
    MAX_EXTENDS_DEPTH = 8,
    MAX_SIZE = 1 << 24
};

typedef struct loading {
    tb_part *part;
    int depth;
} loading;

static bool load(const char *name, loading *request, tb_error *error);

/* A file extends a built-in part, or another file beside it. */
static void read_base(tb_data_file *file, const loading *request)
{
    char name[256];
    if (!tb_data_string(file, "extends", name, sizeof name)) {
        return;
    }
    if (request->depth == MAX_EXTENDS_DEPTH) {
        tb_data_fail(file, "extends", "more than %d deep; is there a circle?", MAX_EXTENDS_DEPTH);
    }
    const char *slash = strrchr(file->path, '/');
    bool beside = slash && name[0] != '/' && strchr(name, '.');
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%.*s%s", beside ? (int)(slash + 1 - file->path) : 0, file->path,
             name);
    tb_error error;
    if (!load(path, &(loading){request->part, request->depth + 1}, &error)) {
        tb_data_fail(file, "extends", "%s", error.message);
    }
}

static size_t max_pins_of_role(tb_role role)
{
    switch (role) {
    case TB_ROLE_NONE:
        return TB_MAX_PINS;
    case TB_ROLE_ADDRESS:
        return 24;
    case TB_ROLE_DATA:
        return 8;
    case TB_ROLE_RESET_REQUEST:
        return 2;
    default:
        return 1;
    }
}

static void add_pin(tb_data_file *file, tb_part *part, const tb_pin *pin)
{
    uint64_t *same_role = &part->roles[pin->role];
    if (part->pin_count == TB_MAX_PINS) {
        tb_data_fail(file, NULL, "more than %d pins", TB_MAX_PINS);
    }
    if (!pin->name[0] || tb_part_pin_bit(part, pin->name)) {
        tb_data_fail(file, NULL, "the pin name '%s' is empty or taken", pin->name);
    }
    if (tb_bit_count(*same_role) == max_pins_of_role(pin->role)) {
        tb_data_fail(file, "role", "too many %s pins", tb_role_names[pin->role]);
    }
    if (pin->role != TB_ROLE_NONE && *same_role &&
        part->pins[part->pin_count - 1].role != pin->role) {
        tb_data_fail(file, "role", "list the %s pins together", tb_role_names[pin->role]);
    }
    *same_role |= tb_bit(part->pin_count);
    part->pins[part->pin_count++] = *pin;
}

static void read_pin(tb_data_file *file, tb_part *part)
{
    static const char *const rest_levels[] = {"high", "low"};
    tb_data_enter(file, "a pin", "role kind alias rests", 1);
    char names[TB_NAME_SIZE] = "";
    tb_data_item(file, 1, "the pin's name", names, sizeof names);
    int role = TB_ROLE_NONE;
    tb_data_choice(file, "role", tb_role_names, TB_ROLE_COUNT, &role);
    int kind = role == TB_ROLE_DATA                         ? TB_PIN_BIDIRECTIONAL
               : role == TB_ROLE_SCL || role == TB_ROLE_SDA ? TB_PIN_OPEN_DRAIN
                                                            : TB_PIN_INPUT;
    tb_data_choice(file, "kind", tb_pin_kind_names, TB_PIN_KIND_COUNT, &kind);
    int rests_low = 0;
    tb_data_choice(file, "rests", rest_levels, TB_COUNT(rest_levels), &rests_low);
    tb_pin pin = {.role = (tb_role)role, .kind = (tb_pin_kind)kind, .rests_low = rests_low};
    tb_data_string(file, "alias", pin.alias, sizeof pin.alias);

    tb_name_range range;
    tb_error error;
    if (!tb_name_range_parse(names, &range, &error)) {
        tb_data_fail(file, NULL, "%s", error.message);
    }
    for (size_t i = 0; i < range.count; i++) {
        /* The lowest bit comes first, whichever way the range is written. */
        tb_name_range_get(&range, range.step < 0 ? range.count - 1 - i : i, pin.name,
                          sizeof pin.name);
        add_pin(file, part, &pin);
    }
}

static void read_pins(tb_data_file *file, tb_part *part)
{
    part->pin_count = 0;
    memset(part->roles, 0, sizeof part->roles);
    size_t count = tb_data_enter(file, "pins", "", TB_MAX_PINS);
    for (size_t i = 1; i <= count; i++) {
        lua_rawgeti(file->lua, -1, (lua_Integer)i);
        read_pin(file, part);
        lua_pop(file->lua, 1);
    }
}

static void read_supply(tb_data_file *file, tb_part *part)
{
    tb_supply_limits *supply = &part->supply;
    tb_data_enter(file, "supply", "min nominal max fail_min fail_max backup recovery", 0);
    tb_data_quantity(file, "min", tb_parse_voltage, &supply->min_v);
    tb_data_quantity(file, "nominal", tb_parse_voltage, &supply->nominal_v);
    tb_data_quantity(file, "max", tb_parse_voltage, &supply->max_v);
    tb_data_quantity(file, "fail_min", tb_parse_voltage, &supply->fail_min_v);
    tb_data_quantity(file, "fail_max", tb_parse_voltage, &supply->fail_max_v);
    tb_data_quantity(file, "backup", tb_parse_voltage, &supply->backup_v);
    tb_data_quantity(file, "recovery", tb_parse_duration, &supply->recovery_ns);
    if (!(supply->min_v <= supply->nominal_v && supply->nominal_v <= supply->max_v &&
          supply->max_v <= 30)) {
        tb_data_fail(file, "supply", "needs min, nominal and max, in rising order and up to 30 V");
    }
    if (isnan(supply->fail_min_v) != isnan(supply->fail_max_v) ||
        supply->fail_min_v > supply->fail_max_v) {
        tb_data_fail(file, "supply", "fail_min and fail_max go together, in rising order");
    }
    if (supply->recovery_ns > 60e9) {
        tb_data_fail(file, "recovery", "is longer than a minute");
    }
}

/* Volts, or a percentage of the bus's high level, which comes back negative. */
static bool parse_level(const char *text, double *level, tb_error *error)
{
    char *end = NULL;
    double percent = strtod(text, &end);
    if (strcmp(end, "%") == 0 && percent > 0 && percent < 100) {
        *level = -percent / 100;
        return true;
    }
    return tb_parse_voltage(text, level, error);
}

static void read_levels(tb_data_file *file, tb_part *part)
{
    double low = NAN;
    double high = NAN;
    tb_data_enter(file, "levels", "low high reference", 0);
    tb_data_quantity(file, "low", parse_level, &low);
    tb_data_quantity(file, "high", parse_level, &high);
    double reference = (low + high) / 2;
    tb_data_quantity(file, "reference", parse_level, &reference);
    double sign = low < 0 ? -1 : 1;
    part->levels = (tb_logic_levels){low < 0, low * sign, high * sign, reference * sign};
    if (!(part->levels.low_max < part->levels.high_min &&
          part->levels.low_max <= part->levels.reference &&
          part->levels.reference <= part->levels.high_min)) {
        tb_data_fail(file, "levels",
                     "needs low, reference and high in rising order, all in V or all in %%");
    }
}

static void read_memory(tb_data_file *file, tb_part *part)
{
    double size = part->size;
    double ram_start = part->ram_start;
    double ram_size = part->ram_size;
    tb_data_enter(file, "memory", "size ram_start ram_size", 0);
    bool resized = tb_data_number(file, "size", 1, MAX_SIZE, &size);
    resized |= tb_data_number(file, "ram_start", 0, size, &ram_start);
    if (!tb_data_number(file, "ram_size", 0, size, &ram_size) && resized) {
        ram_size = size - ram_start;
    }
    if (ram_size < 0 || ram_start + ram_size > size) {
        tb_data_fail(file, "memory", "the RAM does not fit into the size");
    }
    part->size = (uint32_t)size;
    part->ram_start = (uint32_t)ram_start;
    part->ram_size = (uint32_t)ram_size;
}

static void check_bus(tb_data_file *file, const tb_part *part)
{
    static const tb_role needed[TB_BUS_KIND_COUNT][6] = {
        [TB_BUS_I2C] = {TB_ROLE_SCL, TB_ROLE_SDA},
        [TB_BUS_BYTEWIDE] = {TB_ROLE_ADDRESS, TB_ROLE_DATA, TB_ROLE_CHIP_ENABLE,
                             TB_ROLE_OUTPUT_ENABLE, TB_ROLE_WRITE_ENABLE},
        [TB_BUS_MULTIPLEXED] = {TB_ROLE_DATA, TB_ROLE_CHIP_ENABLE, TB_ROLE_ADDRESS_STROBE,
                                TB_ROLE_DATA_STROBE, TB_ROLE_READ_WRITE},
    };
    for (const tb_role *role = needed[part->bus]; *role != TB_ROLE_NONE; role++) {
        if (!part->roles[*role]) {
            tb_data_fail(file, NULL, "the %s bus needs a pin with role = \"%s\"",
                         tb_bus_kind_names[part->bus], tb_role_names[*role]);
        }
    }
    if (part->bus == TB_BUS_BYTEWIDE &&
        part->size != tb_bit(tb_bit_count(part->roles[TB_ROLE_ADDRESS]))) {
        tb_data_fail(file, "memory", "a size of %u bytes does not go with %u address pins",
                     part->size, tb_bit_count(part->roles[TB_ROLE_ADDRESS]));
    }
    if (part->bus != TB_BUS_BYTEWIDE && part->size > 256) {
        tb_data_fail(file, "memory", "this bus reaches 256 bytes at most");
    }
}

static void read_section(tb_data_file *file, const char *key,
                         void (*read)(tb_data_file *, tb_part *), tb_part *part)
{
    int line = file->line;
    if (tb_data_push(file, key)) {
        if (!lua_istable(file->lua, -1)) {
            tb_data_fail(file, key, "must be a table");
        }
        read(file, part);
        lua_pop(file->lua, 1);
    }
    file->line = line;
}

static void read_identity(tb_data_file *file, tb_part *part)
{
    bool inherited = part->name[0] != '\0';
    if (!tb_data_string(file, "name", part->name, sizeof part->name) || !part->name[0]) {
        tb_data_fail(file, NULL, "the part needs a `name`");
    }
    tb_data_string(file, "title", part->title, sizeof part->title);
    tb_data_string(file, "datasheet", part->datasheet, sizeof part->datasheet);
    int bus = (int)part->bus;
    if (!tb_data_choice(file, "bus", tb_bus_kind_names, TB_BUS_KIND_COUNT, &bus) && !inherited) {
        tb_data_fail(file, NULL, "the part needs a `bus`: i2c, bytewide or multiplexed");
    }
    if (inherited && bus != (int)part->bus) {
        tb_data_fail(file, "bus", "must be that of the part it extends");
    }
    part->bus = (tb_bus_kind)bus;
    tb_error error;
    if (tb_data_string(file, "driver", part->driver, sizeof part->driver) &&
        !tb_driver_find(part->driver, &error)) {
        tb_data_fail(file, "driver", "%s", error.message);
    }
}

static void read_part(tb_data_file *file, void *result)
{
    tb_part *part = ((loading *)result)->part;
    *part = (tb_part){
        .accuracy_ppm = NAN,
        .supply = {NAN, NAN, NAN, NAN, NAN, NAN, 0},
        .levels = {.low_max = 0.8, .high_min = 2.0, .reference = 1.5},
    };
    tb_data_enter(
        file, "a part",
        "name extends title datasheet driver bus i2c_address spike accuracy_ppm memory supply "
        "levels pins timing",
        0);
    read_base(file, result);
    read_identity(file, part);
    double address = part->i2c_address;
    tb_data_number(file, "i2c_address", 0, 0x7F, &address);
    part->i2c_address = (uint8_t)address;
    if (tb_data_quantity(file, "spike", tb_parse_duration, &part->spike_ns) &&
        part->spike_ns > 1e6) {
        tb_data_fail(file, "spike", "is longer than 1 ms");
    }
    tb_data_number(file, "accuracy_ppm", 0, 1e5, &part->accuracy_ppm);
    read_section(file, "memory", read_memory, part);
    read_section(file, "supply", read_supply, part);
    read_section(file, "levels", read_levels, part);
    read_section(file, "pins", read_pins, part);
    check_bus(file, part);
    read_section(file, "timing", tb_read_part_timing, part);
    if (part->row_count == 0) {
        tb_data_fail(file, NULL, "the part needs `timing` rows");
    }
}

static const tb_embedded_file *builtin(size_t index, char name[TB_NAME_SIZE])
{
    static const char folder[] = "parts/";
    for (const tb_embedded_file *file = tb_scripts; file->name; file++) {
        if (strncmp(file->name, folder, strlen(folder)) == 0 && index-- == 0) {
            const char *base = file->name + strlen(folder);
            snprintf(name, TB_NAME_SIZE, "%.*s", (int)(strlen(base) - strlen(".lua")), base);
            return file;
        }
    }
    return NULL;
}

bool tb_part_builtin_name(size_t index, char name[TB_NAME_SIZE])
{
    return builtin(index, name) != NULL;
}

static bool load(const char *name, loading *request, tb_error *error)
{
    static const char *const constructors[] = {"part", "pin", "row", NULL};
    static const tb_data_format format = {.constructors = constructors, .read = read_part};
    char list[512] = "";
    char candidate[TB_NAME_SIZE];
    const tb_embedded_file *file = NULL;
    for (size_t i = 0; (file = builtin(i, candidate)); i++) {
        if (strcasecmp(name, candidate) == 0) {
            return tb_data_load_text(file->name, file->text, file->size, &format, request, error);
        }
        tb_append_item(list, sizeof list, candidate);
    }
    if (!strpbrk(name, "/.") && access(name, F_OK) != 0) {
        return tb_fail(error, TB_ERR_INPUT,
                       "unknown part '%s'; give the path of a part file, or one of %s", name, list);
    }
    return tb_data_load_file(name, &format, request, error);
}

bool tb_part_load(const char *name, tb_part *part, tb_error *error)
{
    return load(name, &(loading){.part = part}, error);
}
