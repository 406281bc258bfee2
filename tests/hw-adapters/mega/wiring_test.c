#include "hw-adapters/mega/wiring.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bindings/data/part_file.h"
#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "hw-adapters/mega/delays.h"
#include "tests/support/testing.h"

#define LETTER_ENTRY(port) MEGA_LETTER(port)
static const char group_letters[] = MEGA_EACH_GROUP(LETTER_ENTRY);

/* The board's labels for the processor's ports, as in the Arduino core's pins_arduino.h. */
static void append_label(char *text, size_t size, char port, int bit)
{
    static const struct {
        char port, prefix;
        int first_bit, last_bit, first_label, step;
    } headers[] = {{'A', 'D', 0, 7, 22, 1}, {'B', 'D', 4, 7, 10, 1}, {'C', 'D', 0, 7, 37, -1},
                   {'E', 'D', 4, 5, 2, 1},  {'F', 'A', 0, 7, 0, 1},  {'G', 'D', 0, 2, 41, -1},
                   {'K', 'A', 0, 7, 8, 1},  {'L', 'D', 0, 7, 49, -1}};
    for (size_t i = 0; i < TB_COUNT(headers); i++) {
        if (headers[i].port == port && bit >= headers[i].first_bit && bit <= headers[i].last_bit) {
            tb_append(text, size, "%c%d", headers[i].prefix,
                      headers[i].first_label + headers[i].step * (bit - headers[i].first_bit));
            return;
        }
    }
    fail_msg("P%c%d is on no header", port, bit);
}

/* What holds a line while the board lets go of it. */
static const char *resistor(const tb_pin *pin, int line)
{
    if (line == MEGA_LINE_SCL || line == MEGA_LINE_SDA) {
        return "4.7 kΩ to VCC";
    }
    if (line < MEGA_LINE_ADDRESS && pin->kind != TB_PIN_OUTPUT) {
        return pin->rests_low ? "10 kΩ to ground" : "10 kΩ to VCC";
    }
    return "none";
}

static void make_table(const tb_part *part, char *text, size_t size)
{
    tb_mega_wiring wiring;
    assert_ok(tb_mega_wire(part, &wiring, &test_error));
    snprintf(text, size, "| Chip | Mega | Resistor |\n|---|---|---|\n");
    for (size_t first = 0, last = 0; first < part->pin_count; first = ++last) {
        int line = wiring.lines[first];
        while (line >= MEGA_LINE_ADDRESS && last + 1 < part->pin_count &&
               wiring.lines[last + 1] == wiring.lines[last] + 1 && wiring.lines[last + 1] % 8) {
            last++;
        }
        tb_append(text, size, "| %s%s%s | ", part->pins[first].name, last > first ? " to " : "",
                  last > first ? part->pins[last].name : "");
        append_label(text, size, group_letters[line / 8], line % 8);
        if (last > first) {
            tb_append(text, size, " to ");
            append_label(text, size, group_letters[line / 8], wiring.lines[last] % 8);
        }
        tb_append(text, size, " | %s |\n", resistor(&part->pins[first], line));
    }
    tb_append(text, size, "\n");
}

static void assert_in_manual(const char *heading, const char *text)
{
    static char manual[32768];
    char path[1024];
    snprintf(path, sizeof path, "%s/docs/mega.md", getenv("TICKBENCH_SOURCE"));
    FILE *file = fopen(path, "r");
    assert_non_null(file);
    manual[fread(manual, 1, sizeof manual - 1, file)] = '\0';
    fclose(file);
    const char *section = strstr(manual, heading);
    const char *found = section ? strstr(section, text) : NULL;
    const char *next_section = section ? strstr(section + 1, "\n#") : NULL;
    if (!found || (next_section && found > next_section)) {
        fail_msg("docs/mega.md should have, under '%s':\n%s", heading + 1, text);
    }
}

static void the_manual_has_the_wiring_of_every_chip(void **state)
{
    (void)state;
    static tb_part part;
    const char *chips[][2] = {{"mk41t56", "\n### MK41T56"},      {"m48t86", "\n### M48T86"},
                              {"ds1643al-12", "\n### DS1643AL"}, {"ds1244y-120", "\n### DS1244Y"},
                              {"m48t201y-70", "\n### M48T201"},  {"m48t201v-85", "\n### M48T201"}};
    for (size_t i = 0; i < TB_COUNT(chips); i++) {
        char table[2048];
        assert_ok(tb_part_load(chips[i][0], &part, &test_error));
        make_table(&part, table, sizeof table);
        assert_in_manual(chips[i][1], table);
    }
}

static void the_manual_has_the_switch_and_sense_pins(void **state)
{
    (void)state;
    char control[64] = "| The switch's enable input | ";
    char sense[64] = "| VCC | ";
    append_label(control, sizeof control, *MEGA_LETTER(MEGA_SWITCH_PORT), MEGA_SWITCH_BIT);
    append_label(sense, sizeof sense, *MEGA_LETTER(MEGA_SENSE_PORT), MEGA_SENSE_BIT);
    tb_append(control, sizeof control, " |");
    tb_append(sense, sizeof sense, " |");
    assert_in_manual("\n### Supply", control);
    assert_in_manual("\n### Supply", sense);
}

static bool wire_own_part(int address_bits, const char *pins, tb_part *part, tb_mega_wiring *wiring)
{
    char text[1024];
    snprintf(text, sizeof text,
             "return part { name = 'own', title = 'SRAM', datasheet = 'none', bus = 'bytewide',\n"
             "  memory = { size = 1 << %d }, levels = { low = '0.8V', high = '2V' }, pins = {\n"
             "  pin { 'nWR', role = 'write_enable' }, pin { 'IO0..IO7', role = 'data' },\n"
             "  pin { 'nCS', role = 'chip_enable' }, pin { 'nRD', role = 'output_enable' }, \n"
             "  pin { 'X0..X%d', role = 'address' }, %s },\n"
             "  timing = { { table = 'T', group = 'g', row { 'tWP', 'Write pulse', min = '1us',\n"
             "  owner = 'host', measure = 'write_low' } } } }",
             address_bits, address_bits - 1, pins);
    assert_ok(tb_part_load(write_text("own.lua", text), part, &test_error));
    return tb_mega_wire(part, wiring, &test_error);
}

static void a_part_of_the_user_is_wired_by_role_and_timed_by_its_limits(void **state)
{
    (void)state;
    static tb_part part;
    tb_mega_wiring wiring;
    assert_ok(
        wire_own_part(8, "pin { 'CE2' }, pin { 'INT', kind = 'open-drain' }", &part, &wiring));
    assert_int_equal(wiring.lines[0], MEGA_LINE_WRITE);
    assert_int_equal(tb_mega_lines_of(&wiring, part.roles[TB_ROLE_DATA]), 0xFFULL << 40);
    assert_int_equal(tb_mega_pins_on(&wiring, tb_bit(8)), tb_part_pin_bit(&part, "INT"));
    assert_int_equal(tb_mega_pins_on(&wiring, tb_bit(9)), tb_part_pin_bit(&part, "CE2"));
    uint8_t delays[MEGA_DELAY_COUNT];
    assert_ok(tb_mega_bus_delays(&part, NAN, delays, &test_error));
    assert_in_range((3 * delays[MEGA_DELAY_WRITE] + 1) * 62, 1100, 1400);

    assert_fails(wire_own_part(20, "", &part, &wiring), TB_ERR_BENCH,
                 "19 address lines, and none left for X19");
    assert_fails(wire_own_part(8, "pin { 'P1..P9' }", &part, &wiring), TB_ERR_BENCH,
                 "8 spare lines, and none left for P9");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_manual_has_the_wiring_of_every_chip),
        cmocka_unit_test(the_manual_has_the_switch_and_sense_pins),
        cmocka_unit_test(a_part_of_the_user_is_wired_by_role_and_timed_by_its_limits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
