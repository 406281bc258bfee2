/* trace:check and trace:decode, whose results are the JSON objects as tables that print as text. */
#include <stdlib.h>
#include <string.h>

#include "bindings/lua/support.h"
#include "bindings/lua/trace.h"
#include "core/report/json.h"
#include "core/report/text.h"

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
} printout;

static void free_printout(void *self)
{
    printout *report = self;
    if (report->stream) {
        fclose(report->stream);
    }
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

/* The text is kept beside the table on top of the stack, which so holds nothing but the JSON's
 * fields. */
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

static printout *analyse(lua_State *lua, bool judging)
{
    tb_trace_settings *settings = tb_lua_push_settings(lua, 2);
    printout *report = begin_printout(lua);
    tb_source *source = tb_lua_check_trace(lua, 1)->source;
    tb_analysis_options options;
    tb_error error;
    tb_lua_check(lua, tb_trace_settings_analysis(settings, judging, &options, &error), &error);
    options.tap.progress = tb_lua_poll_progress;
    if (!judging) {
        options.listener = (tb_listener){.event = collect_event, .self = report};
    }
    report->log =
        (tb_text_log){.out = report->stream, .timebase = &source->timebase, .raw = settings->raw};
    report->check = tb_analyse(source, &settings->part, &options, &error);
    tb_lua_check(lua, report->check != NULL, &error);
    return report;
}

int tb_lua_trace_check(lua_State *lua)
{
    printout *report = analyse(lua, true);
    tb_text_check(report->stream, report->check, false);
    tb_lua_push_json(lua, tb_json_check(report->check));
    attach_text(lua, result_type, report);
    return 1;
}

int tb_lua_trace_decode(lua_State *lua)
{
    printout *report = analyse(lua, false);
    tb_text_log_flush(&report->log);
    tb_text_notes(report->stream, report->check, false);
    tb_lua_push_json(lua, json_incref(report->events));
    attach_text(lua, events_type, report);
    return 1;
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
