/*
 * The simulated socket: virtual time, the nets between a host and one chip model, the supply, and a
 * recorder. Pins are those of the socket's part. A net that nobody drives rests where its pull
 * resistor puts it.
 */
#ifndef TB_SIM_SIM_H
#define TB_SIM_SIM_H

#include "core/sim/model.h"
#include "core/trace/recording.h"

/* About 140 years, which leaves models room to add their delays. */
#define TB_SIM_MAX_NS (INT64_MAX / 2)

typedef struct tb_sim tb_sim;

/*
 * Starts at time 0, unpowered. The chip (config->part) may differ from the part that the socket is
 * wired for: its pins then meet the socket's by role, or else by name. Neither part is kept.
 */
tb_sim *tb_sim_new(const tb_part *socket, const tb_model_config *config, tb_error *error);
void tb_sim_free(tb_sim *sim);

int64_t tb_sim_now_ns(const tb_sim *sim);

/* The caller keeps the time within TB_SIM_MAX_NS. */
void tb_sim_advance(tb_sim *sim, int64_t duration_ns);

/* The host's side. Driving an open-drain pin high releases it. */
void tb_sim_drive(tb_sim *sim, uint64_t pins, uint64_t levels);
void tb_sim_release(tb_sim *sim, uint64_t pins);

/* Replaces all that the host drives, in one step. */
void tb_sim_set_host(tb_sim *sim, tb_drive host);
tb_drive tb_sim_host(const tb_sim *sim);

/* The nets as they are now. `unknown` marks those that host and chip both drive. */
tb_change tb_sim_state(tb_sim *sim);
uint64_t tb_sim_levels(tb_sim *sim);

/* When the chip may next change one of `pins` by itself, or TB_NEVER. */
int64_t tb_sim_next_change_ns(tb_sim *sim, uint64_t pins);

/* Moves the supply in steps of 10 mV, and time with it. A ramp of 0 suits every datasheet here. */
void tb_sim_ramp_supply(tb_sim *sim, double volts, int64_t ramp_ns);
double tb_sim_supply_v(const tb_sim *sim);

/* Records every pin and VCC, with time counted from this call. */
bool tb_sim_start_recording(tb_sim *sim, tb_error *error);

/* The caller frees the recording. Fails if it outgrew its limit. */
tb_recording *tb_sim_stop_recording(tb_sim *sim, tb_error *error);

#endif
