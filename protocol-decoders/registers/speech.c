/* Putting events into the stream. No text is made that nobody will see. */
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/text.h"
#include "protocol-decoders/registers/follower.h"

void tb_follower_pass_on(tb_follower *self, const tb_event *event)
{
    tb_decoding *decoding = self->decoding;
    if (event->start_tick >= self->shown_start) {
        self->shown_start = event->start_tick;
        self->shown_end = event->end_tick;
    }
    if (tb_follower_is_heard(self) && !decoding->failed) {
        decoding->failed = !self->listener.event(self->listener.self, event, decoding->error);
    }
}

void tb_follower_show(tb_follower *self)
{
    const tb_event *event = self->unshown;
    self->unshown = NULL;
    if (event && tb_follower_is_heard(self)) {
        tb_event copy = *event;
        *(copy.type == TB_EVENT_I2C ? &copy.i2c.explained : &copy.cycle.explained) = true;
        tb_follower_pass_on(self, &copy);
    } else if (event) {
        tb_follower_pass_on(self, event);
    }
}

static tb_event register_event(const tb_follower *self, const char *name)
{
    return (tb_event){.type = TB_EVENT_REGISTER,
                      .start_tick = self->shown_start,
                      .end_tick = self->shown_end,
                      .meaning = {.name = name}};
}

__attribute__((format(printf, 3, 0))) static void tell(tb_follower *self, const char *name,
                                                       const char *format, va_list arguments)
{
    if (tb_follower_is_heard(self)) {
        tb_event event = register_event(self, name);
        vsnprintf(event.meaning.text, sizeof event.meaning.text, format, arguments);
        tb_follower_pass_on(self, &event);
    }
}

void tb_tell(tb_follower *self, const char *name, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    tell(self, name, format, arguments);
    va_end(arguments);
}

void tb_say(tb_follower *self, const char *name, const char *format, ...)
{
    tb_follower_show(self);
    if (self->repeats == 0) {
        va_list arguments;
        va_start(arguments, format);
        tell(self, name, format, arguments);
        va_end(arguments);
    }
}

void tb_tell_time(tb_follower *self, tb_time_access *access, bool write, const char *remark)
{
    static const char *const names[2][2] = {{"read-time-part", "read-time"},
                                            {"set-time-part", "set-time"}};
    unsigned unsaid = access->unsaid;
    access->unsaid = 0;
    if (!unsaid || !tb_follower_is_heard(self)) {
        return;
    }
    tb_time_bytes time = access->time;
    bool whole = tb_time_bytes_whole(&time) && (unsaid & TB_FIELDS_OF_TIME);
    time.present = whole ? time.present : unsaid;
    tb_event event = register_event(self, names[write][whole]);
    tb_register_event *meaning = &event.meaning;
    tb_append(meaning->text, sizeof meaning->text, "%s", write ? "set" : "read");
    tb_time_bytes_describe(&time, self->clock.coding, meaning);
    tb_append(meaning->text, sizeof meaning->text, "%s", remark);
    tb_follower_pass_on(self, &event);
}

void tb_accuse(tb_follower *self, tb_mistake mistake, const char *format, ...)
{
    char text[sizeof((tb_finding){0}).text] = "";
    if (self->holds_back) {
        return;
    }
    if (tb_decoding_shows_findings(self->decoding)) {
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(text, sizeof text, format, arguments);
        va_end(arguments);
    }
    tb_decoding_find(self->decoding, self->shown_start, tb_mistakes[mistake].name,
                     tb_mistakes[mistake].rule, "%s", text);
}

void tb_doubt(tb_follower *self, const char *format, ...)
{
    tb_check *check = self->decoding->check;
    char note[sizeof check->notes[0]];
    if (self->holds_back) {
        return;
    }
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(note, sizeof note, format, arguments);
    va_end(arguments);
    for (size_t i = 0; i < check->note_count; i++) {
        if (strcmp(check->notes[i], note) == 0) {
            return;
        }
    }
    tb_check_note(check, "%s", note);
}

tb_words tb_bit_words(uint8_t byte, const char *const names[8])
{
    tb_words words = {""};
    for (int i = 0; i < 8; i++) {
        if (names[i] && (byte & 0x80 >> i)) {
            tb_append(words.text, sizeof words.text, "%s%s", words.text[0] ? " " : "", names[i]);
        }
    }
    return words.text[0] ? words : (tb_words){"none set"};
}

tb_words tb_calibration_words(uint8_t control)
{
    tb_words words;
    int steps = tb_calibration_decode(control);
    const char *sign = steps > 0 ? "+" : steps < 0 ? "−" : "";
    snprintf(words.text, sizeof words.text, "calibration %s%d (%s%.1f ppm)", sign, abs(steps), sign,
             fabs(tb_calibration_ppm(steps)));
    return words;
}
