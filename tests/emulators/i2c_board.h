/* What lies between an emulated I2C adapter and the socket: the two lines, power, and faults. */
#ifndef TB_TESTS_EMULATORS_I2C_BOARD_H
#define TB_TESTS_EMULATORS_I2C_BOARD_H

#include "hw-adapters/sim/i2c_host.h"
#include "tests/emulators/rig.h"

typedef struct i2c_board {
    device_wiring wiring;
    tb_i2c_host host;
    bool fed_by_adapter; /* vcc=on: chip and pull-ups live on the adapter's supply */
    bool bare;           /* bare=on: no pull-ups but the adapter's */
    bool pullups;        /* the adapter's */
    uint64_t faulty_line, held_low;
    double bytes_to_fault;
    bool refuse_byte;
} i2c_board;

/* Takes vcc= (if the adapter has a supply), bare=, stuck=SDA|SCL|NACK and stuck_at=. */
bool i2c_board_init(i2c_board *board, const device_wiring *wiring, bool has_supply, tb_spec *spec,
                    tb_error *error);

/* Takes KEY=PIN for a spare pin. *pin is its bit, or 0. */
bool i2c_board_take_pin(const i2c_board *board, tb_spec *spec, const char *key, uint64_t *pin,
                        tb_error *error);

/* `condition_ns` is each step of a START or a STOP. */
void i2c_board_set_timing(i2c_board *board, int64_t low_ns, int64_t high_ns, int64_t condition_ns);
void i2c_board_set_supply(i2c_board *board, double volts);

/* Like the devices, these leave SCL low until a STOP or a release. */
void i2c_board_start(i2c_board *board);
bool i2c_board_clock(i2c_board *board, bool bit);
bool i2c_board_write(i2c_board *board, uint8_t byte);
uint8_t i2c_board_read(i2c_board *board); /* eight clocks */
void i2c_board_stop(i2c_board *board);
void i2c_board_release(i2c_board *board);

bool i2c_board_is_high(i2c_board *board, uint64_t pin);
bool i2c_board_sda(i2c_board *board);
bool i2c_board_scl(i2c_board *board);

#endif
