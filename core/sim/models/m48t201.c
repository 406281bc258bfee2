/*
 * M48T201Y and M48T201V, after the STMicroelectronics datasheet of 1998, together with an external
 * SRAM that is as fast as the controller.
 *
 * Pins: address, DQ0..DQ7, E, G, W, ECON, GCON, RSTIN1, RSTIN2, RST, WDI, IRQ (IRQ/FT), SQW.
 *
 * Where the datasheet is silent or unclear: repeat code 11000 is daily and 00000 yearly; one read
 * of the flags clears AF and WDF as it ends; the watchdog is off with a multiplier of 0, and counts
 * only while the oscillator runs; the century has no say in leap years; clearing W clears the
 * divider; ECON follows E at any address; RSTIN1 and RSTIN2 move RST and nothing else; "0" bits are
 * stored; the chip ships stopped, at 2000-01-01. Left out: VOUT, oscillator start-up, temperature,
 * and the battery running down.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/sim/biport.h"
#include "core/sim/models/m48t201_pins.h"
#include "core/sim/models/models.h"

/* Offsets from 7FFF0h. */
enum {
    FLAGS,
    CENTURY,
    ALARM_SECONDS,
    ALARM_MINUTES,
    ALARM_HOURS,
    ALARM_DATE,
    ALARM_MONTH,
    WATCHDOG,
    CONTROL,
    REGISTER_COUNT = CONTROL + TB_BIPORT_SIZE,
};

enum {
    FLAGS_WDF = 0x80,
    FLAGS_AF = 0x40,
    FLAGS_BL = 0x10,
    FLAGS_RS = 0x0F,
    MONTH_AFE = 0x80,
    MONTH_SQWE = 0x40,
    MONTH_ABE = 0x20,
    WATCHDOG_WDS = 0x80,
    UNKNOWN = 0, /* as a count of seconds to the alarm */
};

typedef struct m48t201 {
    tb_bytewide_memory memory;
    tb_m48t201_pins pins;
    tb_biport clock;
    uint8_t registers[CONTROL]; /* but for the century, which is the clock's */
    int64_t seconds_to_alarm;   /* or TB_NEVER, or UNKNOWN */
    int64_t watchdog_ns;        /* when it times out, or TB_NEVER */
    bool watchdog_interrupt;
    uint64_t irq_pin, sqw_pin, wdi_pin;
} m48t201;

/* How many fields, from the seconds up, the repeat bits have compared. */
static int alarm_field_count(const uint8_t *registers)
{
    int code = (registers[ALARM_DATE] >> 6 & 1) << 4 | (registers[ALARM_DATE] >> 7) << 3 |
               (registers[ALARM_HOURS] >> 7) << 2 | (registers[ALARM_MINUTES] >> 7) << 1 |
               registers[ALARM_SECONDS] >> 7;
    for (int count = 1; count <= 5; count++) {
        if (code == (0x1F << count & 0x1F)) {
            return count;
        }
    }
    return 0;
}

/* Whether the lowest `count` fields of a time are the alarm's. */
static bool matches_alarm(const m48t201 *chip, const uint8_t *counters, int count)
{
    static const int fields[] = {TB_COUNTER_SECOND, TB_COUNTER_MINUTE, TB_COUNTER_HOUR,
                                 TB_COUNTER_DATE, TB_COUNTER_MONTH};
    for (int i = 0; i < count; i++) {
        uint8_t wanted = chip->registers[ALARM_SECONDS + i] & tb_counter_masks[fields[i]];
        if (counters[fields[i]] != wanted) {
            return false;
        }
    }
    return true;
}

/* Brings each field in turn to its match, in steps that leave the time below it alone. */
static int64_t search_alarm(const m48t201 *chip)
{
    static const struct {
        int step_s, most_steps;
    } stages[] = {{1, 60}, {60, 60}, {3600, 24}, {86400, 62}, {86400, 4 * 366}};
    uint8_t counters[TB_COUNTER_COUNT];
    memcpy(counters, chip->clock.counters, sizeof counters);
    tb_counters_advance(counters, 1);
    int64_t seconds = 1;
    for (int i = 0; i < alarm_field_count(chip->registers); i++) {
        for (int steps = 0; !matches_alarm(chip, counters, i + 1); steps++) {
            if (steps == stages[i].most_steps) {
                return TB_NEVER;
            }
            tb_counters_advance(counters, stages[i].step_s);
            seconds += stages[i].step_s;
        }
    }
    return seconds;
}

static int64_t seconds_to_alarm(m48t201 *chip)
{
    if (chip->seconds_to_alarm == UNKNOWN) {
        chip->seconds_to_alarm = search_alarm(chip);
    }
    return chip->seconds_to_alarm;
}

/* No later than the alarm, whatever calibration does to the seconds on the way. */
static int64_t earliest_alarm_ns(m48t201 *chip)
{
    const tb_divider *divider = &chip->clock.divider;
    if (!divider->running || seconds_to_alarm(chip) == TB_NEVER) {
        return TB_NEVER;
    }
    int64_t cycles = divider->second_start + seconds_to_alarm(chip) * (TB_CRYSTAL_HZ - 256);
    return tb_later(divider->next_second_ns, tb_divider_cycle_ns(divider, cycles));
}

static void restart_watchdog(m48t201 *chip, int64_t now_ns)
{
    uint8_t setting = chip->registers[WATCHDOG];
    int64_t sixteenths = (int64_t)(setting >> 2 & 0x1F) << 2 * (setting & 3);
    const tb_divider *divider = &chip->clock.divider;
    chip->watchdog_ns = TB_NEVER;
    if (sixteenths > 0 && divider->running && chip->memory.power.good) {
        int64_t cycles = sixteenths * TB_CRYSTAL_HZ / 16;
        chip->watchdog_ns = now_ns + tb_divider_cycle_ns(divider, cycles) - divider->origin_ns;
    }
}

static void time_out(m48t201 *chip)
{
    chip->registers[FLAGS] |= FLAGS_WDF;
    if (chip->registers[WATCHDOG] & WATCHDOG_WDS) {
        chip->pins.reset_until_ns =
            tb_later(chip->pins.reset_until_ns, chip->watchdog_ns + chip->memory.power.recovery_ns);
        chip->registers[WATCHDOG] = 0;
        chip->clock.registers[TB_BIPORT_DAY] &= (uint8_t)~TB_BIPORT_FT;
    } else {
        chip->watchdog_interrupt = true;
    }
    chip->watchdog_ns = TB_NEVER;
}

static void catch_up(m48t201 *chip, int64_t now_ns)
{
    if (now_ns >= chip->watchdog_ns) {
        time_out(chip);
    }
    if (now_ns < chip->clock.divider.next_second_ns) {
        return;
    }
    int64_t due_s = seconds_to_alarm(chip);
    int64_t seconds = tb_biport_advance(&chip->clock, now_ns);
    if (seconds >= due_s) {
        chip->registers[FLAGS] |= FLAGS_AF;
        chip->seconds_to_alarm = UNKNOWN;
    } else if (due_s != TB_NEVER) {
        chip->seconds_to_alarm -= seconds;
    }
}

static uint8_t read_register(const m48t201 *chip, uint32_t offset)
{
    if (offset >= CONTROL) {
        return chip->clock.registers[offset - CONTROL];
    }
    return offset == CENTURY ? chip->clock.century_register : chip->registers[offset];
}

static void write_clock(m48t201 *chip, int64_t now_ns, uint32_t offset, uint8_t byte)
{
    bool was_running = chip->clock.divider.running;
    if (offset == TB_BIPORT_CONTROL) {
        tb_divider_calibrate(&chip->clock.divider, byte);
    }
    if (chip->clock.registers[TB_BIPORT_CONTROL] & TB_BIPORT_W) {
        chip->seconds_to_alarm = UNKNOWN;
    }
    tb_biport_write(&chip->clock, now_ns, offset, byte);
    if (chip->clock.divider.running != was_running) {
        restart_watchdog(chip, now_ns);
    }
}

static void write_register(m48t201 *chip, int64_t now_ns, uint32_t offset, uint8_t byte)
{
    if (offset >= CONTROL) {
        write_clock(chip, now_ns, offset - CONTROL, byte);
    } else if (offset == FLAGS) {
        chip->registers[FLAGS] =
            (uint8_t)((chip->registers[FLAGS] & ~FLAGS_RS) | (byte & FLAGS_RS));
    } else if (offset == CENTURY) {
        chip->clock.century_register = byte;
    } else if (offset == WATCHDOG) {
        chip->registers[WATCHDOG] = byte;
        chip->watchdog_interrupt &= byte != 0;
        restart_watchdog(chip, now_ns);
    } else {
        chip->registers[offset] = byte;
        chip->seconds_to_alarm = UNKNOWN;
    }
}

static void clear_registers(m48t201 *chip)
{
    memset(chip->registers, 0, sizeof chip->registers);
    tb_biport_clear(&chip->clock);
    chip->seconds_to_alarm = UNKNOWN;
    chip->watchdog_ns = TB_NEVER;
}

static void *create(const tb_model_config *config, tb_error *error)
{
    const tb_part *part = config->part;
    m48t201 *chip = tb_alloc(sizeof *chip, error);
    if (!chip || !tb_bytewide_memory_init(&chip->memory, config, REGISTER_COUNT, error)) {
        free(chip);
        return NULL;
    }
    if (!isnan(part->supply.fail_min_v)) {
        /* The typical VPFD, 4.35 V or 2.9 V, is two thirds up its range, to the nearest 50 mV. */
        double trip_v =
            round((part->supply.fail_min_v + 2 * part->supply.fail_max_v) / 3 * 20) / 20;
        chip->memory.power = tb_power_make(
            config, trip_v, tb_m48t201_typical_ns(part, "power_to_release", 120 * TB_MS));
    }
    chip->pins = tb_m48t201_pins_make(part);
    chip->clock.divider = tb_divider_make(config);
    chip->irq_pin = part->roles[TB_ROLE_FREQUENCY_TEST];
    chip->sqw_pin = part->roles[TB_ROLE_SQUARE_WAVE];
    chip->wdi_pin = tb_part_pin_bit(part, "WDI");
    clear_registers(chip);
    return chip;
}

static void destroy(void *model)
{
    tb_bytewide_memory_release(&((m48t201 *)model)->memory);
    free(model);
}

static void set_inputs(void *model, int64_t now_ns, uint64_t levels)
{
    m48t201 *chip = model;
    tb_bytewide_memory *memory = &chip->memory;
    uint64_t changed = levels ^ memory->port.levels;
    bool kicked = changed & chip->wdi_pin;
    uint8_t answered = memory->port.data;
    tb_bytewide_events events = tb_bytewide_memory_set_inputs(memory, now_ns, levels);
    tb_m48t201_pins_follow(&chip->pins, memory, now_ns, changed);
    if (events.read_ended && events.ended_address == memory->first_register + FLAGS) {
        /* Before catching up, so that a flag raised during the read is there for the next. */
        chip->registers[FLAGS] &= (uint8_t) ~(answered & (FLAGS_WDF | FLAGS_AF));
    }
    if (kicked || events.write_ended || events.read_started) {
        catch_up(chip, now_ns);
    }
    if (kicked) {
        restart_watchdog(chip, now_ns);
    }
    if (events.write_ended) {
        write_register(chip, now_ns, events.ended_address - memory->first_register, events.written);
    }
    if (events.read_started) {
        uint8_t byte = read_register(chip, memory->port.address - memory->first_register);
        tb_bytewide_port_answer(&memory->port, &memory->delays, byte, 0xFF);
    }
}

static void apply_power_on_defaults(m48t201 *chip)
{
    chip->registers[WATCHDOG] = 0;
    chip->registers[ALARM_MONTH] &= (uint8_t) ~(MONTH_AFE | MONTH_SQWE | MONTH_ABE);
    chip->registers[FLAGS] |= chip->memory.power.battery_dead ? FLAGS_BL : 0;
    /* Not a write: a time that was half set does not reach the counters. */
    chip->clock.registers[TB_BIPORT_CONTROL] &= (uint8_t) ~(TB_BIPORT_W | TB_BIPORT_R);
    chip->clock.registers[TB_BIPORT_DAY] &= (uint8_t)~TB_BIPORT_FT;
}

static void set_supply(void *model, int64_t now_ns, double volts)
{
    m48t201 *chip = model;
    catch_up(chip, now_ns);
    tb_power_events events = tb_bytewide_memory_set_supply(&chip->memory, now_ns, volts);
    if (events.failed) {
        chip->watchdog_ns = TB_NEVER;
        chip->watchdog_interrupt = false;
    }
    if (events.contents_lost) {
        clear_registers(chip);
    }
    if (events.restored) {
        apply_power_on_defaults(chip);
    }
}

static bool alarm_reaches_irq(const m48t201 *chip)
{
    uint8_t needed = MONTH_AFE | (chip->memory.power.on_battery ? MONTH_ABE : 0);
    return (chip->registers[ALARM_MONTH] & needed) == needed;
}

static bool testing_frequency(const m48t201 *chip)
{
    uint8_t watchdog = chip->registers[WATCHDOG];
    return (chip->clock.registers[TB_BIPORT_DAY] & TB_BIPORT_FT) && chip->clock.divider.running &&
           !chip->memory.power.on_battery && !(chip->registers[ALARM_MONTH] & MONTH_AFE) &&
           (watchdog == 0 || (watchdog & WATCHDOG_WDS));
}

/* 0 while SQW is Hi-Z. */
static int square_wave_hz(const m48t201 *chip)
{
    int rate = chip->registers[FLAGS] & FLAGS_RS;
    if (rate == 0 || !(chip->registers[ALARM_MONTH] & MONTH_SQWE) || !chip->memory.power.good) {
        return 0;
    }
    return rate == 1 ? TB_CRYSTAL_HZ : TB_CRYSTAL_HZ >> rate;
}

static tb_drive outputs(void *model, int64_t now_ns)
{
    m48t201 *chip = model;
    catch_up(chip, now_ns);
    const tb_divider *divider = &chip->clock.divider;
    tb_drive drive = tb_bytewide_memory_outputs(&chip->memory, now_ns);
    tb_drive control = tb_m48t201_pins_outputs(&chip->pins, chip->memory.power.ready_ns, now_ns);
    drive.pins |= control.pins;
    drive.levels |= control.levels;
    if (chip->watchdog_interrupt ||
        ((chip->registers[FLAGS] & FLAGS_AF) && alarm_reaches_irq(chip)) ||
        (testing_frequency(chip) && !tb_divider_tap_level(divider, now_ns, TB_BIPORT_FT_HZ))) {
        drive.pins |= chip->irq_pin;
    }
    int hz = square_wave_hz(chip);
    if (hz > 0) {
        drive.pins |= chip->sqw_pin;
        drive.levels |= tb_divider_tap_level(divider, now_ns, hz) ? chip->sqw_pin : 0;
    }
    return drive;
}

static int64_t next_change_ns(void *model, int64_t now_ns, uint64_t pins)
{
    m48t201 *chip = model;
    catch_up(chip, now_ns);
    const tb_divider *divider = &chip->clock.divider;
    int64_t next_ns = tb_earlier(
        tb_earlier(tb_bytewide_port_next_change_ns(&chip->memory.port, now_ns), chip->watchdog_ns),
        tb_m48t201_pins_next_change_ns(&chip->pins, chip->memory.power.ready_ns, now_ns));
    if ((pins & chip->irq_pin) && testing_frequency(chip)) {
        next_ns = tb_earlier(next_ns, tb_divider_tap_edge_ns(divider, now_ns, TB_BIPORT_FT_HZ));
    }
    if ((pins & chip->irq_pin) && alarm_reaches_irq(chip) && !(chip->registers[FLAGS] & FLAGS_AF)) {
        next_ns = tb_earlier(next_ns, earliest_alarm_ns(chip));
    }
    int hz = pins & chip->sqw_pin ? square_wave_hz(chip) : 0;
    return hz > 0 ? tb_earlier(next_ns, tb_divider_tap_edge_ns(divider, now_ns, hz)) : next_ns;
}

const tb_model_ops tb_m48t201_model = {
    .name = "m48t201",
    .create = create,
    .destroy = destroy,
    .set_inputs = set_inputs,
    .set_supply = set_supply,
    .outputs = outputs,
    .next_change_ns = next_change_ns,
};
