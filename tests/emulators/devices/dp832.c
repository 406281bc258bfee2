/* A Rigol DP832 on its raw SCPI port. One of its three outputs feeds the socket. */
#include <stdlib.h>
#include <string.h>

#include "tests/emulators/supply_output.h"
#include "tests/emulators/text_line.h"

typedef struct dp832 {
    supply_output wired, unwired;
    double wired_channel;
    long channel;
    text_line line;
} dp832;

static bool init(void *self, const device_wiring *wiring, tb_spec *spec, tb_error *error)
{
    dp832 *device = self;
    device->wired_channel = 1;
    device->channel = 1;
    device->unwired.load_ohms = 1e9;
    return tb_spec_take_number(spec, "channel", 1, 3, &device->wired_channel, error) &&
           supply_output_init(&device->wired, wiring, spec, error);
}

/* As on the instrument, a query that it does not know gets no answer. */
static void answer(endpoint *port, const supply_output *output, const char *query)
{
    if (strcmp(query, "*IDN?") == 0) {
        endpoint_print(port, "RIGOL TECHNOLOGIES,DP832,EMULATED,00.01.14\n");
    } else if (strcmp(query, "SYST:BEEP:STAT?") == 0) {
        endpoint_print(port, "OFF\n");
    } else if (strcmp(query, ":OUTP?") == 0) {
        endpoint_print(port, "%s\n", output->on ? "ON" : "OFF");
    } else if (strcmp(query, ":SOUR:VOLT?") == 0) {
        endpoint_print(port, "%.3f\n", output->setting_v);
    } else if (strcmp(query, ":SOUR:CURR?") == 0) {
        endpoint_print(port, "%.3f\n", output->limit_a);
    } else if (strcmp(query, ":MEAS:VOLT?") == 0) {
        endpoint_print(port, "%.4f\n", supply_output_volts(output));
    } else if (strcmp(query, ":MEAS:CURR?") == 0) {
        endpoint_print(port, "%.4f\n", supply_output_volts(output) / output->load_ohms);
    }
}

static bool change(supply_output *output, const char *command, const char *value)
{
    if (strcmp(command, ":OUTP") == 0) {
        output->on = strcmp(value, "ON") == 0;
    } else if (strcmp(command, ":SOUR:VOLT") == 0 && !output->locked) {
        output->setting_v = strtod(value, NULL);
    } else if (strcmp(command, ":SOUR:CURR") == 0) {
        output->limit_a = strtod(value, NULL);
    } else {
        return false;
    }
    return true;
}

static void obey(dp832 *device, char *value)
{
    const char *command = strsep(&value, " ");
    bool wired = device->channel == (long)device->wired_channel;
    supply_output *output = wired ? &device->wired : &device->unwired;
    if (!value) {
        answer(device->wired.wiring.port, output, command);
    } else if (strcmp(command, ":INST:NSEL") == 0) {
        device->channel = strtol(value, NULL, 10);
    } else if (change(output, command, value) && wired) {
        supply_output_apply(output);
    }
}

static void receive(void *self, const uint8_t *bytes, size_t count)
{
    dp832 *device = self;
    for (size_t i = 0; i < count; i++) {
        if (text_line_add(&device->line, bytes[i])) {
            obey(device, device->line.text);
        }
    }
}

static void release(void *self)
{
    supply_output_release(&((dp832 *)self)->wired);
}

const emulated_device dp832_device = {
    .name = "dp832",
    .kind = ENDPOINT_TCP,
    .size = sizeof(dp832),
    .init = init,
    .receive = receive,
    .release = release,
};
