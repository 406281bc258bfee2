#include "core/capture/digest.h"

#include <errno.h>
#include <nettle/base16.h>
#include <nettle/sha2.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    BLOCK_SIZE = 1 << 16
};

bool tb_digest_file(const tb_source_file *file, const tb_sink *sink, tb_digest *digest,
                    tb_error *error)
{
    struct sha256_ctx context;
    sha256_init(&context);
    uint8_t block[BLOCK_SIZE];
    for (int64_t done = 0; done < file->size;) {
        ssize_t size = pread(file->descriptor, block, sizeof block, done);
        if (size <= 0) {
            return tb_fail(error, TB_ERR_INPUT, "%s: cannot read: %s", file->name,
                           size < 0 ? strerror(errno) : "it has shrunk since it was opened");
        }
        sha256_update(&context, (size_t)size, block);
        done += size;
        if (sink->progress &&
            !sink->progress(sink->self, (double)done / (double)file->size, error)) {
            return false;
        }
    }
    uint8_t bytes[SHA256_DIGEST_SIZE];
    sha256_digest(&context, sizeof bytes, bytes);
    *digest = (tb_digest){""};
    base16_encode_update(digest->text, sizeof bytes, bytes);
    return true;
}

bool tb_capture_protect(const tb_source *source, const char *path, tb_error *error)
{
    struct stat target;
    size_t count = stat(path, &target) == 0 ? source->file_count : 0;
    for (size_t i = 0; i < count; i++) {
        struct stat own;
        if (fstat(source->files[i].descriptor, &own) == 0 && own.st_dev == target.st_dev &&
            own.st_ino == target.st_ino) {
            return tb_fail(error, TB_ERR_INPUT,
                           "%s: this is the capture itself; give the report another name", path);
        }
    }
    return true;
}
