/* The computer's monotonic clock, which is a bench's clock unless an adapter brings its own. */
#ifndef TB_BUS_HOST_CLOCK_H
#define TB_BUS_HOST_CLOCK_H

#include "core/bus/ops.h"

/* `self` is the tb_bench whose interrupt flag ends a wait. */
extern const tb_clock_ops tb_host_clock_ops;

int64_t tb_host_now_ns(void);

#endif
