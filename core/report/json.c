#include "core/report/json.h"

#include <math.h>
#include <stdlib.h>

#include "core/base/bits.h"
#include "core/base/text.h"

json_t *tb_json_number(double value)
{
    if (!isfinite(value)) {
        return json_null();
    }
    /* Whole, as far as the fifteen printed digits go. */
    bool whole = fabs(value - round(value)) <= fabs(value) * 4e-15 && fabs(value) < 0x1p63;
    return whole ? json_integer(llround(value)) : json_real(value);
}

/* Text that was cut to fit a buffer may end inside a character. */
static json_t *text_or_null(const char *text)
{
    char printable[512];
    return text && *text ? json_string(tb_printable(printable, sizeof printable, text))
                         : json_null();
}

/* Both take over their arguments, and pass a failure on as NULL. */
static json_t *append(json_t *array, json_t *item)
{
    if (json_array_append_new(array, item) != 0) {
        json_decref(array);
        return NULL;
    }
    return array;
}

static json_t *merge(json_t *object, json_t *more)
{
    if (json_object_update_new(object, more) != 0) {
        json_decref(object);
        return NULL;
    }
    return object;
}

static json_t *pin_names(const tb_part *part, uint64_t pins)
{
    json_t *names = json_array();
    for (size_t pin = 0; pin < part->pin_count; pin++) {
        names = pins & tb_bit(pin) ? append(names, json_string(part->pins[pin].name)) : names;
    }
    return names;
}

static json_t *row_limits(const tb_row *row)
{
    return json_pack("{ss ss ss ss ss ss so so so}", "symbol", row->symbol, "group", row->group,
                     "table", row->table, "title", row->title, "owner", tb_owner_names[row->owner],
                     "unit", row->is_frequency ? "Hz" : "ns", "limit_min", tb_json_number(row->min),
                     "limit_max", tb_json_number(row->max), "tolerance_ppm",
                     tb_json_number(row->tolerance > 0 ? round(row->tolerance * 1e6) : NAN));
}

static json_t *row_results(const tb_check *check)
{
    json_t *rows = json_array();
    for (size_t i = 0; i < check->part.row_count; i++) {
        tb_row_result result = tb_timing_result(&check->timing, i);
        json_t *measured =
            json_pack("{sI so so so ss sI sI so so}", "count", (json_int_t)result.count, "min",
                      tb_json_number(result.min), "max", tb_json_number(result.max), "margin",
                      tb_json_number(result.margin), "verdict", tb_verdict_names[result.verdict],
                      "failed", (json_int_t)result.failed, "inconclusive",
                      (json_int_t)result.inconclusive, "worst_at_ns",
                      tb_json_number(result.worst_at_ns), "reason", text_or_null(result.reason));
        rows = append(rows, merge(row_limits(result.row), measured));
    }
    return rows;
}

static json_t *level_results(const tb_check *check)
{
    json_t *levels = json_array();
    for (const tb_level_result *level = check->levels; level < check->levels + check->level_count;
         level++) {
        levels = append(levels,
                        json_pack("{ss so so so so ss}", "pin", check->part.pins[level->pin].name,
                                  "low_v", tb_json_number(level->low_v), "high_v",
                                  tb_json_number(level->high_v), "low_max_v",
                                  tb_json_number(level->low_max_v), "high_min_v",
                                  tb_json_number(level->high_min_v), "verdict",
                                  tb_verdict_names[level->verdict]));
    }
    return levels;
}

static json_t *findings(const tb_check *check)
{
    json_t *list = json_array();
    for (size_t i = 0; i < tb_check_findings_kept(check); i++) {
        list = append(list, tb_json_event(&check->findings[i], &check->timing.timebase));
    }
    return list;
}

static json_t *notes(const tb_check *check)
{
    json_t *list = json_array();
    for (size_t i = 0; i < check->note_count; i++) {
        list = append(list, text_or_null(check->notes[i]));
    }
    return list;
}

json_t *tb_json_check(const tb_check *check)
{
    static const char *const origins[] = {
        [TB_RESOLUTION_UNKNOWN] = "unknown", [TB_RESOLUTION_EXACT] = "exact",
        [TB_RESOLUTION_STATED] = "stated",   [TB_RESOLUTION_GRID] = "grid",
        [TB_RESOLUTION_OPTION] = "option",
    };
    const tb_timebase *timebase = &check->timing.timebase;
    tb_check_summary summary = tb_check_summarise(check);
    json_t *head = json_pack(
        "{ss ss ss so ss so so so}", "part", check->part.name, "verdict",
        tb_verdict_names[summary.verdict], "rule", tb_rule_names[check->timing.rule],
        "resolution_ns", tb_json_number(tb_ticks_to_ns(timebase, timebase->resolution_ticks)),
        "resolution_source", origins[timebase->origin], "capture", text_or_null(check->source_name),
        "reason", text_or_null(summary.cause), "samples_lost", text_or_null(check->lost));
    json_t *body = json_pack(
        "{so sI sI sI so so so sI so}", "pins", pin_names(&check->part, check->wiring.captured),
        "transfers", (json_int_t)check->transfer_count, "glitches", (json_int_t)check->spike_count,
        "unmeasured", (json_int_t)summary.rows[TB_UNMEASURED], "parameters", row_results(check),
        "levels", level_results(check), "findings", findings(check), "finding_count",
        (json_int_t)check->finding_count, "notes", notes(check));
    return merge(head, body);
}

static json_t *message_fields(const tb_i2c_message *message)
{
    json_t *data = json_array();
    json_t *acks = json_array();
    for (size_t i = 0; i < message->data_count; i++) {
        data = append(data, json_integer(message->data[i]));
    }
    for (size_t i = 0; i < message->ack_count; i++) {
        acks = append(acks, json_boolean(message->acks[i]));
    }
    json_t *fields =
        json_pack("{sb so so so so sb}", "repeated", message->repeated, "address",
                  tb_json_number(message->has_address ? (double)message->address : NAN), "read",
                  message->has_address ? json_boolean(message->read) : json_null(), "data", data,
                  "acks", acks, "stop", message->stop);
    return message->ten_bit ? merge(fields, json_pack("{sb}", "ten_bit", true)) : fields;
}

static json_t *cycle_fields(const tb_bus_cycle *cycle)
{
    json_t *fields =
        json_pack("{so so sI si}", "address",
                  tb_json_number(cycle->address_mask ? (double)cycle->address : NAN), "data",
                  tb_json_number(cycle->data_mask ? (double)cycle->data : NAN), "address_mask",
                  (json_int_t)cycle->address_mask, "data_mask", cycle->data_mask);
    return cycle->phantom ? merge(fields, json_pack("{sb}", "phantom", true)) : fields;
}

static json_t *register_fields(const tb_register_event *meaning)
{
    json_t *fields =
        json_pack("{ss so}", "name", meaning->name, "text", text_or_null(meaning->text));
    return meaning->has_time
               ? merge(fields, json_pack("{ss}", "time", tb_time_format(&meaning->time).text))
               : fields;
}

static json_t *event_fields(const tb_event *event)
{
    switch (event->type) {
    case TB_EVENT_I2C:
        return message_fields(&event->i2c);
    case TB_EVENT_FINDING:
        return json_pack("{ss so ss}", "name", event->finding.name, "text",
                         text_or_null(event->finding.text), "rule", event->finding.rule);
    case TB_EVENT_REGISTER:
        return register_fields(&event->meaning);
    default:
        return cycle_fields(&event->cycle);
    }
}

json_t *tb_json_event(const tb_event *event, const tb_timebase *timebase)
{
    static const char *const types[] = {[TB_EVENT_I2C] = "i2c",
                                        [TB_EVENT_READ] = "read",
                                        [TB_EVENT_WRITE] = "write",
                                        [TB_EVENT_FINDING] = "finding",
                                        [TB_EVENT_REGISTER] = "register"};
    bool timed = tb_timebase_has_rate(timebase);
    json_t *head = json_pack(
        "{ss so so}", "type", types[event->type], "start_ns",
        tb_json_number(timed ? tb_tick_time_ns(timebase, event->start_tick) : NAN), "end_ns",
        tb_json_number(timed ? tb_tick_time_ns(timebase, event->end_tick) : NAN));
    if (!timed) {
        head = merge(head, json_pack("{sI sI}", "start_sample", (json_int_t)event->start_tick,
                                     "end_sample", (json_int_t)event->end_tick));
    }
    return merge(head, event_fields(event));
}

static json_t *supply_limits(const tb_supply_limits *supply)
{
    if (isnan(supply->min_v)) {
        return json_null();
    }
    return json_pack("{so so so so so so so}", "min_v", tb_json_number(supply->min_v), "nominal_v",
                     tb_json_number(supply->nominal_v), "max_v", tb_json_number(supply->max_v),
                     "fail_min_v", tb_json_number(supply->fail_min_v), "fail_max_v",
                     tb_json_number(supply->fail_max_v), "backup_v",
                     tb_json_number(supply->backup_v), "recovery_ns",
                     tb_json_number(supply->recovery_ns));
}

json_t *tb_json_part(const tb_part *part)
{
    json_t *pins = json_array();
    json_t *rows = json_array();
    for (const tb_pin *pin = part->pins; pin < part->pins + part->pin_count; pin++) {
        pins = append(
            pins,
            json_pack("{ss so ss}", "name", pin->name, "role",
                      text_or_null(pin->role == TB_ROLE_NONE ? NULL : tb_role_names[pin->role]),
                      "kind", tb_pin_kind_names[pin->kind]));
    }
    for (size_t i = 0; i < part->row_count; i++) {
        json_t *measures = json_array();
        for (size_t measure = 0; measure < part->rows[i].measure_count; measure++) {
            measures = append(measures, json_string(part->rows[i].measures[measure]));
        }
        rows = append(rows,
                      merge(row_limits(&part->rows[i]), json_pack("{so}", "measures", measures)));
    }
    return json_pack("{ss ss ss ss so so sI sI sI so so so so}", "name", part->name, "title",
                     part->title, "datasheet", part->datasheet, "bus", tb_bus_kind_names[part->bus],
                     "driver", text_or_null(part->driver), "i2c_address",
                     tb_json_number(part->i2c_address ? (double)part->i2c_address : NAN), "size",
                     (json_int_t)part->size, "ram_start", (json_int_t)part->ram_start, "ram_size",
                     (json_int_t)part->ram_size, "accuracy_ppm", tb_json_number(part->accuracy_ppm),
                     "supply", supply_limits(&part->supply), "pins", pins, "parameters", rows);
}

bool tb_json_print(FILE *out, json_t *value, tb_error *error)
{
    char *text = value ? json_dumps(value, JSON_ENCODE_ANY | JSON_REAL_PRECISION(15)) : NULL;
    json_decref(value);
    if (!text) {
        return tb_fail(error, TB_ERR_MEMORY, "out of memory");
    }
    fprintf(out, "%s\n", text);
    free(text);
    return true;
}
