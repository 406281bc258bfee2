/* How fast text captures are opened and streamed, which is what a check pays for, and in what
 * memory. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/random.h"
#include "core/capture/capture.h"

enum {
    RUNS = 3,
    DEFAULT_MEGABYTES = 100,
};

typedef struct form {
    const char *name;
    const char *header;
    void (*write_step)(FILE *file, int64_t step, tb_random *random);
} form;

/* The nanoseconds of a busy bus's edges, sampled at 24 MHz. */
static int64_t edge_ns(int64_t step, tb_random *random)
{
    return ((step * 60 + (step ? (int64_t)tb_random_below(random, 40) : 0)) * 125 + 1) / 3;
}

static void analyzer_vcd(FILE *file, int64_t step, tb_random *random)
{
    fprintf(file, "#%" PRId64 "\n%d%c\n", edge_ns(step, random), (int)(step >> 1 & 1),
            step & 1 ? '!' : '"');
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
    fprintf(file, "%.9f,%d,%d\n", (double)edge_ns(step, random) / 1e9, (int)(step >> 1 & 1),
            (int)((step + 1) >> 1 & 1));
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
    for (uint64_t left = 10 + tb_random_below(random, 20); left > 0; left--) {
        fputs(step & 2 ? (step & 1 ? "1,1\n" : "1,0\n") : (step & 1 ? "0,0\n" : "0,1\n"), file);
    }
}

static void oscilloscope(FILE *file, int64_t step, tb_random *random)
{
    fprintf(file, "%.7e,%.2f,%.2f\n", (double)step * 2e-8 - 4e-4,
            (double)(step / 250 % 2 * 500 + (int64_t)tb_random_below(random, 20)) / 100,
            (double)(step / 900 % 2 * 500 + (int64_t)tb_random_below(random, 20)) / 100);
}

static const form forms[] = {
    {"VCD, 2 wires at 24 MHz",
     "$timescale 1ns $end $var wire 1 ! SCL $end $var wire 1 \" SDA $end $enddefinitions $end\n",
     analyzer_vcd},
    {"VCD, a clock and 16 bits",
     "$timescale 1ps $end $var wire 1 ! CK $end $var wire 16 \" A $end $enddefinitions $end\n",
     simulator_vcd},
    {"CSV, changes of 2 pins", "Time [s],SCL,SDA\n", change_list},
    {"CSV, changes of 16 pins", "Time [s],A,B,C,D,E,F,G,H,I,J,K,L,M,N,O,P\n", wide_change_list},
    {"CSV, every sample", "; Samplerate: 4 MHz\nSCL,SDA\n", every_sample},
    {"CSV, 2 voltages", "Time (s),CH1 (V),CH2 (V)\n", oscilloscope},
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

/* The one argument, which may be left out, is the size of each file in megabytes. */
int main(int argc, char **argv)
{
    const char *path = "text_bench.tmp";
    long megabytes = argc > 1 ? strtol(argv[1], NULL, 10) : DEFAULT_MEGABYTES;
    printf("%-26s %6s %10s %8s\n", "", "MB", "changes", "MB/s");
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
        printf("%-26s %6.0f %10zu %8.0f\n", forms[i].name, bytes / 1e6, changes,
               bytes / 1e6 * CLOCKS_PER_SEC / (double)best);
    }
    unlink(path);
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    printf("processor time, best of %d; peak memory %.1f MiB\n", RUNS,
           (double)usage.ru_maxrss / 1024);
    return 0;
}
