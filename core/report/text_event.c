#include <inttypes.h>

#include "core/report/table.h"
#include "core/report/text.h"

static void print_ack(FILE *out, const tb_i2c_message *message, size_t index)
{
    if (index < message->ack_count) {
        fputs(message->acks[index] ? " A" : " N", out);
    }
}

static void print_message(FILE *out, const tb_i2c_message *message)
{
    size_t ack = 0;
    fputs(message->repeated ? "Sr" : "S", out);
    if (message->has_address) {
        fprintf(out, " %0*X%c", message->ten_bit ? 3 : 2, message->address,
                message->read ? 'R' : 'W');
        print_ack(out, message, ack++);
    }
    if (message->ten_bit && !message->read) {
        print_ack(out, message, ack++);
    }
    for (size_t i = 0; i < message->data_count; i++) {
        fprintf(out, " %02X", message->data[i]);
        print_ack(out, message, ack++);
    }
    fputs(message->stop ? " P" : message->cut_off ? " (cut off)" : "", out);
}

/* A digit shows as '?' if none of its lines was captured. */
static void print_hex(FILE *out, uint32_t value, uint32_t mask, int least_digits)
{
    int digits = least_digits;
    while (digits < 8 && mask >> 4 * digits) {
        digits++;
    }
    while (digits-- > 0) {
        fputc(mask >> 4 * digits & 0xF ? "0123456789ABCDEF"[value >> 4 * digits & 0xF] : '?', out);
    }
}

static void print_cycle(FILE *out, const tb_event *event)
{
    fputs(event->type == TB_EVENT_READ ? "read  " : "write ", out);
    print_hex(out, event->cycle.address, event->cycle.address_mask, 2);
    fputs(event->type == TB_EVENT_READ ? " -> " : " <- ", out);
    print_hex(out, event->cycle.data, event->cycle.data_mask, 2);
    fputs(event->cycle.phantom ? " (clock)" : "", out);
}

void tb_text_event_body(FILE *out, const tb_event *event)
{
    switch (event->type) {
    case TB_EVENT_I2C:
        print_message(out, &event->i2c);
        break;
    case TB_EVENT_READ:
    case TB_EVENT_WRITE:
        print_cycle(out, event);
        break;
    case TB_EVENT_FINDING:
        fprintf(out, "%s: %s", event->finding.name, event->finding.text);
        break;
    case TB_EVENT_REGISTER:
        fputs(event->meaning.text, out);
        break;
    }
}

void tb_text_event(FILE *out, const tb_event *event, const tb_timebase *timebase, bool colour)
{
    char place[48];
    if (tb_timebase_has_rate(timebase)) {
        snprintf(place, sizeof place, "%14.6f ms  ",
                 tb_tick_time_ns(timebase, event->start_tick) / 1e6);
    } else {
        snprintf(place, sizeof place, "sample %10" PRId64 "  ", event->start_tick);
    }
    tb_print_styled(out, colour, TB_STYLE_DIM, place);
    if (event->type == TB_EVENT_FINDING) {
        tb_print_styled(out, colour, TB_STYLE_WARNING, "! ");
    }
    tb_text_event_body(out, event);
    fputc('\n', out);
}
