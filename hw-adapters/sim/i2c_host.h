/* An I2C controller that works the simulator's pins, with timing that can be set at will. */
#ifndef TB_ADAPTERS_SIM_I2C_HOST_H
#define TB_ADAPTERS_SIM_I2C_HOST_H

#include "core/bus/bench.h"
#include "core/sim/sim.h"

typedef struct tb_i2c_timing {
    int64_t low_ns, high_ns;
    int64_t start_hold_ns, start_setup_ns, stop_setup_ns, bus_free_ns;
    int64_t data_ns;     /* when SDA moves within the low phase... */
    bool data_from_rise; /* ...counted back from its end, or else on from its start */
} tb_i2c_timing;

/* Plain state; the simulator is borrowed. */
typedef struct tb_i2c_host {
    tb_sim *sim;
    uint64_t scl, sda;
    tb_i2c_timing timing, default_timing;
    bool busy; /* between a START and a STOP */
} tb_i2c_host;

/* With timing a quarter inside the part's limits. */
tb_i2c_host tb_i2c_host_make(tb_sim *sim, const tb_part *part);

/* Makes *host, and has it fill the bench's I2C and host timing roles. */
void tb_i2c_host_attach(tb_i2c_host *host, tb_sim *sim, tb_bench *bench);

/* The pieces of a transfer. A START within a transfer is a repeated one. */
void tb_i2c_host_start(tb_i2c_host *host);
void tb_i2c_host_stop(tb_i2c_host *host);

/* One clock with SDA pulled low or released; returns the level that SDA had while SCL was high. */
bool tb_i2c_host_clock(tb_i2c_host *host, bool bit);

/* Returns whether the byte was acknowledged. */
bool tb_i2c_host_write(tb_i2c_host *host, uint8_t byte);

/* Eight clocks; the ninth is the caller's. */
uint8_t tb_i2c_host_read(tb_i2c_host *host);

#endif
