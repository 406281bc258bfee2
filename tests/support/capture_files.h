/* Making binary capture files, and looking at what their readers give. */
#ifndef TB_TESTS_CAPTURE_FILES_H
#define TB_TESTS_CAPTURE_FILES_H

#include "core/capture/capture.h"
#include "core/trace/recording.h"

/* A list of members ends with a NULL name. */
typedef struct zip_member {
    const char *name;
    const void *bytes;
    size_t size;
} zip_member;

#define TEXT_MEMBER(name, literal) ((zip_member){name, literal, sizeof(literal) - 1})

/* An archive in memory, which the caller frees; NULL if the members cannot make one. */
uint8_t *make_zip(const zip_member *members, size_t *size);

/* Writes an archive in the scratch folder, and returns `name`. */
const char *write_zip(const char *name, const zip_member *members);

/* Runs the run inflater over a whole stream, `step` bytes in and out at a time. */
bool inflate_runs(const uint8_t *packed, size_t packed_size, size_t step, uint8_t *output,
                  size_t capacity, size_t *got);

/* What some probes see of a source; NULL, with test_error set, if streaming fails. */
tb_recording *record_probes(tb_source *source, const tb_probe *probes, size_t count);

/* The same for the first 64 channels of a file, with analog ones compared with 2.5 V. */
tb_recording *record_file(const char *path);

/* "TICK:LEVELS ... end TICK", levels in hexadecimal. Frees the recording; valid until the next
 * call.
 */
const char *changes_text(tb_recording *recording);

/* Fails unless both have the same changes and end. Frees neither. */
void assert_same_changes(const tb_recording *expected, const tb_recording *actual);

#endif
