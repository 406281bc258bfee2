#include "bindings/cli/progress.h"

#include <stdio.h>
#include <unistd.h>

#include "core/base/units.h"
#include "core/bus/host_clock.h"

tb_progress tb_progress_begin(void)
{
    return (tb_progress){.next_ns =
                             isatty(STDERR_FILENO) ? tb_host_now_ns() + 500 * TB_MS : TB_NEVER};
}

bool tb_progress_show(void *self, double fraction_done, tb_error *error)
{
    (void)error;
    tb_progress *progress = self;
    if (tb_host_now_ns() >= progress->next_ns) {
        progress->next_ns = tb_host_now_ns() + 100 * TB_MS;
        progress->shown = true;
        fprintf(stderr, "\rReading the capture: %3.0f%%", fraction_done * 100);
    }
    return true;
}

void tb_progress_clear(tb_progress *progress)
{
    if (progress->shown) {
        fputs("\r\033[K", stderr);
        progress->shown = false;
    }
}
