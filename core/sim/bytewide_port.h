/*
 * The pin side of a byte-wide model: it finds the cycles, and drives DQ with the grade's delays.
 * Plain state. The model passes on its inputs, acts on the events that come back, and answers each
 * read.
 *
 * Between leaving Hi-Z and the access time DQ shows the complement of the data, so that a two-level
 * capture sees when the data came. A write takes the address and data that it finds as it ends.
 */
#ifndef TB_SIM_BYTEWIDE_PORT_H
#define TB_SIM_BYTEWIDE_PORT_H

#include "core/sim/model.h"

typedef struct tb_bytewide_delays {
    int64_t address_access_ns, enable_access_ns, output_access_ns;
    int64_t enable_on_ns, output_on_ns, write_on_ns;    /* until DQ leaves Hi-Z */
    int64_t enable_off_ns, output_off_ns, write_off_ns; /* until it is released */
    int64_t hold_ns;                                    /* of old data after an address change */
} tb_bytewide_delays;

/* A little inside the limits of the measures that start with `prefix`: "" or "clock.". */
tb_bytewide_delays tb_bytewide_delays_make(const tb_part *part, const char *prefix);

/*
 * What one change of the inputs did. An end comes before a start. Bit-fields keep it in one
 * register, on the simulator's hottest path.
 */
typedef struct tb_bytewide_events {
    uint32_t ended_address;
    uint8_t written; /* by the write that ended */
    bool read_ended : 1, write_ended : 1;
    bool read_started : 1, write_started : 1; /* at tb_bytewide_port.address */
    bool strobes_held : 1; /* only the address moved: one read ended and one started */
} tb_bytewide_events;

typedef struct tb_bytewide_port {
    uint64_t address_pins, data_pins, enable_pin, output_pin, write_pin;
    uint64_t levels;
    uint32_t address;
    int64_t ready_ns; /* the chip is deselected before this */
    bool reading, writing;
    int64_t address_moved_ns, enable_fell_ns, output_fell_ns, write_rose_ns;

    const tb_bytewide_delays *delays; /* of the last answer; borrowed */
    uint8_t data;                     /* the answer, which a model may change during the read */
    uint64_t answer_pins;
    int64_t on_ns, valid_ns;
    tb_drive old; /* what stays on DQ until old_until_ns */
    int64_t old_until_ns;
} tb_bytewide_port;

/* Starts deselected. */
tb_bytewide_port tb_bytewide_port_make(const tb_part *part);

/* Abandons any cycle and releases DQ. Inputs that change from ready_ns on are heeded again. */
void tb_bytewide_port_reset(tb_bytewide_port *port, int64_t ready_ns);

tb_bytewide_events tb_bytewide_port_set_inputs(tb_bytewide_port *port, int64_t now_ns,
                                               uint64_t levels);

/*
 * Answers the read that has just started, on the data lines in `lines` (0xFF for all). The delays
 * also govern its end, and must outlive it. A read that gets no answer leaves DQ alone.
 */
void tb_bytewide_port_answer(tb_bytewide_port *port, const tb_bytewide_delays *delays, uint8_t data,
                             uint8_t lines);

tb_drive tb_bytewide_port_outputs(const tb_bytewide_port *port, int64_t now_ns);
int64_t tb_bytewide_port_next_change_ns(const tb_bytewide_port *port, int64_t now_ns);

#endif
