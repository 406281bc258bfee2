/*
 * trace:check and trace:decode, whose results are the JSON objects as tables that print as text,
 * and the methods that save those as reports.
 */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "bindings/lua/support.h"
#include "bindings/lua/trace.h"
#include "core/base/output_file.h"
#include "core/capture/digest.h"
#include "core/report/csv.h"
#include "core/report/json.h"
#include "core/report/text.h"
#include "protocol-decoders/html_report.h"

static const char result_type[] = "tickbench.result";
static const char events_type[] = "tickbench.events";
static const char texts_key[] = "tickbench.texts";

/* A report being printed into memory. */
typedef struct printout {
    FILE *stream;
    char *text;
    size_t length;
    tb_check *check;
    json_t *events;
    tb_text_log log;
    tb_source *source;
    const tb_trace_settings *settings;
    tb_analysis_options options;
    tb_output_file csv;
} printout;

static void free_printout(void *self)
{
    printout *report = self;
    if (report->stream) {
        fclose(report->stream);
    }
    tb_output_file_discard(&report->csv);
    json_decref(report->events);
    free(report->text);
    free(report->check);
    free(report);
}

static printout *begin_printout(lua_State *lua)
{
    void **held = tb_lua_hold(lua, free_printout);
    printout *report = *held = calloc(1, sizeof *report);
    if (report) {
        report->stream = open_memstream(&report->text, &report->length);
        report->events = json_array();
    }
    if (!report || !report->stream || !report->events) {
        tb_lua_fail(lua, TB_ERR_MEMORY, "out of memory");
    }
    return report;
}

/*
 * The text is kept beside the table on top of the stack, which so holds nothing but the JSON's
 * fields.
 */
static void attach_text(lua_State *lua, const char *type, printout *report)
{
    if (fflush(report->stream) != 0) {
        tb_lua_fail(lua, TB_ERR_MEMORY, "out of memory");
    }
    luaL_setmetatable(lua, type);
    lua_getfield(lua, LUA_REGISTRYINDEX, texts_key);
    lua_pushvalue(lua, -2);
    lua_pushlstring(lua, report->text, report->length > 0 ? report->length - 1 : 0);
    lua_rawset(lua, -3);
    lua_pop(lua, 1);
}

static int to_string(lua_State *lua)
{
    lua_getfield(lua, LUA_REGISTRYINDEX, texts_key);
    lua_pushvalue(lua, 1);
    lua_rawget(lua, -2);
    return 1;
}

static bool collect_event(void *self, const tb_event *event, tb_error *error)
{
    printout *report = self;
    tb_text_log_event(&report->log, event);
    return json_array_append_new(report->events, tb_json_event(event, report->log.timebase)) == 0 ||
           tb_fail(error, TB_ERR_MEMORY, "out of memory");
}

static bool write_csv_event(void *self, const tb_event *event, tb_error *error)
{
    printout *report = self;
    return tb_csv_event(report->csv.stream, event, &report->source->timebase, error);
}

/* For the trace at 1, and the table of options at `options`. */
static printout *prepare(lua_State *lua, int options, bool judging)
{
    tb_trace_settings *settings = tb_lua_push_settings(lua, options);
    printout *report = begin_printout(lua);
    report->source = tb_lua_check_trace(lua, 1)->source;
    report->settings = settings;
    report->log = (tb_text_log){
        .out = report->stream, .timebase = &report->source->timebase, .raw = settings->raw};
    tb_error error;
    tb_lua_check(lua, tb_trace_settings_analysis(settings, judging, &report->options, &error),
                 &error);
    report->options.tap.progress = tb_lua_poll_progress;
    return report;
}

static bool analyse(printout *report, tb_error *error)
{
    report->check = tb_analyse(report->source, &report->settings->part, &report->options, error);
    return report->check != NULL;
}

static int push_result(lua_State *lua, printout *report)
{
    tb_text_check(report->stream, report->check, false);
    tb_lua_push_json(lua, tb_json_check(report->check));
    attach_text(lua, result_type, report);
    return 1;
}

int tb_lua_trace_check(lua_State *lua)
{
    printout *report = prepare(lua, 2, true);
    tb_error error;
    tb_lua_check(lua, analyse(report, &error), &error);
    return push_result(lua, report);
}

int tb_lua_trace_decode(lua_State *lua)
{
    printout *report = prepare(lua, 2, false);
    report->options.listener = (tb_listener){.event = collect_event, .self = report};
    tb_error error;
    tb_lua_check(lua, analyse(report, &error), &error);
    tb_text_log_flush(&report->log);
    tb_text_notes(report->stream, report->check, false);
    tb_lua_push_json(lua, json_incref(report->events));
    attach_text(lua, events_type, report);
    return 1;
}

static bool save_csv(printout *report, const char *path, tb_error *error)
{
    if (!tb_capture_protect(report->source, path, error) ||
        !tb_output_file_open(&report->csv, path, error)) {
        return false;
    }
    bool judging = report->options.judging;
    if (!judging) {
        tb_csv_event_header(report->csv.stream);
        report->options.listener = (tb_listener){.event = write_csv_event, .self = report};
    }
    return analyse(report, error) &&
           (!judging || tb_csv_check(report->csv.stream, report->check, error)) &&
           tb_output_file_commit(&report->csv, error);
}

static bool save_html(printout *report, const char *path, tb_error *error)
{
    return analyse(report, error) &&
           tb_save_html_report(path, report->source, report->check, &report->options,
                               report->settings->has_part, error);
}

static printout *save_report(lua_State *lua, bool judging)
{
    tb_lua_check_trace(lua, 1);
    const char *path = luaL_checkstring(lua, 2);
    const char *dot = strrchr(path, '.');
    const char *extension = dot ? dot : "";
    bool csv = strcasecmp(extension, ".csv") == 0;
    if (!csv && strcasecmp(extension, ".html") != 0 && strcasecmp(extension, ".htm") != 0) {
        tb_lua_fail(lua, TB_ERR_ARGUMENT, "%s: a report's name must end in .html or .csv", path);
    }
    printout *report = prepare(lua, 3, judging);
    tb_error error;
    tb_lua_check(lua, (csv ? save_csv : save_html)(report, path, &error), &error);
    return report;
}

int tb_lua_trace_report(lua_State *lua)
{
    return push_result(lua, save_report(lua, true));
}

int tb_lua_trace_report_traffic(lua_State *lua)
{
    save_report(lua, false);
    return 0;
}

static bool field_is(lua_State *lua, const char *field, const char *wanted)
{
    bool same =
        lua_getfield(lua, -1, field) == LUA_TSTRING && strcmp(lua_tostring(lua, -1), wanted) == 0;
    lua_pop(lua, 1);
    return same;
}

static int find_row(lua_State *lua)
{
    luaL_checktype(lua, 1, LUA_TTABLE);
    const char *symbol = luaL_checkstring(lua, 2);
    const char *group = luaL_optstring(lua, 3, NULL);
    lua_getfield(lua, 1, "parameters");
    int rows = lua_gettop(lua);
    for (lua_Integer i = 1; lua_geti(lua, rows, i) == LUA_TTABLE; i++) {
        if (!field_is(lua, "symbol", symbol) || (group && !field_is(lua, "group", group))) {
            lua_pop(lua, 1);
        } else if (lua_gettop(lua) > rows + 1) {
            tb_lua_fail(lua, TB_ERR_ARGUMENT, "several rows are called %s: name the group too",
                        symbol);
        }
    }
    lua_pop(lua, 1);
    if (lua_gettop(lua) == rows) {
        tb_lua_fail(lua, TB_ERR_ARGUMENT, "no row %s%s%s", symbol, group ? " in the group " : "",
                    group ? group : "");
    }
    return 1;
}

void tb_lua_register_results(lua_State *lua)
{
    static const luaL_Reg metamethods[] = {{"__tostring", to_string}, {NULL, NULL}};
    tb_lua_new_class(lua, result_type,
                     "result:", (const luaL_Reg[]){{"row", find_row}, {NULL, NULL}}, metamethods);
    tb_lua_new_class(lua, events_type, "events:", (const luaL_Reg[]){{NULL, NULL}}, metamethods);
    tb_lua_push_weak_table(lua);
    lua_setfield(lua, LUA_REGISTRYINDEX, texts_key);
}
