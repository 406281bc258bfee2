#include "core/bus/host_clock.h"

#include <time.h>

#include "core/base/units.h"
#include "core/bus/bench.h"

int64_t tb_host_now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * TB_SECOND + now.tv_nsec;
}

static int64_t now_ns(void *self)
{
    (void)self;
    return tb_host_now_ns();
}

static bool wait_for(void *self, int64_t duration_ns, tb_error *error)
{
    /* Short naps, since a signal may land on another thread or just before one begins. */
    const int64_t nap_ns = 50 * TB_MS;
    int64_t start_ns = tb_host_now_ns();
    for (int64_t left_ns = duration_ns; left_ns > 0;
         left_ns = duration_ns - (tb_host_now_ns() - start_ns)) {
        if (!tb_bench_poll(self, error)) {
            return false;
        }
        nanosleep(&(struct timespec){.tv_nsec = left_ns < nap_ns ? left_ns : nap_ns}, NULL);
    }
    return true;
}

const tb_clock_ops tb_host_clock_ops = {.now_ns = now_ns, .wait = wait_for};
