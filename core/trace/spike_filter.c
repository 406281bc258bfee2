#include "core/trace/spike_filter.h"

#include <stdlib.h>
#include <string.h>

#include "core/base/bits.h"
#include "core/base/memory.h"

enum {
    MAX_HELD = 1 << 18
};

static const int64_t long_ago = -2 * TB_MAX_TICK - 1;

void tb_spike_filter_init(tb_spike_filter *filter, uint64_t pins, int64_t width_ticks,
                          const tb_sink *next)
{
    *filter = (tb_spike_filter){.pins = pins, .width_ticks = width_ticks, .output = {.sink = next}};
    for (size_t pin = 0; pin < TB_MAX_PROBES; pin++) {
        filter->edge_tick[pin] = long_ago;
    }
}

/* Passes on the changes up to `last_tick`. */
static bool pass_on(tb_spike_filter *filter, int64_t last_tick, tb_error *error)
{
    while (filter->held_first < filter->held_count &&
           filter->held[filter->held_first].tick <= last_tick) {
        if (!tb_batch_add(&filter->output, &filter->held[filter->held_first++], error)) {
            return false;
        }
    }
    if (filter->held_first > 0 && filter->held_first * 2 >= filter->held_count) {
        filter->held_count -= filter->held_first;
        memmove(filter->held, filter->held + filter->held_first,
                filter->held_count * sizeof *filter->held);
        filter->held_first = 0;
    }
    return true;
}

/* Undoes a pin's last edge in all that is held since, and drops what then changes nothing. */
static void take_back(tb_spike_filter *filter, unsigned pin)
{
    size_t from = filter->held_count;
    while (from > filter->held_first && filter->held[from - 1].tick >= filter->edge_tick[pin]) {
        from--;
    }
    size_t kept = from;
    for (size_t i = from; i < filter->held_count; i++) {
        filter->held[i].levels ^= tb_bit(pin);
        if (kept == filter->held_first ||
            !tb_same_state(&filter->held[kept - 1], &filter->held[i])) {
            filter->held[kept++] = filter->held[i];
        }
    }
    filter->held_count = kept;
    filter->edge_tick[pin] = long_ago;
    filter->dropped++;
}

static bool hold(tb_spike_filter *filter, const tb_change *change, tb_error *error)
{
    if (filter->held_count == filter->held_capacity) {
        if (filter->held_count >= MAX_HELD) {
            return tb_fail(error, TB_ERR_INPUT,
                           "more than %d changes within one glitch width; lower --glitch",
                           MAX_HELD / 2);
        }
        tb_change *held = tb_grow(filter->held, &filter->held_capacity, filter->held_count + 1,
                                  sizeof *held, error);
        if (!held) {
            return false;
        }
        filter->held = held;
    }
    filter->held[filter->held_count++] = *change;
    return true;
}

bool tb_spike_filter_feed(void *self, const tb_change *changes, size_t count, tb_error *error)
{
    tb_spike_filter *filter = self;
    for (const tb_change *change = changes; change < changes + count; change++) {
        if (!pass_on(filter, change->tick - filter->width_ticks, error)) {
            return false;
        }
        uint64_t edges = filter->started ? (change->levels ^ filter->levels) & filter->pins : 0;
        for (; edges; edges &= edges - 1) {
            unsigned pin = tb_first_bit(edges);
            if (change->tick - filter->edge_tick[pin] < filter->width_ticks) {
                take_back(filter, pin);
            } else {
                filter->edge_tick[pin] = change->tick;
            }
        }
        filter->started = true;
        filter->levels = change->levels;
        if (!hold(filter, change, error)) {
            return false;
        }
    }
    return true;
}

bool tb_spike_filter_finish(tb_spike_filter *filter, tb_error *error)
{
    return pass_on(filter, INT64_MAX, error) && tb_batch_finish(&filter->output, error);
}

void tb_spike_filter_release(tb_spike_filter *filter)
{
    free(filter->held);
    filter->held = NULL;
}
