#include "core/timing/check.h"

#include <stdarg.h>
#include <stdio.h>

#include "core/base/text.h"

void tb_check_note(tb_check *check, const char *format, ...)
{
    if (check->note_count == TB_MAX_NOTES) {
        return;
    }
    char note[sizeof check->notes[0]];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(note, sizeof note, format, arguments);
    va_end(arguments);
    tb_printable(check->notes[check->note_count++], sizeof note, note);
}

static bool a_level_fails(const tb_check *check)
{
    for (size_t i = 0; i < check->level_count; i++) {
        if (check->levels[i].verdict == TB_FAIL) {
            return true;
        }
    }
    return false;
}

tb_check_summary tb_check_summarise(const tb_check *check)
{
    tb_check_summary summary = {.verdict = TB_FAIL};
    for (size_t i = 0; i < check->part.row_count; i++) {
        summary.rows[tb_timing_result(&check->timing, i).verdict]++;
    }
    if (summary.rows[TB_FAIL] > 0) {
        return summary;
    }
    if (a_level_fails(check)) {
        summary.cause = "a logic level is outside the datasheet's limits";
    } else if (tb_check_fails_strictly(check)) {
        summary.cause = "there are findings, and the check is strict";
    } else if (check->lost[0]) {
        summary.verdict = TB_INCONCLUSIVE;
        summary.cause = "samples were lost";
    } else if (summary.rows[TB_INCONCLUSIVE] > 0) {
        summary.verdict = TB_INCONCLUSIVE;
    } else if (summary.rows[TB_PASS] == 0) {
        summary.verdict = TB_INCONCLUSIVE;
        summary.cause = "nothing was measured";
    } else {
        summary.verdict = TB_PASS;
    }
    return summary;
}
