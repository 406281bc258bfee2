/* A made-up sysfs. libserialport would look at the real one, so these stand in for it. */
#include <libserialport.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "hw-adapters/serial/link.h"
#include "tests/support/testing.h"

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */

enum sp_return sp_get_port_by_name(const char *name, struct sp_port **port)
{
    *port = strstr(name, "gone") ? NULL : (struct sp_port *)strdup(name);
    return *port ? SP_OK : SP_ERR_ARG;
}

void sp_free_port(struct sp_port *port)
{
    free(port);
}

char *sp_get_port_name(const struct sp_port *port)
{
    static char name[64];
    snprintf(name, sizeof name, "%s", (const char *)port);
    return name;
}

char *sp_get_port_description(const struct sp_port *port)
{
    static char description[] = "Bridge\x1b[2J";
    return strstr((const char *)port, "USB") ? description : NULL;
}

enum sp_return sp_get_port_usb_vid_pid(const struct sp_port *port, int *vendor, int *product)
{
    *vendor = 0x0403;
    *product = 0x6001;
    return strstr((const char *)port, "USB") ? SP_OK : SP_ERR_ARG;
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */

/* Makes the folders on the way too. */
static void make_file(const char *name, const char *text)
{
    char path[128];
    snprintf(path, sizeof path, "%s", name);
    for (char *slash = strchr(path, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, 0700);
        *slash = '/';
    }
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    fputs(text, file);
    fclose(file);
}

static void lists_the_ports_that_exist_in_order(void **state)
{
    (void)state;
    make_file("sys/class/tty/ttyUSB10/device", "");
    make_file("sys/class/tty/ttyUSB2/device", "");
    make_file("sys/class/tty/ttyS0/device", "");
    make_file("sys/class/tty/ttyS0/type", "4\n");
    make_file("sys/class/tty/ttyS1/device", "");
    make_file("sys/class/tty/ttyS1/type", "0\n"); /* no UART is there */
    make_file("sys/class/tty/tty1/dev", "");      /* a console */
    make_file("sys/class/tty/gone/device", "");
    make_file("sys/class/tty/null/device", ""); /* a link needs a target that exists */
    make_file("dev/serial/by-id/stray", "");
    assert_int_equal(symlink("/dev/null", "dev/serial/by-id/usb-Bridge"), 0);

    tb_serial_port *ports;
    size_t count;
    assert_ok(tb_serial_list_ports(".", &ports, &count, &test_error));
    assert_int_equal(count, 4);
    assert_string_equal(ports[0].path, "/dev/null");
    assert_string_equal(ports[0].stable_path, "./dev/serial/by-id/usb-Bridge");
    assert_string_equal(ports[1].path, "/dev/ttyS0");
    assert_int_equal(ports[1].usb_vendor, 0);
    assert_string_equal(ports[2].path, "/dev/ttyUSB2");
    assert_string_equal(ports[2].stable_path, "");
    assert_int_equal(ports[2].usb_product, 0x6001);
    assert_memory_equal(ports[2].description, "Bridge", 6);
    assert_null(strchr(ports[2].description, '\x1b'));
    assert_string_equal(ports[3].path, "/dev/ttyUSB10");
    free(ports);
}

static void a_computer_without_sysfs_has_none(void **state)
{
    (void)state;
    tb_serial_port *ports;
    size_t count;
    assert_ok(tb_serial_list_ports("absent", &ports, &count, &test_error));
    assert_int_equal(count, 0);
    free(ports);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lists_the_ports_that_exist_in_order),
        cmocka_unit_test(a_computer_without_sysfs_has_none),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
