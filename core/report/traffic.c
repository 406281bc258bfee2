#include "core/report/traffic.h"

#include <inttypes.h>
#include <stdlib.h>

#include "core/report/escape.h"
#include "core/report/text.h"
#include "core/report/wording.h"

/* Each allowance ends at whichever comes first. */
enum {
    MAX_ROWS = 5000,
    MAX_SIZE = 800000,
    MAX_MESSAGE_BYTES = 512,
};

bool tb_traffic_init(tb_traffic *traffic, const tb_timebase *timebase, tb_error *error)
{
    *traffic = (tb_traffic){.timebase = *timebase};
    traffic->stream = open_memstream(&traffic->rows, &traffic->size);
    return traffic->stream || tb_fail(error, TB_ERR_MEMORY, "out of memory");
}

void tb_traffic_release(tb_traffic *traffic)
{
    if (traffic->stream) {
        fclose(traffic->stream);
    }
    free(traffic->rows);
}

static void write_message(FILE *out, const tb_event *event)
{
    tb_event shown = *event;
    if (event->i2c.data_count > MAX_MESSAGE_BYTES) {
        shown.i2c.data_count = MAX_MESSAGE_BYTES;
        shown.i2c.stop = shown.i2c.cut_off = false;
    }
    tb_text_event_body(out, &shown);
    if (event->i2c.data_count > MAX_MESSAGE_BYTES) {
        fprintf(out, " <em>and %zu more bytes, left out</em>",
                event->i2c.data_count - MAX_MESSAGE_BYTES);
    }
}

static void write_cycle(FILE *out, const tb_event *event)
{
    char text[64] = "";
    FILE *line = fmemopen(text, sizeof text, "w");
    if (line) {
        tb_text_event_body(line, event);
        fclose(line);
    }
    tb_write_html_text(out, text);
}

static void write_row(FILE *out, const tb_event *event, const tb_timebase *timebase)
{
    bool finding = event->type == TB_EVENT_FINDING;
    bool meaning = event->type == TB_EVENT_REGISTER;
    fprintf(out, "<tr class=\"%s\"><td>", finding ? "finding" : meaning ? "meaning" : "transfer");
    if (tb_timebase_has_rate(timebase)) {
        /* In one unit, so that the digits line up. */
        fprintf(out, "%.6f ms", tb_tick_time_ns(timebase, event->start_tick) / 1e6);
    } else {
        fputs(tb_place(timebase, event->start_tick).text, out);
    }
    fputs("</td><td>", out);
    if (finding) {
        fprintf(out, "Finding %s: ", event->finding.name);
        tb_write_html_text(out, event->finding.text);
    } else if (meaning) {
        tb_write_html_text(out, event->meaning.text);
    } else if (event->type == TB_EVENT_I2C) {
        write_message(out, event);
    } else {
        write_cycle(out, event);
    }
    fputs("</td></tr>\n", out);
}

bool tb_traffic_add(void *self, const tb_event *event, tb_error *error)
{
    tb_traffic *traffic = self;
    bool meaning = event->type == TB_EVENT_FINDING || event->type == TB_EVENT_REGISTER;
    tb_traffic_allowance *allowance = meaning ? &traffic->meanings : &traffic->transfers;
    if (allowance->kept == MAX_ROWS || allowance->size >= MAX_SIZE) {
        if (allowance->left_out++ == 0) {
            allowance->first_left_out_tick = event->start_tick;
        }
        return true;
    }
    size_t size_before = traffic->size;
    write_row(traffic->stream, event, &traffic->timebase);
    if (fflush(traffic->stream) != 0 || ferror(traffic->stream)) {
        return tb_fail(error, TB_ERR_MEMORY, "out of memory");
    }
    allowance->kept++;
    allowance->size += (long)(traffic->size - size_before);
    return true;
}

static void write_omission(FILE *out, const tb_traffic *traffic,
                           const tb_traffic_allowance *allowance, const char *what)
{
    if (allowance->left_out > 0) {
        fprintf(out,
                "<p class=\"omission\"><strong>Left out:</strong> the last %" PRId64 " of %" PRId64
                " %s, from %s on. <code>tickbench decode</code> lists them all.</p>\n",
                allowance->left_out, allowance->left_out + allowance->kept, what,
                tb_place(&traffic->timebase, allowance->first_left_out_tick).text);
    }
}

void tb_html_traffic(FILE *out, const tb_traffic *traffic)
{
    fputs("<section id=\"traffic\"><h2>Decoded traffic</h2>\n", out);
    if (traffic->size == 0) {
        fputs("<p>None.</p></section>\n", out);
        return;
    }
    write_omission(out, traffic, &traffic->transfers, "bus transfers");
    write_omission(out, traffic, &traffic->meanings, "register events and findings");
    fputs("<p class=\"controls\" hidden><span class=\"screen-only\">"
          "<input id=\"filter\" type=\"search\" aria-label=\"Filter the traffic\" "
          "placeholder=\"Filter, such as: time\"> ",
          out);
    if (traffic->meanings.kept > 0) {
        fputs("<label><input id=\"transfers\" type=\"checkbox\" checked> Bus transfers</label>",
              out);
    }
    fputs("</span> <output id=\"shown\" class=\"muted\"></output>"
          " <span id=\"unprinted\" class=\"print-only muted\"></span></p>\n"
          "<div class=\"listing\" tabindex=\"0\"><table><thead><tr><th>Time</th><th>Event</th></tr>"
          "</thead><tbody>\n",
          out);
    fwrite(traffic->rows, 1, traffic->size, out);
    fputs("</tbody></table></div></section>\n", out);
}
