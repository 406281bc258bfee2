#include "bindings/doctor/survey.h"

#include <stdio.h>
#include <stdlib.h>

#include "core/base/bits.h"
#include "core/base/text.h"
#include "protocol-decoders/analysis.h"

enum {
    ADJACENT_READS = 32,
    MAX_READS = 32 + ADJACENT_READS,
};

typedef struct survey {
    const tb_part *part;
    tb_cycle reads[MAX_READS];
    size_t read_count;
    size_t seen_count;   /* by the analyzer */
    uint64_t wrong_pins; /* on which it saw something else */
} survey;

/* Only RAM is read, since reading a register can clear a flag. Each address line gets a turn. */
static void plan_reads(survey *self)
{
    const tb_part *part = self->part;
    uint32_t ram_end = part->ram_start + part->ram_size;
    for (uint64_t line = 1; line < ram_end; line *= 2) {
        self->reads[self->read_count++].address =
            (uint32_t)(line >= part->ram_start ? line : line | part->size / 2);
    }
    for (uint32_t i = 0; i < ADJACENT_READS && i < part->ram_size; i++) {
        self->reads[self->read_count++].address = part->ram_start + i;
    }
}

static bool make_reads(tb_chip *chip, survey *self, tb_error *error)
{
    *self = (survey){.part = chip->part};
    if (chip->part->bus == TB_BUS_I2C) {
        self->read_count = 1;
        return tb_chip_read(chip, chip->part->ram_start, &self->reads[0].data, 1, error);
    }
    plan_reads(self);
    return tb_bench_cycles(chip->bench, self->reads, self->read_count, error);
}

/* An empty socket gives its pull resistors' level, or the address that was last on the lines. */
static bool looks_empty(const survey *self)
{
    bool all_high = true;
    bool all_echoes = true;
    for (size_t i = 0; i < self->read_count; i++) {
        all_high &= self->reads[i].data == 0xFF;
        all_echoes &= self->reads[i].data == (uint8_t)self->reads[i].address;
    }
    return all_high || (all_echoes && self->part->bus == TB_BUS_MULTIPLEXED);
}

bool tb_survey_contact(tb_chip *chip, tb_survey_result *result, tb_error *error)
{
    const tb_part *part = chip->part;
    survey first;
    survey second;
    if (!make_reads(chip, &first, error) || !make_reads(chip, &second, error)) {
        if (error->status == TB_ERR_NACK) {
            tb_append(error->message, sizeof error->message,
                      "; check that the chip is seated and powered, and SCL and SDA not swapped");
        }
        return false;
    }
    for (size_t i = 0; i < first.read_count; i++) {
        if (first.reads[i].data != second.reads[i].data) {
            return tb_fail(
                error, TB_ERR_BENCH,
                "its RAM reads 0x%02X and then 0x%02X; check that the chip is seated and "
                "powered, and the ground and data wires",
                first.reads[i].data, second.reads[i].data);
        }
    }
    if (part->bus == TB_BUS_I2C) {
        snprintf(result->text, sizeof result->text, "answers at 0x%02X", part->i2c_address);
        return true;
    }
    snprintf(result->text, sizeof result->text, "%zu bytes of its RAM read the same twice",
             first.read_count);
    return !looks_empty(&first) ||
           tb_fail(error, TB_ERR_BENCH,
                   "its RAM reads like an empty socket, unless it was filled that way; check that "
                   "the chip is seated and powered, and its enable lines");
}

static uint64_t differences(const tb_part *part, const tb_cycle *made, const tb_bus_cycle *seen)
{
    uint64_t data_pins = part->roles[TB_ROLE_DATA];
    uint64_t address_pins =
        part->bus == TB_BUS_MULTIPLEXED ? data_pins : part->roles[TB_ROLE_ADDRESS];
    return tb_field_put((made->address ^ seen->address) & seen->address_mask, address_pins) |
           tb_field_put((uint32_t)(made->data ^ seen->data) & seen->data_mask, data_pins);
}

static bool compare(void *context, const tb_event *event, tb_error *error)
{
    (void)error;
    survey *self = context;
    if (event->type == TB_EVENT_I2C) {
        const tb_i2c_message *message = &event->i2c;
        self->seen_count |= message->has_address && message->address == self->part->i2c_address;
    } else if (event->type == TB_EVENT_READ && self->seen_count < self->read_count) {
        self->wrong_pins |=
            differences(self->part, &self->reads[self->seen_count++], &event->cycle);
    }
    return true;
}

static tb_source *capture_reads(tb_chip *chip, survey *self, tb_error *error)
{
    if (!tb_bench_start_capture(chip->bench, error)) {
        return NULL;
    }
    if (!make_reads(chip, self, error)) {
        tb_bench_cancel_capture(chip->bench);
        return NULL;
    }
    return tb_bench_stop_capture(chip->bench, error);
}

static bool judge_wiring(const survey *self, const tb_check *check, tb_survey_result *result,
                         tb_error *error)
{
    const tb_part *part = self->part;
    const char *note = check->note_count > 0 ? check->notes[0] : "";
    char pins[128];
    if (self->seen_count == 0 || (self->seen_count < self->read_count && !check->lost[0])) {
        return tb_fail(error, TB_ERR_BENCH, "the analyzer did not see what the adapter did; %s%s%s",
                       check->lost[0] ? check->lost : "check the probes, their ground and the map",
                       *note ? ". " : "", note);
    }
    if (self->wrong_pins) {
        return tb_fail(error, TB_ERR_BENCH,
                       "the analyzer saw other levels than the adapter on %s; check those probes, "
                       "the map and the sample rate",
                       tb_part_pin_list(part, self->wrong_pins, pins, sizeof pins));
    }
    snprintf(result->text, sizeof result->text, "the analyzer sees the adapter's traffic%s%s",
             *note ? ". " : "", note);
    return true;
}

bool tb_survey_wiring(tb_chip *chip, tb_survey_result *result, tb_error *error)
{
    survey self;
    tb_source *capture = capture_reads(chip, &self, error);
    if (!capture) {
        return false;
    }
    tb_analysis_options options = TB_ANALYSIS_DEFAULTS;
    options.listener = (tb_listener){.event = compare, .self = &self};
    tb_check *check = tb_analyse(capture, chip->part, &options, error);
    bool ok = check && judge_wiring(&self, check, result, error);
    free(check);
    tb_source_free(capture);
    return ok;
}
