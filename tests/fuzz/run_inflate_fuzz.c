/* The run inflater must give what ISA-L gives, on every stream that both accept. */
#include <isa-l/igzip_lib.h>
#include <stdlib.h>
#include <string.h>

#include "tests/fuzz/fuzz.h"
#include "tests/support/capture_files.h"

enum {
    MAX_OUTPUT = 1 << 17
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static uint8_t ours[MAX_OUTPUT];
    static uint8_t theirs[MAX_OUTPUT];
    static struct inflate_state state;
    size_t got = 0;
    if (!inflate_runs(data, size, 1 + size * 37 % 5000, ours, sizeof ours, &got)) {
        return 0;
    }
    char *input = fuzz_text(data, size);
    isal_inflate_init(&state);
    state.next_in = (uint8_t *)input;
    state.avail_in = (uint32_t)size;
    state.next_out = theirs;
    state.avail_out = sizeof theirs;
    if (isal_inflate_stateless(&state) == ISAL_DECOMP_OK &&
        (state.total_out != got || memcmp(ours, theirs, got) != 0)) {
        abort();
    }
    free(input);
    return 0;
}
