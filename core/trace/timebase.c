#include "core/trace/timebase.h"

#include <math.h>

tb_timebase tb_timebase_sampled(double samplerate_hz, tb_resolution_origin origin)
{
    /* A fractional rate is kept to a microhertz. */
    uint64_t scale = samplerate_hz == floor(samplerate_hz) ? 1 : 1000000;
    double scaled_hz = round(samplerate_hz * (double)scale);
    if (!(scaled_hz >= 1 && scaled_hz < 0x1p63)) {
        return (tb_timebase){.resolution_ticks = 1, .origin = TB_RESOLUTION_UNKNOWN};
    }
    return (tb_timebase){
        .numerator = scale,
        .denominator = (uint64_t)scaled_hz,
        .resolution_ticks = 1,
        .origin = origin,
    };
}

tb_timebase tb_timebase_exact(void)
{
    return (tb_timebase){.numerator = 1, .denominator = 1000000000, .origin = TB_RESOLUTION_EXACT};
}

/* Extended precision and one final division keep whole results whole. */
double tb_ticks_to_ns(const tb_timebase *timebase, double ticks)
{
    return (double)((long double)ticks * timebase->numerator * 1e9L / timebase->denominator);
}

double tb_ns_to_ticks(const tb_timebase *timebase, double ns)
{
    return (double)((long double)ns * timebase->denominator / (timebase->numerator * 1e9L));
}

double tb_tick_time_ns(const tb_timebase *timebase, int64_t tick)
{
    return timebase->offset_ns + tb_ticks_to_ns(timebase, (double)tick);
}
