#include <glob.h>
#include <libserialport.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "hw-adapters/serial/link.h"

/* End it with globfree. */
static glob_t find(const char *root, const char *pattern)
{
    char path[PATH_MAX];
    glob_t found = {0};
    snprintf(path, sizeof path, "%s%s", root, pattern);
    glob(path, 0, NULL, &found);
    return found;
}

static void find_stable_path(const char *root, tb_serial_port *port)
{
    glob_t links = find(root, "/dev/serial/by-id/*");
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
bool tb_serial_list_ports(const char *root, tb_serial_port **ports, size_t *count, tb_error *error)
{
    glob_t devices = find(root, "/sys/class/tty/*/device");
    *count = 0;
    *ports = tb_alloc((devices.gl_pathc + 1) * sizeof **ports, error);
    for (size_t i = 0; *ports && i < devices.gl_pathc; i++) {
        char *folder = devices.gl_pathv[i];
        *strrchr(folder, '/') = '\0';
        char path[PATH_MAX];
        snprintf(path, sizeof path, "/dev%s", strrchr(folder, '/'));
        struct sp_port *found = NULL;
        if (!is_placeholder(folder) && sp_get_port_by_name(path, &found) == SP_OK) {
            tb_serial_port *port = &(*ports)[(*count)++];
            describe(found, port);
            find_stable_path(root, port);
            sp_free_port(found);
        }
    }
    globfree(&devices);
    if (*ports) {
        qsort(*ports, *count, sizeof **ports, compare_paths);
    }
    return *ports;
}
