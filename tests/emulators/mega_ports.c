#include "tests/emulators/mega_ports.h"

#include <avr_timer.h>

#include "core/base/bits.h"

enum {
    PULL_UP_NS = 3000 /* 35 kΩ into the wiring's capacitance */
};

static const double unpowered_v = 2;

#define LETTER_ENTRY(port) MEGA_LETTER(port)
static const char group_letters[] = MEGA_EACH_GROUP(LETTER_ENTRY);

void mega_ports_advance(mega_board *board, int64_t time_ns)
{
    int64_t pause_ns = time_ns + board->offset_ns - tb_sim_now_ns(board->sim);
    if (board->hurrying && pause_ns > board->longest_pause_ns) {
        board->offset_ns -= pause_ns - board->longest_pause_ns;
        pause_ns = board->longest_pause_ns;
    }
    if (pause_ns > 0) {
        tb_sim_advance(board->sim, pause_ns);
    }
}

/* A data line that nobody drives keeps its charge until pulled up. */
uint64_t mega_ports_observe(mega_board *board)
{
    tb_change state = tb_sim_state(board->sim);
    uint64_t floating = board->data_pins & ~state.driven;
    if (floating != board->data_pins) {
        board->charged_ns = state.tick;
    } else if (state.tick - board->charged_ns > PULL_UP_NS) {
        board->charge |= board->high;
    }
    board->charge = (board->charge & floating) | (state.levels & ~floating);
    board->tally.contentions += state.unknown != 0;
    board->tally.back_feeds +=
        mega_board_held_pins(board) && tb_sim_supply_v(board->sim) < unpowered_v;
    return board->charge;
}

static void apply_drive(mega_board *board)
{
    uint64_t low = board->grounded_pins | board->stretched_pin;
    tb_sim_set_host(board->sim, (tb_drive){.pins = board->driven | low,
                                           .levels = board->high & board->driven & ~low});
}

void mega_ports_drive(mega_board *board, uint64_t driven, uint64_t high)
{
    if (driven == board->driven && high == board->high) {
        return;
    }
    mega_ports_advance(board, now_ns(board));
    mega_ports_observe(board);
    uint64_t newly_low = (driven & ~high) & ~(board->driven & ~board->high);
    board->tally.selections += (newly_low & board->selecting_pins) != 0;
    board->driven = driven;
    board->high = high;
    if (board->stretch_ns > 0 && (newly_low & board->scl_pin)) {
        board->stretched_pin = board->scl_pin;
        board->stretch_end_ns = now_ns(board) + board->stretch_ns;
    }
    apply_drive(board);
}

static void write_port(avr_t *avr, avr_io_addr_t address, uint8_t value, void *self)
{
    const port_link *port = self;
    mega_board *board = port->board;
    if (address == port->address + IN) {
        address = port->address + OUT;
        value ^= avr->data[address];
    }
    uint64_t flipped = 0;
    for (unsigned bits = avr->data[address] ^ value; bits; bits &= bits - 1) {
        flipped |= port->pins[tb_first_bit(bits)];
    }
    avr->data[address] = value;
    bool is_direction = address == port->address + DIRECTION;
    mega_ports_drive(board, board->driven ^ (is_direction ? flipped : 0),
                     board->high ^ (is_direction ? 0 : flipped));
}

static uint8_t read_port(avr_t *avr, avr_io_addr_t address, void *self)
{
    (void)address;
    const port_link *port = self;
    mega_ports_advance(port->board, now_ns(port->board) - SYNCHRONISER_NS);
    if (port->board->stretched_pin && now_ns(port->board) >= port->board->stretch_end_ns) {
        port->board->stretched_pin = 0;
        apply_drive(port->board);
    }
    uint64_t levels = mega_ports_observe(port->board);
    unsigned value = 0;
    for (unsigned bit = 0; bit < 8; bit++) {
        bool high =
            port->pins[bit] ? levels & port->pins[bit] : avr->data[port->address + OUT] >> bit & 1;
        value |= (unsigned)high << bit;
    }
    return (uint8_t)value;
}

/* simavr's ports have no electrical model, and report pin by pin: these stand in for them. */
static void attach_port(mega_board *board, port_link *port, char letter)
{
    port->board = board;
    port->address = port_address(letter);
    for (int offset = IN; offset <= OUT; offset++) {
        size_t index = AVR_DATA_TO_IO(port->address + offset);
        board->avr->io[index].w.c = write_port;
        board->avr->io[index].r.c = offset == IN ? read_port : NULL;
        board->avr->io[index].w.param = board->avr->io[index].r.param = port;
    }
    for (size_t i = 0; letter == CAPTURE_PORT && i < 2; i++) {
        board->capture_pins[i] = port->pins[i];
        board->capture_inputs[i] =
            avr_io_getirq(board->avr, AVR_IOCTL_TIMER_GETIRQ('4' + i), TIMER_IRQ_IN_ICP);
    }
}

void mega_ports_attach(mega_board *board, const tb_part *part, const tb_mega_wiring *wiring)
{
    for (size_t pin = 0; pin < part->pin_count; pin++) {
        board->groups[wiring->lines[pin] / 8].pins[wiring->lines[pin] % 8] = tb_bit(pin);
    }
    for (size_t group = 0; group < MEGA_GROUPS; group++) {
        attach_port(board, &board->groups[group], group_letters[group]);
    }
    board->data_pins = part->roles[TB_ROLE_DATA];
    board->scl_pin = part->roles[TB_ROLE_SCL];
    board->selecting_pins = part->roles[TB_ROLE_CHIP_ENABLE] | board->scl_pin;
}
