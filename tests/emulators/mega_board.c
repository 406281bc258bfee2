#include "tests/emulators/mega_board.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <avr_extint.h>
#include <avr_ioport.h>
#include <avr_uart.h>
#include <sim_avr.h>
#include <sim_hex.h>

#include "core/base/memory.h"
#include "core/base/units.h"
#include "hw-adapters/firmware/protocol.h"
#include "tests/emulators/mega_ports.h"

enum {
    BYTE_NS = 22500,      /* simavr's UART takes eleven bit times and a little */
    RAMP_STEP_NS = 20000, /* per 10 mV */
};

static const double sense_v = 2.5;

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
        mega_ports_observe(board);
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
            mega_ports_advance(board, now_ns(board));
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
           board->avr->data[UCSR0A] & RXC0 || board->avr->data[UCSR0B] & UDRIE0;
}

bool mega_board_work(mega_board *board, int64_t limit_ns)
{
    rejoin_socket(board);
    int64_t end_ns = now_ns(board) + limit_ns;
    board->hurrying = !board->has_latency && !mega_board_is_timing(board) && is_busy(board);
    while (is_busy(board) && now_ns(board) < end_ns) {
        run_board(board, now_ns(board) + BYTE_NS);
    }
    mega_ports_advance(board, now_ns(board));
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
    mega_ports_drive(board, 0, 0);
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

static void attach(mega_board *board, const tb_part *part, const tb_mega_wiring *wiring)
{
    avr_t *avr = board->avr;
    mega_ports_attach(board, part, wiring);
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
    const char *stretch = tb_spec_take(spec, "stretch");
    double boot_ns, stretch_ns;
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
        !tb_parse_duration(stretch ? stretch : "0", &stretch_ns, error) ||
        (stuck && tb_part_find_pin(part, stuck, error) < 0) ||
        !tb_mega_wire(part, &wiring, error) ||
        !load_image(board, image ? image : MEGA_IMAGE, error)) {
        mega_board_free(board);
        return NULL;
    }
    board->boot_ns = (int64_t)boot_ns;
    board->stretch_ns = (int64_t)stretch_ns;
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
