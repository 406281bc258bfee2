/* The adapter's picture of the board: what each line should be doing, and whether it is. */
#ifndef TB_ADAPTERS_MEGA_BOARD_H
#define TB_ADAPTERS_MEGA_BOARD_H

#include "hw-adapters/mega/session.h"
#include "hw-adapters/mega/wiring.h"

/* The lowest supply under 5 V lines: these parts take inputs up to 0.3 V above VCC. */
#define TB_MEGA_MIN_SUPPLY_V 4.7

/* A line that is `high` and not `driven` is pulled up. */
typedef struct tb_mega_lines {
    uint64_t driven, high;
} tb_mega_lines;

typedef struct tb_mega {
    tb_bench *bench;
    tb_mega_session *session;
    tb_mega_wiring wiring;
    tb_mega_lines wanted; /* outlasts a release, so that a script's levels come back */
    bool taken;           /* the board has the lines as wanted, and not released */
    int64_t ready_ns;     /* the bench's, when the lines were taken */
    mega_bus bus;         /* as the board knows it; MEGA_BUS_COUNT before the first cycle */
    uint8_t bus_delays[MEGA_DELAY_COUNT];
    uint16_t i2c_delays[MEGA_I2C_DELAY_COUNT];
} tb_mega;

extern const tb_parallel_ops tb_mega_parallel_ops;
extern const tb_i2c_ops tb_mega_i2c_ops;
extern const tb_pin_ops tb_mega_pin_ops;
extern const tb_supply_ops tb_mega_switch_ops;

/* Like tb_fail, with the port's name in front. */
#define tb_mega_fail(mega, error, ...) \
    (tb_error_set(error, __VA_ARGS__), tb_fail_in(error, "%s", tb_mega_port((mega)->session)))

/* Fails unless the reply says MEGA_OK and has a payload of this size. */
bool tb_mega_check(tb_mega *mega, const tb_mega_reply *reply, size_t size, tb_error *error);

/* An exchange and that check. */
bool tb_mega_call(tb_mega *mega, const tb_mega_request *request, tb_mega_reply *reply, size_t size,
                  tb_error *error);

/* Sets `wanted` to how the part's pins rest. */
void tb_mega_rest_lines(tb_mega *mega);

/* Before every bus command: checks the supply, and leaves the bus idle. */
bool tb_mega_take_bus(tb_mega *mega, tb_error *error);

/* The kind of cycle that the part and the level of its mode pin call for. */
mega_bus tb_mega_bus_wanted(const tb_mega *mega);

/* Moves the switch, and waits until the socket's supply has followed. */
bool tb_mega_switch(tb_mega *mega, bool on, tb_error *error);

#endif
