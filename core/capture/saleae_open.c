/* Gathers the files of a Saleae binary export, names their channels and finds their resolution. */
#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <float.h>
#include <fnmatch.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/capture/readers.h"
#include "core/capture/saleae_source.h"

/* Logic names its files digital_N.bin and analog_N.bin; people add to either end of that. */
typedef struct file_name {
    char stem[NAME_MAX + 1];
    char recording[NAME_MAX + 1]; /* what stands in front, which tells recordings apart */
    long number;                  /* -1 if the file has some other name */
} file_name;

typedef struct edge_cursor {
    tb_saleae_cursor cursor;
    size_t next;
} edge_cursor;

static file_name parse_name(const tb_saleae_file *file)
{
    file_name parsed = {.number = -1};
    const char *slash = strrchr(file->name, '/');
    tb_printable(parsed.stem, sizeof parsed.stem, slash ? slash + 1 : file->name);
    char *dot = strrchr(parsed.stem, '.');
    if (dot && dot > parsed.stem) {
        *dot = '\0';
    }
    const char *kind = file->analog ? "analog_" : "digital_";
    const char *found = strcasestr(parsed.stem, kind);
    if (found && isdigit((unsigned char)found[strlen(kind)])) {
        parsed.number = strtol(found + strlen(kind), NULL, 10);
        int length = (int)(found - parsed.stem);
        length -= length > 0 && ispunct((unsigned char)found[-1]);
        snprintf(parsed.recording, sizeof parsed.recording, "%.*s", length, parsed.stem);
    }
    return parsed;
}

/* "Channel 0", as in Logic's CSV; but the file's name where that could mean another file too. */
static bool add_channel(tb_saleae_source *saleae, size_t index, tb_error *error)
{
    const tb_saleae_file *file = &saleae->files[index];
    file_name name = parse_name(file);
    bool alone = true; /* no other recording is in the folder */
    bool plain = name.number >= 0;
    bool has_twin = false;
    for (size_t i = 0; i < saleae->file_count; i++) {
        file_name other = parse_name(&saleae->files[i]);
        bool yields = saleae->files[i].analog && !file->analog;
        alone &= strcmp(other.recording, name.recording) == 0;
        plain &= i == index || other.number != name.number || yields;
        has_twin |= file->analog && !saleae->files[i].analog && name.number >= 0 &&
                    other.number == name.number && strcmp(other.recording, name.recording) == 0;
    }
    if (alone && plain) {
        snprintf(name.stem, sizeof name.stem, "Channel %ld", name.number);
    }
    if (!tb_source_add_channel(&saleae->source, alone ? "" : name.recording, name.stem,
                               file->analog, error)) {
        return false;
    }
    saleae->source.channels[index].has_logic_twin = has_twin;
    return true;
}

static bool next_edge(edge_cursor *edges, int64_t *ps, tb_error *error)
{
    while (!edges->cursor.ended && edges->next == edges->cursor.count) {
        edges->next = 0;
        if (!tb_saleae_cursor_next(&edges->cursor, error)) {
            return false;
        }
    }
    *ps = edges->cursor.ended ? TB_NEVER : edges->cursor.toggles_ps[edges->next];
    return true;
}

static bool show_edges(edge_cursor *files, size_t count, tb_grid_finder *finder, tb_error *error)
{
    for (;;) {
        edge_cursor *earliest = NULL;
        int64_t earliest_ps = TB_NEVER;
        for (size_t i = 0; i < count; i++) {
            int64_t ps = 0;
            if (!next_edge(&files[i], &ps, error)) {
                return false;
            }
            earliest = ps < earliest_ps ? &files[i] : earliest;
            earliest_ps = ps < earliest_ps ? ps : earliest_ps;
        }
        if (!earliest) {
            return true;
        }
        earliest->next++;
        tb_grid_finder_add(finder, earliest_ps);
    }
}

static bool is_digital_in(const tb_saleae_source *saleae, size_t index, const char *recording)
{
    return !saleae->files[index].analog &&
           strcmp(saleae->source.channels[index].scope, recording) == 0;
}

/* The digital channels of one recording share a clock. */
static bool find_grid(const tb_saleae_source *saleae, const char *recording,
                      const tb_capture_options *options, tb_grid *grid, tb_error *error)
{
    edge_cursor *files = tb_alloc(saleae->file_count * sizeof *files, error);
    if (!files) {
        return false;
    }
    size_t count = 0;
    int64_t begin_ps = TB_MAX_TICK;
    double period_ps = 0;
    double farthest_ps = 0;
    for (size_t i = 0; i < saleae->file_count; i++) {
        const tb_saleae_file *file = &saleae->files[i];
        if (is_digital_in(saleae, i, recording)) {
            files[count++].cursor.file = file;
            begin_ps = file->begin_ps < begin_ps ? file->begin_ps : begin_ps;
            period_ps = fmax(period_ps, file->period_ps);
            farthest_ps = fmax(farthest_ps, fmax(-(double)file->begin_ps, (double)file->end_ps));
        }
    }
    double stated_hz = period_ps > 0 ? round(1e15 / period_ps) / 1e3 : 0;
    tb_grid_finder *finder = tb_grid_finder_for(TB_PICOSECOND, options, stated_hz, error);
    bool ok = finder != NULL;
    if (ok) {
        /* The times were doubles, and a few of their last bits are noise. */
        tb_grid_finder_set_rounding(finder, 1 + floor(4 * DBL_EPSILON * farthest_ps));
        tb_grid_finder_add(finder, begin_ps);
        ok = show_edges(files, count, finder, error);
        *grid = tb_grid_finder_finish(finder);
    }
    free(finder);
    free(files);
    return ok;
}

static bool find_resolution(tb_saleae_source *saleae, size_t index,
                            const tb_capture_options *options, tb_error *error)
{
    tb_channel *channels = saleae->source.channels;
    tb_channel *channel = &channels[index];
    if (channel->analog) {
        channel->resolution_ticks = saleae->files[index].period_ps;
        channel->resolution_origin = TB_RESOLUTION_STATED;
        return true;
    }
    if (channel->resolution_ticks > 0) {
        return true;
    }
    tb_grid grid;
    if (!find_grid(saleae, channel->scope, options, &grid, error)) {
        return false;
    }
    double period_ps = tb_ticks_to_ns(&grid.timebase, grid.timebase.resolution_ticks) * 1000;
    for (size_t i = index; i < saleae->file_count; i++) {
        if (is_digital_in(saleae, i, channel->scope)) {
            channels[i].resolution_ticks = fmax(period_ps, 1);
            channels[i].resolution_origin = grid.timebase.origin;
        }
    }
    return true;
}

/* Channels with clocks of their own can share no tick coarser than the picosecond. */
static bool time_in_picoseconds(tb_saleae_source *saleae, const tb_capture_options *options,
                                tb_error *error)
{
    tb_source *source = &saleae->source;
    int64_t begin_ps = TB_MAX_TICK;
    const tb_channel *coarsest = source->channels;
    bool differ = false;
    for (size_t i = 0; i < saleae->file_count; i++) {
        if (!find_resolution(saleae, i, options, error)) {
            return false;
        }
        const tb_channel *channel = &source->channels[i];
        differ |= channel->resolution_ticks != coarsest->resolution_ticks;
        coarsest = channel->resolution_ticks > coarsest->resolution_ticks ? channel : coarsest;
        begin_ps = saleae->files[i].begin_ps < begin_ps ? saleae->files[i].begin_ps : begin_ps;
    }
    saleae->grid = tb_grid_exact(TB_PICOSECOND, begin_ps);
    saleae->grid.timebase.resolution_ticks = coarsest->resolution_ticks;
    saleae->grid.timebase.origin = coarsest->resolution_origin;
    for (size_t i = 0; !differ && i < saleae->file_count; i++) {
        source->channels[i].resolution_ticks = 0;
    }
    return true;
}

/* Frees the source if it, or what went before, failed. */
static tb_source *finish(tb_saleae_source *saleae, bool ok, const tb_capture_options *options,
                         tb_error *error)
{
    bool one_clock = true;
    for (size_t i = 0; ok && i < saleae->file_count; i++) {
        ok = add_channel(saleae, i, error);
        one_clock &= ok && is_digital_in(saleae, i, saleae->source.channels[0].scope);
    }
    ok = ok && (one_clock ? find_grid(saleae, saleae->source.channels[0].scope, options,
                                      &saleae->grid, error)
                          : time_in_picoseconds(saleae, options, error));
    if (!ok) {
        tb_source_free(&saleae->source);
        return NULL;
    }
    saleae->source.timebase = saleae->grid.timebase;
    return &saleae->source;
}

static tb_saleae_source *new_source(const char *name, tb_error *error)
{
    return tb_source_new(sizeof(tb_saleae_source), &tb_saleae_ops, name, "Saleae binary export",
                         error);
}

static bool add_file(tb_saleae_source *saleae, int descriptor, const char *name, tb_error *error)
{
    if (saleae->file_count == TB_SALEAE_MAX_FILES) {
        return tb_fail(error, TB_ERR_INPUT, "%s: more than %d exported channels",
                       saleae->source.name, TB_SALEAE_MAX_FILES);
    }
    return tb_saleae_file_open(&saleae->files[saleae->file_count++], descriptor, name, error) &&
           tb_source_add_file(&saleae->source, name, descriptor, error);
}

tb_source *tb_saleae_open(int descriptor, const char *name, const tb_capture_options *options,
                          tb_error *error)
{
    tb_saleae_source *saleae = new_source(name, error);
    return saleae ? finish(saleae, add_file(saleae, descriptor, name, error), options, error)
                  : NULL;
}

static bool is_named_by_logic(const char *entry)
{
    return fnmatch("*digital_[0-9]*.bin", entry, FNM_CASEFOLD) == 0 ||
           fnmatch("*analog_[0-9]*.bin", entry, FNM_CASEFOLD) == 0;
}

bool tb_saleae_folder_has_exports(int descriptor)
{
    struct dirent **entries = NULL;
    int count = scandirat(descriptor, ".", &entries, NULL, NULL);
    bool found = false;
    for (int i = 0; i < count; i++) {
        found |= is_named_by_logic(entries[i]->d_name);
        free(entries[i]);
    }
    free(entries);
    return found;
}

/* Other files may lie in the folder, but one that Logic named must be whole. */
static bool add_entry(tb_saleae_source *saleae, int folder, const char *entry, tb_error *error)
{
    struct stat status;
    if (entry[0] == '.' || fstatat(folder, entry, &status, 0) != 0 || !S_ISREG(status.st_mode)) {
        return true;
    }
    const char *folder_name = saleae->source.name;
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s%s%s", folder_name,
             folder_name[strlen(folder_name) - 1] == '/' ? "" : "/", entry);
    bool expected = is_named_by_logic(entry);
    int descriptor = openat(folder, entry, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        return !expected ||
               tb_fail(error, TB_ERR_INPUT, "%s: cannot read: %s", path, strerror(errno));
    }
    char signature[sizeof TB_SALEAE_SIGNATURE] = "";
    bool exported = read(descriptor, signature, sizeof signature - 1) > 0 &&
                    strcmp(signature, TB_SALEAE_SIGNATURE) == 0;
    bool ok = exported ? add_file(saleae, descriptor, path, error)
                       : !expected || tb_fail(error, TB_ERR_INPUT,
                                              "%s: not a binary export of Saleae Logic 2", path);
    close(descriptor);
    return ok;
}

static int compare_files(const void *a, const void *b)
{
    const tb_saleae_file *first = a;
    const tb_saleae_file *second = b;
    return first->analog != second->analog ? first->analog - second->analog
                                           : strverscmp(first->name, second->name);
}

tb_source *tb_saleae_open_folder(int descriptor, const char *name,
                                 const tb_capture_options *options, tb_error *error)
{
    tb_saleae_source *saleae = new_source(name, error);
    if (!saleae) {
        return NULL;
    }
    struct dirent **entries = NULL;
    int count = scandirat(descriptor, ".", &entries, NULL, NULL);
    bool ok =
        count >= 0 || tb_fail(error, TB_ERR_INPUT, "%s: cannot read: %s", name, strerror(errno));
    for (int i = 0; i < count; i++) {
        ok = ok && add_entry(saleae, descriptor, entries[i]->d_name, error);
        free(entries[i]);
    }
    free(entries);
    ok = ok && (saleae->file_count > 0 ||
                tb_fail(error, TB_ERR_INPUT,
                        "%s: a folder with no Saleae export (digital_0.bin, digital.csv and the "
                        "like) in it; name a capture file",
                        name));
    qsort(saleae->files, saleae->file_count, sizeof *saleae->files, compare_files);
    return finish(saleae, ok, options, error);
}
