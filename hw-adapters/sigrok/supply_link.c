#include "hw-adapters/sigrok/supply_link.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "core/base/text.h"
#include "core/base/units.h"

/* The Korad driver waits five seconds for a serial number that most units never send. */
static const int64_t serial_scan_ns = 10 * TB_SECOND;
/* It also reports stale values as good once a unit has been silent for 1.2 s. */
static const int64_t serial_answer_ns = 1100 * TB_MS;
static const int64_t answer_ns = 2 * TB_SECOND;

typedef enum operation {
    GET,
    SET,
    FINISH
} operation;

typedef struct request {
    operation operation;
    uint32_t key;
    double value;
} request;

static bool choose_output(tb_device *device, const char *wanted, tb_error *error)
{
    char list[128] = "";
    for (GSList *item = device->sigrok.sr_dev_inst_channel_groups_get(device->instance); item;
         item = item->next) {
        const struct sr_channel_group *group = item->data;
        if (!wanted || strcasecmp(group->name, wanted) == 0) {
            device->group = group;
            return true;
        }
        tb_append_item(list, sizeof list, group->name);
    }
    return !wanted || (!list[0] && strcmp(wanted, "1") == 0) ||
           tb_fail(error, TB_ERR_INPUT, "it has no channel '%s', only %s", wanted,
                   list[0] ? list : "1");
}

static bool learn(const tb_device *device, tb_supply_facts *facts, tb_error *error)
{
    if (!tb_device_has(device, SR_CONF_VOLTAGE_TARGET, SR_CONF_GET | SR_CONF_SET) ||
        !tb_device_has(device, SR_CONF_CURRENT_LIMIT, SR_CONF_SET) ||
        !tb_device_has(device, SR_CONF_ENABLED, SR_CONF_SET)) {
        return tb_fail(error, TB_ERR_BENCH,
                       "it cannot be used safely: that takes an output switch, a current limit and "
                       "a voltage that can be read back");
    }
    facts->measures = tb_device_has(device, SR_CONF_VOLTAGE, SR_CONF_GET);
    facts->reads_output = tb_device_has(device, SR_CONF_ENABLED, SR_CONF_GET);
    facts->reads_limit = tb_device_has(device, SR_CONF_CURRENT_LIMIT, SR_CONF_GET);
    tb_device_describe(device, facts->description, sizeof facts->description);
    if (device->group) {
        tb_append(facts->description, sizeof facts->description, ", channel %s",
                  device->group->name);
    }
    /* scpi-pps reads beyond its table when asked for the range of any output but the first. */
    GVariant *range = device->group ? NULL : tb_device_list(device, SR_CONF_VOLTAGE_TARGET);
    if (range && g_variant_is_of_type(range, G_VARIANT_TYPE("ad"))) {
        g_variant_get_child(range, 0, "d", &facts->min_v);
    }
    return true;
}

static bool carry_out(const tb_device *device, request *asked, tb_error *error)
{
    if (asked->operation == GET) {
        bool ok = tb_device_get(device, asked->key, &asked->value, error);
        /* Some drivers keep floats, which would make 3.9 into 3.9000001. */
        asked->value = round(asked->value * 1e5) / 1e5;
        return ok;
    }
    return tb_device_set(device, asked->key,
                         asked->key == SR_CONF_ENABLED ? g_variant_new_boolean(asked->value != 0)
                                                       : g_variant_new_double(asked->value),
                         error);
}

static bool answer_requests(tb_worker *parent, const tb_device *device, bool off_when_orphaned,
                            tb_error *error)
{
    request asked;
    while (tb_worker_receive(parent, &asked, sizeof asked, TB_NEVER, error)) {
        if (asked.operation == FINISH) {
            return true;
        }
        if (!carry_out(device, &asked, error)) {
            return false;
        }
        tb_worker_send(parent, &asked.value, sizeof asked.value, error);
    }
    return !off_when_orphaned ||
           carry_out(device, &(request){.operation = SET, .key = SR_CONF_ENABLED}, error);
}

static bool serve(tb_worker *parent, void *context, tb_error *error)
{
    tb_supply_link *link = context;
    tb_spec *spec = &link->device.spec;
    const char *channel = tb_spec_take(spec, "channel");
    channel = channel ? channel : tb_spec_take(spec, "channel_group");
    tb_device device = {0};
    bool ok = tb_device_choose(&device, spec, SR_CONF_POWER_SUPPLY, error) &&
              tb_spec_finish(spec, error) && tb_device_open(&device, error) &&
              choose_output(&device, channel, error) && learn(&device, &link->facts, error) &&
              tb_worker_send(parent, &link->facts, sizeof link->facts, error) &&
              answer_requests(parent, &device, link->off_when_orphaned, error);
    tb_device_close(&device);
    return ok;
}

bool tb_supply_link_connect(tb_supply_link *link, tb_error *error)
{
    if (link->sound) {
        return true;
    }
    tb_worker_end(&link->worker, 0);
    if (!tb_worker_start(&link->worker, serve, link, error)) {
        return false;
    }
    link->worker.bench = link->bench;
    link->sound =
        tb_worker_receive(&link->worker, &link->facts, sizeof link->facts,
                          link->device.on_serial_port ? serial_scan_ns : answer_ns, error);
    /* From here on, no command is torn in half by Ctrl-C. */
    link->worker.bench = NULL;
    if (!link->sound) {
        tb_worker_end(&link->worker, 0);
    }
    return link->sound;
}

static bool ask(tb_supply_link *link, request asked, double *value, tb_error *error)
{
    int64_t patience_ns = link->device.on_serial_port ? serial_answer_ns : answer_ns;
    link->sound = tb_supply_link_connect(link, error) &&
                  tb_worker_send(&link->worker, &asked, sizeof asked, error) &&
                  tb_worker_receive(&link->worker, value, sizeof *value, patience_ns, error);
    return link->sound;
}

bool tb_supply_link_set(tb_supply_link *link, uint32_t key, double value, tb_error *error)
{
    return ask(link, (request){.operation = SET, .key = key, .value = value}, &value, error);
}

bool tb_supply_link_get(tb_supply_link *link, uint32_t key, double *value, tb_error *error)
{
    return ask(link, (request){.operation = GET, .key = key}, value, error);
}

static void end_after(tb_supply_link *link, request last, int64_t grace_ns)
{
    tb_error ignored;
    if (link->worker.process && grace_ns > 0) {
        tb_worker_send(&link->worker, &last, sizeof last, &ignored);
    }
    tb_worker_end(&link->worker, grace_ns);
    link->sound = false;
}

void tb_supply_link_abandon(tb_supply_link *link)
{
    /* A serial driver gives up its wait at last; a network one never does. */
    end_after(link, (request){.operation = SET, .key = SR_CONF_ENABLED},
              link->device.on_serial_port ? serial_answer_ns : 0);
}

void tb_supply_link_close(tb_supply_link *link)
{
    end_after(link, (request){.operation = FINISH}, link->sound ? answer_ns : 0);
}
