/* Which files a capture is, by content and by place. */
#ifndef TB_CAPTURE_DIGEST_H
#define TB_CAPTURE_DIGEST_H

#include "core/trace/source.h"

/* SHA-256, as sha256sum prints it. */
typedef struct tb_digest {
    char text[65];
} tb_digest;

/* Of the bytes of one of a source's files. Only the sink's `progress` is used, if it has one. */
bool tb_digest_file(const tb_source_file *file, const tb_sink *sink, tb_digest *digest,
                    tb_error *error);

/* Fails if `path` leads to one of the source's files, under whatever name. */
bool tb_capture_protect(const tb_source *source, const char *path, tb_error *error);

#endif
