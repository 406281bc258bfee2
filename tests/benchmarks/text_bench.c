/* How fast text captures are read, and how fast a whole `tickbench check` of an I2C bus is. */
#include <fcntl.h>
#include <inttypes.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/random.h"
#include "core/bus/host_clock.h"
#include "core/capture/capture.h"

enum {
    RUNS = 3,
    DEFAULT_MEGABYTES = 100,
};

typedef struct form {
    const char *name;
    const char *header;
    void (*write_step)(FILE *file, int64_t step, tb_random *random);
    bool is_bus;
} form;

/* The nanoseconds of a busy bus's edges, sampled at 24 MHz. */
static int64_t edge_ns(int64_t step, tb_random *random)
{
    return ((step * 180 + (step ? (int64_t)tb_random_below(random, 40) : 0)) * 125 + 1) / 3;
}

/* SCL in bit 0 and SDA in bit 1: messages of four bytes, in three steps to the clock. */
static int bus_levels(int64_t step)
{
    static const int around[] = {3, 1, 0, 0, 1}; /* idle, START; and before the STOP */
    int64_t at = step % 113;
    if (at < 3 || at >= 111) {
        return around[at < 3 ? at : at - 108];
    }
    int64_t clock = at / 3 - 1;
    bool sda = clock % 9 < 8 && (step / 113 * 2654435761 >> (clock % 32) & 1);
    return sda * 2 + (at % 3 == 1);
}

static void analyzer_vcd(FILE *file, int64_t step, tb_random *random)
{
    int levels = bus_levels(step);
    int moved = step ? levels ^ bus_levels(step - 1) : 3;
    if (moved) {
        fprintf(file, "#%" PRId64 "\n%s%s", edge_ns(step, random),
                moved & 1 ? (levels & 1 ? "1!\n" : "0!\n") : "",
                moved & 2 ? (levels & 2 ? "1\"\n" : "0\"\n") : "");
    }
}

static void simulator_vcd(FILE *file, int64_t step, tb_random *random)
{
    fprintf(file, "#%" PRId64 "\n%d!\nb1", step * 5000, (int)(step & 1));
    uint64_t bits = tb_random_next(random);
    for (int bit = 0; bit < 15; bit++) {
        fputc(bits >> bit & 1 ? '1' : '0', file);
    }
    fputs(" \"\n", file);
}

static void change_list(FILE *file, int64_t step, tb_random *random)
{
    int levels = bus_levels(step);
    if (step == 0 || levels != bus_levels(step - 1)) {
        fprintf(file, "%.9f,%d,%d\n", (double)edge_ns(step, random) / 1e9, levels & 1, levels >> 1);
    }
}

static void wide_change_list(FILE *file, int64_t step, tb_random *random)
{
    fprintf(file, "%.9f", (double)edge_ns(step, random) / 1e9);
    uint64_t bits = tb_random_next(random);
    for (int bit = 0; bit < 16; bit++) {
        fputs(bits >> bit & 1 ? ",1" : ",0", file);
    }
    fputc('\n', file);
}

static void every_sample(FILE *file, int64_t step, tb_random *random)
{
    static const char *const rows[] = {"0,0\n", "1,0\n", "0,1\n", "1,1\n"};
    for (uint64_t left = 24 + tb_random_below(random, 10); left > 0; left--) {
        fputs(rows[bus_levels(step)], file);
    }
}

static void oscilloscope(FILE *file, int64_t step, tb_random *random)
{
    int levels = bus_levels(step / 300);
    fprintf(file, "%.7e,%.2f,%.2f\n", (double)step * 2e-8 - 4e-4,
            (levels & 1) * 5 + (double)tb_random_below(random, 20) / 100,
            (levels >> 1) * 5 + (double)tb_random_below(random, 20) / 100);
}

static const form forms[] = {
    {"VCD, 2 wires at 24 MHz",
     "$timescale 1ns $end $var wire 1 ! SCL $end $var wire 1 \" SDA $end $enddefinitions $end\n",
     analyzer_vcd, true},
    {"VCD, a clock and 16 bits",
     "$timescale 1ps $end $var wire 1 ! CK $end $var wire 16 \" A $end $enddefinitions $end\n",
     simulator_vcd, false},
    {"CSV, changes of 2 pins", "Time [s],SCL,SDA\n", change_list, true},
    {"CSV, changes of 16 pins", "Time [s],A,B,C,D,E,F,G,H,I,J,K,L,M,N,O,P\n", wide_change_list,
     false},
    {"CSV, every sample", "; Samplerate: 4 MHz\nSCL,SDA\n", every_sample, true},
    {"CSV, 2 voltages", "Time (s),CH1 (V),CH2 (V)\n", oscilloscope, true},
};

static long write_form(const form *kind, const char *path, long bytes)
{
    FILE *file = fopen(path, "w");
    if (!file) {
        return 0;
    }
    tb_random random = {1};
    fputs(kind->header, file);
    for (int64_t step = 0; step % 1024 || ftell(file) < bytes; step++) {
        kind->write_step(file, step, &random);
    }
    bytes = ftell(file);
    return fclose(file) == 0 ? bytes : 0;
}

static bool count_changes(void *self, const tb_change *changes, size_t count, tb_error *error)
{
    (void)changes;
    (void)error;
    *(size_t *)self += count;
    return true;
}

static bool read_all(const char *path, size_t *changes, tb_error *error)
{
    tb_source *source = tb_capture_open(path, NULL, error);
    if (!source) {
        return false;
    }
    tb_probe probes[TB_MAX_PROBES];
    for (size_t i = 0; i < source->channel_count; i++) {
        probes[i] = (tb_probe){i, 2.5, 0.5};
    }
    *changes = 0;
    tb_sink sink = {.changes = count_changes, .self = changes};
    tb_stream_end end;
    bool ok = tb_source_stream(source, probes, source->channel_count, &sink, &end, error);
    tb_source_free(source);
    return ok;
}

/* The best of some runs, by the clock on the wall. */
static bool time_check(char *path, double bytes)
{
    char program[4096];
    snprintf(program, sizeof program, "%s/tickbench", getenv("TICKBENCH_BUILD"));
    char *words[] = {program, "check", path, "--part", "i2c-standard", NULL};
    posix_spawn_file_actions_t quiet;
    posix_spawn_file_actions_init(&quiet);
    posix_spawn_file_actions_addopen(&quiet, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
    int64_t best_ns = INT64_MAX;
    struct rusage usage = {0};
    bool passed = true;
    for (int run = 0; run < RUNS && passed; run++) {
        int64_t start_ns = tb_host_now_ns();
        pid_t child = 0;
        int status = 0;
        passed = posix_spawn(&child, program, &quiet, NULL, words, environ) == 0 &&
                 wait4(child, &status, 0, &usage) == child && status == 0;
        int64_t spent_ns = tb_host_now_ns() - start_ns;
        best_ns = spent_ns < best_ns ? spent_ns : best_ns;
    }
    posix_spawn_file_actions_destroy(&quiet);
    printf(" %11.0f %5.1f", bytes * 1e3 / (double)best_ns, (double)usage.ru_maxrss / 1024);
    return passed;
}

/* The one argument, which may be left out, is the size of each file in megabytes. */
int main(int argc, char **argv)
{
    char path[] = "text_bench.tmp";
    long megabytes = argc > 1 ? strtol(argv[1], NULL, 10) : DEFAULT_MEGABYTES;
    printf("%-26s %6s %10s %10s %11s %5s\n", "", "MB", "changes", "read MB/s", "check MB/s", "MiB");
    for (size_t i = 0; i < TB_COUNT(forms); i++) {
        double bytes = (double)write_form(&forms[i], path, megabytes * 1000000);
        clock_t best = 0;
        size_t changes = 0;
        for (int run = 0; run < RUNS; run++) {
            tb_error error;
            clock_t start = clock();
            if (!read_all(path, &changes, &error)) {
                fprintf(stderr, "%s\n", error.message);
                return 1;
            }
            clock_t spent = clock() - start;
            best = run == 0 || spent < best ? spent : best;
        }
        printf("%-26s %6.0f %10zu %10.0f", forms[i].name, bytes / 1e6, changes,
               bytes / 1e6 * CLOCKS_PER_SEC / (double)best);
        if (forms[i].is_bus && !time_check(path, bytes)) {
            fprintf(stderr, "\nthe check did not pass\n");
            return 1;
        }
        putchar('\n');
    }
    unlink(path);
    printf("best of %d: reading in processor time, the whole check in elapsed time\n", RUNS);
    return 0;
}
