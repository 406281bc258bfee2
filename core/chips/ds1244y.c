#include "core/chips/ds1244y.h"

#include <string.h>

#include "core/base/memory.h"
#include "core/chips/clock_registers.h"

enum {
    HUNDREDTHS = 0,
    SECONDS = 1,
    HOURS = 3,
    DAY = 4,
    MONTH = 6,
    HOURS_12 = 0x80,
    HOURS_PM = 0x20,
    DAY_OSC = 0x20,   /* 1 stops it */
    DAY_RESET = 0x10, /* 1 ignores the pin */
    MONTH_ZERO_BITS = 0xE0,
    EVERY_REGISTER = 0xFF,
};

enum {
    SEQUENCE_BITS = 64,
    TRANSFER_CYCLES = 1 + 2 * SEQUENCE_BITS,
    SCRATCH_CANDIDATES = 16,
    WRITES_BETWEEN_READS = SEQUENCE_BITS - 1,
};

static const uint64_t unlock_pattern = UINT64_C(0x5CA33AC55CA33AC5); /* lowest bit first */

typedef uint8_t clock_bytes[TB_DS1244Y_REGISTER_COUNT];

/*
 * Pattern bits also land in the RAM. So a 0 is sent by rewriting a byte that is even already, and a
 * 1 by rewriting an odd one: then a host that dies halfway has changed nothing. Only if the
 * candidates are all alike must one byte serve for both, and be restored.
 */
typedef struct scratch {
    tb_cycle send[2];
    tb_cycle restore;
} scratch;

typedef struct batch {
    tb_cycle cycles[2 * TRANSFER_CYCLES + 1];
    size_t count;
} batch;

/* With A14 low, the first read aborts a transfer if RST is enabled; otherwise they use it up. */
static bool end_transfer(tb_chip *chip, tb_error *error)
{
    tb_cycle reads[SEQUENCE_BITS] = {0};
    return tb_bench_cycles(chip->bench, reads, TB_COUNT(reads), error);
}

/* At the top of the RAM, where A14/RST is high. */
static bool find_scratch(tb_chip *chip, scratch *found, tb_error *error)
{
    uint8_t bytes[SCRATCH_CANDIDATES];
    uint32_t first = chip->part->size - SCRATCH_CANDIDATES;
    if (!end_transfer(chip, error) || !tb_chip_read(chip, first, bytes, sizeof bytes, error)) {
        return false;
    }
    found->restore = (tb_cycle){chip->part->size - 1, bytes[SCRATCH_CANDIDATES - 1], true};
    found->send[0] = found->send[1] = found->restore;
    found->send[0].data &= 0xFE;
    found->send[1].data |= 0x01;
    for (uint32_t i = 0; i < SCRATCH_CANDIDATES; i++) {
        found->send[bytes[i] & 1] = (tb_cycle){first + i, bytes[i], true};
    }
    return true;
}

/* Writes the registers whose bits are set in `to_write`, and reads the others. */
static void add_transfer(batch *to, const scratch *pad, const uint8_t *registers, uint8_t to_write)
{
    const tb_cycle read = {.address = pad->send[1].address};
    to->cycles[to->count++] = read;
    for (int bit = 0; bit < SEQUENCE_BITS; bit++) {
        to->cycles[to->count++] = pad->send[unlock_pattern >> bit & 1];
    }
    for (int bit = 0; bit < SEQUENCE_BITS; bit++) {
        to->cycles[to->count++] =
            to_write >> bit / 8 & 1 ? pad->send[registers[bit / 8] >> bit % 8 & 1] : read;
    }
}

static bool run_batch(tb_chip *chip, batch *cycles, const scratch *pad, tb_error *error)
{
    tb_cycle restore = pad->restore;
    cycles->cycles[cycles->count++] = restore;
    if (tb_bench_cycles(chip->bench, cycles->cycles, cycles->count, error)) {
        return true;
    }
    /* The adapter may yet answer again, and no later call knows what the scratch byte held. */
    tb_error ignored;
    if (end_transfer(chip, &ignored)) {
        tb_bench_cycles(chip->bench, &restore, 1, &ignored);
    }
    return false;
}

static bool read_clock(tb_chip *chip, scratch *pad, clock_bytes registers, tb_error *error)
{
    batch transfer = {0};
    memset(registers, 0, sizeof(clock_bytes));
    if (!find_scratch(chip, pad, error)) {
        return false;
    }
    add_transfer(&transfer, pad, registers, 0);
    if (!run_batch(chip, &transfer, pad, error)) {
        return false;
    }
    for (int bit = 0; bit < SEQUENCE_BITS; bit++) {
        uint8_t data = transfer.cycles[1 + SEQUENCE_BITS + bit].data;
        registers[bit / 8] |= (uint8_t)((data & 1) << bit % 8);
    }
    return !(registers[MONTH] & MONTH_ZERO_BITS) ||
           tb_fail(error, TB_ERR_CHIP,
                   "the phantom clock does not answer: bits that are always 0 read as 1");
}

/*
 * Only RST can call off a write that is half done; any other way out loads half a time. So RST is
 * enabled first, by a transfer that changes nothing else, and the write itself sets the bit as
 * asked.
 */
static bool write_clock(tb_chip *chip, const scratch *pad, uint8_t present_day,
                        const clock_bytes registers, tb_error *error)
{
    batch transfers = {0};
    if (present_day & DAY_RESET) {
        const clock_bytes guarded = {[DAY] = present_day & (uint8_t)~DAY_RESET};
        add_transfer(&transfers, pad, guarded, 1 << DAY);
    }
    add_transfer(&transfers, pad, registers, EVERY_REGISTER);
    return run_batch(chip, &transfers, pad, error);
}

bool tb_ds1244y_read_clock(tb_chip *chip, uint8_t registers[TB_DS1244Y_REGISTER_COUNT],
                           tb_error *error)
{
    scratch pad;
    return read_clock(chip, &pad, registers, error);
}

bool tb_ds1244y_write_clock(tb_chip *chip, const uint8_t registers[TB_DS1244Y_REGISTER_COUNT],
                            tb_error *error)
{
    scratch pad;
    clock_bytes present;
    return read_clock(chip, &pad, present, error) &&
           write_clock(chip, &pad, present[DAY], registers, error);
}

/* Leaves the hours register in 24-hour form. */
static bool undo_twelve_hours(uint8_t *hours, tb_error *error)
{
    if (!(*hours & HOURS_12)) {
        return true;
    }
    uint8_t bcd = *hours & 0x1F;
    if (!tb_is_bcd(bcd) || bcd == 0 || bcd > 0x12) {
        return tb_fail(error, TB_ERR_CHIP, "invalid 12-hour time 0x%02X in the hours register",
                       *hours);
    }
    *hours = tb_to_bcd((bcd == 0x12 ? 0 : tb_from_bcd(bcd)) + (*hours & HOURS_PM ? 12 : 0));
    return true;
}

static uint8_t in_twelve_hours(int hour)
{
    return HOURS_12 | (hour < 12 ? 0 : HOURS_PM) | (hour % 12 == 0 ? 0x12 : tb_to_bcd(hour % 12));
}

static bool get_time(tb_chip *chip, tb_time *time, bool *running, tb_error *error)
{
    clock_bytes registers;
    if (!tb_ds1244y_read_clock(chip, registers, error)) {
        return false;
    }
    *running = !(registers[DAY] & DAY_OSC);
    if (!undo_twelve_hours(&registers[HOURS], error) ||
        !tb_clock_decode(registers + SECONDS, 20, time, error)) {
        return false;
    }
    time->hundredths = tb_from_bcd(registers[HUNDREDTHS]);
    return tb_is_bcd(registers[HUNDREDTHS]) ||
           tb_fail(error, TB_ERR_CHIP, "invalid BCD 0x%02X in the hundredths register",
                   registers[HUNDREDTHS]);
}

static bool set_time(tb_chip *chip, const tb_time *time, tb_error *error)
{
    scratch pad;
    clock_bytes present;
    if (!read_clock(chip, &pad, present, error)) {
        return false;
    }
    clock_bytes registers = {
        [HUNDREDTHS] = tb_to_bcd(time->hundredths), [DAY] = present[DAY] & DAY_RESET};
    tb_clock_encode(time, registers + SECONDS);
    if (present[HOURS] & HOURS_12) {
        registers[HOURS] = in_twelve_hours(time->hour);
    }
    return write_clock(chip, &pad, present[DAY], registers, error);
}

static bool is_bit_clear(tb_chip *chip, int index, uint8_t bit, bool *clear, tb_error *error)
{
    clock_bytes registers;
    bool ok = tb_ds1244y_read_clock(chip, registers, error);
    *clear = !(registers[index] & bit);
    return ok;
}

static bool set_day_bit(tb_chip *chip, uint8_t bit, bool level, tb_error *error)
{
    scratch pad;
    clock_bytes registers;
    if (!read_clock(chip, &pad, registers, error)) {
        return false;
    }
    uint8_t present_day = registers[DAY];
    registers[DAY] = level ? present_day | bit : present_day & (uint8_t)~bit;
    return registers[DAY] == present_day || write_clock(chip, &pad, present_day, registers, error);
}

static bool is_running(tb_chip *chip, bool *running, tb_error *error)
{
    return is_bit_clear(chip, DAY, DAY_OSC, running, error);
}

static bool set_running(tb_chip *chip, bool running, tb_error *error)
{
    return set_day_bit(chip, DAY_OSC, !running, error);
}

bool tb_ds1244y_get_reset_pin(tb_chip *chip, bool *enabled, tb_error *error)
{
    return is_bit_clear(chip, DAY, DAY_RESET, enabled, error);
}

bool tb_ds1244y_set_reset_pin(tb_chip *chip, bool enabled, tb_error *error)
{
    return set_day_bit(chip, DAY_RESET, !enabled, error);
}

bool tb_ds1244y_get_twelve_hours(tb_chip *chip, bool *twelve_hours, tb_error *error)
{
    bool twenty_four = false;
    bool ok = is_bit_clear(chip, HOURS, HOURS_12, &twenty_four, error);
    *twelve_hours = !twenty_four;
    return ok;
}

bool tb_ds1244y_set_twelve_hours(tb_chip *chip, bool twelve_hours, tb_error *error)
{
    scratch pad;
    clock_bytes registers;
    if (!read_clock(chip, &pad, registers, error)) {
        return false;
    }
    uint8_t *hours = &registers[HOURS];
    if (twelve_hours == ((*hours & HOURS_12) != 0)) {
        return true;
    }
    if (!undo_twelve_hours(hours, error)) {
        return false;
    }
    if (!tb_is_bcd(*hours) || *hours > 0x23) {
        return tb_fail(error, TB_ERR_CHIP, "invalid BCD 0x%02X in the hours register", *hours);
    }
    *hours = twelve_hours ? in_twelve_hours(tb_from_bcd(*hours)) : *hours;
    return write_clock(chip, &pad, registers[DAY], registers, error);
}

/*
 * Data can hold the pattern, as a saved image of the RAM may. Frequent reads keep it from matching.
 */
static bool write_ram(tb_chip *chip, uint32_t address, const uint8_t *bytes, size_t count,
                      tb_error *error)
{
    tb_cycle cycles[16 * (1 + WRITES_BETWEEN_READS)];
    for (size_t done = 0; done < count;) {
        if (done > 0 && !tb_bench_poll(chip->bench, error)) {
            return false;
        }
        size_t used = 0;
        for (; used < TB_COUNT(cycles) && done < count; used++) {
            cycles[used] = (tb_cycle){.address = address + (uint32_t)done};
            if (used % (1 + WRITES_BETWEEN_READS) != 0) {
                cycles[used].data = bytes[done++];
                cycles[used].write = true;
            }
        }
        if (!tb_bench_cycles(chip->bench, cycles, used, error)) {
            return false;
        }
    }
    return true;
}

const tb_driver tb_ds1244y_driver = {
    .name = "ds1244y",
    .first_year = 2000,
    .last_year = 2099,
    .get_time = get_time,
    .set_time = set_time,
    .is_running = is_running,
    .set_running = set_running,
    .prepare_ram = end_transfer,
    .write_ram = write_ram,
};
