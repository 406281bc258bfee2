/* Finding and opening an instrument through one of libsigrok's drivers. */
#ifndef TB_ADAPTERS_SIGROK_DEVICE_H
#define TB_ADAPTERS_SIGROK_DEVICE_H

#include "core/base/spec.h"
#include "core/capture/sigrok.h"

/* Plain data. */
typedef struct tb_device_spec {
    tb_spec spec;
    char label[320]; /* "DRIVER at CONN", to begin errors with */
    bool on_serial_port, on_network;
} tb_device_spec;

/* Takes sigrok-cli's "DRIVER:key=value:key=value", and commas too. */
bool tb_device_parse(const char *text, tb_device_spec *parsed, tb_error *error);

/*
 * The rest is for a worker process, whose end frees what these calls allocate. Start with a zeroed
 * device; `group` is the caller's to choose.
 */
typedef struct tb_device {
    tb_sigrok sigrok;
    struct sr_dev_driver *driver;
    GSList *scan_options;
    const char *port; /* a serial port's path, or NULL */
    struct sr_dev_inst *instance;
    const struct sr_channel_group *group;
} tb_device;

/*
 * Finds a driver of this kind (SR_CONF_LOGIC_ANALYZER, SR_CONF_POWER_SUPPLY) and takes its scan
 * options from the spec, which must outlast the device. Touches no hardware.
 */
bool tb_device_choose(tb_device *device, tb_spec *spec, uint32_t kind, tb_error *error);

/* Fails with TB_ERR_TIMEOUT if nothing answered, which may be worth another try. */
bool tb_device_open(tb_device *device, tb_error *error);

/* Whether that failed because nothing answered the driver. */
bool tb_device_was_not_found(const tb_error *error);

void tb_device_close(tb_device *device);

/* "Rigol DP832". */
void tb_device_describe(const tb_device *device, char *buffer, size_t size);

/* Whether it has a setting, with all of these abilities (SR_CONF_GET, _SET, _LIST), if any. */
bool tb_device_has(const tb_device *device, uint32_t key, uint32_t abilities);

/* Takes over a floating value. */
bool tb_device_set(const tb_device *device, uint32_t key, GVariant *value, tb_error *error);

/* A setting that is a number or a flag. */
bool tb_device_get(const tb_device *device, uint32_t key, double *value, tb_error *error);

/* What a setting can be, or NULL. The caller unrefs it. */
GVariant *tb_device_list(const tb_device *device, uint32_t key);

/* A setting's value, floating, from text as sigrok-cli takes it. */
GVariant *tb_device_value(const struct sr_key_info *key, const char *text, tb_error *error);

/* "4096", "64k" or "2M". */
bool tb_parse_sample_count(const char *text, uint64_t *count, tb_error *error);

#endif
