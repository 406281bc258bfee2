/*
 * sigrok and DSView sessions. Random bytes would never pass a CRC, so the input lists members, each
 * as "@NAME", a line break and its content, and is zipped here. What stands before the first member
 * then damages the archive: triples of a two-byte offset and a value.
 */
#include <stdlib.h>
#include <string.h>

#include "tests/fuzz/fuzz.h"
#include "tests/support/capture_files.h"

enum {
    MAX_MEMBERS = 16
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = fuzz_text(data, size);
    char *end = text + size;
    char *first = memchr(text, '@', size);
    zip_member members[MAX_MEMBERS + 1] = {0};
    size_t count = 0;
    for (char *at = first, *content; at && count < MAX_MEMBERS; count++) {
        if (!(content = memchr(at, '\n', (size_t)(end - at)))) {
            break;
        }
        *content++ = '\0';
        char *next = memchr(content, '@', (size_t)(end - content));
        members[count] = (zip_member){at + 1, content, (size_t)((next ? next : end) - content)};
        at = next;
    }
    size_t zip_size = 0;
    uint8_t *zip = make_zip(members, &zip_size);
    for (const uint8_t *patch = data; zip && patch + 3 <= data + (first - text); patch += 3) {
        zip[(size_t)(patch[0] | patch[1] << 8) % zip_size] = patch[2];
    }
    if (zip) {
        fuzz_capture(zip, zip_size);
    }
    free(zip);
    free(text);
    return 0;
}
