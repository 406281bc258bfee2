/*
 * An Arduino Mega 2560 in simavr, running the real firmware image, wired to a simulated socket as
 * the manual says. It moves the socket's time, 62.5 ns to the clock, and nothing else may while it
 * runs.
 *
 * Beyond levels it models only the supply switch's ramp, the sense line's threshold, the delay of
 * the input synchroniser, and that data lines hold their charge for a while.
 */
#ifndef TB_TESTS_EMULATORS_MEGA_BOARD_H
#define TB_TESTS_EMULATORS_MEGA_BOARD_H

#include "core/base/spec.h"
#include "core/sim/sim.h"

typedef struct mega_board mega_board;

/* What would harm a real part, and the work done. */
typedef struct mega_tally {
    uint64_t contentions; /* moments at which board and chip both drove a line */
    uint64_t back_feeds;  /* those at which a line was driven or pulled up without VCC */
    uint64_t selections;  /* falls of chip enable or of SCL */
} mega_tally;

/*
 * Takes image=, switch=, boot=, stuck=, stretch= and latency=. With latency=off, the socket's time
 * all but stands still while frames travel. Borrows the simulator. End it with mega_board_free.
 */
mega_board *mega_board_new(const tb_part *part, tb_sim *sim, tb_spec *spec, tb_error *error);
void mega_board_free(mega_board *board);

/* What DTR does: the lines float, the bootloader waits, and the firmware starts afresh. */
void mega_board_reset(mega_board *board);

/* Bytes from the host, which reach the processor at the baud rate. */
void mega_board_receive(mega_board *board, const uint8_t *bytes, size_t count);

/* Collects what the board has sent, and returns how much. The rest stays for the next call. */
size_t mega_board_collect(mega_board *board, uint8_t *bytes, size_t size);

void mega_board_run_until(mega_board *board, int64_t time_ns);

/* Runs until all input is answered, or for this long. Returns whether there is more to do. */
bool mega_board_work(mega_board *board, int64_t limit_ns);

/* Whether it is counting or ramping. If not, the socket's time may be moved on without it. */
bool mega_board_is_timing(const mega_board *board);

/* The part's pins that it drives or pulls up. */
uint64_t mega_board_held_pins(const mega_board *board);

mega_tally mega_board_tally(const mega_board *board);

#endif
