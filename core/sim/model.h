/*
 * A chip model works at the pins, in virtual nanoseconds. Every call carries the present time,
 * which never falls, and the model first catches up to it: idle time is computed, never stepped
 * through. A model starts at time 0, unpowered, as the factory ships the chip.
 */
#ifndef TB_SIM_MODEL_H
#define TB_SIM_MODEL_H

#include "core/base/units.h"
#include "core/part/part.h"

typedef enum tb_fault {
    TB_FAULT_NONE,
    TB_FAULT_DEAD_BATTERY,
    TB_FAULT_STUCK_BIT,
    TB_FAULT_ADDRESS_SHORT,
    TB_FAULT_COUPLED_CELLS,
    TB_FAULT_STOPPED_OSCILLATOR,
    TB_FAULT_NO_WRITE_PROTECT,
    TB_FAULT_EMPTY_SOCKET,
    TB_FAULT_COUNT
} tb_fault;

extern const char *const tb_fault_names[TB_FAULT_COUNT];

typedef struct tb_model_config {
    const tb_part *part; /* borrowed only while the model is made; gives its pins and delays */
    double ppm;          /* the crystal's error */
    uint64_t seed;       /* places the fault, and fills the RAM */
    tb_fault fault;
} tb_model_config;

/* What one side puts on the pins. An open-drain pin is driven only while it is low. */
typedef struct tb_drive {
    uint64_t pins, levels;
} tb_drive;

typedef struct tb_model_ops {
    const char *name; /* the part's `driver` */
    void *(*create)(const tb_model_config *config, tb_error *error);
    void (*destroy)(void *model);
    /* The levels that the host and the pull resistors give, leaving out the model's own drive. */
    void (*set_inputs)(void *model, int64_t now_ns, uint64_t levels);
    void (*set_supply)(void *model, int64_t now_ns, double volts);
    tb_drive (*outputs)(void *model, int64_t now_ns);
    /*
     * A time after now, and no later than the next change of the drive on any of `pins` if the
     * inputs stay as they are; TB_NEVER if there is none.
     */
    int64_t (*next_change_ns)(void *model, int64_t now_ns, uint64_t pins);
} tb_model_ops;

/* The model for a part's `driver`, or NULL. */
const tb_model_ops *tb_model_find(const char *name);

static inline int64_t tb_earlier(int64_t a_ns, int64_t b_ns)
{
    return a_ns < b_ns ? a_ns : b_ns;
}

static inline int64_t tb_later(int64_t a_ns, int64_t b_ns)
{
    return a_ns > b_ns ? a_ns : b_ns;
}

/* A delay a little inside this maximum. */
static inline int64_t tb_inside_max_ns(double limit_ns)
{
    return (int64_t)(limit_ns * 0.9);
}

/* A moment if it is still to come, or else TB_NEVER. */
static inline int64_t tb_if_after(int64_t at_ns, int64_t now_ns)
{
    return at_ns > now_ns ? at_ns : TB_NEVER;
}

#endif
