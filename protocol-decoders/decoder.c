#include "protocol-decoders/decoder.h"

#include <stdarg.h>
#include <stdio.h>

void tb_decoding_emit(tb_decoding *decoding, const tb_event *event)
{
    tb_check *check = decoding->check;
    if (event->type != TB_EVENT_FINDING) {
        check->transfer_count += event->type != TB_EVENT_REGISTER;
    } else if (check->finding_count++ < TB_FINDINGS_KEPT) {
        check->findings[check->finding_count - 1] = *event;
    }
    if (decoding->listener.event && !decoding->failed) {
        decoding->failed =
            !decoding->listener.event(decoding->listener.self, event, decoding->error);
    }
}

void tb_decoding_find(tb_decoding *decoding, int64_t tick, const char *name, const char *rule,
                      const char *format, ...)
{
    if (!tb_decoding_shows_findings(decoding)) {
        decoding->check->finding_count++;
        return;
    }
    tb_event event = {
        .type = TB_EVENT_FINDING,
        .start_tick = tick,
        .end_tick = tick,
        .finding = {.name = name, .rule = rule},
    };
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(event.finding.text, sizeof event.finding.text, format, arguments);
    va_end(arguments);
    tb_decoding_emit(decoding, &event);
}

void tb_decoding_lose(tb_decoding *decoding, int64_t tick, uint64_t pins)
{
    tb_check *check = decoding->check;
    tb_decoding_distrust(decoding, tick);
    if (!check->lost[0] && tb_timebase_has_rate(&check->timing.timebase)) {
        char list[80];
        snprintf(check->lost, sizeof check->lost, "the level of %s is unknown at %s",
                 tb_part_pin_list(decoding->part, pins, list, sizeof list),
                 tb_moment(tb_tick_time_ns(&check->timing.timebase, tick)).text);
    }
}

bool tb_decoding_require(const tb_decoding *decoding, tb_gauge *gauge, uint64_t pins)
{
    uint64_t missing = pins & ~decoding->captured;
    if (missing) {
        char list[80];
        tb_gauge_disable(gauge, "%s not captured",
                         tb_part_pin_list(decoding->part, missing, list, sizeof list));
    }
    return !missing;
}

bool tb_decoding_require_any(const tb_decoding *decoding, tb_gauge *gauge, uint64_t pins)
{
    return (pins & decoding->captured) || tb_decoding_require(decoding, gauge, pins);
}

tb_quantity tb_decoding_duration(const tb_decoding *decoding, double ticks)
{
    return tb_duration(tb_ticks_to_ns(&decoding->check->timing.timebase, ticks));
}
