/* The INI member that describes a sigrok session, or a DSView one, which descends from it. */
#ifndef TB_CAPTURE_SESSION_HEADER_H
#define TB_CAPTURE_SESSION_HEADER_H

#include "core/capture/archive.h"
#include "core/capture/capture.h"

enum {
    TB_SESSION_MAX_CHANNELS = 8192
};

typedef struct tb_session_header {
    struct _GKeyFile *keys; /* NOLINT(bugprone-reserved-identifier): GLib's name */
    const char *file_name;
    const char *section;
} tb_session_header;

/* Set file_name and section first; both are borrowed. Free the header whatever the result. */
bool tb_session_header_read(tb_session_header *header, tb_archive *archive, const char *member,
                            tb_error *error);
void tb_session_header_free(tb_session_header *header);

bool tb_session_header_has_section(const tb_session_header *header, const char *section);

/* Copies a value as printable UTF-8. False if there is no such key. */
bool tb_session_header_text(const tb_session_header *header, const char *key, char *text,
                            size_t size);

/* Leaves *value alone if there is no such key. */
bool tb_session_header_number(const tb_session_header *header, const char *key, uint64_t max,
                              uint64_t *value, tb_error *error);

/* The user's rate, or else the file's, or else 0. */
bool tb_session_header_rate(const tb_session_header *header, const tb_capture_options *options,
                            double *samplerate_hz, tb_resolution_origin *origin, tb_error *error);

#endif
