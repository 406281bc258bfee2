#include <inttypes.h>

#include "core/report/table.h"
#include "core/report/text.h"

static const char indent[] = "      ";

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

static void print_place(FILE *out, int64_t tick, const tb_timebase *timebase, bool colour)
{
    char place[48];
    if (tb_timebase_has_rate(timebase)) {
        snprintf(place, sizeof place, "%14.6f ms  ", tb_tick_time_ns(timebase, tick) / 1e6);
    } else {
        snprintf(place, sizeof place, "sample %10" PRId64 "  ", tick);
    }
    tb_print_styled(out, colour, TB_STYLE_DIM, place);
}

static bool is_explained_cycle(const tb_event *event)
{
    return (event->type == TB_EVENT_READ || event->type == TB_EVENT_WRITE) &&
           event->cycle.explained;
}

/* Traffic that register lines explain stands back from them. */
void tb_text_event(FILE *out, const tb_event *event, const tb_timebase *timebase, bool colour)
{
    print_place(out, event->start_tick, timebase, colour);
    if (event->type == TB_EVENT_FINDING) {
        tb_print_styled(out, colour, TB_STYLE_WARNING, "! ");
    } else if (is_explained_cycle(event) || (event->type == TB_EVENT_I2C && event->i2c.explained)) {
        fputs(indent, out);
    }
    if (event->type == TB_EVENT_REGISTER) {
        tb_print_styled(out, colour, TB_STYLE_BOLD, event->meaning.text);
    } else {
        tb_text_event_body(out, event);
    }
    fputc('\n', out);
}

void tb_text_log_flush(tb_text_log *log)
{
    if (log->cycle_count > TB_TEXT_CYCLES_SHOWN) {
        char line[64];
        snprintf(line, sizeof line, "%s%" PRId64 " cycles (--raw lists them)\n", indent,
                 log->cycle_count);
        print_place(log->out, log->held[0].start_tick, log->timebase, log->colour);
        tb_print_styled(log->out, log->colour, TB_STYLE_DIM, line);
    } else {
        for (int64_t i = 0; i < log->cycle_count; i++) {
            tb_text_event(log->out, &log->held[i], log->timebase, log->colour);
        }
    }
    log->cycle_count = 0;
}

void tb_text_log_event(tb_text_log *log, const tb_event *event)
{
    if (log->raw || !is_explained_cycle(event)) {
        tb_text_log_flush(log);
        tb_text_event(log->out, event, log->timebase, log->colour);
    } else if (log->cycle_count++ < TB_TEXT_CYCLES_SHOWN) {
        log->held[log->cycle_count - 1] = *event;
    }
}
