/* From what the user asked of an analyzer to what it has been set to do. */
#ifndef TB_ADAPTERS_SIGROK_CAPTURE_PLAN_H
#define TB_ADAPTERS_SIGROK_CAPTURE_PLAN_H

#include "core/bus/bench.h"
#include "hw-adapters/sigrok/device.h"

/* Conditions that must hold at one sample; bit i is pin i in a request, and channel i in a plan. */
typedef struct tb_trigger {
    uint64_t low, high; /* the level at that sample */
    uint64_t changed;   /* differs from the sample before */
} tb_trigger;

static inline uint64_t tb_trigger_lines(tb_trigger trigger)
{
    return trigger.low | trigger.high | trigger.changed;
}

/* Plain data but for the part, which is borrowed. */
typedef struct tb_capture_request {
    const tb_part *part;
    tb_device_spec device; /* the keys not yet taken are the driver's */
    char map[2048];
    double rate_hz;   /* 0 to choose one that suits the part */
    uint64_t samples; /* both 0 for as long as it takes, or for the whole memory */
    double length_ns;
    tb_trigger trigger;
    int64_t timeout_ns;
} tb_capture_request;

bool tb_capture_request_parse(tb_capture_request *request, const tb_part *part, const char *spec,
                              const char *map, tb_error *error);

/* Plain data. */
typedef struct tb_capture_plan {
    char description[TB_DESCRIPTION_SIZE];
    double rate_hz; /* as read back */
    bool streams;   /* or else it fills its memory, and sends that afterwards */
    int64_t samples;
    int64_t samples_before_trigger;
    tb_trigger trigger;
    bool trigger_opens_traffic; /* no transfer can come before it */
    uint64_t pins;
    /* The channels of the capture. One without an input is a pin that is tied to a level. */
    size_t channel_count;
    char names[TB_MAX_PROBES][TB_NAME_SIZE];
    size_t inputs[TB_MAX_PROBES];
    uint64_t tied_high;
} tb_capture_plan;

/* In a worker: opens the device and sets it up. Close the device whatever this returns. */
bool tb_capture_prepare(tb_device *device, tb_capture_request *request, tb_capture_plan *plan,
                        tb_error *error);

/* For a device that triggers by itself. NULL on failure. */
struct sr_trigger *tb_capture_device_trigger(const tb_device *device, const tb_capture_plan *plan,
                                             tb_error *error);

#endif
