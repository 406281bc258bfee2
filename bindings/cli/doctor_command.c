/* `doctor`: puts a bench together piece by piece, and says what is wrong with each. */
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "bindings/cli/cli.h"
#include "bindings/doctor/survey.h"
#include "bindings/lua/runtime.h"
#include "bindings/lua/signals.h"
#include "core/base/memory.h"
#include "core/base/spec.h"
#include "core/base/text.h"
#include "core/report/table.h"
#include "hw-adapters/serial/link.h"

typedef struct doctor {
    const tb_arguments *arguments;
    tb_bench_settings settings;
    tb_bench_config config;
    tb_part part;
    tb_bench *bench;
    tb_error error;
    int problem_count;
} doctor;

static void print_line(tb_style style, const char *state, const char *piece, const char *text)
{
    char printable[sizeof(tb_error)];
    tb_print_styled(stdout, tb_cli_wants_colour(stdout), style, state);
    printf("%*s%-9s %s\n", (int)(9 - strlen(state)), "", piece,
           tb_printable(printable, sizeof printable, text));
    fflush(stdout);
}

static bool skip(const char *piece, const char *reason)
{
    print_line(TB_STYLE_DIM, "skipped", piece, reason);
    return false;
}

static bool fail(doctor *self, const char *piece)
{
    const char *message = self->error.message;
    size_t length = strlen(piece);
    bool repeats_piece = strncmp(message, piece, length) == 0 && message[length] == ':';
    print_line(TB_STYLE_BAD, "PROBLEM", piece, message + (repeats_piece ? length + 2 : 0));
    self->problem_count++;
    return false;
}

TB_PRINTF(2) static bool pass(const char *piece, const char *format, ...)
{
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    print_line(TB_STYLE_GOOD, "ok", piece, text);
    return true;
}

static void print_port(const tb_serial_port *port)
{
    printf("  %s", port->path);
    if (port->usb_vendor) {
        printf("  %04x:%04x", port->usb_vendor, port->usb_product);
    }
    printf("  %s%s\n", port->description,
           access(port->path, R_OK | W_OK) == 0 ? "" : "  (you may not open it)");
    if (port->stable_path[0]) {
        printf("    %s\n", port->stable_path);
    }
}

static void list_ports(void)
{
    tb_serial_port *ports = NULL;
    size_t count = 0;
    tb_error error;
    bool listed = tb_serial_list_ports("", &ports, &count, &error);
    printf("Serial ports:%s%s\n", count ? "" : " ", count ? "" : listed ? "none" : error.message);
    for (size_t i = 0; i < count; i++) {
        print_port(&ports[i]);
    }
    free(ports);
}

static bool check_settings(doctor *self)
{
    const char *path = tb_cli_option(self->arguments, "bench", NULL);
    const char *station = self->settings.values[TB_BENCH_STATION];
    if (!tb_cli_bench_settings(self->arguments, &self->settings, &self->error)) {
        return fail(self, "bench");
    }
    self->config = tb_bench_settings_config(&self->settings);
    self->config.interrupt = &tb_lua_interrupt;
    return !path || pass("bench", "%s%s%s", path, *station ? ", station " : "", station);
}

/* Without a part, the instruments are still tried, as for a bus with no particular chip on it. */
static bool check_part(doctor *self)
{
    tb_bench_config *config = &self->config;
    if (config->part && config->load_part(config->part, &self->part, &self->error)) {
        return pass("part", "%s: %s", self->part.name, self->part.title);
    }
    if (config->part) {
        fail(self, "part");
    } else {
        skip("part", "none given; --part lets the chip and its wiring be checked too");
    }
    config->map = NULL;
    if (!config->load_part("i2c-standard", &self->part, &self->error)) {
        fail(self, "part");
    }
    return false;
}

static bool check_supply(doctor *self)
{
    if (!tb_bench_add_supply(self->bench, &self->config, &self->error)) {
        return fail(self, "supply");
    }
    return !self->bench->supply.ops || pass("supply", "%s", self->bench->supply.description);
}

static bool check_adapter(doctor *self, bool has_part)
{
    const char *spec = self->config.adapter ? self->config.adapter : "sim";
    tb_spec parsed;
    if (!has_part && tb_spec_parse(spec, &parsed, &self->error) &&
        strcasecmp(parsed.name, "sim") == 0) {
        return skip("adapter", "the simulator needs a part");
    }
    return tb_bench_add_adapter(self->bench, &self->config, &self->error)
               ? pass("adapter", "%s", spec)
               : fail(self, "adapter");
}

static bool check_analyzer(doctor *self)
{
    if (!self->config.analyzer) {
        return false;
    }
    if (!tb_bench_add_analyzer(self->bench, &self->config, &self->error)) {
        return fail(self, "analyzer");
    }
    const char *description = self->bench->analyzer.description;
    return *description && pass("analyzer", "%s", description);
}

static bool check_power(doctor *self)
{
    tb_bench *bench = self->bench;
    double volts = NAN;
    if (!tb_bench_power_up(bench, &self->config, &self->error) ||
        (bench->supply.ops && !tb_bench_measure_supply(bench, &volts, &self->error))) {
        return fail(self, "power");
    }
    const tb_supply_limits *limits = &self->part.supply;
    if (volts < limits->min_v || volts > limits->max_v) {
        tb_error_set(&self->error, TB_ERR_BENCH,
                     "%.2f V, and %s needs %g to %g V; check the supply, its load and its cable",
                     volts, self->part.name, limits->min_v, limits->max_v);
        return fail(self, "power");
    }
    return isnan(volts) ? pass("power", "not under the bench's control")
                        : pass("power", "%.2f V", volts);
}

/* Probes that are not where the map says may still be on other inputs. */
static void check_wiring(doctor *self, tb_chip *chip)
{
    tb_survey_result found;
    if (tb_survey_wiring(chip, &found, &self->error)) {
        pass("wiring", "%s", found.text);
        return;
    }
    tb_bench_config unmapped = self->config;
    unmapped.map = NULL;
    tb_error ignored;
    if (self->config.map && self->part.bus == TB_BUS_I2C && self->error.status == TB_ERR_BENCH &&
        tb_bench_add_analyzer(self->bench, &unmapped, &ignored) &&
        tb_survey_wiring(chip, &found, &ignored)) {
        tb_error_set(&self->error, TB_ERR_BENCH, "the map is wrong: without it, %s", found.text);
    }
    fail(self, "wiring");
}

static void check_chip(doctor *self, bool has_analyzer)
{
    if (self->part.ram_size == 0) {
        skip("chip", "the part has no memory to read");
        return;
    }
    tb_survey_result found;
    tb_chip *chip = tb_chip_new(self->bench, &self->error);
    bool answers = chip && tb_survey_contact(chip, &found, &self->error)
                       ? pass("chip", "%s", found.text)
                       : fail(self, "chip");
    if (has_analyzer && (!answers || self->bench->simulated)) {
        skip("wiring", answers ? "the simulator has no pins to probe" : "needs the chip");
    } else if (has_analyzer) {
        check_wiring(self, chip);
    }
    tb_chip_free(chip);
}

static void check_bench(doctor *self)
{
    bool has_part = check_part(self);
    self->bench = tb_bench_new(&self->part, self->config.interrupt, &self->error);
    if (!self->bench) {
        fail(self, "bench");
        return;
    }
    bool has_supply = check_supply(self);
    /* The adapter must not stand in for a supply that is wired to the part but does not answer. */
    self->config.unpowered = !has_supply || !has_part;
    bool has_adapter = check_adapter(self, has_part);
    bool has_analyzer = check_analyzer(self);
    const char *lacking = !has_part      ? "needs a part"
                          : !has_adapter ? "needs the adapter"
                          : !has_supply  ? "needs the supply"
                                         : NULL;
    if (lacking) {
        skip("chip", lacking);
    } else if (check_power(self)) {
        check_chip(self, has_analyzer);
    } else {
        skip("chip", "needs power");
    }
    if (!tb_bench_close(self->bench, &self->error)) {
        fail(self, "closing");
    }
}

static int examine(lua_State *lua)
{
    doctor *self = lua_touserdata(lua, 1);
    list_ports();
    putchar('\n');
    if (self->arguments->given_count == 0) {
        puts("To check a bench, name its pieces: --part, --adapter, --analyzer, --supply, or "
             "--bench.");
        return 0;
    }
    if (check_settings(self)) {
        check_bench(self);
    }
    if (self->problem_count == 0) {
        puts("\nNothing to fix.");
    } else {
        printf("\n%d problem%s.\n", self->problem_count, self->problem_count == 1 ? "" : "s");
    }
    lua_pushinteger(lua, self->problem_count ? TB_EXIT_ERROR : TB_EXIT_PASS);
    return 1;
}

int tb_cli_doctor(const tb_arguments *arguments)
{
    tb_error error;
    doctor *self = tb_alloc(sizeof *self, &error);
    if (!self) {
        return tb_cli_fail(&error);
    }
    self->arguments = arguments;
    /* For its handling of signals, after which the bench is closed as after a script. */
    int status = tb_lua_run(examine, self);
    free(self);
    return status;
}
