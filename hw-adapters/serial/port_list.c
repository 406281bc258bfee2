#include <glob.h>
#include <libserialport.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "hw-adapters/serial/link.h"

static void find_stable_path(tb_serial_port *port)
{
    glob_t links;
    if (glob("/dev/serial/by-id/*", 0, NULL, &links) != 0) {
        return;
    }
    for (size_t i = 0; i < links.gl_pathc; i++) {
        char target[PATH_MAX];
        if (realpath(links.gl_pathv[i], target) && strcmp(target, port->path) == 0) {
            snprintf(port->stable_path, sizeof port->stable_path, "%s", links.gl_pathv[i]);
        }
    }
    globfree(&links);
}

static void describe(struct sp_port *found, tb_serial_port *port)
{
    const char *description = sp_get_port_description(found);
    snprintf(port->path, sizeof port->path, "%s", sp_get_port_name(found));
    tb_printable(port->description, sizeof port->description, description ? description : "");
    if (sp_get_port_usb_vid_pid(found, &port->usb_vendor, &port->usb_product) != SP_OK) {
        port->usb_vendor = port->usb_product = 0;
    }
    find_stable_path(port);
}

static int compare_paths(const void *a, const void *b)
{
    return strverscmp(((const tb_serial_port *)a)->path, ((const tb_serial_port *)b)->path);
}

bool tb_serial_list_ports(tb_serial_port **ports, size_t *count, tb_error *error)
{
    struct sp_port **found;
    *ports = NULL;
    *count = 0;
    if (sp_list_ports(&found) != SP_OK) {
        return tb_fail(error, TB_ERR_BENCH, "cannot list the serial ports in /sys/class/tty");
    }
    size_t found_count = 0;
    while (found[found_count]) {
        found_count++;
    }
    *ports = tb_alloc((found_count + 1) * sizeof **ports, error);
    if (*ports) {
        for (*count = 0; *count < found_count; ++*count) {
            describe(found[*count], &(*ports)[*count]);
        }
        qsort(*ports, *count, sizeof **ports, compare_paths);
    }
    sp_free_port_list(found);
    return *ports;
}
