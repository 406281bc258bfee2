#include "core/chips/m48t86_registers.h"

#include "core/base/memory.h"
#include "core/base/units.h"

enum {
    MAX_READS = 16
};

static bool is_twelve_hour(int address, uint8_t b)
{
    return (address == HOURS || address == HOURS_ALARM) && !(b & B_24);
}

int tb_m48t86_from_byte(int address, uint8_t byte, uint8_t b)
{
    static const int highest[] = {59, 59, 59, 59, 23, 23, 7, 31, 12, 99};
    bool twelve = is_twelve_hour(address, b);
    uint8_t digits = twelve ? byte & (uint8_t)~HOURS_PM : byte;
    if (!(b & B_DM) && !tb_is_bcd(digits)) {
        return INVALID;
    }
    int value = b & B_DM ? digits : tb_from_bcd(digits);
    if (!twelve) {
        return value <= highest[address] ? value : INVALID;
    }
    if (value < 1 || value > 12) {
        return INVALID;
    }
    return (value == 12 ? 0 : value) + (byte & HOURS_PM ? 12 : 0);
}

uint8_t tb_m48t86_to_byte(int address, int value, uint8_t b)
{
    bool twelve = is_twelve_hour(address, b);
    int number = !twelve ? value : value % 12 == 0 ? 12 : value % 12;
    uint8_t digits = b & B_DM ? (uint8_t)number : tb_to_bcd(number);
    return twelve && value >= 12 ? digits | HOURS_PM : digits;
}

/*
 * No update came in between if the seconds are the same before and after, each time read with UIP
 * low. That holds however slow the adapter is, and unlike SET it writes nothing.
 */
bool tb_m48t86_read_snapshot(tb_chip *chip, snapshot bytes, tb_error *error)
{
    enum {
        LAST_A = 1 + sizeof(snapshot),
        LAST_SECONDS
    };
    tb_cycle cycles[LAST_SECONDS + 1] = {
        {.address = REGISTER_A}, [LAST_A] = {.address = REGISTER_A}, {.address = SECONDS}};
    for (uint32_t i = 0; i < sizeof(snapshot); i++) {
        cycles[1 + i].address = i;
    }
    for (int attempt = 0; attempt < MAX_READS; attempt++) {
        if ((attempt > 0 && !tb_bench_wait(chip->bench, 250 * TB_US, error)) ||
            !tb_bench_cycles(chip->bench, cycles, TB_COUNT(cycles), error)) {
            return false;
        }
        for (size_t i = 0; i < sizeof(snapshot); i++) {
            bytes[i] = cycles[1 + i].data;
        }
        if (!((cycles[0].data | cycles[LAST_A].data) & A_UIP) &&
            cycles[LAST_SECONDS].data == bytes[SECONDS]) {
            return true;
        }
    }
    return tb_fail(error, TB_ERR_CHIP,
                   "the time did not hold still in %d reads (register A is 0x%02X): is the chip "
                   "there, powered and out of reset?",
                   MAX_READS, cycles[0].data);
}

bool tb_m48t86_read_controls(tb_chip *chip, uint8_t *a, uint8_t *b, tb_error *error)
{
    uint8_t bytes[2] = {0};
    bool ok = tb_chip_read(chip, REGISTER_A, bytes, sizeof bytes, error);
    *a = bytes[0];
    *b = bytes[1];
    /* SET clears UIP. */
    return ok && (!(*a & A_UIP) || !(*b & B_SET) || tb_chip_no_answer("register A", *a, error));
}
