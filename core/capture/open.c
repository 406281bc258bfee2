/* Chooses a reader by what a file holds. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/encoding.h"
#include "core/base/memory.h"
#include "core/capture/archive.h"
#include "core/capture/capture.h"
#include "core/capture/readers.h"
#include "core/capture/text/text.h"

enum {
    HEAD_SIZE = 512
};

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
    tb_encoding encoding = tb_detect_encoding((const char *)head->bytes, head->size);
    bool marked = encoding.name && encoding.mark_size > 0;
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

/*
 * The descriptor is seekable, at offset 0, and closed by the caller: readers keep a duplicate. If
 * there is a spool, it is that one's copy.
 */
static tb_source *open_file(int descriptor, tb_spool *spool, const char *name,
                            const tb_capture_options *options, tb_error *error)
{
    file_head head;
    if ((spool && !tb_spool_fill(spool, HEAD_SIZE, error)) ||
        !read_head(descriptor, name, &head, error)) {
        return NULL;
    }
    bool saleae = begins_with(&head, TB_SALEAE_SIGNATURE);
    if (spool && (saleae || is_zip(&head)) && !tb_spool_fill(spool, INT64_MAX, error)) {
        return NULL;
    }
    if (saleae) {
        return tb_saleae_open(descriptor, name, options, error);
    }
    tb_source *source = is_zip(&head) ? open_zip(descriptor, name, options, error)
                                      : tb_text_open(descriptor, spool, name, options, error);
    if (source && !tb_source_add_file(source, name, descriptor, error)) {
        tb_source_free(source);
        return NULL;
    }
    return source;
}

/* Logic 2 exports a folder, of binary files or of CSV. */
static tb_source *open_folder(int folder, const char *name, const tb_capture_options *options,
                              tb_error *error)
{
    static const char *const tables[] = {"digital.csv", "analog.csv"};
    bool binary = tb_saleae_folder_has_exports(folder);
    for (size_t i = 0; i < TB_COUNT(tables) && !binary; i++) {
        struct stat status;
        if (fstatat(folder, tables[i], &status, 0) == 0 && S_ISREG(status.st_mode)) {
            char path[PATH_MAX];
            snprintf(path, sizeof path, "%s%s%s", name, name[strlen(name) - 1] == '/' ? "" : "/",
                     tables[i]);
            return tb_capture_open(path, options, error);
        }
    }
    return tb_saleae_open_folder(folder, name, options, error);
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
        return open_folder(descriptor, name, options, error);
    }
    if (S_ISREG(status.st_mode) && lseek(descriptor, 0, SEEK_CUR) == 0) {
        return open_file(descriptor, NULL, name, options, error);
    }
    tb_spool spool;
    if (!tb_spool_open(&spool, descriptor, name, error)) {
        return NULL;
    }
    tb_source *source = open_file(spool.copy, &spool, name, options, error);
    close(spool.copy);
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
