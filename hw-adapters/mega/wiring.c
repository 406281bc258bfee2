#include "hw-adapters/mega/wiring.h"

#include "core/base/bits.h"
#include "core/base/memory.h"

static const struct {
    tb_role role;
    uint8_t first, count;
} bus_lines[] = {
    {TB_ROLE_CHIP_ENABLE, MEGA_LINE_ENABLE, 1},
    {TB_ROLE_OUTPUT_ENABLE, MEGA_LINE_READ, 1},
    {TB_ROLE_DATA_STROBE, MEGA_LINE_READ, 1},
    {TB_ROLE_WRITE_ENABLE, MEGA_LINE_WRITE, 1},
    {TB_ROLE_READ_WRITE, MEGA_LINE_WRITE, 1},
    {TB_ROLE_ADDRESS_STROBE, MEGA_LINE_LATCH, 1},
    {TB_ROLE_BUS_MODE, MEGA_LINE_MODE, 1},
    {TB_ROLE_SCL, MEGA_LINE_SCL, 1},
    {TB_ROLE_SDA, MEGA_LINE_SDA, 1},
    {TB_ROLE_ADDRESS, MEGA_LINE_ADDRESS, MEGA_ADDRESS_LINES},
    {TB_ROLE_DATA, MEGA_LINE_DATA, MEGA_DATA_LINES},
};

typedef struct plan {
    tb_mega_wiring *wiring;
    uint64_t loose_pins, used_lines;
} plan;

/* Gives loose pins the free lines of a range, lowest first, for as long as both last. */
static void join(plan *made, uint64_t pins, size_t first_line, size_t line_count)
{
    uint64_t lines = tb_low_bits(line_count) << first_line;
    while (pins & made->loose_pins && lines & ~made->used_lines) {
        unsigned pin = tb_first_bit(pins & made->loose_pins);
        unsigned line = tb_first_bit(lines & ~made->used_lines);
        made->wiring->lines[pin] = (uint8_t)line;
        made->loose_pins &= ~tb_bit(pin);
        made->used_lines |= tb_bit(line);
    }
}

static bool check_connected(const plan *made, const tb_part *part, uint64_t pins, const char *kind,
                            size_t count, tb_error *error)
{
    char list[256];
    return !(pins & made->loose_pins) ||
           tb_fail(error, TB_ERR_BENCH,
                   "the mega adapter has %zu %s line%s, and none left for %s of %s", count, kind,
                   count == 1 ? "" : "s",
                   tb_part_pin_list(part, pins & made->loose_pins, list, sizeof list), part->name);
}

bool tb_mega_wire(const tb_part *part, tb_mega_wiring *wiring, tb_error *error)
{
    *wiring = (tb_mega_wiring){.pin_count = part->pin_count};
    plan made = {.wiring = wiring, .loose_pins = tb_low_bits(part->pin_count)};
    for (size_t i = 0; i < TB_COUNT(bus_lines); i++) {
        tb_role role = bus_lines[i].role;
        join(&made, part->roles[role], bus_lines[i].first, bus_lines[i].count);
        if (!check_connected(&made, part, part->roles[role], tb_role_names[role],
                             bus_lines[i].count, error)) {
            return false;
        }
    }
    const uint64_t worth_counting[] = {
        part->roles[TB_ROLE_SQUARE_WAVE], part->roles[TB_ROLE_FREQUENCY_TEST],
        tb_part_pins_of_kind(part, TB_PIN_OPEN_DRAIN), tb_part_pins_of_kind(part, TB_PIN_OUTPUT)};
    for (size_t i = 0; i < TB_COUNT(worth_counting); i++) {
        join(&made, worth_counting[i], MEGA_LINE_SPARE, MEGA_COUNTER_LINES);
    }
    join(&made, UINT64_MAX, MEGA_LINE_SPARE, MEGA_SPARE_LINES);
    return check_connected(&made, part, UINT64_MAX, "spare", MEGA_SPARE_LINES, error);
}

uint64_t tb_mega_lines_of(const tb_mega_wiring *wiring, uint64_t pins)
{
    uint64_t lines = 0;
    for (size_t pin = 0; pin < wiring->pin_count; pin++) {
        lines |= (pins >> pin & 1) << wiring->lines[pin];
    }
    return lines;
}

uint64_t tb_mega_pins_on(const tb_mega_wiring *wiring, uint64_t lines)
{
    uint64_t pins = 0;
    for (size_t pin = 0; pin < wiring->pin_count; pin++) {
        pins |= (lines >> wiring->lines[pin] & 1) << pin;
    }
    return pins;
}
