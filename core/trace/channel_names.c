#include "core/trace/channel_names.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/trace/channel_labels.h"

/* How well a name fits a channel; the best fit wins. */
typedef enum fit {
    NO_FIT,
    BY_NUMBER,
    AS_COMPONENT,
    WITH_MARK,
    IN_OTHER_CASE,
    EXACT
} fit;

typedef fit fit_function(const tb_channel *channel, const char *name);

/* Whether `text` is `name`, with or without an active-low mark. */
static bool is_marked(const char *text, size_t length, const char *name)
{
    static const char marks[][2][sizeof "_bar"] = {
        {"", ""},  {"/", ""},  {"~", ""},   {"!", ""},    {"n", ""},   {"n_", ""},
        {"_", ""}, {"#", ""},  {"\\", ""},  {"-", ""},    {"", "#"},   {"", "*"},
        {"", "n"}, {"", "_n"}, {"", "_b"},  {"", "_l"},   {"", "/"},   {"", "\\"},
        {"", "'"}, {"", "_"},  {"", "bar"}, {"", "_bar"}, {"~{", "}"}, {"", "-"},
    };
    size_t name_length = strlen(name);
    if (length < name_length || length - name_length >= sizeof marks[0][0]) {
        return false;
    }
    for (size_t i = 0; i < TB_COUNT(marks); i++) {
        size_t before = strlen(marks[i][0]);
        size_t after = strlen(marks[i][1]);
        if (before + name_length + after == length &&
            strncasecmp(text + before, name, name_length) == 0 &&
            strncasecmp(text, marks[i][0], before) == 0 &&
            strncasecmp(text + length - after, marks[i][1], after) == 0) {
            return true;
        }
    }
    return false;
}

static fit fit_whole(const tb_channel *channel, const char *name)
{
    if (strcasecmp(channel->name, name) == 0) {
        return strcmp(channel->name, name) == 0 ? EXACT : IN_OTHER_CASE;
    }
    return is_marked(channel->name, strlen(channel->name), name) ? WITH_MARK : NO_FIT;
}

/* Whether `text` is a numbered pin such as DQ1, spelt DQ_1, DQ 1 or DQ01. */
static bool is_same_line(const char *text, const char *pin)
{
    size_t letters = strcspn(pin, "0123456789");
    if (letters == 0 || !pin[letters] || strncasecmp(text, pin, letters) != 0) {
        return false;
    }
    const char *number = text + letters + strspn(text + letters, "_ ");
    return strcmp(number, pin + letters) == 0 ||
           (number[0] == '0' && strcmp(number + 1, pin + letters) == 0);
}

/* Whether `text` is a pin such as R/W with the mark on its second half: R/~W, R_W or RnW. */
static bool is_same_pair(const char *text, const char *pin)
{
    size_t first = strcspn(pin, "/");
    if (!pin[first] || strncasecmp(text, pin, first) != 0) {
        return false;
    }
    const char *second = text + first + (text[first] == '/' || text[first] == '_');
    return is_marked(second, strlen(second), pin + first + 1);
}

static fit fit_pin(const tb_channel *channel, const char *pin)
{
    /* A pin has no case of its own, so "scl" and "SCL" are rivals. */
    fit whole = fit_whole(channel, pin);
    if (whole != NO_FIT) {
        return whole == EXACT ? IN_OTHER_CASE : whole;
    }
    if (is_same_line(channel->name, pin) || is_same_pair(channel->name, pin)) {
        return WITH_MARK;
    }
    const char *remark = strstr(channel->name, " (");
    if (remark && is_marked(channel->name, (size_t)(remark - channel->name), pin)) {
        return AS_COMPONENT;
    }
    /* "R/W" is one name, and not the pin W. */
    static const char separators[] = "/ ():";
    for (const char *at = channel->name; *at && strlen(pin) > 1; at += strspn(at, separators)) {
        size_t length = strcspn(at, separators);
        if (is_marked(at, length, pin)) {
            return AS_COMPONENT;
        }
        at += length;
    }
    return NO_FIT;
}

/* What follows the instrument's word for an input, or NULL. */
static const char *after_input_word(const char *name)
{
    static const char *const words[] = {"channel", "digital", "analog", "column", "logic",
                                        "probe",   "chan",    "ch",     "dio",    "data",
                                        "pin",     "d",       "c",      ""};
    for (size_t i = 0; i < TB_COUNT(words); i++) {
        size_t length = strlen(words[i]);
        if (strncasecmp(name, words[i], length) != 0) {
            continue;
        }
        const char *rest = name + length + strspn(name + length, " _");
        bool number = *rest && !rest[strspn(rest, "0123456789")];
        bool letter =
            length > 1 && rest > name + length && isalpha((unsigned char)rest[0]) && !rest[1];
        if (number || letter) {
            return rest;
        }
    }
    return NULL;
}

bool tb_channel_is_unnamed(const char *name)
{
    return after_input_word(name) != NULL;
}

/* The name is "scope.name", with as much of the scope's tail as the user cares to give. */
static fit fit_scoped(const tb_channel *channel, const char *name)
{
    size_t length = strlen(name);
    size_t own = strlen(channel->name);
    size_t scope = strlen(channel->scope);
    if (length <= own || name[length - own - 1] != '.' ||
        strcasecmp(name + length - own, channel->name) != 0) {
        return NO_FIT;
    }
    size_t given = length - own - 1;
    if (given > scope || strncasecmp(channel->scope + scope - given, name, given) != 0) {
        return NO_FIT;
    }
    if (given == scope) {
        return strcmp(name + length - own, channel->name) == 0 ? EXACT : IN_OTHER_CASE;
    }
    return channel->scope[scope - given - 1] == '.' ? WITH_MARK : NO_FIT;
}

static fit fit_given(const tb_channel *channel, const char *name)
{
    fit found = fit_whole(channel, name);
    found = found != NO_FIT ? found : fit_scoped(channel, name);
    if (found != NO_FIT) {
        return found;
    }
    const char *wanted = after_input_word(name);
    const char *own = channel->has_logic_twin ? NULL : after_input_word(channel->name);
    return wanted && own && strcasecmp(wanted, own) == 0 ? BY_NUMBER : NO_FIT;
}

static bool is_taken(const tb_source *source, size_t channel, const size_t *taken,
                     size_t taken_count)
{
    for (size_t i = 0; i < taken_count; i++) {
        if (taken[i] != TB_NO_CHANNEL &&
            source->channels[taken[i]].net == source->channels[channel].net) {
            return true;
        }
    }
    return false;
}

static bool find_best(const tb_source *source, const char *name, fit_function *fit_of,
                      const size_t *taken, size_t taken_count, size_t *channel, tb_error *error)
{
    fit best = NO_FIT;
    size_t rival = TB_NO_CHANNEL;
    *channel = TB_NO_CHANNEL;
    for (size_t i = 0; i < source->channel_count; i++) {
        fit found = fit_of(&source->channels[i], name);
        if (found == NO_FIT || found < best || is_taken(source, i, taken, taken_count)) {
            continue;
        }
        if (found > best) {
            best = found;
            *channel = i;
            rival = TB_NO_CHANNEL;
        } else if (source->channels[i].net != source->channels[*channel].net) {
            rival = i;
        }
    }
    if (rival == TB_NO_CHANNEL) {
        return true;
    }
    char labels[2][256];
    return tb_fail(error, TB_ERR_INPUT,
                   "%s: '%s' is ambiguous: it could be %s or %s; choose with --map", source->name,
                   name, tb_channel_label(source, *channel, labels[0], sizeof labels[0]),
                   tb_channel_label(source, rival, labels[1], sizeof labels[1]));
}

bool tb_channel_find(const tb_source *source, const char *name, size_t *channel, tb_error *error)
{
    /* By position, for channels that nothing else tells apart. */
    char *end = NULL;
    unsigned long position = name[0] == '@' ? strtoul(name + 1, &end, 10) : 0;
    if (position >= 1 && position <= source->channel_count && !*end) {
        *channel = position - 1;
        return true;
    }
    char list[640];
    return find_best(source, name, fit_given, NULL, 0, channel, error) &&
           (*channel != TB_NO_CHANNEL ||
            tb_fail(error, TB_ERR_INPUT, "%s: no channel '%s'; the channels are %s", source->name,
                    name, tb_channel_list(source, list, sizeof list)));
}

bool tb_channel_match_pin(const tb_source *source, const char *pin, const size_t *taken,
                          size_t taken_count, size_t *channel, tb_error *error)
{
    return find_best(source, pin, fit_pin, taken, taken_count, channel, error);
}
