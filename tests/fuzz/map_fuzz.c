#include <stdlib.h>

#include "bindings/data/part_file.h"
#include "core/base/memory.h"
#include "core/trace/recording.h"
#include "core/trace/wiring.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/testing.h"

/* The input is the map, and also the name of one channel. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static tb_part part;
    if (part.pin_count == 0) {
        assert_ok(tb_part_load("m48t201y-70", &part, &test_error));
    }
    char *text = fuzz_text(data, size);
    const char *names[] = {"D0", "D1", "Channel 2", "/E", "G#", "w", "A0", "A0", "", text};
    tb_recording *recording =
        tb_recording_new("fuzz", names, TB_COUNT(names), tb_timebase_exact(), &test_error);
    assert_ok(recording && tb_recording_add_supply(recording, 0, 5, &test_error));
    tb_wiring wiring;
    bool ok = tb_wiring_resolve(&wiring, &part, &recording->source, text, &test_error);
    if (ok ? (wiring.captured & wiring.tied) != 0 : test_error.status != TB_ERR_INPUT) {
        abort();
    }
    tb_source_free(&recording->source);
    free(text);
    return 0;
}
