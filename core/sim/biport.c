#include "core/sim/biport.h"

#include <string.h>

#include "core/base/calendar.h"

enum {
    HALT = TB_BIPORT_W | TB_BIPORT_R
};

static void load_counters(tb_biport *clock)
{
    for (int i = 0; i < TB_COUNTER_COUNT; i++) {
        clock->counters[i] = clock->registers[TB_BIPORT_SECONDS + i] & tb_counter_masks[i];
    }
    clock->century = clock->century_register;
    clock->stale = false;
}

static void refresh_copy(tb_biport *clock)
{
    for (int i = 0; i < TB_COUNTER_COUNT; i++) {
        uint8_t *copy = &clock->registers[TB_BIPORT_SECONDS + i];
        *copy = (uint8_t)((*copy & ~tb_counter_masks[i]) | clock->counters[i]);
    }
    clock->century_register = clock->century;
    clock->stale = false;
}

void tb_biport_clear(tb_biport *clock)
{
    static const uint8_t shipped[TB_BIPORT_SIZE] = {0, TB_BIPORT_STOP, 0, 0, 7, 1, 1, 0};
    memcpy(clock->registers, shipped, sizeof shipped);
    clock->century_register = 0x20;
    load_counters(clock);
    tb_divider_stop(&clock->divider);
    tb_divider_calibrate(&clock->divider, 0);
}

int64_t tb_biport_advance(tb_biport *clock, int64_t now_ns)
{
    int64_t seconds = tb_divider_advance(&clock->divider, now_ns);
    if (seconds == 0) {
        return 0;
    }
    int64_t centuries = tb_counters_advance(clock->counters, seconds);
    if (centuries > 0) {
        clock->century = tb_to_bcd((int)((tb_from_bcd(clock->century) + centuries) % 100));
    }
    clock->stale = true;
    if (!(clock->registers[TB_BIPORT_CONTROL] & HALT)) {
        refresh_copy(clock);
    }
    return seconds;
}

static void control_changed(tb_biport *clock, int64_t now_ns, uint8_t before, uint8_t after)
{
    if (before & ~after & TB_BIPORT_W) {
        load_counters(clock);
        if (clock->divider.running) {
            tb_divider_start(&clock->divider, now_ns);
        }
    } else if (!(before & HALT) && (after & HALT) && clock->stale) {
        refresh_copy(clock);
    }
}

void tb_biport_write(tb_biport *clock, int64_t now_ns, uint32_t offset, uint8_t byte)
{
    uint8_t before = clock->registers[offset];
    clock->registers[offset] = byte;
    if (offset == TB_BIPORT_CONTROL) {
        control_changed(clock, now_ns, before, byte);
    } else if (offset == TB_BIPORT_SECONDS && (byte & TB_BIPORT_STOP)) {
        tb_divider_stop(&clock->divider);
    } else if (offset == TB_BIPORT_SECONDS && (before & TB_BIPORT_STOP)) {
        tb_divider_start(&clock->divider, now_ns);
    }
}
