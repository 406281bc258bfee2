/*
 * A zip archive of samples, as sigrok and DSView write them. libzip reads the directory; ISA-L
 * inflates, or run_inflate.h where the samples hardly change. Sizes and CRCs are checked, and every
 * error names the file.
 */
#ifndef TB_CAPTURE_ARCHIVE_H
#define TB_CAPTURE_ARCHIVE_H

#include <stddef.h>
#include <stdint.h>

#include "core/base/error.h"

typedef struct tb_archive tb_archive;

/* Borrows `name` for its lifetime; the descriptor stays the caller's. */
tb_archive *tb_archive_open(int descriptor, const char *name, tb_error *error);
void tb_archive_close(tb_archive *archive);

bool tb_archive_has(tb_archive *archive, const char *member);

/* A member of at most 1 MiB, followed by a NUL. The caller frees it. */
char *tb_archive_read_text(tb_archive *archive, const char *member, tb_error *error);

/* Members that make one stream of bytes: STEM1, STEM2 and so on, or STEM alone. */
typedef struct tb_chunks {
    char stem[64];
    bool numbered;
    uint64_t first, count;
    uint64_t size, packed_size;
} tb_chunks;

/* The run of members numbered from `first`, or the one member if `first` is negative. */
bool tb_archive_find_chunks(tb_archive *archive, const char *stem, int first, tb_chunks *chunks,
                            tb_error *error);

/* Fails if a member that begins with `prefix` is in none of the runs found: its run has a hole. */
bool tb_archive_check_strays(tb_archive *archive, const char *prefix, tb_error *error);

/* Checks the chunks that nobody has read yet, so that no verdict rests on a damaged file. */
bool tb_archive_check_unread(tb_archive *archive, tb_error *error);

/* The bytes are borrowed for the call, in which the archive must not be used. */
typedef bool tb_chunk_consumer(void *self, const uint8_t *bytes, size_t size, tb_error *error);

/* Hands a whole stream to `consume`, if any, inflating on a second thread where that pays. */
bool tb_archive_pump(tb_archive *archive, const tb_chunks *chunks, tb_chunk_consumer *consume,
                     void *self, tb_error *error);

/* For reading several streams side by side. */
typedef struct tb_chunk_reader tb_chunk_reader;

/* Borrows both arguments. */
tb_chunk_reader *tb_chunk_reader_open(tb_archive *archive, const tb_chunks *chunks,
                                      tb_error *error);
void tb_chunk_reader_close(tb_chunk_reader *reader);

/* Fills `buffer`, unless the stream ends first. Buffers of 256 KiB or more inflate fastest. */
bool tb_chunk_reader_read(tb_chunk_reader *reader, void *buffer, size_t size, size_t *got,
                          tb_error *error);

#endif
