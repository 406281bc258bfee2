/*
 * DS1244Y, after the Dallas Semiconductor datasheet.
 *
 * Pins: A0-A14 (A14 is also RST), DQ0-DQ7, CE, OE, WE. VTP is midway in the part's range.
 *
 * Where the datasheet is silent: the time is latched at the last pattern bit; registers that had a
 * bit written are loaded after the 64th data cycle; loading the hundredths sets the divider; clock
 * reads drive only DQ0; a transfer, a reset and a power failure all leave the matcher waiting for a
 * read; any low on an enabled RST is long enough; the chip ships at 2000-01-01 in 24 hours.
 * Left out: oscillator start-up, temperature, and the battery running down.
 */
#include <stdlib.h>
#include <string.h>

#include "core/base/bits.h"
#include "core/base/calendar.h"
#include "core/base/memory.h"
#include "core/sim/bytewide_memory.h"
#include "core/sim/counters.h"
#include "core/sim/divider.h"
#include "core/sim/models/models.h"

enum {
    HUNDREDTHS = 0,
    SECONDS = 1, /* the counters follow in their usual order */
    HOURS = 3,
    DAY = 4,
    REGISTER_COUNT = 8,
    SEQUENCE_BITS = 64,
    HOURS_TWELVE = 0x80,
    HOURS_PM = 0x20,
    DAY_OSCILLATOR_OFF = 0x20,
    DAY_IGNORE_RESET = 0x10,
};

static const uint8_t pattern[] = {0xC5, 0x3A, 0xA3, 0x5C, 0xC5, 0x3A, 0xA3, 0x5C};
static const uint8_t storable[] = {0xFF, 0x7F, 0x7F, 0xBF, 0x37, 0x3F, 0x1F, 0xFF};

typedef enum phase {
    AWAITING_READ,
    MATCHING,
    TRANSFERRING,
} phase;

typedef struct ds1244y {
    tb_bytewide_memory memory;
    tb_bytewide_delays clock_delays;
    tb_divider divider;
    uint8_t registers[REGISTER_COUNT];
    uint8_t latch[REGISTER_COUNT];
    uint64_t written_registers;
    phase phase;
    int position; /* in the pattern, or in the latch */
    uint64_t reset_pin;
    bool battery_dead;
} ds1244y;

static uint8_t to_24_hours(uint8_t hours)
{
    int hour = tb_from_bcd(hours & 0x1F);
    bool valid = tb_is_bcd(hours & 0x1F) && hour >= 1 && hour <= 12;
    return valid ? tb_to_bcd(hour % 12 + (hours & HOURS_PM ? 12 : 0)) : 0x3F;
}

static uint8_t to_12_hours(uint8_t hours)
{
    int hour = tb_from_bcd(hours);
    return HOURS_TWELVE | (hour >= 12 ? HOURS_PM : 0) | tb_to_bcd((hour + 11) % 12 + 1);
}

static void catch_up(ds1244y *chip, int64_t now_ns)
{
    if (!chip->divider.running) {
        return;
    }
    uint8_t *registers = chip->registers;
    uint8_t shown = registers[HOURS];
    uint8_t counted = shown & HOURS_TWELVE ? to_24_hours(shown) : shown;
    registers[HOURS] = counted;
    tb_counters_advance(registers + SECONDS, tb_divider_advance(&chip->divider, now_ns));
    if (shown & HOURS_TWELVE) {
        registers[HOURS] = registers[HOURS] == counted ? shown : to_12_hours(registers[HOURS]);
    }
    /* A hundredth is no whole number of cycles; it begins with the cycle in which it falls due. */
    int64_t cycles = tb_divider_cycles(&chip->divider, now_ns) - chip->divider.second_start;
    registers[HUNDREDTHS] = tb_to_bcd((int)(((cycles + 1) * 100 - 1) / TB_CRYSTAL_HZ));
}

static void load_registers(ds1244y *chip, int64_t now_ns)
{
    catch_up(chip, now_ns);
    for (size_t i = 0; i < REGISTER_COUNT; i++) {
        if (chip->written_registers & tb_bit(i)) {
            chip->registers[i] = chip->latch[i] & storable[i];
        }
    }
    uint8_t hundredths = chip->registers[HUNDREDTHS];
    if (chip->registers[DAY] & DAY_OSCILLATOR_OFF) {
        tb_divider_stop(&chip->divider);
    } else if (!chip->divider.running || (chip->written_registers & tb_bit(HUNDREDTHS))) {
        int gone = tb_is_bcd(hundredths) ? tb_from_bcd(hundredths) : 99;
        tb_divider_start_early(&chip->divider, now_ns, TB_CRYSTAL_HZ - gone * TB_CRYSTAL_HZ / 100);
    }
}

static void enter(ds1244y *chip, phase next)
{
    chip->phase = next;
    chip->position = 0;
}

static bool bit_at(const uint8_t *bytes, int position)
{
    return bytes[position / 8] >> position % 8 & 1;
}

static bool in_reset(const ds1244y *chip, uint64_t levels)
{
    return (~levels & chip->reset_pin) && !(chip->registers[DAY] & DAY_IGNORE_RESET);
}

static void match(ds1244y *chip, int64_t now_ns, bool bit)
{
    if (bit != bit_at(pattern, chip->position)) {
        enter(chip, AWAITING_READ);
    } else if (++chip->position == SEQUENCE_BITS) {
        catch_up(chip, now_ns);
        memcpy(chip->latch, chip->registers, sizeof chip->latch);
        chip->written_registers = 0;
        enter(chip, TRANSFERRING);
    }
}

static void end_clock_cycle(ds1244y *chip, int64_t now_ns, tb_bytewide_events events)
{
    if (events.write_ended) {
        uint8_t *byte = &chip->latch[chip->position / 8];
        int shift = chip->position % 8;
        *byte = (uint8_t)((*byte & ~(1 << shift)) | (events.written & 1) << shift);
        chip->written_registers |= tb_bit((size_t)chip->position / 8);
    }
    if (++chip->position == SEQUENCE_BITS) {
        load_registers(chip, now_ns);
        enter(chip, AWAITING_READ);
    }
}

static void set_inputs(void *model, int64_t now_ns, uint64_t levels)
{
    ds1244y *chip = model;
    tb_bytewide_memory *memory = &chip->memory;
    tb_bytewide_events events = tb_bytewide_port_set_inputs(&memory->port, now_ns, levels);
    if (chip->phase == TRANSFERRING) {
        /* The clock sees only the strobes, so a new address is no new cycle. */
        if (events.write_ended || (events.read_ended && !events.strobes_held)) {
            end_clock_cycle(chip, now_ns, events);
        }
    } else if (events.write_ended) {
        tb_cells_write(&memory->cells, events.ended_address, events.written);
        if (chip->phase == MATCHING) {
            match(chip, now_ns, events.written & 1);
        }
    }
    if (in_reset(chip, levels) && (chip->phase == TRANSFERRING || chip->position > 0)) {
        enter(chip, AWAITING_READ);
    }
    if (events.read_started && chip->phase == TRANSFERRING) {
        tb_bytewide_port_answer(&memory->port, &chip->clock_delays,
                                bit_at(chip->latch, chip->position), 0x01);
    } else if (events.read_started) {
        enter(chip, MATCHING);
        tb_bytewide_port_answer(&memory->port, &memory->delays,
                                tb_cells_read(&memory->cells, memory->port.address), 0xFF);
    }
}

static void clear_registers(ds1244y *chip)
{
    static const uint8_t shipped[REGISTER_COUNT] = {
        0, 0, 0, 0, DAY_OSCILLATOR_OFF | DAY_IGNORE_RESET | 7, 1, 1, 0};
    memcpy(chip->registers, shipped, sizeof shipped);
    tb_divider_stop(&chip->divider);
}

static void *create(const tb_model_config *config, tb_error *error)
{
    ds1244y *chip = tb_alloc(sizeof *chip, error);
    if (!chip || !tb_bytewide_memory_init(&chip->memory, config, 0, error)) {
        free(chip);
        return NULL;
    }
    chip->clock_delays = tb_bytewide_delays_make(config->part, "clock.");
    chip->divider = tb_divider_make(config);
    uint64_t address_pins = config->part->roles[TB_ROLE_ADDRESS];
    chip->reset_pin = address_pins & ~(address_pins >> 1);
    /* Under the freshness seal the battery is as good as absent. */
    chip->battery_dead = chip->memory.power.battery_dead;
    chip->memory.power.battery_dead = true;
    clear_registers(chip);
    return chip;
}

static void destroy(void *model)
{
    tb_bytewide_memory_release(&((ds1244y *)model)->memory);
    free(model);
}

static void set_supply(void *model, int64_t now_ns, double volts)
{
    ds1244y *chip = model;
    tb_power_events events = tb_bytewide_memory_set_supply(&chip->memory, now_ns, volts);
    if (events.restored) {
        chip->memory.power.battery_dead = chip->battery_dead; /* the seal is broken */
    }
    if (events.failed) {
        enter(chip, AWAITING_READ);
    }
    if (events.contents_lost) {
        clear_registers(chip);
    }
}

static tb_drive outputs(void *model, int64_t now_ns)
{
    return tb_bytewide_memory_outputs(&((ds1244y *)model)->memory, now_ns);
}

static int64_t next_change_ns(void *model, int64_t now_ns, uint64_t pins)
{
    (void)pins;
    return tb_bytewide_port_next_change_ns(&((ds1244y *)model)->memory.port, now_ns);
}

const tb_model_ops tb_ds1244y_model = {
    .name = "ds1244y",
    .create = create,
    .destroy = destroy,
    .set_inputs = set_inputs,
    .set_supply = set_supply,
    .outputs = outputs,
    .next_change_ns = next_change_ns,
};
