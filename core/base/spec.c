#include "core/base/spec.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/base/memory.h"
#include "core/base/text.h"

static bool copy_field(char *field, size_t size, char *text, tb_error *error)
{
    return snprintf(field, size, "%s", tb_trim(text)) < (int)size ||
           tb_fail(error, TB_ERR_INPUT, "'%.40s...' is longer than %zu characters", text, size - 1);
}

static bool add_option(tb_spec *spec, char *item, tb_error *error)
{
    char *equals = strchr(item, '=');
    if (!equals || equals == item) {
        return tb_fail(error, TB_ERR_INPUT, "'%s' is not key=value", item);
    }
    if (spec->option_count == TB_SPEC_MAX_OPTIONS) {
        return tb_fail(error, TB_ERR_INPUT, "more than %d options", TB_SPEC_MAX_OPTIONS);
    }
    *equals = '\0';
    for (size_t i = 0; i < spec->option_count; i++) {
        if (strcasecmp(spec->options[i].key, tb_trim(item)) == 0) {
            return tb_fail(error, TB_ERR_INPUT, "'%s' is given twice", item);
        }
    }
    size_t index = spec->option_count++;
    return copy_field(spec->options[index].key, sizeof spec->options[index].key, item, error) &&
           copy_field(spec->options[index].value, sizeof spec->options[index].value, equals + 1,
                      error);
}

bool tb_spec_parse(const char *text, tb_spec *spec, tb_error *error)
{
    *spec = (tb_spec){0};
    char *copy = tb_strdup(text, error);
    if (!copy) {
        return false;
    }
    char *rest = copy;
    bool ok = copy_field(spec->name, sizeof spec->name, strsep(&rest, ":"), error);
    while (ok && rest && *rest) {
        ok = add_option(spec, strsep(&rest, ","), error);
    }
    free(copy);
    return ok || tb_fail_in(error, "%.80s", text);
}

const char *tb_spec_take(tb_spec *spec, const char *key)
{
    tb_append_item(spec->known_keys, sizeof spec->known_keys, key);
    for (size_t i = 0; i < spec->option_count; i++) {
        if (strcasecmp(spec->options[i].key, key) == 0) {
            spec->options[i].taken = true;
            return spec->options[i].value;
        }
    }
    return NULL;
}

bool tb_spec_take_number(tb_spec *spec, const char *key, double min, double max, double *value,
                         tb_error *error)
{
    const char *text = tb_spec_take(spec, key);
    if (!text) {
        return true;
    }
    char *end = NULL;
    double number = strtod(text, &end);
    if (end == text || *end || !(number >= min && number <= max)) {
        return tb_fail(error, TB_ERR_INPUT, "%s: %s=%s is not a number from %.15g to %.15g",
                       spec->name, key, text, min, max);
    }
    *value = number;
    return true;
}

bool tb_spec_take_flag(tb_spec *spec, const char *key, bool *value, tb_error *error)
{
    static const char *const words[] = {"off", "on", "no", "yes", "false", "true", "0", "1"};
    const char *text = tb_spec_take(spec, key);
    if (!text) {
        return true;
    }
    int index = tb_choose("value", text, words, TB_COUNT(words), error);
    if (index < 0) {
        return tb_fail_in(error, "%s: %s", spec->name, key);
    }
    *value = index % 2 == 1;
    return true;
}

bool tb_spec_finish(const tb_spec *spec, tb_error *error)
{
    for (size_t i = 0; i < spec->option_count; i++) {
        if (!spec->options[i].taken) {
            return tb_fail(error, TB_ERR_INPUT, "%s: unknown option '%s'; it takes %s", spec->name,
                           spec->options[i].key, spec->known_keys[0] ? spec->known_keys : "none");
        }
    }
    return true;
}
