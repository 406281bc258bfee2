#include "core/capture/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    COPY_SIZE = 1 << 16
};

/* An endless stream must not fill the disk. */
#define MAX_SPOOL_SIZE (INT64_C(4) << 30)

static bool cannot_keep(const tb_spool *spool, tb_error *error)
{
    return tb_fail(error, TB_ERR_IO, "%s: cannot keep a copy in %s (set TMPDIR): %s", spool->name,
                   spool->folder, strerror(errno));
}

bool tb_spool_open(tb_spool *spool, int pipe, const char *name, tb_error *error)
{
    const char *folder = getenv("TMPDIR");
    *spool = (tb_spool){.pipe = pipe, .name = name, .folder = folder && *folder ? folder : "/tmp"};
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/tickbench-XXXXXX", spool->folder);
    spool->copy = mkostemp(path, O_CLOEXEC);
    if (spool->copy < 0) {
        return cannot_keep(spool, error);
    }
    unlink(path);
    return true;
}

static bool append(tb_spool *spool, const char *bytes, size_t size, tb_error *error)
{
    if (spool->size + (int64_t)size > MAX_SPOOL_SIZE) {
        return tb_fail(error, TB_ERR_INPUT,
                       "%s: more than 4 GiB came through a pipe; save it as a file", spool->name);
    }
    for (ssize_t count = 0; size > 0; bytes += count, size -= (size_t)count) {
        count = pwrite(spool->copy, bytes, size, spool->size);
        if (count < 0) {
            return cannot_keep(spool, error);
        }
        spool->size += count;
    }
    return true;
}

bool tb_spool_fill(tb_spool *spool, int64_t wanted, tb_error *error)
{
    char buffer[COPY_SIZE];
    while (!spool->ended && spool->size < wanted) {
        ssize_t size = read(spool->pipe, buffer, sizeof buffer);
        if (size < 0) {
            return errno == EINTR
                       ? tb_fail(error, TB_ERR_INTERRUPTED, "%s: interrupted", spool->name)
                       : tb_fail(error, TB_ERR_INPUT, "%s: cannot read: %s", spool->name,
                                 strerror(errno));
        }
        spool->ended = size == 0;
        if (!append(spool, buffer, (size_t)size, error)) {
            return false;
        }
    }
    return true;
}
