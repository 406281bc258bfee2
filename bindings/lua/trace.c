#include "bindings/lua/trace.h"

#include <stdlib.h>
#include <string.h>

#include "bindings/data/pin_map.h"
#include "bindings/lua/module.h"
#include "bindings/lua/signals.h"
#include "bindings/lua/support.h"
#include "core/base/bits.h"
#include "core/base/units.h"
#include "core/trace/channel_labels.h"
#include "core/trace/channel_names.h"
#include "core/trace/recording.h"

static const char trace_type[] = "tickbench.trace";

tb_source **tb_lua_push_trace(lua_State *lua, const tb_part *part)
{
    tb_lua_trace *trace = tb_lua_new_object(lua, trace_type, sizeof *trace, 0);
    tb_trace_settings_init(&trace->settings);
    if (part) {
        trace->settings.part = *part;
        trace->settings.has_part = true;
    }
    return &trace->source;
}

void tb_lua_remember_capture(lua_State *lua, int index)
{
    index = lua_absindex(lua, index);
    luaL_requiref(lua, "tickbench", tb_lua_open_module, false);
    lua_pushvalue(lua, index);
    lua_setfield(lua, -2, "last_capture");
    lua_pop(lua, 1);
}

tb_lua_trace *tb_lua_check_trace(lua_State *lua, int index)
{
    tb_lua_trace *trace = luaL_checkudata(lua, index, trace_type);
    if (!trace->source) {
        tb_lua_fail(lua, TB_ERR_ARGUMENT, "the trace is closed");
    }
    return trace;
}

bool tb_lua_poll_progress(void *self, double fraction_done, tb_error *error)
{
    (void)self, (void)fraction_done;
    return !tb_lua_interrupt || tb_fail(error, TB_ERR_INTERRUPTED, "interrupted");
}

static void apply_options(lua_State *lua, int options, tb_trace_settings *settings)
{
    tb_lua_check_options(lua, options, tb_trace_setting_keys);
    for (const char *const *key = tb_trace_setting_keys; *key; key++) {
        int top = lua_gettop(lua);
        int type = lua_getfield(lua, options, *key);
        if (type == LUA_TTABLE && strcmp(*key, "map") == 0) {
            tb_flatten_pin_map(lua);
        } else if (type == LUA_TNUMBER &&
                   (strcmp(*key, "glitch") == 0 || strcmp(*key, "time_unit") == 0)) {
            lua_pushliteral(lua, "s");
            lua_concat(lua, 2);
        } else if (strcmp(*key, "exact") == 0 || strcmp(*key, "strict") == 0 ||
                   strcmp(*key, "raw") == 0) {
            lua_pushboolean(lua, type != LUA_TNIL && tb_lua_check_flag(lua, -1));
        }
        tb_error error;
        if (type != LUA_TNIL) {
            tb_lua_check(
                lua, tb_trace_settings_set(settings, *key, luaL_tolstring(lua, -1, NULL), &error),
                &error);
        }
        lua_settop(lua, top);
    }
}

tb_trace_settings *tb_lua_push_settings(lua_State *lua, int options)
{
    const tb_lua_trace *trace = tb_lua_check_trace(lua, 1);
    lua_settop(lua, lua_gettop(lua) < options ? options : lua_gettop(lua));
    tb_trace_settings *settings = lua_newuserdatauv(lua, sizeof *settings, 0);
    *settings = trace->settings;
    apply_options(lua, options, settings);
    if (settings->capture.samplerate_hz != trace->settings.capture.samplerate_hz ||
        settings->capture.time_unit_ns != trace->settings.capture.time_unit_ns) {
        tb_lua_fail(lua, TB_ERR_ARGUMENT, "give samplerate and time_unit to tickbench.load");
    }
    return settings;
}

int tb_lua_load_trace(lua_State *lua)
{
    const char *path = luaL_checkstring(lua, 1);
    lua_settop(lua, 2);
    tb_lua_push_trace(lua, NULL);
    tb_lua_trace *trace = lua_touserdata(lua, 3);
    tb_error error;
    apply_options(lua, 2, &trace->settings);
    tb_lua_push_defaults(lua);
    if (!trace->settings.has_part && lua_getfield(lua, -1, "part") == LUA_TSTRING) {
        tb_lua_check(lua,
                     tb_trace_settings_set(&trace->settings, "part", lua_tostring(lua, -1), &error),
                     &error);
    }
    trace->settings.capture.onlooker.progress = tb_lua_poll_progress;
    trace->source = tb_capture_open(path, &trace->settings.capture, &error);
    tb_lua_check(lua, trace->source != NULL, &error);
    lua_settop(lua, 3);
    return 1;
}

static int save(lua_State *lua)
{
    tb_lua_check_trace(lua, 1);
    const char *path = luaL_checkstring(lua, 2);
    tb_lua_check_options(lua, 3, (const char *const[]){"samplerate", NULL});
    double samplerate_hz = 0;
    tb_error error;
    if (lua_getfield(lua, 3, "samplerate") != LUA_TNIL) {
        tb_lua_check(lua, tb_parse_frequency(luaL_tolstring(lua, -1, NULL), &samplerate_hz, &error),
                     &error);
    }
    tb_lua_check(lua,
                 tb_capture_save(tb_lua_check_trace(lua, 1)->source, path, samplerate_hz, &error),
                 &error);
    return 0;
}

static int list_channels(lua_State *lua)
{
    const tb_source *source = tb_lua_check_trace(lua, 1)->source;
    tb_error error;
    void **held = tb_lua_hold(lua, free);
    const tb_label_form *forms = *held = tb_channel_label_forms(source, &error);
    tb_lua_check(lua, forms != NULL, &error);
    lua_newtable(lua);
    for (size_t i = 0; i < source->channel_count; i++) {
        char label[512];
        lua_pushstring(lua, tb_channel_label_as(source, i, forms[i], label, sizeof label));
        lua_rawseti(lua, -2, (lua_Integer)i + 1);
    }
    return 1;
}

/* By the pin of the trace's part that it carries, or else by its own name. */
static tb_probe find_probe(lua_State *lua, const tb_lua_trace *trace, const char *name)
{
    const tb_trace_settings *settings = &trace->settings;
    tb_probe probe = {.channel = TB_NO_CHANNEL, .threshold_v = settings->analysis.threshold_v};
    tb_wiring wiring;
    tb_error error;
    int pin = settings->has_part ? tb_part_find_pin(&settings->part, name, &error) : -1;
    if (pin >= 0 &&
        tb_wiring_resolve(&wiring, &settings->part, trace->source, settings->map, &error)) {
        probe.channel = wiring.channels[pin];
    }
    if (probe.channel == TB_NO_CHANNEL) {
        tb_lua_check(lua, tb_channel_find(trace->source, name, &probe.channel, &error), &error);
    }
    if (trace->source->channels[probe.channel].analog) {
        tb_swing swing;
        tb_lua_check(lua, tb_source_swing(trace->source, probe.channel, &swing, &error), &error);
        probe.threshold_v =
            isnan(probe.threshold_v) ? (swing.low_v + swing.high_v) / 2 : probe.threshold_v;
        probe.hysteresis_v = (swing.high_v - swing.low_v) / 8;
    }
    return probe;
}

static void free_recording(void *recording)
{
    tb_source_free(&((tb_recording *)recording)->source);
}

static void push_place(lua_State *lua, const tb_timebase *timebase, int64_t tick)
{
    lua_pushnumber(lua,
                   tb_timebase_has_rate(timebase) ? tb_tick_time_ns(timebase, tick) : (double)tick);
}

static void push_edge(lua_State *lua, const tb_timebase *timebase, const tb_change *change)
{
    lua_createtable(lua, 0, 2);
    push_place(lua, timebase, change->tick);
    lua_setfield(lua, -2, tb_timebase_has_rate(timebase) ? "time_ns" : "sample");
    if ((change->unknown | ~change->driven) & 1) {
        lua_pushstring(lua, change->unknown & 1 ? "x" : "z");
    } else {
        lua_pushinteger(lua, (lua_Integer)(change->levels & 1));
    }
    lua_setfield(lua, -2, "level");
}

typedef struct first_changes {
    tb_recording *recording;
    size_t max_count;
} first_changes;

static bool keep_first_changes(void *self, const tb_change *changes, size_t count, tb_error *error)
{
    const first_changes *kept = self;
    for (size_t i = 0; i < count && kept->recording->change_count < kept->max_count; i++) {
        if (!tb_recording_add(kept->recording, &changes[i], error)) {
            return false;
        }
    }
    return true;
}

static int list_edges(lua_State *lua)
{
    size_t limit = lua_isnoneornil(lua, 3)
                       ? INT32_MAX
                       : (size_t)tb_lua_check_range(lua, 3, "the limit", 0, INT32_MAX);
    const tb_lua_trace *trace = tb_lua_check_trace(lua, 1);
    tb_probe probe = find_probe(lua, trace, luaL_checkstring(lua, 2));
    tb_timebase timebase = trace->source->timebase;
    tb_error error;
    void **held = tb_lua_hold(lua, free_recording);
    tb_recording *recording = *held = tb_recording_new("", NULL, 0, timebase, &error);
    tb_lua_check(lua, recording != NULL, &error);
    first_changes kept = {recording, limit + 1};
    tb_sink sink = {.changes = keep_first_changes, .progress = tb_lua_poll_progress, .self = &kept};
    tb_stream_end end;
    tb_lua_check(lua, tb_source_stream(trace->source, &probe, 1, &sink, &end, &error), &error);

    lua_newtable(lua);
    for (size_t i = 1; i < recording->change_count; i++) {
        push_edge(lua, &timebase, &recording->changes[i]);
        lua_rawseti(lua, -2, (lua_Integer)i);
    }
    if (recording->change_count == 0) {
        return 1;
    }
    push_edge(lua, &timebase, &recording->changes[0]);
    push_place(lua, &timebase, end.tick);
    return 3;
}

/* The channels that carry the part's pins; none if there is no part, or it cannot be wired. */
static size_t probe_pins(const tb_lua_trace *trace, tb_probe *probes)
{
    const tb_trace_settings *settings = &trace->settings;
    tb_wiring wiring;
    tb_error ignored;
    size_t count = 0;
    if (settings->has_part &&
        tb_wiring_resolve(&wiring, &settings->part, trace->source, settings->map, &ignored)) {
        for (uint64_t pins = wiring.captured; pins; pins &= pins - 1) {
            probes[count++] = (tb_probe){.channel = wiring.channels[tb_first_bit(pins)]};
        }
    }
    return count;
}

static int get_resolution(lua_State *lua)
{
    const tb_lua_trace *trace = tb_lua_check_trace(lua, 1);
    tb_probe probes[TB_MAX_PROBES];
    size_t count = 1;
    if (lua_isnoneornil(lua, 2)) {
        count = probe_pins(trace, probes);
    } else {
        probes[0] = find_probe(lua, trace, luaL_checkstring(lua, 2));
    }
    tb_timebase timebase =
        count ? tb_source_timebase(trace->source, probes, count) : trace->source->timebase;
    if (!tb_timebase_has_rate(&timebase)) {
        tb_lua_fail(lua, TB_ERR_INPUT,
                    "the capture has no sample rate; give one to tickbench.load");
    }
    lua_pushnumber(lua, tb_ticks_to_ns(&timebase, timebase.resolution_ticks));
    return 1;
}

static int close_trace(lua_State *lua)
{
    tb_lua_trace *trace = luaL_checkudata(lua, 1, trace_type);
    tb_source_free(trace->source);
    trace->source = NULL;
    return 0;
}

static int to_string(lua_State *lua)
{
    const tb_source *source = ((tb_lua_trace *)luaL_checkudata(lua, 1, trace_type))->source;
    lua_pushfstring(lua, "trace: %s", source ? source->name : "(closed)");
    return 1;
}

void tb_lua_register_trace(lua_State *lua)
{
    static const luaL_Reg methods[] = {
        {"check", tb_lua_trace_check},
        {"decode", tb_lua_trace_decode},
        {"report", tb_lua_trace_report},
        {"report_traffic", tb_lua_trace_report_traffic},
        {"save", save},
        {"channels", list_channels},
        {"edges", list_edges},
        {"resolution", get_resolution},
        {"close", close_trace},
        {NULL, NULL},
    };
    static const luaL_Reg metamethods[] = {
        {"__gc", close_trace}, {"__close", close_trace}, {"__tostring", to_string}, {NULL, NULL}};
    tb_lua_new_class(lua, trace_type, "trace:", methods, metamethods);
    tb_lua_register_results(lua);
}
