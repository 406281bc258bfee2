#include "core/chips/timekeeper.h"

#include "core/base/units.h"
#include "core/chips/clock_registers.h"

/* Offsets from the control register. */
enum {
    CENTURY = -7,
    CONTROL = 0,
    SECONDS = 1,
    DAY = SECONDS + TB_CLOCK_WEEKDAY,
};

enum {
    CONTROL_W = 0x80,
    CONTROL_R = 0x40,
    SECONDS_STOP = 0x80,
    DAY_FT = 0x40,
    FLOATING = 0xFF, /* what a bus reads when nothing drives it */
};

/* The copy is refreshed only between halts, so a loop of them could freeze it. */
static const int64_t halt_spacing_ns = TB_MS;

/* Cycles that go out together, so that no halt waits on the link to the adapter. */
typedef struct batch {
    tb_chip *chip;
    tb_cycle cycles[16];
    size_t count;
} batch;

uint32_t tb_timekeeper_control_address(const tb_chip *chip)
{
    return chip->part->size - 8;
}

static uint32_t address_of(const tb_chip *chip, int offset)
{
    return tb_timekeeper_control_address(chip) + (uint32_t)offset;
}

static void add_write(batch *cycles, int offset, int byte)
{
    cycles->cycles[cycles->count++] = (tb_cycle){
        .address = address_of(cycles->chip, offset), .data = (uint8_t)byte, .write = true};
}

/* Returns where the byte will be. */
static const uint8_t *add_read(batch *cycles, int offset)
{
    cycles->cycles[cycles->count] = (tb_cycle){.address = address_of(cycles->chip, offset)};
    return &cycles->cycles[cycles->count++].data;
}

static bool run(batch *cycles, tb_error *error)
{
    return tb_bench_cycles(cycles->chip->bench, cycles->cycles, cycles->count, error);
}

static void note_halt_ended(tb_chip *chip)
{
    tb_timekeeper_state *state = chip->state;
    state->next_halt_ns = tb_bench_now_ns(chip->bench) + halt_spacing_ns;
}

/* Gives the control register with R and W clear, once the copy is fit to be halted. */
static bool prepare_halt(tb_chip *chip, uint8_t *control, tb_error *error)
{
    uint32_t address = address_of(chip, CONTROL);
    if (!tb_chip_read(chip, address, control, 1, error)) {
        return false;
    }
    if (*control & CONTROL_W) {
        return tb_fail(error, TB_ERR_CHIP,
                       "the control register reads 0x%02X: W is set, so the time may be half "
                       "written (or no chip answers); set the time",
                       *control);
    }
    if (*control & CONTROL_R) {
        *control &= (uint8_t)~CONTROL_R;
        if (!tb_chip_write_byte(chip, address, *control, error)) {
            return false;
        }
        note_halt_ended(chip);
    }
    const tb_timekeeper_state *state = chip->state;
    int64_t left_ns = state->next_halt_ns - tb_bench_now_ns(chip->bench);
    return left_ns <= 0 || tb_bench_wait(chip->bench, left_ns, error);
}

static bool read_halted(tb_chip *chip, tb_timekeeper_kind kind, uint8_t *registers,
                        uint8_t *century, tb_error *error)
{
    uint8_t control = 0;
    if (!prepare_halt(chip, &control, error)) {
        return false;
    }
    batch cycles = {.chip = chip};
    const uint8_t *results[TB_CLOCK_REGISTER_COUNT];
    add_write(&cycles, CONTROL, control | CONTROL_R);
    for (int i = 0; i < TB_CLOCK_REGISTER_COUNT; i++) {
        results[i] = add_read(&cycles, SECONDS + i);
    }
    const uint8_t *century_result = kind == TB_KIND_M48T201 ? add_read(&cycles, CENTURY) : NULL;
    add_write(&cycles, CONTROL, control);
    if (!run(&cycles, error)) {
        return false;
    }
    note_halt_ended(chip);
    for (int i = 0; i < TB_CLOCK_REGISTER_COUNT; i++) {
        registers[i] = *results[i];
    }
    *century = century_result ? *century_result : 0x20;
    return true;
}

/* The frequency test of a DS1643 hides the lowest bit of the seconds, so it must pause. */
static bool read_time(tb_chip *chip, tb_timekeeper_kind kind, uint8_t *registers, uint8_t *century,
                      tb_error *error)
{
    if (!read_halted(chip, kind, registers, century, error)) {
        return false;
    }
    if (kind != TB_KIND_DS1643 || !(registers[TB_CLOCK_WEEKDAY] & DAY_FT)) {
        return true;
    }
    tb_error ignored;
    bool ok = tb_timekeeper_set_frequency_test(chip, false, error) &&
              read_halted(chip, kind, registers, century, error);
    return tb_timekeeper_set_frequency_test(chip, true, ok ? error : &ignored) && ok;
}

bool tb_timekeeper_get_time(tb_chip *chip, tb_timekeeper_kind kind, tb_time *time, bool *running,
                            tb_error *error)
{
    uint8_t registers[TB_CLOCK_REGISTER_COUNT];
    uint8_t century = 0;
    if (!read_time(chip, kind, registers, &century, error)) {
        return false;
    }
    *running = !(registers[TB_CLOCK_SECONDS] & SECONDS_STOP);
    if (!tb_is_bcd(century)) {
        return tb_fail(error, TB_ERR_CHIP, "invalid BCD 0x%02X in the century register", century);
    }
    return tb_clock_decode(registers, tb_from_bcd(century), time, error);
}

static bool confirm_w_clear(tb_chip *chip, tb_error *error)
{
    uint8_t control = 0;
    return tb_chip_read(chip, address_of(chip, CONTROL), &control, 1, error) &&
           (!(control & CONTROL_W) || tb_chip_no_answer("the control register", control, error));
}

bool tb_timekeeper_set_time(tb_chip *chip, tb_timekeeper_kind kind, const tb_time *time,
                            tb_error *error)
{
    uint8_t bytes[SECONDS + TB_CLOCK_REGISTER_COUNT];
    if (!tb_chip_read(chip, address_of(chip, CONTROL), bytes, sizeof bytes, error)) {
        return false;
    }
    /* The bits beside the time are RAM on a DS1643, but must be 0 on an M48T201. */
    for (int offset = SECONDS; kind == TB_KIND_M48T201 && offset < (int)sizeof bytes; offset++) {
        bytes[offset] &= offset == DAY ? DAY_FT : 0;
    }
    tb_clock_encode(time, &bytes[SECONDS]);
    bytes[SECONDS] &= (uint8_t)~SECONDS_STOP;
    int control = bytes[CONTROL] & ~(CONTROL_W | CONTROL_R);

    batch cycles = {.chip = chip};
    add_write(&cycles, CONTROL, control | CONTROL_W);
    for (int offset = SECONDS; offset < (int)sizeof bytes; offset++) {
        add_write(&cycles, offset, bytes[offset]);
    }
    if (kind == TB_KIND_M48T201) {
        add_write(&cycles, CENTURY, tb_to_bcd(time->year / 100));
    }
    add_write(&cycles, CONTROL, control);
    /* W was left set, or else the bus is floating; only the first is put right by now. */
    return run(&cycles, error) && (!(bytes[CONTROL] & CONTROL_W) || confirm_w_clear(chip, error));
}

bool tb_timekeeper_is_running(tb_chip *chip, bool *running, tb_error *error)
{
    uint8_t seconds = 0;
    bool ok = tb_chip_read(chip, address_of(chip, SECONDS), &seconds, 1, error);
    *running = !(seconds & SECONDS_STOP);
    return ok && (seconds != FLOATING || confirm_w_clear(chip, error));
}

/* With updates halted, so that the seconds written back belong to the minutes beside them. */
static bool write_stop_bit(tb_chip *chip, tb_timekeeper_kind kind, bool stop, tb_error *error)
{
    uint8_t control = 0;
    uint8_t day = 0;
    if (!prepare_halt(chip, &control, error) ||
        !tb_chip_read(chip, address_of(chip, DAY), &day, 1, error)) {
        return false;
    }
    bool pause_test = kind == TB_KIND_DS1643 && (day & DAY_FT);
    tb_error ignored;
    bool ok =
        tb_chip_write_byte(chip, address_of(chip, CONTROL),
                           control | (kind == TB_KIND_DS1643 ? CONTROL_W : CONTROL_R), error) &&
        (!pause_test || tb_timekeeper_set_frequency_test(chip, false, error)) &&
        tb_chip_update(chip, address_of(chip, SECONDS), SECONDS_STOP, stop ? SECONDS_STOP : 0,
                       error);
    ok = (!pause_test || tb_timekeeper_set_frequency_test(chip, true, ok ? error : &ignored)) && ok;
    return tb_chip_write_byte(chip, address_of(chip, CONTROL), control, ok ? error : &ignored) &&
           ok;
}

bool tb_timekeeper_set_running(tb_chip *chip, tb_timekeeper_kind kind, bool running,
                               tb_error *error)
{
    bool was_running = false;
    return tb_timekeeper_is_running(chip, &was_running, error) &&
           (was_running == running || write_stop_bit(chip, kind, !running, error));
}

bool tb_timekeeper_set_frequency_test(tb_chip *chip, bool on, tb_error *error)
{
    return tb_chip_update(chip, address_of(chip, DAY), DAY_FT, on ? DAY_FT : 0, error);
}
