/* The M48T201's circuits that know nothing of its registers: SRAM gating and reset. Plain state. */
#ifndef TB_SIM_MODELS_M48T201_PINS_H
#define TB_SIM_MODELS_M48T201_PINS_H

#include "core/sim/bytewide_memory.h"

/* An output that takes its new level after a delay. */
typedef struct tb_delayed_line {
    uint64_t pin;
    bool was_low, low;
    int64_t changes_ns;
} tb_delayed_line;

typedef struct tb_reset_request {
    uint64_t pin;
    int64_t delay_ns, release_ns;
    int64_t asserts_ns; /* TB_NEVER while the pin is high */
} tb_reset_request;

enum {
    TB_RESET_REQUEST_COUNT = 2
};

typedef struct tb_m48t201_pins {
    tb_delayed_line econ, gcon;
    int64_t enable_ns, output_on_ns, output_off_ns, address_on_ns, address_off_ns;
    bool at_registers;
    int64_t left_registers_ns;

    uint64_t reset_pin;
    tb_reset_request requests[TB_RESET_REQUEST_COUNT];
    int64_t reset_until_ns;
} tb_m48t201_pins;

tb_m48t201_pins tb_m48t201_pins_make(const tb_part *part);

/* Call this once the memory has seen the new inputs, with the pins that have changed. */
void tb_m48t201_pins_follow(tb_m48t201_pins *pins, const tb_bytewide_memory *memory, int64_t now_ns,
                            uint64_t changed);

/* ECON, GCON and RST, on a chip that is deselected until ready_ns. */
tb_drive tb_m48t201_pins_outputs(const tb_m48t201_pins *pins, int64_t ready_ns, int64_t now_ns);
int64_t tb_m48t201_pins_next_change_ns(const tb_m48t201_pins *pins, int64_t ready_ns,
                                       int64_t now_ns);

/* Midway between the limits of a measure, or `otherwise_ns` if the part lacks one of them. */
int64_t tb_m48t201_typical_ns(const tb_part *part, const char *measure, int64_t otherwise_ns);

#endif
