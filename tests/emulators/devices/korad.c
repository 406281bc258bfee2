/* A Korad KD3005P, as sold by RND. Commands and answers have no line ends. */
#include <stdlib.h>
#include <string.h>

#include "tests/emulators/supply_output.h"

enum {
    STATUS_CONSTANT_VOLTAGE = 0x01,
    STATUS_OUTPUT_ON = 0x40,
    NUMBER_LENGTH = 5,
};

typedef struct korad {
    supply_output output;
    char command[16];
    size_t length;
} korad;

static bool init(void *self, const device_wiring *wiring, tb_spec *spec, tb_error *error)
{
    return supply_output_init(&((korad *)self)->output, wiring, spec, error);
}

static void answer(const supply_output *output, const char *query)
{
    endpoint *port = output->wiring.port;
    double volts = supply_output_volts(output);
    if (strcmp(query, "*IDN?") == 0) {
        /* With a serial number this long, libsigrok does not wait for more. */
        endpoint_print(port, "RND 320-KD3005P V4.2 SN:0000000001");
    } else if (strcmp(query, "VSET1?") == 0) {
        endpoint_print(port, "%05.2f", output->setting_v);
    } else if (strcmp(query, "VOUT1?") == 0) {
        endpoint_print(port, "%05.2f", volts);
    } else if (strcmp(query, "ISET1?") == 0) {
        endpoint_print(port, "%05.3fK", output->limit_a); /* the firmware's stray sixth byte */
    } else if (strcmp(query, "IOUT1?") == 0) {
        endpoint_print(port, "%05.3f", volts / output->load_ohms);
    } else if (strcmp(query, "STATUS?") == 0) {
        bool limiting = output->on && volts < output->setting_v;
        endpoint_send_byte(port, (limiting ? 0 : STATUS_CONSTANT_VOLTAGE) |
                                     (output->on ? STATUS_OUTPUT_ON : 0));
    }
}

/* Whether the command was a whole one. */
static bool change(supply_output *output, const char *command)
{
    const char *colon = strchr(command, ':');
    if (strcmp(command, "OUT0") == 0 || strcmp(command, "OUT1") == 0) {
        output->on = command[3] == '1';
    } else if (!colon || strlen(colon + 1) < NUMBER_LENGTH) {
        return false;
    } else if (strncmp(command, "ISET1", 5) == 0) {
        output->limit_a = strtod(colon + 1, NULL);
    } else if (strncmp(command, "VSET1", 5) == 0 && !output->locked) {
        output->setting_v = strtod(colon + 1, NULL);
    }
    supply_output_apply(output);
    return true;
}

static void receive(void *self, const uint8_t *bytes, size_t count)
{
    korad *device = self;
    for (size_t i = 0; i < count; i++) {
        device->command[device->length++] = (char)bytes[i];
        device->command[device->length] = '\0';
        if (bytes[i] == '?') {
            answer(&device->output, device->command);
        }
        if (bytes[i] == '?' || change(&device->output, device->command) ||
            device->length + 1 == sizeof device->command) {
            device->length = 0;
        }
    }
}

static void release(void *self)
{
    supply_output_release(&((korad *)self)->output);
}

const emulated_device korad_device = {
    .name = "korad",
    .baud = 9600,
    .size = sizeof(korad),
    .init = init,
    .receive = receive,
    .release = release,
};
