/* Inside the emulated Mega: its state, and the ports that join the processor to the socket. */
#ifndef TB_TESTS_EMULATORS_MEGA_PORTS_H
#define TB_TESTS_EMULATORS_MEGA_PORTS_H

#include <sim_avr.h>

#include "hw-adapters/firmware/pin_map.h"
#include "hw-adapters/mega/wiring.h"
#include "tests/emulators/mega_board.h"

/* The ATmega2560's own numbers, from its datasheet. */
enum {
    IN,
    DIRECTION,
    OUT, /* the offsets of a port's registers */
    TIMSK4 = 0x72,
    TIMSK5 = 0x73,
    UCSR0A = 0xC0,
    RXC0 = 0x80,
    UCSR0B = 0xC1,
    UDRIE0 = 0x20,
    CAPTURE_PORT = 'L', /* bit 0 is ICP4 and bit 1 is ICP5 */
    SYNCHRONISER_NS = 94,
};

enum {
    QUEUE_SIZE = 16384
};

typedef struct queue {
    uint8_t bytes[QUEUE_SIZE];
    size_t first, count;
} queue;

typedef struct port_link {
    mega_board *board;
    avr_io_addr_t address;
    uint64_t pins[8]; /* the part's pin on each bit, or 0 */
} port_link;

struct mega_board {
    avr_t *avr;
    tb_sim *sim;
    int64_t origin_ns; /* the board's own time at clock 0 */
    int64_t offset_ns; /* from that time to the socket's */
    bool has_latency;
    bool hurrying; /* the socket sees no pause that is longer than the bus itself makes */
    int64_t longest_pause_ns;

    port_link groups[MEGA_GROUPS];
    uint64_t driven, high; /* the part's pins, from the direction and output registers */
    uint64_t data_pins, selecting_pins, grounded_pins;
    uint64_t charge; /* the levels that the data lines last had */
    int64_t charged_ns;
    uint64_t scl_pin, stretched_pin; /* the second is 0 unless a target holds SCL low */
    int64_t stretch_ns, stretch_end_ns;

    uint64_t capture_pins[2];
    avr_irq_t *capture_inputs[2];
    bool counting;

    bool has_switch, switched_on, ramping;
    double nominal_v;
    int64_t ramp_step_ns;
    avr_irq_t *sense_input;

    int64_t boot_ns, booted_ns;
    queue input, output;
    avr_irq_t *uart_input;
    int64_t next_byte_ns;

    mega_tally tally;
};

static inline avr_io_addr_t port_address(char letter)
{
    /* There is no port I. */
    return (avr_io_addr_t)(letter <= 'G' ? 0x20 + 3 * (letter - 'A')
                                         : 0x100 + 3 * (letter - 'H' - (letter > 'I')));
}

static inline int64_t now_ns(const mega_board *board)
{
    return board->origin_ns + (int64_t)board->avr->cycle * 125 / 2;
}

void mega_ports_attach(mega_board *board, const tb_part *part, const tb_mega_wiring *wiring);

/* Brings the socket up to this time of the board's. */
void mega_ports_advance(mega_board *board, int64_t time_ns);

/* The levels at the socket. Adds what would harm a part to the tally. */
uint64_t mega_ports_observe(mega_board *board);

void mega_ports_drive(mega_board *board, uint64_t driven, uint64_t high);

#endif
