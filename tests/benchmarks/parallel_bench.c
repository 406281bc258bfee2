/*
 * A whole run of `tickbench check` and `decode` on a dense capture of a byte-wide bus, at two
 * lengths.
 */
#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/base/random.h"
#include "core/bus/host_clock.h"
#include "core/capture/capture.h"
#include "core/trace/batch.h"
#include "tests/support/testing.h"

enum {
    ADDRESS_PINS = 13,
    PIN_COUNT = 24,
    CE = 1 << 21,
    OE = 1 << 22,
    WE = 1 << 23,
    CHANGES_PER_CYCLE = 5,
};

/* A source that is drawn as it streams. */
typedef struct traffic {
    tb_source source;
    int64_t cycles;
} traffic;

/*
 * Back-to-back reads and writes of random bytes at random addresses, 260 ns each, sampled at 50
 * MHz.
 */
static bool draw(tb_source *source, const tb_probe *probes, size_t probe_count, const tb_sink *sink,
                 tb_stream_end *end, tb_error *error)
{
    (void)probes, (void)probe_count;
    tb_random random = {1};
    tb_batch batch = {.sink = sink};
    uint64_t data = 0;
    for (int64_t cycle = 0; cycle < ((traffic *)source)->cycles; cycle++, end->tick += 13) {
        uint64_t address = tb_random_below(&random, 0x1FF8);
        uint64_t strobe = tb_random_below(&random, 2) ? OE : WE;
        uint64_t fresh = data ^ (1 + tb_random_below(&random, 255)) << ADDRESS_PINS;
        const int64_t at[CHANGES_PER_CYCLE] = {0, 2, 4, 10, 11};
        const uint64_t levels[CHANGES_PER_CYCLE] = {
            data | CE | OE | WE, data | ((OE | WE) & ~strobe), fresh | ((OE | WE) & ~strobe),
            fresh | OE | WE, fresh | CE | OE | WE};
        for (size_t i = 0; i < CHANGES_PER_CYCLE; i++) {
            if (!tb_batch_add(&batch,
                              &(tb_change){end->tick + at[i], levels[i] | address, UINT64_MAX, 0},
                              error)) {
                return false;
            }
        }
        data = fresh;
    }
    return tb_batch_finish(&batch, error);
}

static void save(int64_t cycles, const char *path)
{
    static const tb_source_ops ops = {.stream = draw};
    static const char *const strobes[] = {"CE", "OE", "WE"};
    traffic *drawn = tb_source_new(sizeof *drawn, &ops, "traffic", "drawn", &test_error);
    assert_ok(drawn);
    drawn->cycles = cycles;
    drawn->source.timebase = tb_timebase_sampled(50e6, TB_RESOLUTION_STATED);
    for (int pin = 0; pin < PIN_COUNT; pin++) {
        char name[16];
        snprintf(name, sizeof name, pin < ADDRESS_PINS ? "A%d" : "DQ%d",
                 pin < ADDRESS_PINS ? pin : pin - ADDRESS_PINS);
        assert_ok(tb_source_add_channel(&drawn->source, "", pin < 21 ? name : strobes[pin - 21],
                                        false, &test_error));
    }
    assert_ok(tb_capture_save(&drawn->source, path, 0, &test_error));
    tb_source_free(&drawn->source);
}

static void measure(char *verb, char *path, int64_t cycles)
{
    char program[4096];
    snprintf(program, sizeof program, "%s/tickbench", getenv("TICKBENCH_BUILD"));
    posix_spawn_file_actions_t quiet;
    posix_spawn_file_actions_init(&quiet);
    posix_spawn_file_actions_addopen(&quiet, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
    int64_t start_ns = tb_host_now_ns();
    pid_t child = 0;
    int status = 0;
    struct rusage usage = {0};
    char *words[] = {program, verb, path, "--part", "ds1643al-12", NULL};
    assert_ok(posix_spawn(&child, program, &quiet, NULL, words, environ) == 0 &&
              wait4(child, &status, 0, &usage) == child);
    double seconds = (double)(tb_host_now_ns() - start_ns) / 1e9;
    assert_ok(status == 0);
    double changes = (double)(cycles * CHANGES_PER_CYCLE) / 1e6;
    printf("%-6s %4.0f M changes %6.2f s %6.1f M changes/s %5.1f MiB\n", verb, changes, seconds,
           changes / seconds, (double)usage.ru_maxrss / 1024);
    posix_spawn_file_actions_destroy(&quiet);
}

int main(void)
{
    for (int64_t cycles = 600000; cycles <= 6000000; cycles *= 10) {
        /* In a child, since the peak memory of later ones starts out at that of this process. */
        pid_t writer = fork();
        if (writer == 0) {
            save(cycles, "dense.sr");
            _exit(0);
        }
        assert_ok(writer > 0 && waitpid(writer, NULL, 0) == writer);
        measure("check", "dense.sr", cycles);
        measure("decode", "dense.sr", cycles);
    }
    return 0;
}
