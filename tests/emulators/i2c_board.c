#include "tests/emulators/i2c_board.h"

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/base/units.h"

static uint64_t line(const i2c_board *board, tb_role role)
{
    return board->wiring.part->roles[role];
}

/* A line that the controller is not given stays as it is, and reads as low. */
static void connect_lines(i2c_board *board)
{
    uint64_t scl = line(board, TB_ROLE_SCL);
    uint64_t sda = line(board, TB_ROLE_SDA);
    bool unpowered = board->fed_by_adapter && tb_sim_supply_v(board->wiring.sim) == 0;
    bool floating = unpowered || (board->bare && !board->pullups);
    uint64_t shorted = board->bytes_to_fault <= 0 ? board->faulty_line : 0;
    if (shorted & ~board->held_low) {
        tb_sim_drive(board->wiring.sim, shorted, 0);
    }
    board->held_low = shorted | (floating ? scl | sda : 0);
    board->host.scl = scl & ~board->held_low;
    board->host.sda = sda & ~board->held_low;
}

bool i2c_board_init(i2c_board *board, const device_wiring *wiring, bool has_supply, tb_spec *spec,
                    tb_error *error)
{
    static const char *const faults[] = {"none", "SDA", "SCL", "NACK"};
    const char *name = tb_spec_take(spec, "stuck");
    int fault = tb_choose("stuck", name ? name : "none", faults, TB_COUNT(faults), error);
    *board = (i2c_board){.wiring = *wiring, .host = tb_i2c_host_make(wiring->sim, wiring->part)};
    if (fault < 0 ||
        !tb_spec_take_number(spec, "stuck_at", 0, 1e9, &board->bytes_to_fault, error) ||
        !tb_spec_take_flag(spec, "bare", &board->bare, error) ||
        (has_supply && !tb_spec_take_flag(spec, "vcc", &board->fed_by_adapter, error))) {
        return false;
    }
    board->faulty_line = fault == 1 ? board->host.sda : fault == 2 ? board->host.scl : 0;
    board->refuse_byte = fault == 3;
    i2c_board_set_supply(board, 0);
    return true;
}

bool i2c_board_take_pin(const i2c_board *board, tb_spec *spec, const char *key, uint64_t *pin,
                        tb_error *error)
{
    const char *name = tb_spec_take(spec, key);
    int index = name ? tb_part_find_pin(board->wiring.part, name, error) : 0;
    *pin = name && index >= 0 ? tb_bit((size_t)index) : 0;
    return index >= 0;
}

void i2c_board_set_timing(i2c_board *board, int64_t low_ns, int64_t high_ns, int64_t condition_ns)
{
    board->host.timing = (tb_i2c_timing){.low_ns = low_ns,
                                         .high_ns = high_ns,
                                         .start_hold_ns = condition_ns,
                                         .start_setup_ns = condition_ns,
                                         .stop_setup_ns = condition_ns,
                                         .bus_free_ns = low_ns,
                                         .data_ns = low_ns / 2};
}

void i2c_board_set_supply(i2c_board *board, double volts)
{
    if (board->fed_by_adapter && volts != tb_sim_supply_v(board->wiring.sim)) {
        tb_sim_ramp_supply(board->wiring.sim, volts, 0);
    }
}

static void hold_clock(i2c_board *board)
{
    tb_sim_drive(board->wiring.sim, board->host.scl, 0);
    board->host.busy = true;
}

void i2c_board_start(i2c_board *board)
{
    connect_lines(board);
    tb_i2c_host_start(&board->host);
    hold_clock(board);
}

bool i2c_board_clock(i2c_board *board, bool bit)
{
    connect_lines(board);
    bool level = tb_i2c_host_clock(&board->host, bit);
    hold_clock(board);
    return level;
}

/* Firmware takes a moment between bytes, in which the target lets go of SDA. */
static void end_byte(i2c_board *board)
{
    hold_clock(board);
    tb_sim_advance(board->wiring.sim, 2 * TB_US);
    board->bytes_to_fault--;
}

bool i2c_board_write(i2c_board *board, uint8_t byte)
{
    connect_lines(board);
    bool refused = board->refuse_byte && board->bytes_to_fault == 0;
    bool acknowledged = tb_i2c_host_write(&board->host, byte);
    end_byte(board);
    return acknowledged && !refused;
}

uint8_t i2c_board_read(i2c_board *board)
{
    connect_lines(board);
    uint8_t byte = tb_i2c_host_read(&board->host);
    end_byte(board);
    return byte;
}

void i2c_board_stop(i2c_board *board)
{
    connect_lines(board);
    tb_i2c_host_stop(&board->host);
}

void i2c_board_release(i2c_board *board)
{
    uint64_t shorted = board->bytes_to_fault <= 0 ? board->faulty_line : 0;
    tb_sim_release(board->wiring.sim,
                   (line(board, TB_ROLE_SCL) | line(board, TB_ROLE_SDA)) & ~shorted);
    tb_sim_advance(board->wiring.sim, 10 * TB_US);
    board->host.busy = false;
}

bool i2c_board_is_high(i2c_board *board, uint64_t pin)
{
    connect_lines(board);
    return tb_sim_levels(board->wiring.sim) & pin & ~board->held_low;
}

bool i2c_board_sda(i2c_board *board)
{
    return i2c_board_is_high(board, line(board, TB_ROLE_SDA));
}

bool i2c_board_scl(i2c_board *board)
{
    return i2c_board_is_high(board, line(board, TB_ROLE_SCL));
}
