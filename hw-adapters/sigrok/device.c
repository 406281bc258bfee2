#include "hw-adapters/sigrok/device.h"

#include <ctype.h>
#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/file.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "hw-adapters/serial/link.h"

/* A colon elsewhere belongs to a value, as in /dev/serial/by-path names. */
static bool starts_option(const char *text)
{
    size_t length = 0;
    while (isalnum((unsigned char)text[length]) || text[length] == '_' || text[length] == '.') {
        length++;
    }
    return isalpha((unsigned char)text[0]) && text[length] == '=';
}

bool tb_device_parse(const char *text, tb_device_spec *parsed, tb_error *error)
{
    char *copy = tb_strdup(text, error);
    if (!copy) {
        return false;
    }
    char *colon = strchr(copy, ':');
    while (colon && (colon = strchr(colon + 1, ':'))) {
        *colon = starts_option(colon + 1) ? ',' : ':';
    }
    bool ok = tb_spec_parse(copy, &parsed->spec, error);
    free(copy);
    tb_spec peeked = parsed->spec;
    const char *conn = tb_spec_take(&peeked, "conn");
    parsed->on_serial_port = conn && (conn[0] == '/' || conn[0] == '.');
    parsed->on_network = conn && strncasecmp(conn, "tcp", 3) == 0;
    snprintf(parsed->label, sizeof parsed->label, "%s%s%s", peeked.name, conn ? " at " : "",
             conn ? conn : "");
    return ok;
}

bool tb_parse_sample_count(const char *text, uint64_t *count, tb_error *error)
{
    char *end = NULL;
    double number = strtod(text, &end);
    static const char prefixes[] = "kmg";
    const char *prefix = *end ? strchr(prefixes, tolower((unsigned char)*end)) : NULL;
    number = round(number * (prefix ? pow(1000, (double)(prefix - prefixes) + 1) : 1));
    if (end == text || end[prefix ? 1 : 0] || !(number >= 0 && number <= 1e15)) {
        return tb_fail(error, TB_ERR_INPUT, "'%s' is not a count, such as 4096 or 2M", text);
    }
    *count = (uint64_t)number;
    return true;
}

GVariant *tb_device_value(const struct sr_key_info *key, const char *text, tb_error *error)
{
    static const char *const flags[] = {"off", "on", "no", "yes", "false", "true", "0", "1"};
    uint64_t count = 0;
    char *end = NULL;
    double low = strtod(text, &end);
    double high = end != text && *end == '-' ? strtod(end + 1, &end) : low;
    int flag = 0;
    switch (key->datatype) {
    case SR_T_STRING:
        return g_variant_new_string(text);
    case SR_T_BOOL:
        flag = tb_choose(key->id, text, flags, TB_COUNT(flags), error);
        return flag < 0 ? NULL : g_variant_new_boolean(flag % 2);
    case SR_T_UINT64:
    case SR_T_INT32:
        if (!tb_parse_sample_count(text, &count, error)) {
            tb_error_prefix(error, "%s", key->id);
            return NULL;
        }
        return key->datatype == SR_T_UINT64 ? g_variant_new_uint64(count)
                                            : g_variant_new_int32((int32_t)MIN(count, INT32_MAX));
    case SR_T_FLOAT:
    case SR_T_DOUBLE_RANGE:
        if (end != text && !*end) {
            return key->datatype == SR_T_FLOAT ? g_variant_new_double(low)
                                               : g_variant_new("(dd)", low, high);
        }
        break;
    default:
        break;
    }
    tb_error_set(error, TB_ERR_INPUT, "%s cannot be set to '%s'", key->id, text);
    return NULL;
}

/* Frees the keys, which may be NULL. */
static bool contains(GArray *keys, uint32_t key)
{
    bool found = false;
    for (guint i = 0; keys && i < keys->len; i++) {
        found |= g_array_index(keys, uint32_t, i) == key;
    }
    if (keys) {
        g_array_free(keys, TRUE);
    }
    return found;
}

static bool find_driver(tb_device *device, const char *name, uint32_t kind, tb_error *error)
{
    char list[640] = "";
    for (struct sr_dev_driver **driver = device->sigrok.sr_driver_list(device->sigrok.context);
         driver && *driver; driver++) {
        if (!contains(device->sigrok.sr_dev_options(*driver, NULL, NULL), kind)) {
            continue;
        }
        if (strcasecmp((*driver)->name, name) == 0) {
            device->driver = *driver;
            return true;
        }
        tb_append_item(list, sizeof list, (*driver)->name);
    }
    return tb_fail(error, TB_ERR_INPUT, "libsigrok has no such driver; choose from %s", list);
}

static bool add_scan_option(tb_device *device, const struct sr_key_info *key, const char *text,
                            tb_error *error)
{
    char target[PATH_MAX];
    if (key->key == SR_CONF_CONN && (text[0] == '/' || text[0] == '.')) {
        /* libserialport follows no links. */
        device->port = text;
        text = realpath(text, target) ? target : text;
    }
    struct sr_config option = {.key = key->key, .data = tb_device_value(key, text, error)};
    if (option.data) {
        g_variant_ref_sink(option.data);
        device->scan_options =
            g_slist_append(device->scan_options, g_memdup2(&option, sizeof option));
    }
    return option.data;
}

bool tb_device_choose(tb_device *device, tb_spec *spec, uint32_t kind, tb_error *error)
{
    const tb_sigrok *sigrok = &device->sigrok;
    if (!tb_sigrok_open(&device->sigrok, error) || !find_driver(device, spec->name, kind, error) ||
        !tb_sigrok_check(sigrok, sigrok->sr_driver_init(sigrok->context, device->driver),
                         TB_ERR_BENCH, "cannot start the driver", error)) {
        return false;
    }
    /*
     * Left to itself, a driver may try every port that it can find. USB analyzers go by their id.
     */
    bool needs_conn = kind == SR_CONF_POWER_SUPPLY ||
                      strcmp(device->driver->name, "beaglelogic") == 0 ||
                      strcmp(device->driver->name, "ipdbg-la") == 0;
    bool has_conn = false;
    GArray *keys = sigrok->sr_driver_scan_options_list(device->driver);
    for (guint i = 0; keys && i < keys->len; i++) {
        const struct sr_key_info *key =
            sigrok->sr_key_info_get(SR_KEY_CONFIG, g_array_index(keys, uint32_t, i));
        const char *text = tb_spec_take(spec, key->id);
        needs_conn |= key->key == SR_CONF_SERIALCOMM;
        has_conn |= key->key == SR_CONF_CONN && text && *text;
        if (text && !add_scan_option(device, key, text, error)) {
            return false;
        }
    }
    return has_conn || !needs_conn ||
           tb_fail(error, TB_ERR_INPUT,
                   "say where it is, with conn=PORT or conn=tcp-raw/HOST/PORT; `tickbench doctor` "
                   "lists the serial ports");
}

/* Says what is wrong with a port better than a driver would, and discards an earlier run's data. */
static bool clear_port(const char *path, tb_error *error)
{
    tb_link *link = tb_link_open(path, 115200, error);
    bool ok = link && tb_link_drain(link, 10 * TB_MS, tb_link_deadline(3 * TB_SECOND), error);
    tb_link_close(link);
    /* The caller names the port too. */
    size_t named = strlen(path) + strlen(": ");
    if (!ok && strlen(error->message) > named) {
        tb_error_set(error, TB_ERR_BENCH, "%s", error->message + named);
    }
    return ok;
}

/*
 * Keeps a second run from changing the instrument under this one, until the worker ends. It fails
 * harmlessly where libserialport has locked the port itself.
 */
static void lock_port(const char *path)
{
    int descriptor = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (descriptor >= 0 && flock(descriptor, LOCK_EX | LOCK_NB) != 0) {
        close(descriptor);
    }
}

/* Drivers log errors that they go on to ignore; those must not be taken for a later one's cause. */
static void forget_log(const tb_sigrok *sigrok)
{
    tb_sigrok_check(sigrok, SR_OK, TB_OK, "", NULL);
}

static const char not_found[] = "not found";

bool tb_device_was_not_found(const tb_error *error)
{
    return strncmp(error->message, not_found, strlen(not_found)) == 0;
}

bool tb_device_open(tb_device *device, tb_error *error)
{
    const tb_sigrok *sigrok = &device->sigrok;
    if (device->port && !clear_port(device->port, error)) {
        return false;
    }
    forget_log(sigrok);
    GSList *found = sigrok->sr_driver_scan(device->driver, device->scan_options);
    if (!tb_sigrok_check(sigrok, found ? SR_OK : SR_ERR_TIMEOUT, TB_ERR_TIMEOUT, not_found,
                         error)) {
        tb_append(error->message, sizeof error->message,
                  "; check its power, its cable and the choice of driver");
        return false;
    }
    if (!found || found->next) {
        return tb_fail(error, TB_ERR_INPUT, "%u are connected; choose one with conn=BUS.ADDRESS",
                       g_slist_length(found));
    }
    if (!tb_sigrok_check(sigrok, sigrok->sr_dev_open(found->data), TB_ERR_BENCH, "cannot open it",
                         error)) {
        return false;
    }
    device->instance = found->data;
    if (device->port) {
        lock_port(device->port);
    }
    return true;
}

void tb_device_close(tb_device *device)
{
    if (device->instance) {
        device->sigrok.sr_dev_close(device->instance);
        device->instance = NULL;
    }
}

void tb_device_describe(const tb_device *device, char *buffer, size_t size)
{
    const char *vendor = device->sigrok.sr_dev_inst_vendor_get(device->instance);
    const char *model = device->sigrok.sr_dev_inst_model_get(device->instance);
    char name[128];
    snprintf(name, sizeof name, "%s %s", vendor ? vendor : "", model ? model : "");
    tb_printable(buffer, size, *tb_trim(name) ? tb_trim(name) : device->driver->longname);
}

bool tb_device_has(const tb_device *device, uint32_t key, uint32_t abilities)
{
    const tb_sigrok *sigrok = &device->sigrok;
    uint32_t offered = (uint32_t)sigrok->sr_dev_config_capabilities_list(device->instance,
                                                                         device->group, (int)key);
    return (offered & abilities) == abilities &&
           contains(sigrok->sr_dev_options(device->driver, device->instance, device->group), key);
}

static bool check_access(const tb_device *device, int result, const char *verb, uint32_t key,
                         tb_error *error)
{
    char what[96];
    snprintf(what, sizeof what, "cannot %s %s", verb,
             device->sigrok.sr_key_info_get(SR_KEY_CONFIG, key)->id);
    return tb_sigrok_check(&device->sigrok, result, TB_ERR_BENCH, what, error);
}

bool tb_device_set(const tb_device *device, uint32_t key, GVariant *value, tb_error *error)
{
    int result = device->sigrok.sr_config_set(device->instance, device->group, key, value);
    return check_access(device, result, "set", key, error);
}

bool tb_device_get(const tb_device *device, uint32_t key, double *value, tb_error *error)
{
    GVariant *read = NULL;
    int result =
        device->sigrok.sr_config_get(device->driver, device->instance, device->group, key, &read);
    if (!check_access(device, result == SR_OK && !read ? SR_ERR_NA : result, "read", key, error)) {
        return false;
    }
    GVariantClass class = g_variant_classify(read);
    *value = class == G_VARIANT_CLASS_BOOLEAN  ? g_variant_get_boolean(read)
             : class == G_VARIANT_CLASS_UINT64 ? (double)g_variant_get_uint64(read)
                                               : g_variant_get_double(read);
    g_variant_unref(read);
    return true;
}

GVariant *tb_device_list(const tb_device *device, uint32_t key)
{
    GVariant *list = NULL;
    int result =
        device->sigrok.sr_config_list(device->driver, device->instance, device->group, key, &list);
    forget_log(&device->sigrok);
    return result == SR_OK ? list : NULL;
}
