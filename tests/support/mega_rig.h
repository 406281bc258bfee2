/*
 * The mega adapter, a pty, the firmware in simavr and a chip model, all within one test. Time is
 * virtual: it passes while the board works and when the bench waits, so that tests are repeatable
 * and a wait of years costs nothing. The socket's recorder is the bench's analyzer.
 */
#ifndef TB_TESTS_MEGA_RIG_H
#define TB_TESTS_MEGA_RIG_H

#include "core/chips/chip.h"
#include "tests/emulators/mega_board.h"

typedef struct mega_rig mega_rig;

/* Changes the bytes on their way, and returns how many are left. It runs on the rig's thread. */
typedef size_t mega_rig_spoiler(void *self, bool to_board, uint8_t *bytes, size_t count);

typedef struct mega_rig_config {
    const char *part;
    const char *socket;        /* "sim:KEY=VALUE,...", with the board's keys too; or NULL */
    const char *adapter;       /* further keys for the adapter; or NULL */
    bool lab_supply;           /* an adjustable supply feeds the socket, in place of the switch */
    mega_rig_spoiler *spoiler; /* from the start; or NULL */
    void *spoiler_self;
} mega_rig_config;

/*
 * A powered bench, or NULL. Closing it ends the rig, and fails if there was ever contention or
 * back-feeding.
 */
tb_bench *mega_rig_open(mega_rig_config config, tb_error *error);

/* Its chip, for the calls of sim_bench.h. A failure fails the test. End it with close_chip. */
tb_chip *mega_rig_chip(mega_rig_config config);

/* The rig of such a bench. */
mega_rig *mega_rig_of(const tb_bench *bench);

/* Takes NULL to stop. */
void mega_rig_spoil(mega_rig *rig, mega_rig_spoiler *spoiler, void *self);

/* Things that happen behind the adapter's back. */
void mega_rig_set_volts(mega_rig *rig, double volts);
void mega_rig_cut_power_in(mega_rig *rig, int64_t delay_ns); /* counted from the next request */
void mega_rig_reset_board(mega_rig *rig);
void mega_rig_run_unheard(mega_rig *rig, int64_t duration_ns); /* as if the host were gone */

double mega_rig_volts(mega_rig *rig);
uint64_t mega_rig_held_pins(mega_rig *rig);
mega_tally mega_rig_tally(mega_rig *rig);
uint64_t mega_rig_requests(mega_rig *rig);

#endif
