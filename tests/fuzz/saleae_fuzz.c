/* Saleae binary exports. The input is what follows the signature. */
#include <stdlib.h>
#include <string.h>

#include "core/capture/readers.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const size_t signature_size = sizeof TB_SALEAE_SIGNATURE - 1;
    char *file = malloc(signature_size + size + 1);
    if (file) {
        memcpy(file, TB_SALEAE_SIGNATURE, signature_size + 1);
        memcpy(file + signature_size, data, size);
        fuzz_capture(file, signature_size + size);
    }
    free(file);
    return 0;
}
