/* Tables, and the encodings of all text captures. */
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_capture(data, size);
    return 0;
}
