/* Chooses a reader by what a file holds. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/capture/archive.h"
#include "core/capture/capture.h"
#include "core/capture/readers.h"
#include "core/capture/text/text.h"

enum {
    HEAD_SIZE = 512,
    COPY_SIZE = 1 << 16,
};

/* An endless stream must not fill the disk. */
#define MAX_SPOOL_SIZE (INT64_C(4) << 30)

/* The first bytes of a file. */
typedef struct file_head {
    unsigned char bytes[HEAD_SIZE];
    size_t size;
} file_head;

static bool cannot_read(const char *name, tb_error *error)
{
    return tb_fail(error, TB_ERR_INPUT, "%s: cannot read: %s", name, strerror(errno));
}

static bool begins_with(const file_head *head, const char *signature)
{
    size_t size = strlen(signature);
    return head->size >= size && memcmp(head->bytes, signature, size) == 0;
}

static bool is_zip(const file_head *head)
{
    return begins_with(head, "PK\3\4") || begins_with(head, "PK\5\6");
}

/* UTF-16 has a zero in every other byte; other text has next to no control characters. */
static bool is_text(const file_head *head)
{
    size_t zeros = 0;
    size_t controls = 0;
    for (size_t i = 0; i < head->size; i++) {
        unsigned char byte = head->bytes[i];
        zeros += byte == 0;
        controls += byte != 0 && byte < ' ' && !strchr("\t\n\v\f\r\x1A", byte);
    }
    bool marked = begins_with(head, "\xFF\xFE") || begins_with(head, "\xFE\xFF");
    return marked || (controls <= head->size / 50 && zeros <= (head->size + 1) / 2);
}

static bool check_format(const file_head *head, const char *name, tb_error *error)
{
    static const struct {
        const char *signature, *format;
    } compressed[] = {{"\x1F\x8B", "gzip"},
                      {"BZh9", "bzip2"},
                      {"\xFD\x37zXZ", "xz"},
                      {"\x28\xB5\x2F\xFD", "zstd"}};
    if (head->size == 0) {
        return tb_fail(error, TB_ERR_INPUT, "%s: the file is empty", name);
    }
    for (size_t i = 0; i < TB_COUNT(compressed); i++) {
        if (begins_with(head, compressed[i].signature)) {
            return tb_fail(error, TB_ERR_INPUT,
                           "%s: compressed with %s; unpack it, or pipe `%s -dc` into the capture -",
                           name, compressed[i].format, compressed[i].format);
        }
    }
    return is_zip(head) || begins_with(head, TB_SALEAE_SIGNATURE) || is_text(head) ||
           tb_fail(error, TB_ERR_INPUT,
                   "%s: not a capture in a known format; these are sigrok .sr, DSView .dsl, "
                   "Saleae binary exports, VCD and CSV",
                   name);
}

static bool read_head(int descriptor, const char *name, file_head *head, tb_error *error)
{
    ssize_t size = pread(descriptor, head->bytes, sizeof head->bytes, 0);
    head->size = size > 0 ? (size_t)size : 0;
    return size >= 0 ? check_format(head, name, error) : cannot_read(name, error);
}

static bool write_all(int descriptor, const char *bytes, size_t size)
{
    for (ssize_t count = 0; size > 0; bytes += count, size -= (size_t)count) {
        count = write(descriptor, bytes, size);
        if (count < 0) {
            return false;
        }
    }
    return true;
}

static bool cannot_spool(const char *name, const char *folder, tb_error *error)
{
    return tb_fail(error, TB_ERR_IO, "%s: cannot keep a copy in %s (set TMPDIR): %s", name, folder,
                   strerror(errno));
}

/* The format is checked as soon as it can be, so that a device such as /dev/zero is not copied. */
static bool copy_stream(int from, int to, const char *name, const char *folder, tb_error *error)
{
    char buffer[COPY_SIZE];
    file_head head = {0};
    int64_t total = 0;
    for (ssize_t size; (size = read(from, buffer, sizeof buffer)) != 0;) {
        if (size < 0) {
            return errno == EINTR ? tb_fail(error, TB_ERR_INTERRUPTED, "%s: interrupted", name)
                                  : cannot_read(name, error);
        }
        total += size;
        if (total > MAX_SPOOL_SIZE) {
            return tb_fail(error, TB_ERR_INPUT,
                           "%s: more than 4 GiB came through a pipe; save it as a file", name);
        }
        if (!write_all(to, buffer, (size_t)size)) {
            return cannot_spool(name, folder, error);
        }
        if (head.size < HEAD_SIZE && total >= HEAD_SIZE && !read_head(to, name, &head, error)) {
            return false;
        }
    }
    return lseek(to, 0, SEEK_SET) == 0 || cannot_spool(name, folder, error);
}

/* A source can be streamed twice and a pipe cannot: copies it to a file with no name. */
static int spool(int descriptor, const char *name, tb_error *error)
{
    const char *folder = getenv("TMPDIR");
    folder = folder && folder[0] ? folder : "/tmp";
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/tickbench-XXXXXX", folder);
    int copy = mkostemp(path, O_CLOEXEC);
    if (copy < 0) {
        cannot_spool(name, folder, error);
        return -1;
    }
    unlink(path);
    if (!copy_stream(descriptor, copy, name, folder, error)) {
        close(copy);
        return -1;
    }
    return copy;
}

static tb_source *open_zip(int descriptor, const char *name, const tb_capture_options *options,
                           tb_error *error)
{
    tb_archive *archive = tb_archive_open(descriptor, name, error);
    if (!archive) {
        return NULL;
    }
    bool sigrok = tb_archive_has(archive, "metadata") || tb_archive_has(archive, "version");
    bool dsview = tb_archive_has(archive, "header");
    bool saleae = tb_archive_has(archive, "meta.json");
    tb_archive_close(archive);
    if (sigrok || dsview) {
        return (sigrok ? tb_sr_open : tb_dsl_open)(descriptor, name, options, error);
    }
    tb_error_set(error, TB_ERR_INPUT, "%s: %s", name,
                 saleae ? TB_SAL_ADVICE
                        : "a zip archive, but not a sigrok or DSView session; unpack it, and name "
                          "the capture inside");
    return NULL;
}

/* The descriptor is seekable, at offset 0, and closed by the caller: readers keep a duplicate. */
static tb_source *open_file(int descriptor, const char *name, const tb_capture_options *options,
                            tb_error *error)
{
    file_head head;
    if (!read_head(descriptor, name, &head, error)) {
        return NULL;
    }
    if (begins_with(&head, TB_SALEAE_SIGNATURE)) {
        return tb_saleae_open(descriptor, name, options, error);
    }
    tb_source *source = (is_zip(&head) ? open_zip : tb_text_open)(descriptor, name, options, error);
    if (source && !tb_source_add_file(source, name, descriptor, error)) {
        tb_source_free(source);
        return NULL;
    }
    return source;
}

static tb_source *open_descriptor(int descriptor, const char *name,
                                  const tb_capture_options *options, tb_error *error)
{
    struct stat status;
    if (fstat(descriptor, &status) != 0) {
        cannot_read(name, error);
        return NULL;
    }
    if (S_ISDIR(status.st_mode)) {
        return tb_saleae_open_folder(descriptor, name, options, error);
    }
    if (S_ISREG(status.st_mode) && lseek(descriptor, 0, SEEK_CUR) == 0) {
        return open_file(descriptor, name, options, error);
    }
    int copy = spool(descriptor, name, error);
    if (copy < 0) {
        return NULL;
    }
    tb_source *source = open_file(copy, name, options, error);
    close(copy);
    return source;
}

tb_source *tb_capture_open(const char *path, const tb_capture_options *options, tb_error *error)
{
    static const tb_capture_options defaults = {0};
    options = options ? options : &defaults;
    if (strcmp(path, "-") == 0) {
        return open_descriptor(STDIN_FILENO, "standard input", options, error);
    }
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    if (descriptor < 0) {
        cannot_read(path, error);
        return NULL;
    }
    tb_source *source = open_descriptor(descriptor, path, options, error);
    close(descriptor);
    return source;
}
