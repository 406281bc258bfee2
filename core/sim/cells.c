#include "core/sim/cells.h"

#include <stdlib.h>

#include "core/base/bits.h"
#include "core/base/memory.h"

/* Two different numbers below `limit`, which is 2 or more. */
static void pick_two(tb_random *random, uint32_t limit, uint32_t *first, uint32_t *second)
{
    *first = (uint32_t)tb_random_below(random, limit);
    *second = (*first + 1 + (uint32_t)tb_random_below(random, limit - 1)) % limit;
}

static void place_faults(tb_cells *cells, const tb_part *part)
{
    tb_random *random = &cells->noise;
    pick_two(random, part->ram_size, &cells->victim, &cells->aggressor);
    cells->victim += part->ram_start;
    cells->aggressor += part->ram_start;
    cells->victim_bit = (uint8_t)tb_bit(tb_random_below(random, 8));
    cells->aggressor_bit = (uint8_t)tb_bit(tb_random_below(random, 8));
    cells->stuck_high = tb_random_below(random, 2);
    if (cells->fault == TB_FAULT_ADDRESS_SHORT) {
        uint32_t line_count = 2;
        while (tb_bit(line_count) < cells->size) {
            line_count++;
        }
        uint32_t lines[2];
        pick_two(random, line_count, &lines[0], &lines[1]);
        cells->shorted_lines = (uint32_t)(tb_bit(lines[0]) | tb_bit(lines[1]));
    }
}

bool tb_cells_init(tb_cells *cells, const tb_model_config *config, tb_error *error)
{
    const tb_part *part = config->part;
    if (part->ram_size < 4) {
        return tb_fail(error, TB_ERR_INPUT, "%s: a model needs at least 4 bytes of RAM",
                       part->name);
    }
    *cells = (tb_cells){
        .bytes = tb_alloc(part->size, error),
        .size = part->size,
        .noise = {config->seed},
        .fault = config->fault,
    };
    if (!cells->bytes) {
        return false;
    }
    place_faults(cells, part);
    tb_cells_scramble(cells);
    return true;
}

void tb_cells_release(tb_cells *cells)
{
    free(cells->bytes);
    cells->bytes = NULL;
}

static uint32_t decode(const tb_cells *cells, uint32_t address)
{
    return (address & cells->shorted_lines) == cells->shorted_lines
               ? address
               : address & ~cells->shorted_lines;
}

uint8_t tb_cells_read(const tb_cells *cells, uint32_t address)
{
    uint8_t value = cells->bytes[decode(cells, address)];
    if (cells->fault == TB_FAULT_STUCK_BIT && address == cells->victim) {
        return (uint8_t)(cells->stuck_high ? value | cells->victim_bit
                                           : value & ~cells->victim_bit);
    }
    return value;
}

void tb_cells_write(tb_cells *cells, uint32_t address, uint8_t value)
{
    uint8_t *cell = &cells->bytes[decode(cells, address)];
    if (cells->fault == TB_FAULT_COUPLED_CELLS && address == cells->aggressor &&
        (value & ~*cell & cells->aggressor_bit)) {
        cells->bytes[cells->victim] ^= cells->victim_bit;
    }
    *cell = value;
}

void tb_cells_scramble(tb_cells *cells)
{
    uint64_t noise = 0;
    for (uint32_t i = 0; i < cells->size; i++) {
        noise = i % 8 == 0 ? tb_random_next(&cells->noise) : noise >> 8;
        cells->bytes[i] = (uint8_t)noise;
    }
}
