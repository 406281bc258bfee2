#include "core/trace/wiring.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/part/name_range.h"
#include "core/trace/channel_names.h"

typedef struct resolver {
    tb_wiring *wiring;
    const tb_part *part;
    const tb_source *source;
    uint64_t mapped;
    bool supply_mapped;
} resolver;

void tb_wiring_connect(tb_wiring *wiring, size_t pin, size_t channel)
{
    wiring->channels[pin] = channel;
    wiring->captured |= channel == TB_NO_CHANNEL ? 0 : tb_bit(pin);
}

static bool map_supply(resolver *self, const char *target, tb_error *error)
{
    self->supply_mapped = true;
    if (strcasecmp(target, "none") == 0) {
        return true;
    }
    size_t *channel = &self->wiring->supply_channel;
    return tb_channel_find(self->source, target, channel, error) &&
           (self->source->channels[*channel].analog ||
            tb_fail(error, TB_ERR_INPUT, "VCC needs voltages, but '%s' is a logic channel",
                    target));
}

static bool map_pin(resolver *self, const char *name, const char *target, tb_error *error)
{
    if (strcasecmp(name, "VCC") == 0) {
        return map_supply(self, target, error);
    }
    int pin = tb_part_find_pin(self->part, name, error);
    if (pin < 0) {
        error->status = TB_ERR_INPUT;
        return false;
    }
    uint64_t bit = tb_bit((size_t)pin);
    if (self->mapped & bit) {
        return tb_fail(error, TB_ERR_INPUT, "%s is given twice", name);
    }
    self->mapped |= bit;
    bool high = strcasecmp(target, "high") == 0;
    if (high || strcasecmp(target, "low") == 0) {
        self->wiring->tied |= bit;
        self->wiring->tied_high |= high ? bit : 0;
        return true;
    }
    size_t channel = TB_NO_CHANNEL;
    if (strcasecmp(target, "none") != 0 &&
        !tb_channel_find(self->source, target, &channel, error)) {
        return false;
    }
    tb_wiring_connect(self->wiring, (size_t)pin, channel);
    return true;
}

static bool is_keyword(const char *target)
{
    return strcasecmp(target, "high") == 0 || strcasecmp(target, "low") == 0 ||
           strcasecmp(target, "none") == 0;
}

static bool map_item(resolver *self, char *item, tb_error *error)
{
    char *equals = strchr(item, '=');
    if (!equals) {
        return tb_fail(error, TB_ERR_INPUT, "'%s' is not PIN=CHANNEL", item);
    }
    *equals = '\0';
    tb_name_range pins;
    tb_name_range targets;
    if (!tb_name_range_parse(item, &pins, error) ||
        !tb_name_range_parse(equals + 1, &targets, error)) {
        return false;
    }
    if (pins.count != targets.count && (targets.numbered || !is_keyword(targets.prefix))) {
        return tb_fail(error, TB_ERR_INPUT, "%s is %zu pins, but %s is %zu channels", item,
                       pins.count, equals + 1, targets.count);
    }
    for (size_t i = 0; i < pins.count; i++) {
        char pin[sizeof pins.prefix];
        char target[sizeof targets.prefix];
        if (!map_pin(self, tb_name_range_get(&pins, i, pin, sizeof pin),
                     tb_name_range_get(&targets, i, target, sizeof target), error)) {
            return false;
        }
    }
    return true;
}

static bool apply_map(resolver *self, const char *map, tb_error *error)
{
    char *copy = tb_strdup(map, error);
    bool ok = copy != NULL;
    for (char *rest = copy; ok && rest;) {
        char *item = tb_trim(strsep(&rest, ",;"));
        ok = !*item || map_item(self, item, error);
    }
    free(copy);
    return ok || tb_fail_in(error, "--map");
}

/* A channel that the map gave to one pin is not taken for another by its name. */
static bool match_pin(resolver *self, size_t pin, tb_error *error)
{
    const tb_pin *named = &self->part->pins[pin];
    const size_t *taken = self->wiring->channels;
    size_t count = self->part->pin_count;
    size_t channel = TB_NO_CHANNEL;
    bool ok = tb_channel_match_pin(self->source, named->name, taken, count, &channel, error) &&
              (channel != TB_NO_CHANNEL || !named->alias[0] ||
               tb_channel_match_pin(self->source, named->alias, taken, count, &channel, error));
    tb_wiring_connect(self->wiring, pin, channel);
    return ok;
}

bool tb_wiring_resolve(tb_wiring *wiring, const tb_part *part, const tb_source *source,
                       const char *map, tb_error *error)
{
    *wiring = (tb_wiring){.supply_channel = TB_NO_CHANNEL};
    for (size_t pin = 0; pin < TB_MAX_PINS; pin++) {
        wiring->channels[pin] = TB_NO_CHANNEL;
    }
    resolver self = {.wiring = wiring, .part = part, .source = source};
    if (map && !apply_map(&self, map, error)) {
        return false;
    }
    for (size_t pin = 0; pin < part->pin_count; pin++) {
        if (!(self.mapped & tb_bit(pin)) && !match_pin(&self, pin, error)) {
            return false;
        }
    }
    size_t supply = TB_NO_CHANNEL;
    if (!self.supply_mapped && !tb_channel_match_pin(source, "VCC", NULL, 0, &supply, error)) {
        return false;
    }
    if (supply != TB_NO_CHANNEL && source->channels[supply].analog) {
        wiring->supply_channel = supply;
    }
    return true;
}
