/*
 * M48T86, after the STMicroelectronics datasheet of May 2000.
 *
 * Pins: AD0-AD7, E, AS, DS, RW, MOT, RST, RCL, IRQ, SQW. VPFD is at 4.2 V.
 *
 * Where the datasheet is silent: AD7 is no address bit; under SET the inner counters run on without
 * raising UF or AF, and only the bytes written replace them; PF rises half a period from an update;
 * without power IRQ is released and SQW low; the chip ships at 2000-01-01, in BCD and 24 hours.
 * Left out: oscillator start-up, temperature, and the battery running down.
 */
#include <stdlib.h>

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/base/units.h"
#include "core/sim/cells.h"
#include "core/sim/divider.h"
#include "core/sim/models/m48t86_calendar.h"
#include "core/sim/models/models.h"
#include "core/sim/multiplexed_port.h"
#include "core/sim/power.h"

enum {
    REGISTER_A = 0x0A,
    REGISTER_B = 0x0B,
    REGISTER_C = 0x0C,
    REGISTER_D = 0x0D,
    FIRST_RAM = 0x0E,
    SIZE = 0x80,
    A_UIP = 0x80,
    A_OSC = 0x70,
    A_RS = 0x0F,
    OSC_COUNTING = 0x20,
    OSC_CHAIN_HELD = 0x60, /* with either level of the third bit */
    B_SET = 0x80,
    B_SQWE = 0x08,
    B_24_HOURS = 0x02,
    C_IRQF = 0x80,
    D_VRT = 0x80,
    /* Each flag in register C has its enable at the same place in register B. */
    PERIODIC = 0x40,
    ALARM = 0x20,
    UPDATE = 0x10,
};

static const int64_t update_warning_ns = (244 + 1) * TB_US; /* tBCU and tUC */
static const int64_t ram_clear_ns = 100 * TB_MS;
/* tREC is 20 to 200 ms, and the long wait is promised only for a clock that is counting. */
static const int64_t counting_recovery_ns = 180 * TB_MS;
static const int64_t stopped_recovery_ns = 20 * TB_MS;

typedef struct m48t86 {
    tb_multiplexed_port port;
    tb_power power;
    tb_divider divider;
    tb_cells cells;
    tb_m48t86_calendar calendar;
    tb_m48t86_calendar frozen; /* what the host sees under SET */
    uint64_t written_under_set;
    uint8_t a, b, flags;
    uint64_t reset_pin, clear_pin, irq_pin, sqw_pin;
    uint64_t low_pins;   /* of RST and RCL */
    int64_t periodic_ns; /* when PF will be set; TB_NEVER while it is */
    int64_t clear_ns;    /* when RCL will have been low for long enough, or TB_NEVER */
} m48t86;

static int tap_hz(const m48t86 *chip)
{
    static const int table_10[] = {0,   256, 128, 8192, 4096, 2048, 1024, 512,
                                   256, 128, 64,  32,   16,   8,    4,    2};
    return table_10[chip->a & A_RS];
}

static bool in_reset(const m48t86 *chip)
{
    return chip->power.good && (chip->low_pins & chip->reset_pin);
}

static void schedule_periodic(m48t86 *chip, int64_t now_ns)
{
    int hz = tap_hz(chip);
    chip->periodic_ns = hz ? tb_divider_tap_edge_ns(&chip->divider, now_ns, hz) : TB_NEVER;
    if (hz && tb_divider_tap_level(&chip->divider, now_ns, hz)) {
        chip->periodic_ns = tb_divider_tap_edge_ns(&chip->divider, chip->periodic_ns, hz);
    }
}

static void schedule_ram_clear(m48t86 *chip, int64_t now_ns)
{
    bool oscillating = chip->divider.running ||
                       ((chip->a & OSC_CHAIN_HELD) == OSC_CHAIN_HELD && !chip->divider.dead);
    bool clearing = oscillating && chip->power.good && (chip->low_pins & chip->clear_pin);
    chip->clear_ns = clearing ? tb_earlier(chip->clear_ns, now_ns + ram_clear_ns) : TB_NEVER;
}

static void catch_up(m48t86 *chip, int64_t now_ns)
{
    if (now_ns >= chip->divider.next_second_ns) {
        int64_t seconds = tb_divider_advance(&chip->divider, now_ns);
        bool matched = tb_m48t86_calendar_advance(&chip->calendar, chip->b, seconds);
        if (!(chip->b & B_SET)) {
            chip->flags |= matched ? UPDATE | ALARM : UPDATE;
        }
    }
    if (now_ns >= chip->periodic_ns) {
        chip->flags |= PERIODIC;
        chip->periodic_ns = TB_NEVER;
    }
    if (now_ns >= chip->clear_ns) {
        for (uint32_t address = FIRST_RAM; address < SIZE; address++) {
            tb_cells_write(&chip->cells, address, 0xFF);
        }
        chip->clear_ns = TB_NEVER;
    }
    if (in_reset(chip)) {
        chip->b &= (uint8_t) ~(PERIODIC | ALARM | UPDATE | B_SQWE);
        chip->flags = 0;
        schedule_periodic(chip, now_ns);
    }
}

static uint8_t take_flags(m48t86 *chip, int64_t now_ns)
{
    uint8_t flags = chip->flags;
    chip->flags = 0;
    if (flags & PERIODIC) {
        schedule_periodic(chip, now_ns);
    }
    return flags & chip->b ? flags | C_IRQF : flags;
}

static uint8_t read_byte(void *model, int64_t now_ns, uint8_t address)
{
    m48t86 *chip = model;
    address %= SIZE;
    catch_up(chip, now_ns);
    bool set = chip->b & B_SET;
    switch (address) {
    case REGISTER_A:
        return !set && chip->divider.next_second_ns - now_ns <= update_warning_ns ? chip->a | A_UIP
                                                                                  : chip->a;
    case REGISTER_B:
        return chip->b;
    case REGISTER_C:
        return take_flags(chip, now_ns);
    case REGISTER_D:
        return chip->power.battery_dead ? 0 : D_VRT;
    default:
        return address >= FIRST_RAM ? tb_cells_read(&chip->cells, address)
                                    : (set ? &chip->frozen : &chip->calendar)->bytes[address];
    }
}

static void load_calendar(m48t86 *chip, uint32_t address, uint8_t value)
{
    bool is_alarm = address == 1 || address == 3 || address == 5;
    chip->calendar.bytes[address] = value;
    chip->calendar.repeating_hour &= is_alarm;
}

static void write_a(m48t86 *chip, int64_t now_ns, uint8_t value)
{
    if ((value & A_OSC) != OSC_COUNTING) {
        tb_divider_stop(&chip->divider);
    } else if (!chip->divider.running) {
        tb_divider_start_early(&chip->divider, now_ns, TB_CRYSTAL_HZ / 2);
    }
    chip->a = value & (uint8_t)~A_UIP;
    schedule_periodic(chip, now_ns);
    schedule_ram_clear(chip, now_ns);
}

static void write_b(m48t86 *chip, uint8_t value)
{
    if (value & ~chip->b & B_SET) {
        value &= (uint8_t)~UPDATE;
        chip->frozen = chip->calendar;
        chip->written_under_set = 0;
    } else if (chip->b & ~value & B_SET) {
        for (uint32_t address = 0; address < REGISTER_A; address++) {
            if (chip->written_under_set & tb_bit(address)) {
                load_calendar(chip, address, chip->frozen.bytes[address]);
            }
        }
    }
    chip->b = value;
}

static void write_byte(void *model, int64_t now_ns, uint8_t address, uint8_t value)
{
    m48t86 *chip = model;
    address %= SIZE;
    catch_up(chip, now_ns);
    if (address >= FIRST_RAM) {
        tb_cells_write(&chip->cells, address, value);
    } else if (address == REGISTER_A) {
        write_a(chip, now_ns, value);
    } else if (address == REGISTER_B) {
        write_b(chip, value);
    } else if (address < REGISTER_A && (chip->b & B_SET)) {
        chip->frozen.bytes[address] = value;
        chip->written_under_set |= tb_bit(address);
    } else if (address < REGISTER_A) {
        load_calendar(chip, address, value);
    }
}

static void clear_registers(m48t86 *chip, int64_t now_ns)
{
    chip->calendar = (tb_m48t86_calendar){.bytes = {[6] = 7, [7] = 1, [8] = 1}};
    chip->b = B_24_HOURS;
    chip->flags = 0;
    write_a(chip, now_ns, 0);
}

static void *create(const tb_model_config *config, tb_error *error)
{
    static const tb_multiplexed_port_ops port_ops = {read_byte, write_byte};
    const tb_part *part = config->part;
    if (part->size != SIZE) {
        tb_error_set(error, TB_ERR_INPUT, "%s: the m48t86 model has 128 bytes", part->name);
        return NULL;
    }
    m48t86 *chip = tb_alloc(sizeof *chip, error);
    if (!chip || !tb_cells_init(&chip->cells, config, error)) {
        free(chip);
        return NULL;
    }
    chip->port = tb_multiplexed_port_make(part, &port_ops, chip);
    chip->power = tb_power_make(config, 4.2, stopped_recovery_ns);
    chip->divider = tb_divider_make(config);
    chip->reset_pin = part->roles[TB_ROLE_RESET_IN];
    chip->sqw_pin = part->roles[TB_ROLE_SQUARE_WAVE];
    chip->clear_pin = tb_part_pin_bit(part, "RCL");
    chip->irq_pin = tb_part_pin_bit(part, "IRQ");
    clear_registers(chip, 0);
    return chip;
}

static void destroy(void *model)
{
    tb_cells_release(&((m48t86 *)model)->cells);
    free(model);
}

static void set_inputs(void *model, int64_t now_ns, uint64_t levels)
{
    m48t86 *chip = model;
    uint64_t low_pins = ~levels & (chip->reset_pin | chip->clear_pin);
    if (low_pins != chip->low_pins) {
        catch_up(chip, now_ns);
        chip->low_pins = low_pins;
        schedule_ram_clear(chip, now_ns);
    }
    tb_multiplexed_port_set_inputs(&chip->port, now_ns, levels,
                                   tb_power_ready(&chip->power, now_ns) && !in_reset(chip));
}

static void set_supply(void *model, int64_t now_ns, double volts)
{
    m48t86 *chip = model;
    catch_up(chip, now_ns);
    chip->power.recovery_ns = chip->divider.running ? counting_recovery_ns : stopped_recovery_ns;
    tb_power_events events = tb_power_set(&chip->power, now_ns, volts);
    if (events.failed) {
        tb_multiplexed_port_abort(&chip->port);
    }
    if (events.contents_lost) {
        clear_registers(chip, now_ns);
        tb_cells_scramble(&chip->cells);
    }
    schedule_ram_clear(chip, now_ns);
}

static int square_wave_hz(const m48t86 *chip)
{
    return chip->power.good && (chip->b & B_SQWE) ? tap_hz(chip) : 0;
}

static tb_drive outputs(void *model, int64_t now_ns)
{
    m48t86 *chip = model;
    catch_up(chip, now_ns);
    tb_drive drive = tb_multiplexed_port_drive(&chip->port, now_ns);
    int hz = square_wave_hz(chip);
    drive.pins |= chip->sqw_pin | (chip->power.good && (chip->flags & chip->b) ? chip->irq_pin : 0);
    drive.levels |= hz && tb_divider_tap_level(&chip->divider, now_ns, hz) ? chip->sqw_pin : 0;
    return drive;
}

/* If not, a watched IRQ need not be looked at every second, however long the wait. */
static bool an_update_may_interrupt(const m48t86 *chip)
{
    return !(chip->b & B_SET) &&
           ((chip->b & UPDATE) ||
            ((chip->b & ALARM) && tb_m48t86_calendar_has_alarm(&chip->calendar, chip->b)));
}

static int64_t next_interrupt_ns(const m48t86 *chip)
{
    if (!chip->power.good || (chip->flags & chip->b)) {
        return TB_NEVER;
    }
    return tb_earlier(chip->b & PERIODIC ? chip->periodic_ns : TB_NEVER,
                      an_update_may_interrupt(chip) ? chip->divider.next_second_ns : TB_NEVER);
}

static int64_t next_change_ns(void *model, int64_t now_ns, uint64_t pins)
{
    m48t86 *chip = model;
    catch_up(chip, now_ns);
    int64_t next_ns = tb_multiplexed_port_next_change_ns(&chip->port, now_ns);
    if (pins & chip->irq_pin) {
        next_ns = tb_earlier(next_ns, next_interrupt_ns(chip));
    }
    int hz = pins & chip->sqw_pin ? square_wave_hz(chip) : 0;
    return hz ? tb_earlier(next_ns, tb_divider_tap_edge_ns(&chip->divider, now_ns, hz)) : next_ns;
}

const tb_model_ops tb_m48t86_model = {
    .name = "m48t86",
    .create = create,
    .destroy = destroy,
    .set_inputs = set_inputs,
    .set_supply = set_supply,
    .outputs = outputs,
    .next_change_ns = next_change_ns,
};
