/*
 * What the serial I2C adapters share: their options, and knowing when the link or the bus has to be
 * put in order. No transfer is ever repeated, since the chip may have acted on the first.
 */
#ifndef TB_ADAPTERS_SERIAL_I2C_ADAPTER_H
#define TB_ADAPTERS_SERIAL_I2C_ADAPTER_H

#include "core/base/units.h"
#include "hw-adapters/adapters.h"
#include "hw-adapters/serial/link.h"

#define TB_I2C_REPLY_NS TB_SECOND
/* Longer than a USB bridge holds bytes back. */
#define TB_I2C_QUIET_NS (20 * TB_MS)

enum {
    TB_I2C_RESERVED_ADDRESS = 0x7F, /* no target may acknowledge it */
    /*
     * A STOP has one clock, so this many get past any byte that a target is sending. Unlike bare
     * clocks, they cannot complete a byte that it is receiving.
     */
    TB_I2C_CLEARING_STOPS = 9,
};

typedef enum tb_power_choice {
    TB_POWER_AUTO, /* on, unless the part turns out to have power of its own */
    TB_POWER_ON,
    TB_POWER_OFF,
} tb_power_choice;

/* `self` is the adapter's own struct, which begins with a tb_i2c_adapter. */
typedef struct tb_i2c_adapter_ops {
    const char *device; /* for messages */
    const char *advice; /* on what to try when it does not answer */
    int baud;
    /* One attempt to get from any state to I2C mode, with the settings as they should be. */
    bool (*synchronise)(void *self, int64_t deadline_ns, tb_error *error);
    /* Ends whatever a target was left doing, and fails if a line stays low. */
    bool (*clear_bus)(void *self, tb_error *error);
    bool (*transfer)(void *self, const tb_i2c_transfer *transfer, tb_error *error);
    /* Releases every pin, and switches the power off. */
    bool (*shut_down)(void *self, tb_error *error);
    tb_pin_ops pins; /* all NULL for a device without spare pins */
} tb_i2c_adapter_ops;

typedef struct tb_i2c_adapter {
    const tb_i2c_adapter_ops *ops;
    tb_bench *bench; /* borrowed */
    tb_link *link;
    bool opened;        /* the device has answered once */
    bool in_step;       /* every reply so far was the one expected */
    bool bus_clear;     /* both lines were free when last seen */
    int64_t gave_up_ns; /* when synchronising last failed, or 0 */
} tb_i2c_adapter;

/* Allocates an adapter's struct of `size` bytes, and hands it to the bench. */
void *tb_i2c_adapter_new(tb_bench *bench, const tb_i2c_adapter_ops *ops, size_t size,
                         tb_error *error);

/* Takes speed=, which may not exceed the part's clock limit; without it, gives `default_hz`. */
bool tb_i2c_take_speed(const tb_part *part, tb_spec *spec, double default_hz, double *hz,
                       tb_error *error);

/* The same for a device with a few rates, in rising order: the fastest that is not too fast. */
bool tb_i2c_take_rate(const tb_part *part, tb_spec *spec, const double *rates_hz, size_t count,
                      size_t *index, tb_error *error);

/* Takes pullups=, one of `names`, of which the first is the default. */
bool tb_i2c_take_pullups(tb_spec *spec, const char *const *names, size_t count, size_t *index,
                         tb_error *error);

/* Refuses pull-ups to a rail of the adapter's own that is above the part's range. */
bool tb_i2c_check_pullup_rail(const tb_bench *bench, double rail_v, tb_error *error);

/* Takes power=. With another supply on the bench, the adapter's own stays off. */
bool tb_i2c_take_power(const tb_bench *bench, tb_spec *spec, tb_power_choice *choice,
                       tb_error *error);

/* Takes KEY=PIN for a spare pin, and adds it to those the bench can reach. *pin is its bit or 0. */
bool tb_i2c_take_pin(tb_bench *bench, tb_spec *spec, const char *key, uint64_t *pin,
                     tb_error *error);

/* Takes port=, finishes the spec, opens the port, synchronises and fills the bench's roles. */
bool tb_i2c_adapter_connect(tb_i2c_adapter *adapter, tb_spec *spec, tb_error *error);

/* Comes before every operation: synchronises again if the last one lost step. */
bool tb_i2c_adapter_ready(tb_i2c_adapter *adapter, tb_error *error);

/* Clears the bus now, so that no capture shows it. A low line is left for the first transfer. */
bool tb_i2c_adapter_prepare_bus(tb_i2c_adapter *adapter, tb_error *error);

/* Sends a command and reads its reply, if it has one. Input that nobody asked for is an error. */
bool tb_i2c_adapter_exchange(tb_i2c_adapter *adapter, const void *command, size_t command_size,
                             void *reply, size_t reply_size, tb_error *error);

/* Failures. `byte` counts from 1, with 0 for the address. */
bool tb_i2c_adapter_garbled(tb_i2c_adapter *adapter, const char *expected, tb_error *error);
bool tb_i2c_adapter_stuck(tb_i2c_adapter *adapter, bool scl_high, bool sda_high, tb_error *error);
bool tb_i2c_adapter_nack(const tb_i2c_adapter *adapter, uint8_t address, size_t byte,
                         tb_error *error);
bool tb_i2c_adapter_cannot_ramp(const tb_i2c_adapter *adapter, tb_error *error);

/* For a device that is told each part of a transfer. The STOP is its own affair. */
typedef struct tb_i2c_steps {
    bool (*start)(void *self, uint8_t address, bool read, tb_error *error);
    bool (*write)(void *self, const tb_i2c_transfer *transfer, tb_error *error);
    bool (*read)(void *self, uint8_t *bytes, size_t count, tb_error *error);
} tb_i2c_steps;

bool tb_i2c_run_steps(const tb_i2c_steps *steps, void *self, const tb_i2c_transfer *transfer,
                      tb_error *error);

#endif
