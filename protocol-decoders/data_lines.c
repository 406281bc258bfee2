#include "protocol-decoders/data_lines.h"

void tb_turn_off_follow(tb_turn_off *turn_off, const tb_change *change, uint64_t pins,
                        uint64_t moved)
{
    const tb_gauge *gauge = turn_off->gauge;
    int64_t tick = change->tick;
    if (!gauge) {
        return;
    }
    if (change->driven & pins) {
        turn_off->disturbed = true;
        turn_off->taken_over |= tb_firm(change, moved) != 0;
        return;
    }
    if (turn_off->taken_over && tb_gauge_judge(gauge, tick - turn_off->since) == TB_FAIL) {
        tb_gauge_record_doubtful(gauge, turn_off->since, tick,
                                 "the bus floated late, but another driver may have held it");
    } else {
        tb_gauge_record(gauge, turn_off->since, tick);
    }
    turn_off->gauge = NULL;
}

void tb_turn_off_give_up(tb_turn_off *turn_off, int64_t tick)
{
    const tb_gauge *gauge = turn_off->gauge;
    if (gauge && !turn_off->disturbed && (double)(tick - turn_off->since) > gauge->max_limit) {
        tb_gauge_record(gauge, turn_off->since, tick);
    }
    turn_off->gauge = NULL;
}

void tb_doubt_access(const tb_decoding *decoding, const tb_gauge *gauge, const tb_change *state,
                     uint64_t pins, int64_t start, int64_t end)
{
    /* Without power, or just after it returns, the chip need not answer. */
    if (end > decoding->unsure_until) {
        tb_gauge_record_doubtful(gauge, start, end,
                                 state->unknown & pins ? "the data never became valid"
                                                       : "nothing drove the data lines in a read");
    }
}

void tb_find_contention(tb_decoding *decoding, int64_t tick, uint64_t pins)
{
    char list[80];
    tb_decoding_find(decoding, tick, "bus-contention",
                     "Only one side may drive the data lines at a time.",
                     decoding->own_trace ? "two drivers at once on %s"
                                         : "two drivers at once, or no valid level, on %s",
                     tb_part_pin_list(decoding->part, pins, list, sizeof list));
}

void tb_find_short_read(tb_decoding *decoding, int64_t tick, double early_ticks)
{
    if (tb_judge(-early_ticks, decoding->check->timing.uncertainty_ticks) == TB_FAIL) {
        tb_decoding_find(decoding, tick, "short-read",
                         "A read must last until the chip's access time has passed.",
                         "the read ends %s before its data is guaranteed",
                         tb_decoding_duration(decoding, early_ticks).text);
    }
}

void tb_decoding_require_hiz(const tb_decoding *decoding, tb_gauge *gauge)
{
    if (tb_decoding_require_any(decoding, gauge, decoding->part->roles[TB_ROLE_DATA]) &&
        !decoding->knows_hiz) {
        tb_gauge_disable(gauge, "needs Hi-Z, which this capture cannot show");
    }
}
