#include "core/sim/counters.h"

#include "core/base/calendar.h"

const uint8_t tb_counter_masks[] = {0x7F, 0x7F, 0x3F, 0x07, 0x3F, 0x1F, 0xFF};

static int get(const uint8_t *counters, int index, int first, int last)
{
    uint8_t bcd = counters[index] & tb_counter_masks[index];
    int value = tb_from_bcd(bcd);
    return tb_is_bcd(bcd) && value >= first && value <= last ? value : last;
}

static void put(uint8_t *counters, int index, int value)
{
    counters[index] = (uint8_t)((counters[index] & ~tb_counter_masks[index]) | tb_to_bcd(value));
}

/* Returns the carry. */
static int64_t add(uint8_t *counters, int index, int first, int last, int64_t amount)
{
    if (amount == 0) {
        return 0;
    }
    int64_t sum = get(counters, index, first, last) - first + amount;
    put(counters, index, first + (int)(sum % (last - first + 1)));
    return sum / (last - first + 1);
}

static int month_length(const uint8_t *counters)
{
    static const int lengths[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    int month = get(counters, TB_COUNTER_MONTH, 1, 12);
    return lengths[month - 1] + (month == 2 && get(counters, TB_COUNTER_YEAR, 0, 99) % 4 == 0);
}

int64_t tb_counters_advance(uint8_t counters[TB_COUNTER_COUNT], int64_t seconds)
{
    const int64_t four_years_days = 4 * 365 + 1;
    int64_t minutes = add(counters, TB_COUNTER_SECOND, 0, 59, seconds);
    int64_t hours = add(counters, TB_COUNTER_MINUTE, 0, 59, minutes);
    int64_t days = add(counters, TB_COUNTER_HOUR, 0, 23, hours);
    if (days == 0) {
        return 0;
    }
    add(counters, TB_COUNTER_WEEKDAY, 1, 7, days);

    int64_t centuries = add(counters, TB_COUNTER_YEAR, 0, 99, days / four_years_days * 4);
    int64_t date =
        get(counters, TB_COUNTER_DATE, 1, month_length(counters)) + days % four_years_days;
    while (date > month_length(counters)) {
        date -= month_length(counters);
        centuries +=
            add(counters, TB_COUNTER_YEAR, 0, 99, add(counters, TB_COUNTER_MONTH, 1, 12, 1));
    }
    put(counters, TB_COUNTER_DATE, (int)date);
    return centuries;
}
