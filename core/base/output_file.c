#include "core/base/output_file.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool cannot_write(const char *path, int cause, tb_error *error)
{
    return tb_fail(error, TB_ERR_IO, "%s: cannot write: %s", path, strerror(cause ? cause : EIO));
}

/* Not mkstemp, whose files are private: this one should get the mode of any other new file. */
static FILE *create_temporary(tb_output_file *file)
{
    FILE *stream = NULL;
    errno = EEXIST;
    for (int attempt = 0; !stream && errno == EEXIST && attempt < 100; attempt++) {
        if (snprintf(file->temporary_path, PATH_MAX, "%s.%d-%d.tmp", file->path, (int)getpid(),
                     attempt) >= PATH_MAX) {
            errno = ENAMETOOLONG;
            break;
        }
        stream = fopen(file->temporary_path, "wxe");
    }
    return stream;
}

bool tb_output_file_open(tb_output_file *file, const char *path, tb_error *error)
{
    *file = (tb_output_file){0};
    struct stat status;
    bool exists = stat(path, &status) == 0;
    bool replaceable = !exists || S_ISREG(status.st_mode);
    if (!replaceable || !realpath(path, file->path)) {
        snprintf(file->path, sizeof file->path, "%s", path);
    }
    if (exists && access(path, W_OK) != 0) {
        return cannot_write(path, errno, error);
    }
    file->stream = replaceable ? create_temporary(file) : fopen(path, "we");
    if (!file->stream) {
        file->temporary_path[0] = '\0';
        return cannot_write(path, errno, error);
    }
    if (exists && replaceable) {
        fchmod(fileno(file->stream), status.st_mode & 0777);
    }
    return true;
}

bool tb_output_file_commit(tb_output_file *file, tb_error *error)
{
    bool replacing = file->temporary_path[0] != '\0';
    bool written = fflush(file->stream) == 0 && !ferror(file->stream) &&
                   (!replacing || fsync(fileno(file->stream)) == 0);
    int cause = errno;
    bool closed = fclose(file->stream) == 0;
    file->stream = NULL;
    if (written && closed && (!replacing || rename(file->temporary_path, file->path) == 0)) {
        file->temporary_path[0] = '\0';
        return true;
    }
    cause = written ? errno : cause;
    tb_output_file_discard(file);
    return cannot_write(file->path, cause, error);
}

void tb_output_file_discard(tb_output_file *file)
{
    if (file->stream) {
        fclose(file->stream);
        file->stream = NULL;
    }
    if (file->temporary_path[0]) {
        unlink(file->temporary_path);
        file->temporary_path[0] = '\0';
    }
}
