/* Durations, frequencies, voltages, dates and instrument names, as typed on the command line. */
#include <math.h>
#include <stdlib.h>

#include "core/base/calendar.h"
#include "core/base/memory.h"
#include "core/base/spec.h"
#include "core/base/units.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static bool (*const parsers[])(const char *, double *, tb_error *) = {
        tb_parse_duration, tb_parse_frequency, tb_parse_voltage};
    char *text = fuzz_text(data, size);
    tb_error error;
    for (size_t i = 0; i < TB_COUNT(parsers); i++) {
        double value = 0;
        if (parsers[i](text, &value, &error) && !(isfinite(value) && value >= 0)) {
            abort();
        }
    }
    tb_time time;
    if (tb_time_parse(text, &time, &error) && !tb_time_validate(&time, &error)) {
        abort();
    }
    tb_spec spec;
    if (tb_spec_parse(text, &spec, &error)) {
        tb_spec_finish(&spec, &error);
    }
    free(text);
    return 0;
}
