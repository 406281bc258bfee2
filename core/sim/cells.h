/* A model's RAM array, with the memory faults placed in it by the seed. */
#ifndef TB_SIM_CELLS_H
#define TB_SIM_CELLS_H

#include "core/base/random.h"
#include "core/sim/model.h"

/* Spans the part's whole address space; faults lie in its general-purpose RAM. */
typedef struct tb_cells {
    uint8_t *bytes; /* owned */
    uint32_t size;
    tb_random noise;
    tb_fault fault;
    uint32_t victim; /* stuck-bit and coupled-cells */
    uint8_t victim_bit;
    bool stuck_high;
    uint32_t aggressor; /* coupled-cells: when its bit rises, the victim's flips */
    uint8_t aggressor_bit;
    uint32_t shorted_lines; /* address-short: two lines, either of which pulls both low */
} tb_cells;

/* The contents start as noise. Pair with tb_cells_release, which is safe on a zeroed struct. */
bool tb_cells_init(tb_cells *cells, const tb_model_config *config, tb_error *error);
void tb_cells_release(tb_cells *cells);

/* Addresses are below the size. */
uint8_t tb_cells_read(const tb_cells *cells, uint32_t address);
void tb_cells_write(tb_cells *cells, uint32_t address, uint8_t value);

/* What losing power without a battery does. */
void tb_cells_scramble(tb_cells *cells);

#endif
