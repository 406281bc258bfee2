#include "tests/emulators/mega_board.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <avr_extint.h>
#include <avr_ioport.h>
#include <avr_timer.h>
#include <avr_uart.h>
#include <sim_avr.h>
#include <sim_hex.h>

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/base/units.h"
#include "hw-adapters/firmware/protocol.h"
#include "hw-adapters/mega/wiring.h"

/* The ATmega2560's own numbers, from its datasheet. */
enum {
    IN,
    DIRECTION,
    OUT, /* the offsets of a port's registers */
    TIMSK4 = 0x72,
    TIMSK5 = 0x73,
    UCSR0B = 0xC1,
    UDRIE0 = 0x20,
    CAPTURE_PORT = 'L', /* bit 0 is ICP4 and bit 1 is ICP5 */
    SYNCHRONISER_NS = 94,
};

enum {
    BYTE_NS = 22500,      /* simavr's UART takes eleven bit times and a little */
    RAMP_STEP_NS = 20000, /* per 10 mV */
    PULL_UP_NS = 3000,    /* 35 kΩ into the wiring's capacitance */
    QUEUE_SIZE = 16384,
};

static const double sense_v = 2.5;
static const double unpowered_v = 2;

#define LETTER_ENTRY(port) MEGA_LETTER(port)
static const char group_letters[] = MEGA_EACH_GROUP(LETTER_ENTRY);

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

/* simavr frees only part of a processor. */
const char *__lsan_default_suppressions(void); // NOLINT(bugprone-reserved-identifier)
const char *__lsan_default_suppressions(void)  // NOLINT(bugprone-reserved-identifier)
{
    return "leak:libsimavr\n";
}

static void push(queue *bytes, uint8_t byte)
{
    if (bytes->count < QUEUE_SIZE) {
        bytes->bytes[(bytes->first + bytes->count++) % QUEUE_SIZE] = byte;
    }
}

static uint8_t pop(queue *bytes)
{
    bytes->count--;
    return bytes->bytes[bytes->first++ % QUEUE_SIZE];
}

static avr_io_addr_t port_address(char letter)
{
    /* There is no port I. */
    return (avr_io_addr_t)(letter <= 'G' ? 0x20 + 3 * (letter - 'A')
                                         : 0x100 + 3 * (letter - 'H' - (letter > 'I')));
}

static int64_t now_ns(const mega_board *board)
{
    return board->origin_ns + (int64_t)board->avr->cycle * 125 / 2;
}

static void advance_socket(mega_board *board, int64_t time_ns)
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

/* The levels at the socket. A data line that nobody drives keeps its charge until pulled up. */
static uint64_t observe(mega_board *board)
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

static void drive_socket(mega_board *board, uint64_t driven, uint64_t high)
{
    if (driven == board->driven && high == board->high) {
        return;
    }
    advance_socket(board, now_ns(board));
    observe(board);
    uint64_t newly_low = (driven & ~high) & ~(board->driven & ~board->high);
    board->tally.selections += (newly_low & board->selecting_pins) != 0;
    board->driven = driven;
    board->high = high;
    tb_sim_set_host(board->sim, (tb_drive){.pins = driven | board->grounded_pins,
                                           .levels = high & driven & ~board->grounded_pins});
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
    drive_socket(board, board->driven ^ (is_direction ? flipped : 0),
                 board->high ^ (is_direction ? 0 : flipped));
}

static uint8_t read_port(avr_t *avr, avr_io_addr_t address, void *self)
{
    (void)address;
    const port_link *port = self;
    advance_socket(port->board, now_ns(port->board) - SYNCHRONISER_NS);
    uint64_t levels = observe(port->board);
    unsigned value = 0;
    for (unsigned bit = 0; bit < 8; bit++) {
        bool high =
            port->pins[bit] ? levels & port->pins[bit] : avr->data[port->address + OUT] >> bit & 1;
        value |= (unsigned)high << bit;
    }
    return (uint8_t)value;
}

static bool senses_power(const mega_board *board)
{
    return tb_sim_supply_v(board->sim) > sense_v;
}

static uint8_t read_sense_port(avr_t *avr, avr_io_addr_t address, void *self)
{
    (void)avr;
    (void)address;
    return (uint8_t)(senses_power(self) << MEGA_SENSE_BIT);
}

static void send_byte(avr_irq_t *irq, uint32_t byte, void *self)
{
    (void)irq;
    push(&((mega_board *)self)->output, (uint8_t)byte);
}

static bool switch_pin_is_high(const mega_board *board)
{
    const uint8_t *port = board->avr->data + port_address(*MEGA_LETTER(MEGA_SWITCH_PORT));
    return (port[DIRECTION] & port[OUT]) >> MEGA_SWITCH_BIT & 1;
}

static bool counter_is_on(const mega_board *board)
{
    return board->avr->data[TIMSK4] || board->avr->data[TIMSK5];
}

/* Each of these does what is due, and returns when more will be. */

static int64_t serve_supply(mega_board *board)
{
    if (board->switched_on != switch_pin_is_high(board)) {
        board->switched_on = !board->switched_on;
        board->ramping = board->has_switch;
        board->ramp_step_ns = now_ns(board) + RAMP_STEP_NS;
    }
    if (board->ramping && now_ns(board) >= board->ramp_step_ns) {
        double volts = tb_sim_supply_v(board->sim);
        double target_v = board->switched_on ? board->nominal_v : 0;
        board->ramping = fabs(target_v - volts) > 0.015;
        tb_sim_ramp_supply(board->sim,
                           board->ramping ? volts + copysign(0.01, target_v - volts) : target_v, 1);
        board->ramp_step_ns += RAMP_STEP_NS;
        observe(board);
    }
    if (board->sense_input->value != senses_power(board)) {
        avr_raise_irq(board->sense_input, senses_power(board));
    }
    return board->ramping ? board->ramp_step_ns : TB_NEVER;
}

static int64_t serve_counter(mega_board *board)
{
    bool was_counting = board->counting;
    board->counting = counter_is_on(board);
    if (!board->counting) {
        return TB_NEVER;
    }
    uint64_t levels = tb_sim_levels(board->sim);
    for (size_t i = 0; i < 2; i++) {
        bool high = levels & board->capture_pins[i];
        if (was_counting) {
            avr_raise_irq(board->capture_inputs[i], high);
        } else {
            board->capture_inputs[i]->value = high;
        }
    }
    uint64_t pin = board->capture_pins[board->avr->data[TIMSK5] != 0];
    int64_t edge_ns = tb_sim_next_change_ns(board->sim, pin);
    return edge_ns == TB_NEVER ? TB_NEVER : edge_ns - board->offset_ns;
}

static int64_t serve_uart(mega_board *board)
{
    if (board->input.count > 0 && now_ns(board) >= board->next_byte_ns) {
        uint8_t byte = pop(&board->input);
        board->next_byte_ns = now_ns(board) + BYTE_NS;
        if (now_ns(board) < board->booted_ns) {
            board->booted_ns = now_ns(board) + 4 * TB_SECOND; /* it now expects a programmer */
        } else {
            avr_raise_irq(board->uart_input, byte);
        }
    }
    return board->input.count > 0 ? board->next_byte_ns : TB_NEVER;
}

/* A sleeping processor jumps to its next timer, so one must always be near. */
static avr_cycle_count_t keep_near(avr_t *avr, avr_cycle_count_t when, void *self)
{
    (void)when;
    (void)self;
    return avr->cycle + 1;
}

static bool needs_attention(const mega_board *board)
{
    return board->counting != counter_is_on(board) ||
           board->switched_on != switch_pin_is_high(board);
}

static void run_processor(mega_board *board, int64_t until_ns)
{
    avr_t *avr = board->avr;
    if (now_ns(board) < board->booted_ns) {
        board->origin_ns += tb_earlier(until_ns, board->booted_ns) - now_ns(board);
        return;
    }
    int64_t clocks = ((until_ns - now_ns(board)) * 2 + 124) / 125;
    avr_cycle_count_t stop = avr->cycle + (avr_cycle_count_t)(clocks > 0 ? clocks : 1);
    avr_cycle_timer_register(avr, stop - avr->cycle, keep_near, board);
    while (avr->cycle < stop && !needs_attention(board)) {
        int state = avr_run(avr);
        if (state != cpu_Running && state != cpu_Sleeping) {
            abort(); /* the firmware crashed */
        }
    }
    avr_cycle_timer_cancel(avr, keep_near, board);
}

/* The board stands still while others move the socket's time. */
static void rejoin_socket(mega_board *board)
{
    board->offset_ns = tb_sim_now_ns(board->sim) - now_ns(board);
}

static void run_board(mega_board *board, int64_t until_ns)
{
    while (now_ns(board) < until_ns) {
        int64_t next_ns = tb_earlier(until_ns, serve_supply(board));
        next_ns = tb_earlier(next_ns, serve_counter(board));
        run_processor(board, tb_earlier(next_ns, serve_uart(board)));
        if (!board->hurrying || needs_attention(board)) {
            advance_socket(board, now_ns(board));
            board->hurrying = false;
        }
    }
}

void mega_board_run_until(mega_board *board, int64_t time_ns)
{
    rejoin_socket(board);
    run_board(board, time_ns - board->offset_ns);
}

static bool is_busy(const mega_board *board)
{
    bool runs = board->avr->state == cpu_Running && now_ns(board) >= board->booted_ns;
    return runs || board->input.count > 0 || now_ns(board) < board->next_byte_ns + BYTE_NS ||
           board->avr->data[UCSR0B] & UDRIE0;
}

bool mega_board_work(mega_board *board, int64_t limit_ns)
{
    rejoin_socket(board);
    int64_t end_ns = now_ns(board) + limit_ns;
    board->hurrying = !board->has_latency && !mega_board_is_timing(board) && is_busy(board);
    while (is_busy(board) && now_ns(board) < end_ns) {
        run_board(board, now_ns(board) + BYTE_NS);
    }
    advance_socket(board, now_ns(board));
    board->hurrying = false;
    return is_busy(board);
}

bool mega_board_is_timing(const mega_board *board)
{
    return board->counting || board->ramping;
}

void mega_board_receive(mega_board *board, const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        push(&board->input, bytes[i]);
    }
}

size_t mega_board_collect(mega_board *board, uint8_t *bytes, size_t size)
{
    size_t count = 0;
    while (count < size && board->output.count > 0) {
        bytes[count++] = pop(&board->output);
    }
    return count;
}

uint64_t mega_board_held_pins(const mega_board *board)
{
    return board->driven | board->high;
}

mega_tally mega_board_tally(const mega_board *board)
{
    return board->tally;
}

void mega_board_reset(mega_board *board)
{
    avr_t *avr = board->avr;
    rejoin_socket(board);
    drive_socket(board, 0, 0);
    int64_t reset_ns = now_ns(board);
    avr_reset(avr);
    avr->run_cycle_limit = 64; /* instructions run in stretches, which is several times faster */
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &(uint32_t){0});
    avr_extint_set_strict_lvl_trig(avr, 4, 0);
    board->origin_ns += reset_ns - now_ns(board);
    board->booted_ns = reset_ns + board->boot_ns;
    board->input.count = board->output.count = 0;
}

static void stay_awake(avr_t *avr, avr_cycle_count_t clocks)
{
    (void)avr;
    (void)clocks;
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

static void attach(mega_board *board, const tb_part *part, const tb_mega_wiring *wiring)
{
    avr_t *avr = board->avr;
    for (size_t pin = 0; pin < part->pin_count; pin++) {
        board->groups[wiring->lines[pin] / 8].pins[wiring->lines[pin] % 8] = tb_bit(pin);
    }
    for (size_t group = 0; group < MEGA_GROUPS; group++) {
        attach_port(board, &board->groups[group], group_letters[group]);
    }
    board->data_pins = part->roles[TB_ROLE_DATA];
    board->selecting_pins = part->roles[TB_ROLE_CHIP_ENABLE] | part->roles[TB_ROLE_SCL];
    board->nominal_v = isnan(part->supply.nominal_v) ? 5 : part->supply.nominal_v;

    char sense_letter = *MEGA_LETTER(MEGA_SENSE_PORT);
    avr->io[AVR_DATA_TO_IO(port_address(sense_letter))].r.c = read_sense_port;
    avr->io[AVR_DATA_TO_IO(port_address(sense_letter))].r.param = board;
    board->sense_input = avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ(sense_letter), MEGA_SENSE_BIT);
    board->uart_input = avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT);
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT),
                            send_byte, board);
}

static bool load_image(mega_board *board, const char *path, tb_error *error)
{
    uint32_t size = 0;
    uint32_t start = 0;
    board->avr = avr_make_mcu_by_name("atmega2560");
    if (!board->avr || avr_init(board->avr) != 0) {
        return tb_fail(error, TB_ERR_BENCH, "simavr has no ATmega2560");
    }
    board->avr->frequency = MEGA_CLOCK_HZ;
    board->avr->sleep = stay_awake;
    uint8_t *code = read_ihex_file(path, &size, &start);
    bool fits = code && start == 0 && size <= board->avr->flashend;
    if (fits) {
        avr_loadcode(board->avr, code, size, 0);
    }
    free(code);
    return fits || tb_fail(error, TB_ERR_INPUT, "%s: no firmware image in Intel hex", path);
}

mega_board *mega_board_new(const tb_part *part, tb_sim *sim, tb_spec *spec, tb_error *error)
{
    const char *image = tb_spec_take(spec, "image");
    const char *boot = tb_spec_take(spec, "boot");
    const char *stuck = tb_spec_take(spec, "stuck");
    double boot_ns;
    tb_mega_wiring wiring;
    mega_board *board = tb_alloc(sizeof *board, error);
    if (!board) {
        return NULL;
    }
    board->sim = sim;
    board->has_switch = board->has_latency = true;
    board->longest_pause_ns = (part->bus == TB_BUS_I2C ? 20 : 4) * TB_US;
    if (!tb_spec_take_flag(spec, "switch", &board->has_switch, error) ||
        !tb_spec_take_flag(spec, "latency", &board->has_latency, error) ||
        !tb_parse_duration(boot ? boot : "0", &boot_ns, error) ||
        (stuck && tb_part_find_pin(part, stuck, error) < 0) ||
        !tb_mega_wire(part, &wiring, error) ||
        !load_image(board, image ? image : MEGA_IMAGE, error)) {
        mega_board_free(board);
        return NULL;
    }
    board->boot_ns = (int64_t)boot_ns;
    board->grounded_pins = stuck ? tb_part_pin_bit(part, stuck) : 0;
    attach(board, part, &wiring);
    if (board->has_switch && tb_sim_supply_v(sim) > 0) {
        tb_sim_ramp_supply(sim, 0, 0);
    }
    mega_board_reset(board);
    return board;
}

void mega_board_free(mega_board *board)
{
    if (board && board->avr) {
        avr_terminate(board->avr);
        free(board->avr);
    }
    free(board);
}
