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

/* The 8250 driver lists ports that do not exist, with the type 0. */
static bool is_placeholder(const char *folder)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/type", folder);
    FILE *type = fopen(path, "re");
    bool unknown = type && fgetc(type) == '0';
    if (type) {
        fclose(type);
    }
    return unknown;
}

/* Not sp_list_ports, which opens every 8250 port to see if it exists, and so pulses its DTR. */
bool tb_serial_list_ports(tb_serial_port **ports, size_t *count, tb_error *error)
{
    glob_t devices = {0};
    glob("/sys/class/tty/*/device", 0, NULL, &devices);
    *count = 0;
    *ports = tb_alloc((devices.gl_pathc + 1) * sizeof **ports, error);
    for (size_t i = 0; *ports && i < devices.gl_pathc; i++) {
        char *folder = devices.gl_pathv[i];
        *strrchr(folder, '/') = '\0';
        char path[PATH_MAX];
        snprintf(path, sizeof path, "/dev%s", strrchr(folder, '/'));
        struct sp_port *found = NULL;
        if (!is_placeholder(folder) && sp_get_port_by_name(path, &found) == SP_OK) {
            describe(found, &(*ports)[(*count)++]);
            sp_free_port(found);
        }
    }
    globfree(&devices);
    if (*ports) {
        qsort(*ports, *count, sizeof **ports, compare_paths);
    }
    return *ports;
}
