/* Which line of the board each pin of a part is wired to. Line n is bit n of a word of lines. */
#ifndef TB_ADAPTERS_MEGA_WIRING_H
#define TB_ADAPTERS_MEGA_WIRING_H

#include "core/part/part.h"
#include "hw-adapters/firmware/pin_map.h"

typedef struct tb_mega_wiring {
    uint8_t lines[TB_MAX_PINS]; /* by the part's pin index */
    size_t pin_count;
} tb_mega_wiring;

/*
 * Bus pins go by role. Square-wave and frequency-test pins, then open-drain pins, then outputs take
 * the counter lines; the rest take the spare lines in the part file's order.
 */
bool tb_mega_wire(const tb_part *part, tb_mega_wiring *wiring, tb_error *error);

uint64_t tb_mega_lines_of(const tb_mega_wiring *wiring, uint64_t pins);
uint64_t tb_mega_pins_on(const tb_mega_wiring *wiring, uint64_t lines);

#endif
