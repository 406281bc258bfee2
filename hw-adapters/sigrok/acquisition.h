/*
 * One capture, as a worker runs it. The worker sends a message once the analyzer is armed, and
 * waits for the time at which the action ended. It then sends the outcome, and the changes if it
 * has any.
 */
#ifndef TB_ADAPTERS_SIGROK_ACQUISITION_H
#define TB_ADAPTERS_SIGROK_ACQUISITION_H

#include "hw-adapters/sigrok/capture_plan.h"
#include "hw-adapters/sigrok/worker.h"

typedef struct tb_capture_outcome {
    size_t change_count;
    tb_stream_end end;
    bool ended_early; /* by the analyzer's doing, so it may be gone */
    tb_error error;   /* why there is no capture, unless its status is TB_OK */
} tb_capture_outcome;

bool tb_acquire(tb_worker *parent, tb_device *device, const tb_capture_request *request,
                const tb_capture_plan *plan, tb_error *error);

#endif
