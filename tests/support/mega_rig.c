#include "tests/support/mega_rig.h"

#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "bindings/data/part_file.h"
#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/base/units.h"
#include "hw-adapters/firmware/protocol.h"
#include "hw-adapters/mega/mega.h"
#include "hw-adapters/sim/sim_adapter.h"
#include "tests/emulators/endpoint.h"
#include "tests/support/testing.h"

struct mega_rig {
    pthread_mutex_t lock; /* over all else */
    pthread_t server;
    int stop; /* an event that ends the server; -1 while none runs */
    tb_sim *sim;
    mega_board *board;
    endpoint *port;
    mega_rig_spoiler *spoiler;
    void *spoiler_self;
    int64_t power_cut_delay_ns; /* 0 for none */
    uint64_t delimiters;
};

static mega_rig *hold(void *self)
{
    mega_rig *rig = self;
    pthread_mutex_lock(&rig->lock);
    return rig;
}

static size_t spoil(mega_rig *rig, bool to_board, uint8_t *bytes, size_t count)
{
    return rig->spoiler && count ? rig->spoiler(rig->spoiler_self, to_board, bytes, count) : count;
}

static void let_go(mega_rig *rig)
{
    uint8_t bytes[16384];
    struct pollfd unused[ENDPOINT_WATCHES];
    size_t count = mega_board_collect(rig->board, bytes, sizeof bytes);
    endpoint_send(rig->port, bytes, spoil(rig, false, bytes, count));
    endpoint_flush(rig->port, TB_NEVER, unused);
    pthread_mutex_unlock(&rig->lock);
}

static void run_for(mega_rig *rig, int64_t duration_ns)
{
    mega_board_run_until(rig->board, tb_sim_now_ns(rig->sim) + duration_ns);
}

/* In steps of 0.1 V, with the board running in between. */
static void ramp(mega_rig *rig, double volts, int64_t ramp_ns)
{
    double from_v = tb_sim_supply_v(rig->sim);
    int steps = (int)ceil(fabs(volts - from_v) * 10);
    for (int step = 1; step <= steps; step++) {
        double next_v = step == steps ? volts : from_v + (volts - from_v) * step / steps;
        tb_sim_ramp_supply(rig->sim, next_v, ramp_ns / steps);
        run_for(rig, 50 * TB_US);
    }
}

static void serve_input(mega_rig *rig)
{
    uint8_t bytes[4096];
    size_t count = endpoint_receive(rig->port, bytes, sizeof bytes);
    for (size_t i = 0; i < count; i++) {
        rig->delimiters += bytes[i] == 0;
    }
    mega_board_receive(rig->board, bytes, spoil(rig, true, bytes, count));
    if (rig->power_cut_delay_ns) {
        run_for(rig, rig->power_cut_delay_ns);
        ramp(rig, 0, 0);
        rig->power_cut_delay_ns = 0;
    }
    mega_board_work(rig->board, 10 * TB_SECOND);
}

static void *serve(void *self)
{
    struct pollfd watches[ENDPOINT_WATCHES + 1] = {0};
    while (!watches[ENDPOINT_WATCHES].revents) {
        mega_rig *rig = hold(self);
        serve_input(rig);
        endpoint_flush(rig->port, TB_NEVER, watches);
        watches[ENDPOINT_WATCHES] = (struct pollfd){.fd = rig->stop, .events = POLLIN};
        let_go(rig);
        poll(watches, TB_COUNT(watches), -1);
    }
    return NULL;
}

static int64_t now_ns(void *self)
{
    int64_t time_ns = tb_sim_now_ns(hold(self)->sim);
    let_go(self);
    return time_ns;
}

/* A board that only sleeps is left out of a long wait, which spares it the host's silence too. */
static bool wait_for(void *self, int64_t duration_ns, tb_error *error)
{
    (void)error;
    mega_rig *rig = hold(self);
    if (duration_ns <= 10 * TB_MS || mega_board_is_timing(rig->board)) {
        run_for(rig, duration_ns);
    } else {
        tb_sim_advance(rig->sim, duration_ns);
    }
    let_go(rig);
    return true;
}

static bool set_supply(void *self, double volts, int64_t ramp_ns, tb_error *error)
{
    (void)error;
    ramp(hold(self), volts, ramp_ns);
    let_go(self);
    return true;
}

static bool start_capture(void *self, tb_error *error)
{
    bool ok = tb_sim_start_recording(hold(self)->sim, error);
    let_go(self);
    return ok && wait_for(self, TB_US, error);
}

static tb_source *stop_capture(void *self, tb_error *error)
{
    tb_recording *recording = tb_sim_stop_recording(hold(self)->sim, error);
    let_go(self);
    return recording ? &recording->source : NULL;
}

static bool close_rig(void *self, tb_error *error)
{
    mega_rig *rig = self;
    if (rig->stop >= 0) {
        eventfd_write(rig->stop, 1);
        pthread_join(rig->server, NULL);
        close(rig->stop);
    }
    mega_tally tally = rig->board ? mega_board_tally(rig->board) : (mega_tally){0};
    endpoint_close(rig->port);
    mega_board_free(rig->board);
    tb_sim_free(rig->sim);
    pthread_mutex_destroy(&rig->lock);
    free(rig);
    return (!tally.contentions || tb_fail(error, TB_ERR_BENCH, "the board fought the chip")) &&
           (!tally.back_feeds || tb_fail(error, TB_ERR_BENCH, "the board fed an unpowered chip"));
}

static bool start_rig(tb_bench *bench, const char *socket, tb_error *error)
{
    static const tb_clock_ops clock_ops = {.now_ns = now_ns, .wait = wait_for};
    static const tb_analyzer_ops analyzer_ops = {.start = start_capture, .stop = stop_capture};
    tb_spec spec;
    mega_rig *rig = tb_alloc(sizeof *rig, error);
    if (!rig) {
        return false;
    }
    pthread_mutex_init(&rig->lock, NULL);
    rig->stop = -1;
    if (!tb_bench_adopt(bench, close_rig, rig, error) || !tb_spec_parse(socket, &spec, error)) {
        return false;
    }
    rig->sim = tb_sim_from_spec(&bench->part, &spec, tb_part_load, error);
    rig->board = rig->sim ? mega_board_new(&bench->part, rig->sim, &spec, error) : NULL;
    rig->port = rig->board ? endpoint_open(ENDPOINT_PTY, MEGA_BAUD, rig->sim, &spec, error) : NULL;
    if (!rig->port || !tb_spec_finish(&spec, error)) {
        return false;
    }
    bench->clock.ops = &clock_ops;
    bench->analyzer.ops = &analyzer_ops;
    bench->clock.self = bench->analyzer.self = rig;
    bench->analyzer.pins = tb_low_bits(bench->part.pin_count);
    bench->clock.accuracy_ppm = bench->analyzer.accuracy_ppm = 0;
    rig->stop = eventfd(0, EFD_CLOEXEC);
    if (rig->stop < 0 || pthread_create(&rig->server, NULL, serve, rig) != 0) {
        abort();
    }
    return true;
}

static bool attach_adapter(tb_bench *bench, mega_rig_config config, tb_error *error)
{
    static const tb_supply_ops supply_ops = {.set = set_supply};
    mega_rig *rig = mega_rig_of(bench);
    char text[512];
    tb_spec spec;
    mega_rig_spoil(rig, config.spoiler, config.spoiler_self);
    snprintf(text, sizeof text, "mega:port=%s%s%s", endpoint_name(rig->port),
             config.adapter ? "," : "", config.adapter ? config.adapter : "");
    snprintf(bench->adapter, sizeof bench->adapter, "%s", tb_mega_adapter.name);
    if (!tb_spec_parse(text, &spec, error) ||
        !tb_mega_adapter.open(bench, &spec, &(tb_bench_config){0}, error)) {
        return false;
    }
    if (config.lab_supply) {
        bench->supply.ops = &supply_ops;
        bench->supply.self = rig;
        bench->supply.adjustable = true;
        bench->supply.accuracy_v = 0;
    }
    double volts = bench->part.supply.nominal_v;
    return !bench->supply.ops || isnan(volts) ||
           (tb_bench_set_supply(bench, volts, (tb_supply_change){0}, error) &&
            tb_bench_await_recovery(bench, error));
}

tb_bench *mega_rig_open(mega_rig_config config, tb_error *error)
{
    static tb_part part;
    tb_bench *bench =
        tb_part_load(config.part, &part, error) ? tb_bench_new(&part, NULL, error) : NULL;
    if (bench && start_rig(bench, config.socket ? config.socket : "sim", error) &&
        attach_adapter(bench, config, error)) {
        return bench;
    }
    tb_bench_close(bench, &(tb_error){0});
    return NULL;
}

tb_chip *mega_rig_chip(mega_rig_config config)
{
    tb_bench *bench = mega_rig_open(config, &test_error);
    assert_ok(bench);
    tb_chip *chip = tb_chip_new(bench, &test_error);
    assert_ok(chip);
    return chip;
}

mega_rig *mega_rig_of(const tb_bench *bench)
{
    return bench->clock.self;
}

void mega_rig_spoil(mega_rig *rig, mega_rig_spoiler *spoiler, void *self)
{
    hold(rig)->spoiler = spoiler;
    rig->spoiler_self = self;
    let_go(rig);
}

void mega_rig_set_volts(mega_rig *rig, double volts)
{
    ramp(hold(rig), volts, 0);
    let_go(rig);
}

void mega_rig_cut_power_in(mega_rig *rig, int64_t delay_ns)
{
    hold(rig)->power_cut_delay_ns = delay_ns;
    let_go(rig);
}

void mega_rig_reset_board(mega_rig *rig)
{
    mega_board_reset(hold(rig)->board);
    run_for(rig, 15 * TB_MS);
    let_go(rig);
}

void mega_rig_run_unheard(mega_rig *rig, int64_t duration_ns)
{
    run_for(hold(rig), duration_ns);
    let_go(rig);
}

double mega_rig_volts(mega_rig *rig)
{
    double volts = tb_sim_supply_v(hold(rig)->sim);
    let_go(rig);
    return volts;
}

uint64_t mega_rig_held_pins(mega_rig *rig)
{
    uint64_t pins = mega_board_held_pins(hold(rig)->board);
    let_go(rig);
    return pins;
}

mega_tally mega_rig_tally(mega_rig *rig)
{
    mega_tally tally = mega_board_tally(hold(rig)->board);
    let_go(rig);
    return tally;
}

uint64_t mega_rig_requests(mega_rig *rig)
{
    uint64_t requests = hold(rig)->delimiters / 2;
    let_go(rig);
    return requests;
}
