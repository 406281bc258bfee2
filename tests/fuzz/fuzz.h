/* What every fuzz target includes. A target calls abort() when a promise is broken. */
#ifndef TB_TESTS_FUZZ_H
#define TB_TESTS_FUZZ_H

#include <stddef.h>
#include <stdint.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* The input with a NUL after it. The caller frees it. */
char *fuzz_text(const uint8_t *data, size_t size);

/* Opens the bytes as a capture file, streams it, and holds the stream to what source.h promises. */
void fuzz_capture(const void *data, size_t size);

#endif
